"""One file for each algorithm, named as in params.yaml, with a function `choose(problem) -> Choice`."""

import pkgutil
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from meritocracy.optimisers.problem import Choice, Problem


def names() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(__path__)]


def run(name: str, problem: "Problem") -> "Choice":
    """Run an algorithm, and check that it kept parity unless its file sets `IGNORES_PARITY`."""
    algorithm = import_module(f"{__name__}.{name}")
    choice = algorithm.choose(problem)
    if not getattr(algorithm, "IGNORES_PARITY", False) and not problem.allows(choice.probabilities):
        raise RuntimeError(f"The algorithm {name} returned a policy that breaks parity.")
    return choice
