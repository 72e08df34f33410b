"""Studies: many scenarios, run on local processes or a Dask cluster, into one table."""
