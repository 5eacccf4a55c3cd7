"""Reading Parquet files."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from meritocracy.errors import MeritError
from meritocracy.tables.grid import Column, Grid, as_numpy
from meritocracy.tables.limits import check_size


def read_parquet(path: Path) -> Grid:
    try:
        with pq.ParquetFile(path) as file:
            check_size(path, rows=file.metadata.num_rows, columns=file.metadata.num_columns)
            table = file.read()
    except (pa.ArrowException, OSError) as error:
        raise MeritError(f"{path} cannot be opened as Parquet: {error}") from None
    columns, assumptions = [], []
    for name, values in zip(table.column_names, table.columns, strict=True):
        try:
            columns.append(_column(name, values))
        except pa.ArrowException:
            assumptions.append(f"Left out the column {name!r}, which holds neither text nor numbers.")
    return Grid(columns, np.arange(1, table.num_rows + 1), assumptions)


def _column(header: str, values: pa.ChunkedArray) -> Column:
    if pa.types.is_dictionary(values.type):
        values = values.cast(values.type.value_type)
    texts = values.cast(pa.string())
    floating = pa.types.is_floating(values.type)
    if floating:
        # Arrow writes large floats with an exponent, which would spoil an id.
        numbers = as_numpy(values.cast(pa.float64()).combine_chunks())
        whole = (np.abs(numbers) < 2**63) & (numbers == np.floor(numbers))
        digits = pa.array(np.where(whole, numbers, 0).astype(np.int64), mask=~whole).cast(pa.string())
        texts = pc.if_else(np.isnan(numbers), "", pc.coalesce(digits, texts))
    elif pa.types.is_boolean(values.type):
        texts = pc.utf8_upper(texts)
    return Column(header, texts, np.full(len(values), floating or pa.types.is_decimal(values.type)))
