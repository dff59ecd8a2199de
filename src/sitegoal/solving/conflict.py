"""A minimal set of hard goals and rules that no plan can keep together."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import positions, sums
from ..engines.cases import alone, first_cases
from ..measures import measure_of
from ..measures.describe import statement
from ..measures.softness import asking, may_want_surplus
from ..study.goals import Goal
from ..study.network import Network
from ..study.study import Study
from ..tolerances import RULE
from ..words import figure, listing
from .diagnose import allow_unserved, in_cases, obstacles
from .run import Run
from .walk import walk


@dataclass(frozen=True, eq=False)
class Rule:
    """`lifted` returns the study without this rule."""

    text: str
    lifted: Callable[[Study], Study]


def why_no_plan(study: Study, run: Run) -> tuple[str, ...]:
    """With periods or scenarios, it names the first of those from which on no plan exists."""
    if study.network.company:
        short = _shortfalls(study, run.part(0.5))
        return *short, conflict_in_words(*minimal_conflict(study, run))
    if cases := study.cases:
        for at, name in enumerate(cases.names):
            own, share = alone(study, at), 0.5 / (len(cases) - at)
            if _has_no_plan(own, run.part(share)):
                first, *rest = why_no_plan(own, run)
                return f"{in_cases(cases, [name])}: {first}", *rest
        together = _first_that_fails(study, run.part(0.5))
        return together, conflict_in_words(*minimal_conflict(study, run))
    overflow = _overflow(study, run.part(0.4))
    conflict = minimal_conflict(study, run)
    return conflict_in_words(*conflict), *overflow, *unserved_hint(study, conflict[0])


def _shortfalls(study: Study, run: Run) -> list[str]:
    """The products and periods that fall short in the plan that comes closest."""
    least, network = Goal(1, "unmet_demand", "min"), study.network
    closest = walk(asking(study.with_goals([*study.goals, least]), [least]), run.on("auto")).plan
    if closest is None:
        return []
    lacking, products = (network.needs.demand - closest.delivered(network)).clip(0), len(network.products)
    short = sums(network.need_case * products + network.needs.product, lacking, network.case_count * products)
    due, parts = network.demand_by_case().ravel(), []
    for at in positions(short > RULE * due):
        when = f" in {study.cases.kind} {study.cases.names[at // products]}" if study.cases else ""
        parts.append(
            f"{network.products[at % products] or 'the demand'}{when} by {figure(short[at])} of {figure(due[at])}"
        )
    return [f"The plan that comes closest falls short of {listing(parts, 8)}."] * bool(parts)


def _overflow(study: Study, run: Run) -> list[str]:
    """Under nearest sourcing, the sites that are over capacity in the plan that comes closest."""
    if not study.nearest_sourcing or np.isinf(study.network.options.capacity).all():
        return []
    least = Goal(1, "overload", "min")
    closest = walk(asking(study.with_goals([*study.goals, least]), [least]), run)
    over = closest.overloaded
    load = study.units.load
    loads = [f"{site.site} ({load(site.load)} against a capacity of {load(site.capacity)})" for site in over]
    said = f"With each customer at its nearest site, the plan that comes closest overflows {listing(loads)}."
    return [f"{said} Add capacity there or a site nearby, or add a goal on overload."] * bool(over)


def _has_no_plan(study: Study, run: Run) -> bool:
    return walk(asking(study, []), run.on("mip" if run.options.engine == "mip" else "auto")).status == "infeasible"


def _first_that_fails(study: Study, run: Run) -> str:
    """By halving the list of cases."""
    assert study.cases is not None
    cases, possible, impossible = study.cases, 1, len(study.cases)
    while impossible - possible > 1:
        middle = (possible + impossible) // 2
        if _has_no_plan(first_cases(study, middle), run.part(0.5)):
            impossible = middle
        else:
            possible = middle
    name = cases.names[impossible - 1]
    if cases.are_periods:
        return f"Each period can be served on its own, but no plan over them gets through period {name}."
    others = listing(cases.names[: impossible - 1])
    return (
        f"Each scenario can be served on its own, but no one set of sites serves scenario {name} as well as {others}."
    )


def minimal_conflict(study: Study, run: Run) -> tuple[list[str], bool]:
    """The rules, and whether it is proven that none of them can be spared. Halves are lifted before single ones."""
    run, sure = run.on("mip" if run.options.engine == "mip" else "auto"), True

    def impossible(trial: Study) -> bool:
        nonlocal sure
        if obstacles(trial):
            return True
        status = walk(asking(trial, []), run.part(0.5)).status
        sure = sure and status != "unknown"
        return status == "infeasible"

    def needed(rules: Sequence[Rule]) -> list[Rule]:
        nonlocal study
        trial = study
        for rule in rules:
            trial = rule.lifted(trial)
        if not rules or impossible(trial):
            study = trial
            return []
        half = len(rules) // 2
        return list(rules) if not half or run.clock.expired else needed(rules[:half]) + needed(rules[half:])

    kept = needed(_site_rules(study)) + needed(_network_rules(study))
    kept = needed([_goal_rule(goal) for goal in study.hard_goals]) + kept
    return [rule.text for rule in kept], sure and not run.clock.expired


def conflict_in_words(rules: Sequence[str], minimal: bool) -> str:
    if len(rules) == 1:
        return f"No plan can keep {rules[0]}. Loosen it, or make it a goal with a priority."
    advice = "Loosen any one of them" if minimal else "Time ran out before the list was cut to the fewest. Loosen some"
    return f"These conflict: {listing(rules, 12)}. {advice}, or give a hard goal a priority instead."


def unserved_hint(study: Study, rules: Sequence[str]) -> list[str]:
    """A travel matrix that is cut off at some distance leaves some customers out of reach of any few sites."""
    network = study.network
    if network.lanes.rules:
        return []
    delivering = len(np.unique(network.lanes.origin[network.last_leg]))
    is_cut_off = network.last_leg.sum() < delivering * len(network.needs)
    if not (is_cut_off and any("demand" in rule for rule in rules)):
        return []
    return [f"Not every site has a lane to every customer, as when a travel matrix is cut off. {allow_unserved(study)}"]


def _goal_rule(goal: Goal) -> Rule:
    def lifted(study: Study) -> Study:
        return study.with_goals(other.but(priority=1) if other is goal else other for other in study.goals)

    return Rule(f"the hard goal {statement(goal)}", lifted)


def _site_rules(study: Study) -> list[Rule]:
    sites, options = study.network.sites, study.network.options

    def rule(part: str, column: str, at: int, text: str) -> Rule:
        def lifted(study: Study) -> Study:
            owner = getattr(study.network, part)
            values = getattr(owner, column).copy()
            values[at] = 0
            return replace(study, network=replace(study.network, **{part: replace(owner, **{column: values})}))

        return Rule(text, lifted)

    def minimum(at: int) -> str:
        size = f" ({options.size[at]})" if options.size[at] else ""
        return f"the minimum load of {figure(options.min_load[at])} at {sites.names[options.site[at]]}{size}"

    return [
        *(rule("sites", "must_open", i, f"{sites.names[i]} being open") for i in positions(sites.must_open)),
        *(rule("sites", "must_close", i, f"{sites.names[i]} being closed") for i in positions(sites.must_close)),
        *(rule("options", "min_load", at, minimum(at)) for at in positions(options.min_load)),
    ]


def _company_rules(network: Network) -> list[Rule]:
    def rule(text: str, name: str, free: float) -> list[Rule]:
        def lifted(study: Study) -> Study:
            company = study.network.company
            assert company is not None
            owner = company.routes if name == "min_flow" else company
            changed: Any = replace(owner, **{name: np.full(len(getattr(owner, name)), free)})  # type: ignore[arg-type]
            company = replace(company, routes=changed) if name == "min_flow" else changed
            return replace(study, network=replace(study.network, company=company))

        owner = network.company and (network.company.routes if name == "min_flow" else network.company)
        return [Rule(text, lifted)] if owner and (getattr(owner, name) != free).any() else []

    return [
        *rule("the lanes' min_flow", "min_flow", 0.0),
        *rule("the customers' max_share", "max_share", 1.0),
        *rule("the customers' max_sources", "customer_sources", np.inf),
        *rule("the sites' max_sources", "site_sources", np.inf),
        *rule("the capacities of production", "making_capacity", np.inf),
    ]


def _network_rules(study: Study) -> list[Rule]:
    network = study.network

    def in_network(text: str, **changes: object) -> Rule:
        return Rule(text, lambda study: replace(study, network=replace(study.network, **changes)))  # type: ignore[arg-type]

    def softened(text: str, measure: str) -> Rule:
        return Rule(text, lambda study: study.with_goals([*study.goals, Goal(1, measure, "min")]))

    rules = []
    if study.single_sourcing:
        text = "each customer going whole to its nearest site" if study.nearest_sourcing else "single sourcing"
        rules.append(Rule(text, lambda s: replace(s, settings=replace(s.settings, sourcing="split"))))
    rules += _company_rules(network)
    if network.lanes.bundle is not None:
        rules.append(in_network("the lanes' capacities", lanes=replace(network.lanes, bundle=None)))
    if np.isfinite(network.product_capacity).any():
        rules.append(
            in_network("the capacities per product", product_capacity=np.full_like(network.product_capacity, np.inf))
        )
    # Soft overload and surplus leave the fast engine unable to prove anything, so they are used only where they differ
    # from no capacities at all, or could help.
    if np.isfinite(network.options.capacity).any():
        unlimited = replace(network.options, capacity=np.full(len(network.options), np.inf))
        is_measured = any(measure_of(goal).against_capacity or ":" in goal.measure for goal in study.hard_goals)
        text = "the sites' capacities"
        rules.append(softened(text, "overload") if is_measured else in_network(text, options=unlimited))
    if network.options.min_load.any() or any(may_want_surplus(goal) for goal in study.hard_goals):
        rules.append(softened("delivering no more than the demand", "surplus"))
    amount = "" if study.cases else f" ({figure(network.total_demand)})"
    rules.append(softened(f"meeting all the demand{amount}", "unmet_demand"))
    return rules
