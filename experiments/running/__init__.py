"""Running replications: here, on all cores, or on a Dask cluster."""
