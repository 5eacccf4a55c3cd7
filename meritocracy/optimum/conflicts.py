"""Saying which rules cannot be kept together, and the least that would mend it."""

from collections.abc import Callable, Sequence
from copy import copy
from time import monotonic

import numpy as np

from meritocracy.errors import MeritError
from meritocracy.optimum.cells import Cells
from meritocracy.optimum.objective import Sum
from meritocracy.optimum.search import Search
from meritocracy.rules import Exclude, Include, Parity, Quota

Rules = Sequence[Parity | Quota]
_SECONDS = 10.0
_EPS_STEPS = 10_000


class InfeasibleError(MeritError):
    """No set keeps all the rules. `conflict` names some that clash; any one of `remedies` would do."""

    def __init__(self, message: str, conflict: Sequence[str] = (), remedies: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.conflict, self.remedies = tuple(conflict), tuple(remedies)


class Diagnosis:
    """Questions about what the rules allow, answered within a few seconds in all."""

    def __init__(self, n: int) -> None:
        self._n = n
        self._deadline = monotonic() + _SECONDS

    def impossible(self, rules: Rules) -> InfeasibleError:
        """The error for rules that are known to allow no set."""
        conflict = self._conflict(rules)
        names = [rule.name for rule in conflict]
        remedies = self._remedies(rules, conflict)
        message = f"No selection can keep {_listed(names)}{' together' if len(names) > 1 else ''}. "
        if remedies:
            return InfeasibleError(message + _advice(remedies), names, remedies)
        steps = self._successive_remedies(rules)
        if steps:
            remedies = [", and ".join(steps)]
            message += f"No change to a single rule was found to be enough. This would work: {remedies[0]}."
        return InfeasibleError(message.strip(), names, remedies)

    def only_extremes(self, rules: Rules) -> str | None:
        """A note, if the rules allow nothing between selecting nobody and selecting everybody."""
        everyone = np.ones(self._n, dtype=bool)
        full_fits = all(rule.holds(everyone) for rule in rules)
        if not all(rule.holds(~everyone) for rule in rules) or (full_fits and self._n == 1):
            return None
        others = Quota(everyone, minimum=1, maximum=self._n - full_fits)
        if self._possible([*rules, others]) is not False:
            return None
        conflict = self._conflict(rules, given=[others])
        note = f"Only the empty set {'and the whole pool keep' if full_fits else 'keeps'} "
        note += f"{_listed([rule.name for rule in conflict])}."
        remedies = self._remedies([*rules, others], conflict)
        return f"{note} {_advice(remedies)}" if remedies else note

    def _possible(self, rules: Rules) -> bool | None:
        """None when time ran out before it was known."""
        if monotonic() > self._deadline:
            return None
        search = Search(Sum(np.zeros(self._n), cost=0.0), Cells(rules, np.arange(self._n)), self._deadline)
        search.run()
        if search.best is not None:
            return True
        return False if search.bound == -np.inf else None

    def _conflict(self, rules: Rules, given: Rules = ()) -> Rules:
        """Rules that clash, though they would not with any one of them gone."""
        needed = list(rules)
        for rule in rules:
            rest = _without(needed, rule)
            if self._possible([*rest, *given]) is False:
                needed = rest
        return needed

    def _remedies(self, rules: Rules, conflict: Rules) -> list[str]:
        mended = (self._loosen(rule, _without(rules, rule)) for rule in conflict)
        return [found[1] for found in mended if found]

    def _successive_remedies(self, rules: Rules) -> list[str]:
        """Keep all the rules that fit together, then add the others, each loosened as little as will do."""
        kept: list[Parity | Quota] = []
        postponed: list[Parity | Quota] = []
        for rule in rules:
            (kept if self._possible([*kept, rule]) else postponed).append(rule)
        steps = []
        for rule in postponed:
            found = self._loosen(rule, kept)
            if found is None:
                return []
            kept.append(found[0])
            steps.append(found[1])
        return steps

    def _loosen(self, rule: Parity | Quota, others: Rules) -> tuple[Parity | Quota, str] | None:
        """The rule eased as little as lets it be kept with the others, and that change in words."""
        if not self._possible(others):
            return None

        def least(steps: int, eased: Callable[[int], Parity | Quota]) -> int:
            """The first of 1..steps that works, or 0 if none does."""
            if steps == 0 or not self._possible([*others, eased(steps)]):
                return 0
            fails, works = 0, steps
            while works - fails > 1:
                middle = (fails + works) // 2
                fails, works = (
                    (fails, middle) if self._possible([*others, eased(middle)]) else (middle, works)
                )
            return works

        if isinstance(rule, Parity):
            step = least(_EPS_STEPS, lambda step: _changed(rule, eps=step / _EPS_STEPS))
            eps = step / _EPS_STEPS
            return (_changed(rule, eps=eps), f"widen {rule.name!r} to {eps:g}") if step else None
        minimum, maximum = rule.minimum or 0, rule.n if rule.maximum is None else rule.maximum
        options = []
        if less := least(minimum, lambda step: _changed(rule, minimum=minimum - step)):
            words = f"lower the minimum of {rule.name!r} to {minimum - less}"
            words = f"release {less} of those in {rule.name!r}" if isinstance(rule, Include) else words
            options.append((less, _changed(rule, minimum=minimum - less), words))
        if more := least(max(rule.n - maximum, 0), lambda step: _changed(rule, maximum=maximum + step)):
            words = f"raise the maximum of {rule.name!r} to {maximum + more}"
            words = f"allow {more} of those in {rule.name!r}" if isinstance(rule, Exclude) else words
            options.append((more, _changed(rule, maximum=maximum + more), words))
        return min(options, key=lambda option: option[0])[1:] if options else None


def _changed(rule: Parity | Quota, **settings: float) -> Parity | Quota:
    changed = copy(rule)
    vars(changed).update(settings)
    return changed


def _without(rules: Rules, unwanted: Parity | Quota) -> list[Parity | Quota]:
    return [rule for rule in rules if rule is not unwanted]


def _listed(names: Sequence[str]) -> str:
    *others, last = map(repr, names)
    return f"{', '.join(others)} and {last}" if others else last


def _advice(remedies: Sequence[str]) -> str:
    return f"The smallest change that would work: {', or '.join(remedies)}."
