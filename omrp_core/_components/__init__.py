"""The built-in samplers, schemes and estimators, and problems made of other things."""
