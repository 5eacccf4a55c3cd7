"""Every figure of small random cases, against the definitions applied to all 2^N sets."""

from itertools import permutations, product

import numpy as np
import pytest

from meritocracy.errors import MeritError

N = 10
SETS = np.array(list(product([0, 1], repeat=N)))


class Case:
    def __init__(self, seed):
        rng = self.rng = np.random.default_rng(seed)
        self.outcomes = rng.integers(1, 5, (N, 2)) if seed % 2 else rng.uniform(0, 10, (N, 2)).round(2)
        self.school = rng.permutation(["a"] * 4 + ["b"] * 4 + [["a", "c"], ["", ""], ["", "b"]][seed % 3])
        self.sex = rng.permutation(["f"] * 4 + ["m"] * 6)
        self.seats, self.cost = int(rng.integers(3, 7)), float(rng.choice([0, 0.1, 0.5]))
        self.eps, self.least = float(rng.choice([0.1, 0.25, 0.5])), int(rng.integers(1, 4))
        self.options = (
            f"--id id --outcomes x,y --weights 1,2 --seats {self.seats} --cost {self.cost} --seed {seed} "
            f"--parity school={self.eps} --quota sex:f={self.least}.."
        )
        self.utilities = np.log(1e-6 + SETS @ self.outcomes) @ [1, 2] - self.cost * SETS.sum(axis=1)
        self.fits = SETS.sum(axis=1) <= self.seats
        self.keeps = self.breaches(SETS) <= 1e-12
        self.feasible = self.fits & self.keeps.all(axis=0)

    def rows(self, decision=(0,) * N):
        cells = zip(range(N), *self.outcomes.T, self.school, self.sex, decision, strict=True)
        return [["id", "x", "y", "school", "sex", "decision"], *cells]

    def breaches(self, p):
        rates = [p[..., self.school == label].mean(axis=-1) for label in set(self.school) - {""}]
        return np.maximum([np.ptp(rates, axis=0) - self.eps, self.least - p @ (self.sex == "f")], 0)

    def utility(self, p):
        return np.where(SETS, p, 1 - p).prod(axis=1) @ self.utilities

    def swap(self, p, i, k):
        """The gain, and whether each rule forbids it."""
        swapped = p.copy()
        swapped[[i, k]] = p[[k, i]]
        return self.utility(swapped) - self.utility(p), self.breaches(swapped) > self.breaches(p) + 1e-12

    def check_each_applicant(self, record, p):
        for i, (margin, partner) in enumerate(
            zip(record.numbers("margin"), record["closest_swap"], strict=True)
        ):
            one = np.arange(N) == i
            contribution = self.utility(np.where(one, 1, p)) - self.utility(np.where(one, 0, p))
            assert record.numbers("contribution")[i] == pytest.approx(contribution, rel=1e-5)
            if partner:
                gain, forbidden = self.swap(p, i, int(partner))
                assert not forbidden.any()
                assert margin == pytest.approx(-gain, rel=1e-5, abs=1e-10)
            if np.isin(p, (0, 1)).all():
                swaps = [self.swap(p, i, k) for k in range(N) if p[k] != p[i]]
                least = min((-gain for gain, forbidden in swaps if not forbidden.any()), default=np.nan)
                assert margin == pytest.approx(least, rel=1e-5, abs=1e-10, nan_ok=True)


@pytest.mark.parametrize("seed", range(48))
def test_select(select, seed):
    case = Case(seed)
    if not case.feasible.any():
        with pytest.raises(MeritError, match="parity school"):
            select(case.rows(), case.options)
        return
    record = select(case.rows(), case.options)
    selected, best = record.numbers("selected"), case.utilities[case.feasible].max()
    assert case.feasible[(selected == SETS).all(axis=1)]
    assert case.utility(selected) == pytest.approx(best) == record.summary["utility"]
    assert best - 1e-12 <= record.summary["upper_bound"] <= best + 1e-6
    for rule, other in zip(record.summary["rules"], case.keeps[::-1], strict=True):
        assert rule["utility_cost"] == pytest.approx(case.utilities[case.fits & other].max() - best, abs=1e-9)
    case.check_each_applicant(record, selected)

    equals = SETS[case.feasible & (case.utilities > best - 1e-12) & (SETS.sum(axis=1) == selected.sum())]
    in_doubt = np.ptp(equals, axis=0) > 0
    assert list(np.array(record["basis"]) == "lot") == list(in_doubt)
    assert selected @ record.numbers("lot") == (equals @ record.numbers("lot")).min()


@pytest.mark.parametrize("seed", [seed for seed in range(24) if Case(seed).feasible.any()])
@pytest.mark.parametrize("levels", [(0, 1), (0, 0.2, 0.55, 1)])
def test_audit(audit, seed, levels):
    case = Case(seed)
    p = case.rng.permutation(np.resize(levels, N)).astype(float)
    record = audit(case.rows(p), case.options, "--decision decision")
    summary = record.summary
    assert summary["utility"] == pytest.approx(case.utility(p))
    assert summary["best_utility"] == pytest.approx(case.utilities[case.feasible].max())
    assert len(summary["broken"]) == (case.breaches(p) > 1e-12).sum() + (p.sum() > case.seats)
    swaps = {(i, k): case.swap(p, i, k) for i, k in permutations(range(N), 2) if p[i] > p[k]}
    assert summary["dev_swap"] == pytest.approx(sum(max(gain, 0) for gain, _ in swaps.values()), abs=1e-9)
    for swap in summary["swaps"]:
        gain, forbidden = swaps[int(swap["leaving"]), int(swap["joining"])]
        assert swap["gain"] == pytest.approx(gain)
        assert swap["forbidden_by"] == [summary["rules"][rule]["name"] for rule in np.flatnonzero(forbidden)]
    if len(levels) == 2:
        listed = [swap["gain"] for swap in summary["swaps"] if not swap["forbidden_by"]]
        possible = [gain for gain, forbidden in swaps.values() if not forbidden.any()]
        assert max([0, *listed]) == pytest.approx(max([0, *possible]), abs=1e-10)
    case.check_each_applicant(record, p)
