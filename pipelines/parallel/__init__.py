"""Running work with dask: on local threads, a scheduler or a job queue."""
