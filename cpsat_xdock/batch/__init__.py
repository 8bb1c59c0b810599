"""Solve every instance under a folder, in local processes or on a Dask cluster."""
