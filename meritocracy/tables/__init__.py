"""The one reader of CSV, TSV, Excel and Parquet files, as people really save them."""

from meritocracy.tables.options import ReadOptions
from meritocracy.tables.problems import Problems
from meritocracy.tables.read import read_table
from meritocracy.tables.table import Table
from meritocracy.tables.words import fold, listing

__all__ = ["Problems", "ReadOptions", "Table", "fold", "listing", "read_table"]
