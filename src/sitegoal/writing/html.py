"""The report: one file that needs nothing else."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from markupsafe import Markup

from ..analysis.tradeoff import Frontier
from ..result import Answer, Result
from ..version import __version__
from ..words import figure
from . import charts
from .mapdata import backdrop, has_map, plan_data
from .summary import Grid, missed, summarise, warnings_of

# Told apart with every common form of colour blindness (Okabe and Ito; Tol). No meaning rests on them alone.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#332288", "#56B4E9", "#882255", "#999933", "#44AA99")


@cache
def _environment() -> Environment:
    loader = PackageLoader("sitegoal.writing", "assets")
    environment = Environment(
        loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=StrictUndefined
    )
    environment.policies["json.dumps_kwargs"] = {"ensure_ascii": False, "separators": (",", ":"), "allow_nan": False}
    environment.globals |= {"asset": lambda name: Markup(asset(name)), "version": __version__}
    environment.filters["figure"] = figure
    return environment


def template(name: str) -> Template:
    return _environment().get_template(name)


def asset(name: str) -> str:
    environment = _environment()
    assert environment.loader
    return environment.loader.get_source(environment, name)[0]


def report(answer: Answer) -> str:
    return template("report.html").render(_context(answer))


def fragment(answer: Answer, more: Sequence[Grid] = ()) -> str:
    """The report's body, for a page that has its styles and scripts already."""
    return template("answer.html").render(_context(answer) | {"more": more})


def notebook_view(answer: Answer) -> str:
    return template("notebook.html").render(summary=summarise(answer), warnings=warnings_of(answer))


def _context(answer: Answer) -> dict[str, Any]:
    summary, study = summarise(answer), answer.study
    opened = dict.fromkeys(at for _, result in summary.plans for at, site in enumerate(result.sites) if site.open)
    colours = {site: COLOURS[at % len(COLOURS)] for at, site in enumerate(opened)}
    mapped = bool(summary.plans) and has_map(study)
    data = {
        "sites": list(study.network.sites.names),
        "customers": list(study.network.customers.names),
        "products": list(study.network.products),
        "units": asdict(study.units),
        "colours": colours,
        "map": backdrop(study) if mapped else None,
        "plans": [plan_data(result) for _, result in summary.plans],
    }
    return {
        "study": study,
        "status": answer.status,
        "summary": summary,
        "warnings": warnings_of(answer),
        "more": (),
        "data": data,
        "colours": colours,
        "plans": [_plan_view(label, result, mapped) for label, result in summary.plans],
        "frontier": charts.frontier_chart(answer) if isinstance(answer, Frontier) and len(answer.plans) > 1 else None,
        "notes": answer.notes,
    }


def _plan_view(label: str, result: Result, mapped: bool) -> dict[str, Any]:
    targets = sum(goal.target is not None for goal in result.goals)
    units = result.study.units
    served = [customer for customer in result.customers if customer.distance is not None]
    tiles = [
        ("Total cost", units.money(result.total_cost)),
        ("Open sites", f"{len(result.open_sites):,} of {len(result.sites):,}"),
    ]
    tiles += [("Goals met", f"{targets - len(missed(result))} of {targets}")] * bool(targets)
    if served:
        mean = sum(customer.distance * customer.delivered for customer in served) / result.study.network.total_demand
        tiles.append(("Mean distance", units.length(float(f"{mean:.3g}") if mean < 100 else round(mean))))
    return {
        "label": label,
        "tiles": tiles,
        "loads": charts.load_bars(result),
        "costs": charts.cost_bars(result),
        "distances": charts.distance_bars(result),
        "diagram": None if mapped else charts.flow_diagram(result),
    }
