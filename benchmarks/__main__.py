"""Measure the targets, print the rows, and put the tables in docs/benchmarks.md."""

import argparse
import os
import platform
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from benchmarks import hard, targets, workloads
from benchmarks.hard_problems import SABER
from benchmarks.targets import Line, duration, verdict
from benchmarks.timing import Workload, measure

PAGE = Path(__file__).parents[1] / "docs" / "benchmarks.md"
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


def growth_line(work: str, workload: Workload, n: int) -> Line:
    small, large = measure(workload, n).seconds, measure(workload, 10 * n).seconds
    return work, f"{n:,}", duration(small), duration(large), f"{large / small:.1f}×"


def growth_rows() -> Iterator[tuple[str, Callable[[], Line]]]:
    return ((f"{work} {n}", partial(growth_line, work, workload, n)) for work, workload, n in GROWTH)


def machine(names: Iterable[str]) -> str:
    try:
        packages = ", ".join(f"{name} {version(name)}" for name in names)
    except PackageNotFoundError as error:
        packages = f"without {error.name}"
    description = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", description.read_text()) if description.exists() else None
    processor = named[1] if named else platform.machine()
    return (
        f"Measured on {os.cpu_count()} cores ({processor}), Python {platform.python_version()}, {packages}."
    )


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help="targets, hard or growth; by default all")
    parser.add_argument(
        "--only", default="", metavar="TEXT", help="the rows that have TEXT; leaves the page alone"
    )
    parser.add_argument("--saber", type=Path, default=SABER, metavar="PATH", help="the Saber workbook")
    options = parser.parse_args()
    tables = {
        "targets": (targets.HEADINGS, targets.rows(), PACKAGES),
        "hard": (hard.HEADINGS, hard.rows(options.saber), PACKAGES[:3]),
        "growth": (("Growth", "N", "At N", "At 10 N", "Ratio"), growth_rows(), PACKAGES[:2]),
    }
    if unknown := set(options.tables) - set(tables):
        parser.error(f"there is no table {min(unknown)!r}")
    missed = False
    for name in options.tables or tables:
        headings, rows, packages = tables[name]
        lines = []
        for label, line_of in rows:
            if options.only.casefold() in label.casefold():
                lines.append(line_of())
                print(" | ".join(lines[-1]), flush=True)
        missed |= any(verdict(False) in line for line in lines)
        if not options.only and (name != "hard" or options.saber.exists()):
            write(name, f"{machine(packages)}\n\n{table(headings, lines)}")
    return int(missed)


def write(name: str, report: str) -> None:
    start, end = (f"<!-- {name}: {side} -->" for side in ("start", "end"))
    before, rest = PAGE.read_text(encoding="utf-8").split(start)
    PAGE.write_text(f"{before}{start}\n{report}\n{end}{rest.split(end)[1]}", encoding="utf-8")


if __name__ == "__main__":
    sys.exit(main())
