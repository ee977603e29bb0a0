"""Algorithm 2 on Dask: cutting each stage into tasks, and running them from the last stage to the first.

`engine` is the way in.
"""
