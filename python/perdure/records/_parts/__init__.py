"""A table of parts, with their prices, stock and lead times."""

from perdure.records._parts.reading import PartsTable, columns_naming_parts, read_parts

__all__ = ["PartsTable", "columns_naming_parts", "read_parts"]
