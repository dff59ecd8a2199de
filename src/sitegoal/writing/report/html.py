"""The report: one file that needs nothing else."""

import re
from collections.abc import Callable, Sequence
from datetime import date
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from markupsafe import Markup

from ...analysis.margins import VERDICTS, Margins
from ...analysis.sweep import Sweep
from ...analysis.tradeoff import Frontier
from ...measures.describe import amount, title
from ...result import Answer, Result
from ...version import __version__
from ...words import figure, percent
from ..maps.mapdata import MOST_DRAWN, colours_of, network_data, plan_data
from ..telling.grid import Grid
from ..telling.next_questions import margin_sentence
from ..telling.reach import leading_goal
from ..telling.sentences import assurance, decision_sentences, miss_sentences, missed
from ..telling.summary import AGAINST_TODAY, summarise, warnings_of
from . import charts
from .plain import plain_tables

_MODULES = ("dom.js", "projection.js", "labels.js", "marks.js", "map.js", "tables.js", "report.js")
"""The report's own scripts, each after those that it imports."""
_MOST_VIEWS, _MOST_ROWS = 200, 600_000
"""Periods or scenarios past these are in the tables, but not drawn."""


class View(NamedTuple):
    """What one map shows: one of the answer's plans, in one of its periods or scenarios."""

    plan: int
    step: int
    result: Result


@cache
def _environment() -> Environment:
    loader = PackageLoader("sitegoal.writing", "assets")
    environment = Environment(
        loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=StrictUndefined
    )
    environment.policies["json.dumps_kwargs"] = {"ensure_ascii": False, "separators": (",", ":"), "allow_nan": False}
    environment.globals |= {
        "asset": lambda name: Markup(asset(name)),
        "script": _script,
        "version": __version__,
        "most_bars": charts.MOST_BARS,
    }
    environment.filters["figure"] = figure
    return environment


def template(name: str) -> Template:
    return _environment().get_template(name)


def asset(name: str) -> str:
    environment = _environment()
    assert environment.loader
    return re.sub(r"\n//# sourceMappingURL=.*", "", environment.loader.get_source(environment, name)[0])


def _script() -> Markup:
    """The modules as one, since a single file has nowhere to import from."""
    return Markup("".join(re.sub(r"(?m)^import .*\n|^export ", "", asset(name)) for name in _MODULES))


def report(answer: Answer, run: str = "", worded: Callable[[str], str] = str) -> str:
    """`run` is the run's name. Every sentence of advice goes through `worded`."""
    context = _context(answer)
    plain = plain_tables(context["data"], context["views"][0]["caption"]) if context["views"] else []
    return template("report.html").render(context, run=run, worded=worded, plain_tables=plain)


def fragment(answer: Answer, more: Sequence[Grid] = (), run: str = "", worded: Callable[[str], str] = str) -> str:
    """The report's body, for a page that has its styles and scripts already."""
    return template("answer.html").render(_context(answer) | {"more": more, "run": run, "worded": worded})


def notebook_view(answer: Answer) -> str:
    return template("notebook.html").render(summary=summarise(answer), warnings=warnings_of(answer))


def _views(plans: Sequence[Result]) -> list[View]:
    rows = sum(min(len(own.study.case().network.needs), MOST_DRAWN) for own in plans)
    steps = max(1, min(_MOST_VIEWS // max(1, len(plans)), _MOST_ROWS // max(1, rows)))
    return [
        View(at, step, case) for at, own in enumerate(plans) for step, case in enumerate(own.cases[:steps] or [own])
    ]


def _context(answer: Answer) -> dict[str, Any]:
    summary, study = summarise(answer), answer.study
    views = _views([result for _, result in summary.plans])
    colours, shared = colours_of(view.result for view in views), network_data(study) if views else {"map": None}
    captions = [_caption(summary.plans, view) for view in views]
    plans = [
        plan_data(view.result) | {"plan": view.plan, "step": view.step, "caption": caption, "margins": _margins(answer)}
        for view, caption in zip(views, captions, strict=True)
    ]
    main = answer if isinstance(answer, Result) and answer.plan else None
    steps = study.cases.names[: 1 + max(view.step for view in views)] if study.cases and views else []
    return {
        "study": study,
        "status": answer.status,
        "summary": summary,
        "decision": decision_sentences(main) if main else [],
        "misses": miss_sentences(main) if main else [],
        "paragraphs": [
            *(text for text in summary.paragraphs if not text.startswith(AGAINST_TODAY)),  # the decision says it
            *(assurance(summary.searched) if summary.searched else ()),
            *[f"The map and its tables show about {MOST_DRAWN:,} of the customers. The figures count them all."]
            * (len(study.case().network.customers) > MOST_DRAWN),
        ],
        "warnings": warnings_of(answer),
        "more": (),
        "data": shared | {"colours": colours, "plans": plans},
        "colours": colours,
        "labels": [label for label, _ in summary.plans],
        "steps": steps,
        "views": [
            _drawn(view, shared["map"] is not None) | {"caption": caption}
            for view, caption in zip(views, captions, strict=True)
        ],
        "date": date.today().isoformat(),
        "sweep": charts.sweep_chart(answer) if isinstance(answer, Sweep) and views else None,
        "timeline": charts.timeline(main) if main and main.periods else None,
        "frontier": charts.frontier_chart(answer) if isinstance(answer, Frontier) and len(answer.plans) > 1 else None,
        "notes": answer.notes,
    }


def _caption(plans: Sequence[tuple[str, Result]], view: View) -> str:
    """Empty where there is only one plan to show."""
    label, cases = plans[view.plan][0], plans[view.plan][1].study.cases
    case = f"{'period' if cases.are_periods else 'future'} {cases.names[view.step]}" if cases else ""
    return ", ".join(filter(None, (label * (len(plans) > 1), case)))


def _margins(answer: Answer) -> dict[str, tuple[int, str]] | None:
    if not isinstance(answer, Margins):
        return None
    pairs = zip(answer.margins, answer.sites, strict=True)
    return {
        own.site: (VERDICTS.index(own.verdict), margin_sentence(answer, own, row)) for own, row in pairs if own.verdict
    }


def _drawn(view: View, mapped: bool) -> dict[str, Any]:
    result, units = view.result, view.result.study.units
    targets = sum(goal.target is not None for goal in result.goals)
    network, plan, goal = result.study.network, result.plan, leading_goal(result)
    assert plan is not None
    first = ("Total cost", units.money(result.total_cost))
    if not result.study.has_money:
        first = title(goal, units), amount(goal, result.value(goal), 3, units)
    tiles = [first, ("Open sites", f"{len(result.open_sites):,} of {len(result.sites):,}")]
    tiles += [("Goals met", f"{targets - len(missed(result))} of {targets}")] * bool(targets)
    distance = network.lanes.distance[plan.lane]
    if (served := network.last_leg[plan.lane] & ~np.isnan(distance)).any():
        delivered = float(plan.quantity[served].sum())
        mean = float(distance[served] @ plan.quantity[served]) / delivered
        if first[0] != "Mean distance":
            tiles.append(("Mean distance", units.length(float(f"{mean:.3g}") if mean < 100 else round(mean))))
        if delivered < network.total_demand * (1 - 1e-6):
            tiles.append(("Demand served", percent(delivered / network.total_demand)))
    return {
        "tiles": tiles,
        "loads": charts.load_bars(result),
        "costs": charts.cost_bars(result),
        "distances": charts.distance_bars(result),
        "diagram": None if mapped else charts.flow_diagram(result),
    }
