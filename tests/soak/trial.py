"""One study on every engine. Each claim is held against every plan that anyone found, and against the textbook."""

import copy
import math
import random
import time
import traceback
import warnings
from collections import Counter
from dataclasses import dataclass, field

import sitegoal as sg
from sitegoal.api.studies import study_of as in_all_scenarios
from sitegoal.engines.parameters import Ascents, Parameters, using

from .disguises import DISGUISES
from .drawing import draw, total_demand
from .linear import constant
from .textbook import Textbook

SECONDS = 1.0
"""For each solve. A run that is cut short must still give a sound plan and valid bounds."""

_BETTER, _AS_GOOD = 2e-5, 1e-9


@dataclass
class Claim:
    """No plan that keeps the `limits` of the earlier levels is below a level's entry in `bounds`."""

    who: str
    status: str
    reached: list = field(default_factory=list)
    bounds: list = field(default_factory=list)
    limits: list = field(default_factory=list)

    def level_lost_to(self, reached):
        for level, (value, bound, limit) in enumerate(zip(reached, self.bounds, self.limits, strict=True), 1):
            if value < bound - _BETTER * max(abs(bound), 0.1):
                return level
            if value > limit + _AS_GOOD * max(abs(limit), 0.1):
                break
        return None


def deep_trees():
    """Weak bounds and eager helpers, so that a small study meets what only large ones would."""
    efforts = {name: getattr(Ascents(), name)._replace(steps=5) for name in ("node", "root", "slow_root")}
    eager = Parameters().but(
        ascents=efforts,
        groups={"twin": 0.5, "favour": 5.0},
        pauses={"most": 0},
        cover_cuts={"after_nodes": 0},
        covering_model={"after_nodes": 0},
        rounds={"first": 8},
        parts={"doublings": 0.0},
        regions={"after_nodes": (4, 4), "fewest_open": 0, "first_size": 1.5},
        periods={"after_nodes": 30},
        finishing={"open_sites": 0},
        covers={"fewest_needs": 0},
    )
    return using(eager)


def study_of(spec):
    study = sg.Study.from_tables(**spec | {"goals": [sg.Goal(**goal) for goal in spec["goals"]]})
    return in_all_scenarios(study, hedge="scenarios" in spec)


def _noise_in_profits(spec):
    """A profit is a difference, and is proven to a hundred-millionth of the sums that cancel in it."""
    prices = [row.get("price") or 0 for row in (*spec["customers"], *spec.get("demand", ()))]
    revenue = max(prices) * total_demand(spec) * sum(row["weight"] for row in spec.get("periods", [{"weight": 1}]))
    profits = [goal for goal in spec["goals"] if goal["measure"] == "profit"]
    return sum(
        4e-8 * revenue * goal.get("weight", 1) * (len(spec["sites"]) if "per" in goal else 1) for goal in profits
    )


class Trial:
    """`faults` are sentences, and `counts` say how much was really compared."""

    def __init__(self, spec, seed=0, seconds=SECONDS):
        self.seed, self.seconds, self.spec = seed, seconds, spec
        self.faults, self.counts, self.claims = [], Counter(studies=1), []

    def run(self):
        rng, textbook, study = random.Random(self.seed), Textbook(self.spec), study_of(self.spec)
        for engine in ("mip", "lagrangian", "tree"):
            self._solve(engine, study, textbook, engine)
        for disguise in rng.sample(DISGUISES, len(DISGUISES)):
            if (money := disguise(rng, other := copy.deepcopy(self.spec))) is not None:
                self._solve_disguised(disguise.__name__, other, money, rng)
                break
        witnesses = {claim.who: claim.reached for claim in self.claims if claim.reached}
        if better := self._ask(textbook):
            witnesses["the textbook"] = better
        for claim in self.claims:
            for who, reached in witnesses.items():
                if claim.status == "infeasible":
                    self.faults.append(f"{claim.who} says that no plan can exist, and {who} has one")
                elif claim.reached and (level := claim.level_lost_to(reached)):
                    self.faults.append(f"{claim.who} has bounds {claim.bounds}; at level {level}, {who} has {reached}")
        return self

    def _solve_disguised(self, name, spec, money, rng):
        self.counts[name.replace("_", " ")] += 1
        if rng.random() < 0.25:
            self._solve(f"mip with {name}", study_of(spec), Textbook(spec), "mip", money)
            return
        with deep_trees():
            self._solve(f"deep lagrangian with {name}", study_of(spec), Textbook(spec), "lagrangian", money)

    def _solve(self, who, study, textbook, engine, money=1):
        seconds, began = self.seconds / 4 if engine == "tree" else self.seconds, time.monotonic()
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", RuntimeWarning)
                result = sg.solve(study, seconds, engine=engine, threads=1)
                result.to_json()
        except Exception as error:
            if not (isinstance(error, sg.InputError) and f"the {engine} engine cannot take" in str(error)):
                self.faults.append(f"{who} fails: {''.join(traceback.format_exception(error)[-3:])}")
            return
        finally:
            self.counts[f"seconds on {engine}"] += time.monotonic() - began
        is_settled = result.status in ("optimal", "infeasible")
        self.counts[f"{engine} {'proofs' if is_settled else 'runs cut short'}"] += 1
        if not is_settled and "time limit" not in " ".join(result.reasons):
            self.faults.append(f"{who} gives up: {result.reasons}")
        self.faults += [f"{who}: {note}" for note in result.notes if "second look" in note.message]
        claim = self._claim(who, result, textbook, money) if result.plan else Claim(who, result.status)
        self.claims += [claim] if claim else []

    def _claim(self, who, result, textbook, money):
        """The plan is scored by the textbook, and must come to what the result says."""
        point = textbook.point_of(result.sites, result.flows)
        if broken := textbook.model.broken(point, 2e-6):
            self.faults.append(f"{who} gives a plan that breaks {sorted(set(broken))}")
            return None
        reached = textbook.achievements(point)
        if textbook.spec["settings"]["tie_break"] != "none":
            reached[-1] /= money
        claim = Claim(who, result.status, reached)
        for at, (value, tolerance) in enumerate(zip(reached, textbook.tolerances, strict=True)):
            level = result.levels[at] if at < len(result.levels) else None
            bound = level.bound if level else value if result.status == "optimal" else None
            bound = -math.inf if bound is None else bound
            allowed = bound + tolerance * abs(bound)
            noise = _BETTER * max(abs(value), 1) + 1e-7 * sum(own.size_at(point) for own in textbook.weighed[at])
            if level and abs(level.achievement - value) > noise:
                self.faults.append(f"{who} reports {level.achievement} at level {at + 1}, for a plan of {value}")
            if level and level.proven and not value <= allowed + noise + _noise_in_profits(textbook.spec):
                self.faults.append(f"{who} calls {value} proven at level {at + 1}, with a bound of {bound}")
            claim.bounds.append(bound)
            claim.limits.append(max(value, allowed) if level and level.proven else value)
        return claim

    def _ask(self, textbook):
        """The achievements of a plan that beats the strongest claim, if the textbook model has one."""
        began, model, is_sure = time.monotonic(), textbook.model, True
        claims = [claim for claim in self.claims if claim.reached]
        questions = [(constant(0), [], math.inf)]
        if claims:
            claim, questions = max(claims, key=lambda claim: claim.status == "optimal"), []
            for at, (objective, bound) in enumerate(zip(textbook.objectives, claim.bounds, strict=True)):
                held = list(zip(textbook.objectives[:at], claim.limits, strict=False))
                questions += [(objective, held, bound - _BETTER * max(abs(bound), 0.1))] * math.isfinite(bound)
        for objective, held, below in questions:
            found, has_ended = model.least(objective, held, below, 2 * self.seconds)
            is_sure &= has_ended
            if found:
                point = model.completed({variable: max(value, 0.0) for variable, value in enumerate(found)})
                if not model.broken(point, 1e-8):
                    return textbook.achievements(point)
                is_sure = False
        self.counts["confirmed by the textbook"] += is_sure and any(
            claim.status in ("optimal", "infeasible") for claim in self.claims
        )
        self.counts["with no plan"] += not claims
        self.counts["seconds on the textbook"] += time.monotonic() - began
        return None


def tried(seed, seconds=SECONDS):
    try:
        trial = Trial(draw(seed), seed, seconds).run()
    except Exception:
        return seed, [traceback.format_exc(-3)], Counter(studies=1)
    return seed, trial.faults, trial.counts
