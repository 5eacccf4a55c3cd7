"""What is lost by deciding on each applicant alone, with a formula published before anyone applies?"""

from meritocracy.measures import dev_local, dev_removal, dev_swap, expected_utility
from meritocracy.study.analysis.pools import DecisionMaker, utility_of
from meritocracy.study.analysis.questions.answers import Measured, Rule
from meritocracy.study.analysis.terms import ALONE, ALONE_LESS_REFITTED, REFITTED
from meritocracy.study.analysis.trials import Trial
from meritocracy.study.formula import fit_formula
from meritocracy.study.optimising import best_set
from meritocracy.study.settings import Settings

FEW_SEATS = 0.05  # of those that the pool's own formula fills


def rules(settings: Settings) -> dict[str, Rule]:
    small = settings.claims.margins
    return {
        "utility_lost": Rule("Deciding alone costs little utility", "at most", small.utility),
        "dev_swap_added": Rule("Deciding alone adds little Dev_swap", "at most", small.dev_swap),
        "dev_local_added": Rule("Deciding alone adds little Dev_local", "at most", small.dev_local),
        "share_of_seats_off": Rule(
            "Deciding alone fills nearly the right number of seats", "at most", FEW_SEATS
        ),
    }


def measure(maker: DecisionMaker, trial: Trial) -> Measured:
    """Utility is on real outcomes. Deviations are on predicted ones, which are all that anyone can go by."""
    problem = maker.problem(trial.pool, trial.predicted, trial.number, [])
    past = trial.past_pools(maker.settings.claims.questions.past_pools)
    published, _ = fit_formula([maker.problem(people, y, trial.number, []) for people, y in past])
    u, real = problem.utility, utility_of(trial.actual, maker.settings)
    best, found = best_set(problem, u), {}
    for case, p in {ALONE: published.chances(problem.scores), REFITTED: fit_formula([problem])[1]}.items():
        found[case] = {
            "behind_best_set": real(best) - expected_utility(real, p),
            "dev_swap": dev_swap(u, p),
            "dev_local": dev_local(u, p),
            "dev_removal": dev_removal(u, p),
            "seats": p.sum(),
            "seats_off_best_set": abs(p.sum() - best.sum()),
        }
    more = {name: value - found[REFITTED][name] for name, value in found[ALONE].items()}
    found[ALONE_LESS_REFITTED] = {
        "utility_lost": more["behind_best_set"],
        "dev_swap_added": more["dev_swap"],
        "dev_local_added": more["dev_local"],
        "share_of_seats_off": abs(more["seats"]) / max(found[REFITTED]["seats"], 1),
    }
    return found
