"""The mathematics, for one shard. Nothing here knows of Dask.

`shard` is the way in. `blocks` generates the finished sets, `edges` finds their successors, and one of the `forms`
values them: `packed/` if resources can bind, and otherwise `unlimited`.
"""
