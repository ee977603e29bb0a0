"""The form for resources that can bind: a value for each subset of the eligible steps that fits.

`form` is the way in. `tiles` lists the subsets that fit, and `tile_values` values them from their `successors`.
`layout` stores the values, and `choices` the decisions behind them. `offsets` adds single precision.
"""
