"""Moving tables between Dask workers, and to the disk when memory is short."""
