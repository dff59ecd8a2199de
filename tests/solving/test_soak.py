"""A slice of `make soak`, the seeds on which it has found faults, and proof that it can find one."""

import math
from collections import Counter
from dataclasses import replace

import pytest
from soak.drawing import PER, draw
from soak.trial import Trial, tried

from sitegoal.engines.lagrangian.search import incumbent
from sitegoal.measures import MEASURES
from sitegoal.score import achievement
from sitegoal.solving import walk
from sitegoal.solving.minimiser import Minimiser

DRAWN_APART = ("crews", "expected_coverage", "production_cost", "holding_cost", "inventory_cost", "cost:")
"""These need tables of their own: see soak/on_demand.py and soak/company.py."""
ONCE_AT_FAULT = {
    30326: "the scenarios' weights leave rounding in a whole limit",
    18: "a group of plants has no lanes of its own",
    31: "a product has no demand",
    34: "a market's share is no whole number",
    366: "a bound is just above a best of 0",
    898: "a profit is 0 but for rounding",
    1016: "a site's profit is 0 but for rounding",
    3597: "a depot receives a speck and ships none",
    7226: "a last site has a blank first cell, and a number that is the sum of those above it",
    7600: "two regions gain coverage from serving one customer twice",
    7869: "a spacing is held at 0, but for rounding",
    2231: "HiGHS's presolve meets a sum that is held",
    21402: "flows in large units meet a hard goal of no unmet demand",
    23016: "a site that is open by a speck receives a speck",
    23146: "a goal that is met lends its tolerance to one beside it",
}


@pytest.mark.parametrize("first", range(100, 180, 20))
def test_a_slice_of_the_soak_finds_no_fault(first):
    _, faults, counts = zip(*map(tried, range(first, first + 20)), strict=True)
    assert [fault for own in faults for fault in own] == []
    assert sum(counts, Counter())["confirmed by the textbook"] >= 12


@pytest.mark.parametrize("seed", ONCE_AT_FAULT, ids=ONCE_AT_FAULT.values())
def test_a_study_that_was_once_wrong_is_right(seed):
    _, faults, counts = tried(seed, seconds=30)
    assert (faults, counts["confirmed by the textbook"]) == ([], 1)


def test_every_measure_is_drawn_with_every_per_that_it_takes():
    sides = {"sites": ["site", "region"], "customers": ["customer", "zone"], "products": ["product"]}
    wanted = {
        (name, per)
        for name, measure in MEASURES.items()
        if name not in DRAWN_APART
        for side in measure.splits
        for per in (None, *sides[side])
    }
    goals = [goal for seed in range(3000) for goal in draw(seed)["goals"]]
    assert {("".join(goal["measure"].partition(":")[:2]), goal.get("per")) for goal in goals} == wanted
    assert len(PER) + len(DRAWN_APART) == len(MEASURES)


def test_the_soak_sees_a_bound_that_is_rounded_too_far(monkeypatch):
    monkeypatch.setattr(walk, "second_look", lambda *_: None)
    monkeypatch.setattr(incumbent, "granule", lambda problem: 1e9)
    assert any("has bounds" in fault for seed in range(20) for fault in tried(seed)[1])


def test_the_textbook_alone_sees_what_every_engine_gets_wrong(monkeypatch):
    """Each engine stops at the first plan of a stage, and calls it proven."""
    minimise = Minimiser.minimise

    def hasty(self, task, clock, methods=None):
        outcome = minimise(self, replace(task, stage=replace(task.stage, goals=()), start=None), clock, methods)
        value = achievement(self.study, task.stage, outcome.plan) if outcome.plan else math.inf
        return replace(outcome, bound=value)

    monkeypatch.setattr(walk, "second_look", lambda *_: None)
    monkeypatch.setattr(Minimiser, "minimise", hasty)
    assert any("the textbook has" in fault for seed in range(10) for fault in Trial(draw(seed), seed).run().faults)
