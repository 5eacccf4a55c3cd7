"""Applicant-proposing deferred acceptance, with reserves (Gale and Shapley, 1962).

Each stage of each programme is a queue of its own, which applicants try in the order of the stages. All
queues lie end to end in one line, each with its best first, so a queue's worst holder is found by a scan.
"""

from typing import NamedTuple

import numpy as np

from meritocracy.errors import MeritError
from meritocracy.matching.market import Market
from meritocracy.matching.orders import sort_within, wishes
from meritocracy.utilities.checks import Booleans, Integers


class ReservedOfferError(MeritError):
    def __init__(self, programme: int | str) -> None:
        self.programme = programme
        super().__init__(
            f"Programme {programme!r} has offered seats that its reserves claim for others. Lower a reserve, "
            "add seats or withdraw an offer."
        )


class Line(NamedTuple):
    """A try is one application at one stage. Each applicant's tries are consecutive, in order of choice."""

    applications: Integers  # By try.
    queues: Integers  # By try: stage × P + programme.
    tries: Integers  # By place in the line.
    levels: Integers | None  # By place: where its run of equals starts, if they must stay together.


def deferred_acceptance(market: Market) -> Integers:
    """The applications that succeed."""
    rows = wishes(market)
    if not len(rows):
        return rows
    won = _propose(market, _line(market, rows, np.zeros(len(rows), bool)))
    # Withdrawals alone cost nobody their offer. New applicants or fewer seats can, and then offers go first.
    if len(_lost_offers(market, won)):
        won = _propose(market, _line(market, rows, market.offered[rows]))
        if len(lost := _lost_offers(market, won)):
            raise ReservedOfferError(int(market.programmes[lost].min()))
    return won


def _lost_offers(market: Market, won: Integers) -> Integers:
    got, offers = np.full(market.n, np.inf), np.flatnonzero(market.offered)
    offers = offers[~np.isin(offers, won)]
    got[market.applicants[won]] = market.choices[won]
    return offers[got[market.applicants[offers]] >= market.choices[offers]]


def _line(market: Market, rows: Integers, first: Booleans) -> Line:
    programmes, scores = market.programmes[rows], market.scores[rows]
    if first.any():
        scores = np.where(
            first & market.admit_ties, 0, scores
        )  # Offers stand together, even beyond the seats.
    tickets = market.tickets[market.applicants[rows]]
    tries = sort_within(2 * programmes + ~first, -scores, tickets)
    queues, own = programmes, slice(None)
    if len(market.stages) > 1:
        allowed = np.column_stack([market.may_take(stage, rows) for stage in market.stages])
        numbers = allowed.cumsum().reshape(allowed.shape) - 1
        tries = np.concatenate([numbers[tries[ok[tries]], stage] for stage, ok in enumerate(allowed.T)])
        own, stages = np.nonzero(allowed)  # type: ignore[assignment]
        queues = stages * len(market.seats) + programmes[own]
    levels = None
    if market.admit_ties:
        changes = [np.diff(key[tries]) != 0 for key in (queues, scores[own], first[own].astype(int))]
        levels = np.maximum.accumulate(np.arange(len(tries)) * np.append(True, np.any(changes, axis=0)))
    return Line(rows[own], queues, tries, levels)


def _propose(market: Market, line: Line) -> Integers:
    """One proposal at a time: whole rounds on arrays would crawl along a long chain of rejections."""
    count, size = len(market.seats), len(line.tries)
    last = (len(market.stages) - 1) * count
    # The last stage starts with all the seats, and gives one up whenever an earlier stage fills one.
    room = np.concatenate([*(stage.seats for stage in market.stages[:-1]), market.seats]).tolist()
    ends = np.bincount(line.queues, minlength=len(room)).cumsum().tolist()  # From here on, all are refused.
    starts = np.append(True, np.diff(market.applicants[line.applications]) != 0)
    place_of = np.empty(size, np.int32)
    place_of[line.tries] = np.arange(size, dtype=np.int32)
    places, queues, tries = place_of.data, line.queues.astype(np.int32).data, line.tries.astype(np.int32).data
    is_final = np.append(starts[1:], True).tobytes()
    levels = None if line.levels is None else line.levels.data
    held, level_sizes = bytearray(size), np.zeros(size * market.admit_ties, np.int32).data

    waiting = np.flatnonzero(starts)[::-1].tolist()
    while waiting:
        attempt = waiting.pop()
        while (place := places[attempt]) >= ends[queue := queues[attempt]] and not is_final[attempt]:
            attempt += 1
        if place >= ends[queue]:
            continue
        held[place] = 1
        room[queue] -= 1
        if queue < last and room[queue] >= 0:
            queue = last + queue % count
            room[queue] -= 1
        if levels is not None:
            level_sizes[levels[place]] += 1
        while room[queue] < 0:
            worst = held.rfind(1, 0, ends[queue])
            if levels is not None:
                if level_sizes[levels[worst]] > -room[queue]:
                    break
                level_sizes[levels[worst]] -= 1
            held[worst], ends[queue] = 0, worst
            room[queue] += 1
            if not is_final[refused := tries[worst]]:
                waiting.append(refused + 1)
    return line.applications[line.tries[np.frombuffer(held, bool)]]
