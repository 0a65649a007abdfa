"""Files and tables in, one tidy polars table out."""

from perdure.records._reading import Reading, read, read_records

__all__ = ["Reading", "read", "read_records"]
