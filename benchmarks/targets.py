"""Each speed target, measured and judged."""

from collections.abc import Iterator
from statistics import median
from typing import NamedTuple

import numpy as np

from benchmarks import workloads
from benchmarks.pools import Pool
from benchmarks.references import emc_by_convolution, shapley_by_convolution
from benchmarks.timing import Timing, Workload, measure
from meritocracy import LogLinear
from meritocracy.utilities.checks import Floats

GIGABYTE = 1000


class Row(NamedTuple):
    work: str
    n: int
    ours: Timing
    peer: str
    quality: str
    target: str
    met: bool


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def rows() -> Iterator[Row]:
    for n, factor in (200, 1), (2000, 10), (20_000, 100):
        yield _beside_scip(n, factor)
    yield _proved("Optimum with parity", workloads.parity, 1_000_000, gap=1e-6)
    yield _proved("The same, grades 1–5", workloads.parity_on_grades, 1_000_000, gap=1e-6)
    yield _proved("Two parity columns, two quotas", workloads.many_rules, 20_000, gap=1e-5)
    yield _beside_greedy("submodlib", workloads.seats_by_submodlib)
    yield _beside_greedy("apricot", workloads.seats_by_apricot)

    pool = Pool(200, seed=0)
    u = LogLinear(pool.grades)
    exact = emc_by_convolution(u, pool.probabilities)
    yield _beside_sampler(
        "All EMCs", workloads.emcs, "40-sample loop", workloads.emcs_by_sampling, exact, 1e-9
    )
    exact, peer = shapley_by_convolution(u), workloads.shapley_values_by_shapiq
    yield _beside_sampler("All Shapley values", workloads.shapley_values, "shapiq", peer, exact, 1e-8)
    yield _many_shapley_values(20_000)
    yield _swaps("Dev_swap, stochastic policy", workloads.swaps_of_policy, 20_000, seconds=20)
    yield _swaps("Dev_swap, optimum with parity", workloads.swaps_near_optimum, 100_000, seconds=2)
    yield _swaps("Dev_swap, random decision", workloads.swaps_of_random_decision, 100_000, seconds=20)
    yield _swaps("Dev_swap, stochastic policy", workloads.swaps_of_policy, 1_000_000, seconds=20, exact=False)


def _speed_up(name: str, ours: Timing, peer_times: list[float]) -> tuple[float, str]:
    """The median ratio over the pools that both ran."""
    ratio = median(theirs / own for own, theirs in zip(ours.times, peer_times, strict=False))
    return ratio, f"{name} {duration(median(peer_times))}: {ratio:,.0f}×"


def _beside_scip(n: int, factor: int) -> Row:
    ours, peer = measure(workloads.parity, n), measure(workloads.parity_by_scip, n)
    name = "SCIP" if all(found is not None for found in peer.results) else "SCIP stopped at"
    ratio, comparison = _speed_up(
        name, ours, [min(seconds, workloads.SCIP_SECONDS) for seconds in peer.times]
    )
    agrees = all(
        found is None or abs(Pool(n, seed).utility()(found) - best.utility) < 1e-5
        for seed, (best, found) in enumerate(zip(ours.results, peer.results, strict=False))
    )
    gap = max(best.gap for best in ours.results)
    quality = f"gap {gap:.1e}" + ("" if agrees else "; disagrees with SCIP")
    met = agrees and gap <= 1e-6 and ratio >= factor
    return Row("Optimum with parity", n, ours, comparison, quality, f"gap 1e-06, {factor}×", met)


def _proved(work: str, workload: Workload, n: int, gap: float) -> Row:
    ours = measure(workload, n)
    widest = max(best.gap for best in ours.results)
    met = widest <= gap and max(ours.times) <= 10 and ours.megabytes <= GIGABYTE
    return Row(work, n, ours, "", f"gap {widest:.1e}", f"gap {gap:g}, 10 s, 1 GB", met)


def _beside_greedy(name: str, workload: Workload, n: int = 200_000) -> Row:
    ours, peer = measure(workloads.seats, n), measure(workload, n)
    ratio, comparison = _speed_up(name, ours, peer.times)
    lead = min(
        best.utility - LogLinear(Pool(n, seed).outcomes, cost=0)(found)
        for seed, (best, found) in enumerate(zip(ours.results, peer.results, strict=False))
    )
    quality, met = f"utility {lead:+.1e} on theirs", ratio >= 20 and lead >= 0
    return Row(f"Best {workloads.SEATS}", n, ours, comparison, quality, "20×, utility no lower", met)


def _beside_sampler(
    work: str, workload: Workload, name: str, rival: Workload, exact: Floats, most: float
) -> Row:
    ours, peer = measure(workload, len(exact)), measure(rival, len(exact))
    ratio, comparison = _speed_up(name, ours, peer.times)
    error, their_error = (np.abs(timing.results[0] - exact).max() for timing in (ours, peer))
    quality, met = f"error {error:.0e}; theirs {their_error:.0e}", ratio >= 100 and error < most
    return Row(work, len(exact), ours, comparison, quality, f"100×, error {most:g}", met)


def _many_shapley_values(n: int) -> Row:
    ours, u = measure(workloads.shapley_values, n), LogLinear(Pool(n, seed=0).grades)
    error = abs(ours.results[0].sum() - (u(np.ones(n)) - u(np.zeros(n))))
    quality = f"sum is U(all) − U(none) to {error:.0e}"
    return Row("All Shapley values", n, ours, "", quality, "30 s", max(ours.times) <= 30 and error < 1e-8)


def _swaps(work: str, workload: Workload, n: int, seconds: float, exact: bool = True) -> Row:
    ours = measure(workload, n)
    error = max(getattr(value, "standard_error", 0) / value for value in ours.results)
    quality = f"estimated, standard error {error:.1%}" if error else "exact"
    met = max(ours.times) <= seconds and ours.megabytes <= GIGABYTE and not (exact and error)
    return Row(work, n, ours, "", quality, f"{seconds:g} s, 1 GB", met)
