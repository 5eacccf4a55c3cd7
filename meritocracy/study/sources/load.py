"""From the `source` settings to a `Dataset`."""

from pathlib import Path

from meritocracy.study.source_settings import Reading, Source
from meritocracy.study.sources import nsd, table
from meritocracy.study.sources.dataset import Dataset
from meritocracy.tables import ReadOptions, Table, read_table


def load_dataset(source: Source) -> Dataset:
    def read(file: str, columns: list[str]) -> Table:
        options = ReadOptions(**source.read.get(file, Reading()).model_dump())
        return read_table(Path(source.files[file]), options, expect=columns)

    if source.nsd:
        applications = read("applications", nsd.named_columns(source.nsd.columns, "applications"))
        exams = read("exams", nsd.named_columns(source.nsd.columns, "exams"))
        dataset = nsd.clean_nsd(applications, exams, source.nsd)
    elif source.table:
        dataset = table.clean_table(read("table", table.named_columns(source.table)), source.table)
    dataset.check_usable(" and ".join(source.files.values()))
    return dataset
