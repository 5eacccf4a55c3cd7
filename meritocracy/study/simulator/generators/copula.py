"""A Gaussian copula: each column's real distribution, joined by the correlations of their normal scores."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from meritocracy.study.simulator.generators import Sampler


def _normal_scores(values: pd.Series) -> np.ndarray:
    """The mean of a standard normal over the slice of it that each value occupies."""
    upper = values.rank(method="max").to_numpy() / len(values)
    lower = (values.rank(method="min").to_numpy() - 1) / len(values)
    at_lower, at_upper = np.exp(-(ndtri([lower, upper]) ** 2) / 2) / np.sqrt(2 * np.pi)
    return (at_lower - at_upper) / (upper - lower)


def train(rows: pd.DataFrame, folder: Path, epochs: int, seed: int) -> None:
    scores = np.column_stack([_normal_scores(values) for _, values in rows.items()])
    # Ties shrink a covariance by each column's variance, to first order; dividing by them undoes that.
    variance = np.maximum(scores.var(axis=0), 1e-12)
    correlation = np.clip(scores.T @ scores / len(rows) / np.outer(variance, variance), -1, 1)
    np.fill_diagonal(correlation, 1)
    eigenvalues, eigenvectors = np.linalg.eigh(correlation)
    factor = eigenvectors * np.sqrt(np.maximum(eigenvalues, 0))
    np.save(folder / "factor.npy", factor / np.linalg.norm(factor, axis=1, keepdims=True))
    rows.apply(np.sort).to_parquet(folder / "quantiles.parquet")


def load(folder: Path) -> Sampler:
    factor, quantiles = np.load(folder / "factor.npy"), pd.read_parquet(folder / "quantiles.parquet")

    def sample(count: int, seed: int) -> pd.DataFrame:
        normal = factor @ np.random.default_rng(seed).normal(size=(len(factor), count))
        ranks = np.minimum((ndtr(normal) * len(quantiles)).astype(int), len(quantiles) - 1)
        return pd.DataFrame({name: quantiles[name].to_numpy()[ranks[i]] for i, name in enumerate(quantiles)})

    return sample
