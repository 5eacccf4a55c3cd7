"""Reading outcome columns, which the utility needs to be numbers from 0 up."""

import numpy as np

from meritocracy.errors import MeritError
from meritocracy.tables import Problems, Table, fold

Maps = dict[str, dict[str, float]]
_LARGEST = 1e15


def read_outcomes(
    table: Table, names: list[str], maps: Maps, problems: Problems, required: bool
) -> np.ndarray:
    """Rows × outcomes. A column that cannot be read is noted in `problems` and left at 0."""
    outcomes = np.zeros((len(table), len(names)))
    for position, name in enumerate(names):
        mapping = maps.get(fold(name))
        try:
            outcomes[:, position] = table.numbers(name, mapping)
        except MeritError as error:
            problems.add(str(error))
            # The rest of the column is still checked, so that one run names every fault.
            try:
                readable = table.is_number(name)
                if mapping is None and not readable.any():
                    problems.add(f"To give the labels of {name!r} numbers, add --map '{name}:LABEL=1,...'.")
                outcomes[readable, position] = table.where(readable).numbers(name, mapping)
                outcomes[table.labels(name) == "", position] = np.nan
            except MeritError:
                continue
        with problems.gathering():
            table.refuse(name, outcomes[:, position] < 0, "an outcome cannot be negative.")
        with problems.gathering():
            table.refuse(name, outcomes[:, position] > _LARGEST, f"an outcome cannot exceed {_LARGEST:g}.")
        with problems.gathering():
            missing = np.isnan(outcomes[:, position]) & required
            table.refuse(
                name, missing, "the outcome is missing. Fill it in, with 0 if it should count as nothing."
            )
    return outcomes
