"""The one reader of CSV, TSV, Excel and Parquet files, as people really save them."""

from meritocracy.tables.options import ReadOptions
from meritocracy.tables.read import read_table
from meritocracy.tables.table import Table
from meritocracy.tables.words import fold

__all__ = ["ReadOptions", "Table", "fold", "read_table"]
