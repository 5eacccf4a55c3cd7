"""Real rows drawn with replacement: perfectly faithful, and with no privacy at all."""

from pathlib import Path

import pandas as pd

from meritocracy.study.simulator.generators import Sampler


def train(rows: pd.DataFrame, folder: Path, epochs: int, seed: int) -> None:
    rows.to_parquet(folder / "rows.parquet")


def load(folder: Path) -> Sampler:
    rows = pd.read_parquet(folder / "rows.parquet")
    return lambda count, seed: rows.sample(count, replace=True, random_state=seed)
