"""Tables of pairs: in one process (`tables`), and on a Dask cluster (`frames`, `parquet`)."""
