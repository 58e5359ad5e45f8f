"""The one reader and writer of tables: CSV, TSV and xlsx, as people save them."""

from relbook.tables._cells import ignore, integer, number, text, warn
from relbook.tables._read import Table, read
from relbook.tables._write import write

__all__ = ["Table", "ignore", "integer", "number", "read", "text", "warn", "write"]
