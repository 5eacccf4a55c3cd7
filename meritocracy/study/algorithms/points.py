"""Points for each score and a cut-off, fitted to this pool."""

from meritocracy.optimisers.problem import Choice
from meritocracy.study.formula import fit_formula
from meritocracy.study.optimising import StudyProblem


def choose(problem: StudyProblem) -> Choice:
    formula, chances = fit_formula([problem])
    names = [f"points per {name}" for name in problem.score_names]
    terms = dict(zip(names, formula.points.tolist(), strict=True))
    return Choice(chances, formula=terms | {"cut-off": formula.cut_off})
