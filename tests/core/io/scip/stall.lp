\ A stall orders three goods, and sells them in four equally likely scenarios.
\ SCIP 10 wrote the .sol files here from this model: shell.sol by `write solution`, zeros.sol with
\ write/printzeros, library.sol by PySCIPOpt, and infeasible.sol with the bound order(jam_1) = -1.
Minimize
 cost: order(tea_1) + 5 order(jam_1) + 2 order(pie_2)
  - 0.75 sold(tea)_s1 - 0.75 sold(jam)_s1 - 0.75 sold(pie)_s1
  - 0.75 sold(tea)_s2 - 0.75 sold(jam)_s2 - 0.75 sold(pie)_s2
  - 0.75 sold(tea)_s3 - 0.75 sold(jam)_s3 - 0.75 sold(pie)_s3
  - 0.75 sold(tea)_s4 - 0.75 sold(jam)_s4 - 0.75 sold(pie)_s4
Subject To
 order(jam_1): order(tea_1) + order(jam_1) + order(pie_2) <= 99
 tea1: sold(tea)_s1 - order(tea_1) <= 0
 tea2: sold(tea)_s2 - order(tea_1) <= 0
 tea3: sold(tea)_s3 - order(tea_1) <= 0
 tea4: sold(tea)_s4 - order(tea_1) <= 0
 jam1: sold(jam)_s1 - order(jam_1) <= 0
 jam2: sold(jam)_s2 - order(jam_1) <= 0
 jam3: sold(jam)_s3 - order(jam_1) <= 0
 jam4: sold(jam)_s4 - order(jam_1) <= 0
 pie1: sold(pie)_s1 - order(pie_2) <= 0
 pie2: sold(pie)_s2 - order(pie_2) <= 0
 pie3: sold(pie)_s3 - order(pie_2) <= 0
 pie4: sold(pie)_s4 - order(pie_2) <= 0
Bounds
 sold(tea)_s1 <= 1.5
 sold(tea)_s2 <= 3
 sold(tea)_s3 <= 4.5
 sold(tea)_s4 <= 6
 sold(jam)_s1 <= 1
 sold(jam)_s2 <= 2
 sold(jam)_s3 <= 3
 sold(jam)_s4 <= 4
 sold(pie)_s1 <= 10
 sold(pie)_s2 <= 20
 sold(pie)_s3 <= 30
 sold(pie)_s4 <= 40
End
