"""The result in a few plain sentences, for the terminal and the top of the report."""

import math

from meritocracy.intake.cohort.summary import Summary
from meritocracy.intake.inputs.settings import Settings

_SAME_UTILITY = 1e-9
_GROUPS_LISTED = 6


def count(number: float, noun: str, plural: str | None = None) -> str:
    return f"{round(number, 1):,.10g} {noun if number == 1 else plural or noun + 's'}"


def as_share(utility: float, settings: Settings) -> str:
    """A loss of utility as the fall in every outcome's total that would cause it."""
    share = -100 * math.expm1(-utility / sum(settings.weights or [1] * len(settings.outcomes)))
    return "under 0.01%" if 0 < share < 0.01 else f"{share:.{2 if share < 1 else 1}f}%"


def headline(summary: Summary, settings: Settings) -> str:
    if settings.decision is None:
        return f"{summary['selected']:,} of {count(summary['applicants'], 'applicant')} selected"
    if summary["broken"]:
        return f"The decision breaks {count(len(summary['broken']), 'rule')}"
    if summary["best_utility"] - summary["utility"] > _SAME_UTILITY:
        return "A better cohort was possible"
    return "The decision is the best possible" if summary["optimal"] else "No better cohort was found"


def findings(summary: Summary, settings: Settings) -> list[str]:
    sentences = (
        _of_selection(summary, settings) if settings.decision is None else _of_audit(summary, settings)
    )
    if (changed := summary["changed_on_refit"]) is not None:
        sentences.append(
            f"The outcomes are predictions. For {count(changed, 'applicant')}, the place in or out of the "
            f"best cohort changes in at least one of {count(settings.refits, 'refit')} of the model."
        )
    return sentences


def _of_selection(summary: Summary, settings: Settings) -> list[str]:
    claim = "This is proven to be the best cohort" if summary["optimal"] else "This is the best cohort found"
    sentences = [
        f"{claim}{' under the rules' if summary['rules'] else ''}: "
        f"utility {summary['utility']:.4f}, and none can exceed {summary['upper_bound']:.4f}."
    ]
    if spare := (summary["seats"] or summary["selected"]) - summary["selected"]:
        if summary["selected"] == summary["applicants"] - summary["bases"].get("declined", 0):
            cause = "there is nobody left to select"
        else:
            cause = "nobody else adds " + ("more than the cost" if settings.cost else "anything")
            cause += " within the rules" if summary["rules"] else ""
        sentences.append(f"{count(spare, 'seat stays', 'seats stay')} empty: {cause}.")
    for rule in summary["rules"]:
        if rule["brought_in"] or rule["kept_out"]:
            sentences.append(
                f"The rule {rule['name']} brought {rule['brought_in']:,} in and kept {rule['kept_out']:,} "
                f"out. It cost {_loss(rule['utility_cost'], settings)}."
            )
        else:
            sentences.append(f"Lifting the rule {rule['name']} would change nothing.")
    if tied := summary["bases"].get("lot"):
        sentences.append(f"Ties went by lot for {count(tied, 'applicant')} (seed {settings.seed}).")
    return sentences


def _of_audit(summary: Summary, settings: Settings) -> list[str]:
    shortfall = summary["best_utility"] - summary["utility"]
    average = " on average" if "chance" in summary["bases"] else ""
    sentences = [
        f"It selects {count(summary['expected_selected'], 'applicant')} of {summary['applicants']:,}"
        f"{average}, with utility {summary['utility']:.4f}. The best cohort"
        f"{' under the rules' if summary['rules'] else ''} has {summary['best_selected']:,}, "
        f"with utility {summary['best_utility']:.4f}."
    ]
    if shortfall > _SAME_UTILITY:
        sentences.append(f"It falls short by {_loss(shortfall, settings)}.")
    elif shortfall < -_SAME_UTILITY and summary["broken"]:
        sentences.append("It scores higher than that only because it breaks a rule.")
    found = {rule["name"]: f" ({rule['found']})" for rule in summary["rules"]}
    sentences += [f"Broken: {name}{found.get(name, '')}." for name in summary["broken"]]
    if differing := summary["bases"].get("differs"):
        sentences.append(f"The best cohort decides differently for {count(differing, 'applicant')}.")
    allowed = [swap for swap in summary["swaps"] if not swap["forbidden_by"]]
    if allowed:
        swap = allowed[0]
        sentences.append(
            f"The best allowed swap, {swap['joining']} for {swap['leaving']}, gains {swap['gain']:.3g}."
        )
    elif summary["swaps"]:
        sentences.append("The only swaps that would gain are forbidden by a rule.")
    return sentences


def _loss(utility: float, settings: Settings) -> str:
    if utility < _SAME_UTILITY:
        return "no utility"
    return f"{utility:.3g} in utility, as if every outcome were {as_share(utility, settings)} lower"


def _rates(groups: Summary) -> str:
    rates = sorted(groups["rates"], key=lambda own: own["rate"])
    listed = [f"{own['group']} {own['rate']:.1%}" for own in rates]
    spread = f"from {listed[0]} to {listed[-1]}" if len(listed) > _GROUPS_LISTED else ", ".join(listed)
    return f"Selection rates by {groups['column']}: {spread}."


def for_terminal(summary: Summary, settings: Settings) -> list[str]:
    rates = [_rates(groups) for groups in summary["groups"]]
    if summary["model"]:
        accuracy = summary["model"]["accuracy"].items()
        scores = ", ".join(f"{name} {own['r2'] or 0:.2f}" for name, own in accuracy)
        rates.append(f"Cross-validated R2: {scores}. The history holds only people who were admitted.")
    return [
        f"{headline(summary, settings)}.",
        *findings(summary, settings),
        *rates,
        f"Dev_swap {summary['dev_swap']:.4g}, Dev_local {summary['dev_local']:.4g}"
        + (" (the seats are full)." if seats_are_full(summary) else "."),
        *(f"Warning: {warning}" for warning in summary["warnings"]),
        *(f"Assumed: {assumption}" for assumption in summary["assumptions"]),
    ]


def seats_are_full(summary: Summary) -> bool:
    return summary["seats"] is not None and summary["expected_selected"] > summary["seats"] - 0.5
