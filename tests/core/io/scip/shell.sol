solution status: optimal solution found
objective value:                              -18.125
order(tea_1)                                      4.5 	(obj:1)
order(pie_2)                                       20 	(obj:2)
sold(tea)_s1                                      1.5 	(obj:-0.75)
sold(pie)_s1                                       10 	(obj:-0.75)
sold(tea)_s2                                        3 	(obj:-0.75)
sold(pie)_s2                                       20 	(obj:-0.75)
sold(tea)_s3                                      4.5 	(obj:-0.75)
sold(pie)_s3                                       20 	(obj:-0.75)
sold(tea)_s4                                      4.5 	(obj:-0.75)
sold(pie)_s4                                       20 	(obj:-0.75)
