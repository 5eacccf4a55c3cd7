"""Measure every target, print the tables, and put them in docs/benchmarks.md."""

import os
import platform
import re
import sys
from collections.abc import Iterable, Iterator
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from benchmarks import workloads
from benchmarks.targets import Row, duration, rows
from benchmarks.timing import measure

PAGE = Path(__file__).parents[1] / "docs" / "benchmarks.md"
START, END = "<!-- library benchmarks: start -->", "<!-- library benchmarks: end -->"
PACKAGES = ("numpy", "highspy", "pyscipopt", "submodlib-py", "apricot-select", "shapiq")
GROWTH = (
    ("Optimum with parity", workloads.parity, 2000),
    ("Optimum with parity", workloads.parity, 100_000),
    ("The same, grades 1–5", workloads.parity_on_grades, 100_000),
    ("The same, uncertain grades", workloads.parity_on_uncertain_grades, 2000),
    ("Two parity columns, two quotas", workloads.many_rules, 2000),
    (f"Best {workloads.SEATS}", workloads.seats, 20_000),
    ("All EMCs", workloads.emcs, 2000),
    ("All Shapley values", workloads.shapley_values, 2000),
    ("Dev_swap, stochastic policy", workloads.swaps_of_policy, 2000),
    ("Dev_swap, optimum with parity", workloads.swaps_near_optimum, 10_000),
)


def table(headings: tuple[str, ...], lines: Iterable[tuple[str, ...]]) -> str:
    return "\n".join(f"| {' | '.join(line)} |" for line in (headings, ("---",) * len(headings), *lines))


def target_line(row: Row) -> tuple[str, ...]:
    ours = row.ours
    measured = duration(ours.seconds), duration(max(ours.times)), f"{ours.megabytes:.0f} MB"
    return (
        row.work,
        f"{row.n:,}",
        *measured,
        row.peer,
        row.quality,
        row.target,
        "yes" if row.met else "**no**",
    )


def growth_lines() -> Iterator[tuple[str, ...]]:
    for work, workload, n in GROWTH:
        small, large = measure(workload, n).seconds, measure(workload, 10 * n).seconds
        yield work, f"{n:,}", duration(small), duration(large), f"{large / small:.1f}×"


def machine() -> str:
    try:
        packages = ", ".join(f"{name} {version(name)}" for name in PACKAGES)
    except PackageNotFoundError as error:
        sys.exit(f"{error.name} is missing. Install the peers with: pip install -e '.[benchmarks]'")
    description = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", description.read_text()) if description.exists() else None
    processor = named[1] if named else platform.machine()
    return (
        f"Measured on {os.cpu_count()} cores ({processor}), Python {platform.python_version()}, {packages}."
    )


def main() -> int:
    setting, measured = machine(), list(rows())
    headings = ("Work", "N", "Median", "Slowest", "Memory", "Peer: speed-up", "Result", "Target", "Met")
    growth = table(("Growth", "N", "At N", "At 10 N", "Ratio"), growth_lines())
    report = f"{setting}\n\n{table(headings, map(target_line, measured))}\n\n{growth}"
    print(report)
    before, rest = PAGE.read_text(encoding="utf-8").split(START)
    PAGE.write_text(f"{before}{START}\n{report}\n{END}{rest.split(END)[1]}", encoding="utf-8")
    return 0 if all(row.met for row in measured) else 1


if __name__ == "__main__":
    sys.exit(main())
