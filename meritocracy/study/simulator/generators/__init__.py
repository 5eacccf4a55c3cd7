"""Generators of applicants. Each module has `train(rows, folder, epochs, seed)` and `load(folder)`."""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd

from meritocracy.files import read_json, write_json
from meritocracy.study.simulator.generators.ranges import bring_into_range, describe_ranges

Sampler = Callable[[int, int], pd.DataFrame]  # (count, seed) -> applicants


def held_out_rows(applicants: pd.DataFrame, share: float, seed: int) -> np.ndarray:
    """A random share of the people, each with all their applications."""
    people = applicants.index.unique()
    chosen = np.random.default_rng(seed).choice(people, round(share * len(people)), replace=False)
    return applicants.index.isin(chosen)


def train_generator(method: str, rows: pd.DataFrame, folder: Path, epochs: int, seed: int) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    import_module(f"{__name__}.{method}").train(rows.reset_index(drop=True), folder, epochs, seed)
    write_json(folder / "generator.json", {"method": method, "ranges": describe_ranges(rows)})


def load_generator(folder: Path) -> Sampler:
    saved = read_json(folder / "generator.json")
    sample = import_module(f"{__name__}.{saved['method']}").load(folder)
    return lambda count, seed: bring_into_range(sample(count, seed), saved["ranges"])
