"""Everything that touches Dask: clusters, partitioning, the stage loop and checkpoints."""
