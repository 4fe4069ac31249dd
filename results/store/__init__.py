"""A sweep's folder: its manifest and Parquet parts, and how they are written, read and queried."""
