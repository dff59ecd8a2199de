"""Answers and studies as tables of real values, for workbooks and CSV files."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from ...analysis.calibrate import Calibration
from ...analysis.evaluate import Evaluation
from ...analysis.explain import Explanation
from ...analysis.margins import Margins
from ...analysis.scenarios import Comparison
from ...analysis.sweep import Sweep
from ...analysis.tradeoff import Frontier
from ...measures import measure_of
from ...measures.describe import title
from ...result import Answer, Result
from ...serving import freight_on
from ...study import goals
from ...study.study import Study
from ...study.tables import Table, Text
from ...words import numbered_apart
from ..telling.next_questions import margin_sentence
from ..telling.summary import summarise


class Share(float):
    """A number that a spreadsheet shows as a percentage."""


@dataclass(frozen=True)
class OutputSheet:
    """`choices` are the drop-down lists, by heading."""

    name: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Any]]
    choices: Mapping[str, Sequence[str]] = field(default_factory=dict)


def _of_records(name: str, records: Sequence[Mapping[str, Any]], headings: Iterable[str] = ()) -> OutputSheet:
    columns = list(headings) or list(records[0] if records else ())
    cells = ([record.get(column) for column in columns] for record in records)
    return OutputSheet(
        name, columns, [["; ".join(cell) if isinstance(cell, list) else cell for cell in row] for row in cells]
    )


def _as_shares(record: Mapping[str, Any], columns: Iterable[str]) -> dict[str, Any]:
    return {**record, **{column: Share(record[column]) for column in columns if record[column] is not None}}


def _share_columns(goal: goals.Goal, *columns: str) -> tuple[str, ...]:
    return columns if measure_of(goal).unit in ("share", "ratio") else ()


def _goal_row(goal: goals.Goal, row: Mapping[str, Any]) -> dict[str, Any]:
    """With groups, the value is the worst one's and the miss is that of all those in `missed_in`."""
    groups = [group["group"] for group in row.get("groups", ()) if group["miss"]]
    return _as_shares(row, _share_columns(goal, "target", "value", "miss")) | ({"missed_in": groups} if groups else {})


def plan_sheets(result: Result) -> list[OutputSheet]:
    if result.plan is None:
        return []
    lanes, used = result.study.network.lanes, np.sort(result.plan.lane) if result.cases else result.plan.lane
    scored = zip(result.ranked_goals, result.goals, strict=True)
    rows = [_goal_row(goal, row) for goal, row in scored]
    missed_in = ["missed_in"] * any("missed_in" in row for row in rows)
    freight = np.concatenate([freight_on(own.study.network, own.plan) for own in result.cases or [result] if own.plan])
    details = zip(
        result.flows, lanes.distance[used].tolist(), lanes.unit_cost[used].tolist(), freight.tolist(), strict=True
    )
    flows = [
        flow | {"distance": None if np.isnan(far) else far, "unit_cost": rate, "cost": cost}
        for flow, far, rate, cost in details
    ]
    customers = [_as_shares(row, {"attendance", "market_share"} & set(row)) for row in result.customers]
    if not result.cases:
        customers = [
            row | {"cost_to_serve": own.cost} for row, own in zip(customers, result.cost_to_serve, strict=True)
        ]
    return [
        _of_records("goals", rows, ("priority", "name", "measure", "sense", "target", "value", "miss", *missed_in)),
        _of_records("sites", [_as_shares(site, ["utilization"]) for site in result.sites]),
        _of_records("customers", customers),
        _of_records("flows", flows, () if flows else ("from", "to", "quantity")),
        *_case_sheets(result),
        _of_records("cost_to_serve", result.cost_to_serve),
        *(_of_records(name, rows) for name in ("production", "stock") if (rows := getattr(result, name))),
        *[_of_records("not_served", result.not_served)] * bool(result.not_served),
    ]


def _case_sheets(result: Result) -> list[OutputSheet]:
    cases = result.study.cases
    if cases is None:
        return []
    goals = [
        {cases.kind: name} | _goal_row(goal, row)
        for name, case in zip(cases.names, result.cases, strict=True)
        for goal, row in zip(case.ranked_goals, case.goals, strict=True)
    ]
    columns = (
        cases.kind,
        "priority",
        "name",
        "target",
        "value",
        "miss",
        *["missed_in"] * any("missed_in" in row for row in goals),
    )
    by_case = _of_records(f"goals_by_{cases.kind}", goals, columns)
    if cases.are_periods:
        rows = [own | {f"{name}_cost": cost for name, cost in own.costs.items()} for own in result.periods]
        costs = [f"{name}_cost" for name in result.costs]
        return [
            _of_records("timeline", rows, ("period", "weight", "opens", "closes", "open_sites", "total_cost", *costs)),
            by_case,
        ]
    futures = [_as_shares(own, ["probability"]) for own in result.scenarios]
    return [_of_records("futures", futures, ("name", "probability", "total_cost", "regret")), by_case]


def answer_sheets(answer: Answer) -> list[OutputSheet]:
    """A summary, what is special to the kind of answer, and then its main plan."""
    summary = summarise(answer)
    plans = [result for _, result in summary.plans][: not isinstance(answer, Frontier | Comparison | Sweep)]
    lines: list[Sequence[Any]] = [("study", answer.study.name), ("verdict", summary.verdict), ("status", answer.status)]
    lines += [("warning", str(note)) for note in answer.notes if note.severity == "warning"]
    lines += [
        (f"{name} unit".replace("currency unit", "currency"), unit)
        for name, unit in asdict(answer.study.units).items()
        if unit
    ]
    for result in plans:
        lines += [("total cost today", result.today.total_cost)] if result.today else []
        lines += [("open sites", len(result.open_sites)), ("total cost", result.total_cost)]
        lines += [(f"{name} cost", value) for name, value in result.costs.items()]
        lines += [
            (f"priority {level.priority} {key}", level[key])
            for level in result.levels
            for key in ("achievement", "bound")
        ]
    lines += [("note", text) for text in summary.with_proof]
    return [
        OutputSheet("summary", ("item", "value"), lines),
        *_own_sheets(answer),
        *(s for result in plans for s in plan_sheets(result)),
    ]


def _names_of(goals: Sequence[Mapping[str, Any]]) -> list[str]:
    return numbered_apart(goal["name"] for goal in goals)


def _compared(name: str, plans: Sequence[tuple[str, Result]]) -> OutputSheet:
    records = [
        {"plan": label, "status": result.status, "total_cost": result.total_cost, "open_sites": result.open_sites}
        | {
            name: Share(row.value) if _share_columns(goal, "") else row.value
            for goal, row, name in zip(result.ranked_goals, result.goals, _names_of(result.goals), strict=False)
        }
        for label, result in plans
    ]
    return _of_records(name, records, dict.fromkeys(key for record in records for key in record))


def _in_case(site: Mapping[str, Any]) -> str:
    return f"{site['site']} in {site['period']}" if "period" in site else site["site"]


def _own_sheets(answer: Answer) -> list[OutputSheet]:
    if isinstance(answer, Evaluation):
        broken = OutputSheet("violations", ["violation"], [[text] for text in answer.violations])
        return [_compared("comparison", [("given", answer.given), ("best", answer.best)]), broken]
    if isinstance(answer, Explanation):
        ranked = [title(goal) for goal in answer.result.ranked_goals if not goal.is_hard]
        columns: tuple[str, ...] = (
            "name",
            "target",
            "value",
            "miss",
            "best_alone",
            "blocked_by",
            "proven",
            "sentences",
        )
        payoff = OutputSheet(
            "payoff", ["ranked first", *ranked], [[row.first, *row["values"]] for row in answer.payoff]
        )
        return [_of_records("missed", answer.goals, columns), payoff]
    if isinstance(answer, Frontier):
        return [_compared("frontier", summarise(answer).plans)]
    if isinstance(answer, Comparison):
        plans = [(scenario.name, scenario.result) for scenario in (answer.base, *answer.scenarios)]
        loads = [{_in_case(site): site.load for site in result.sites if site.open} for _, result in plans]
        rows = [
            [site, *(load.get(site) for load in loads)]
            for site in dict.fromkeys(site for load in loads for site in load)
        ]
        return [_compared("scenarios", plans), OutputSheet("loads", ["site", *(name for name, _ in plans)], rows)]
    if isinstance(answer, Sweep):
        points = [
            {key: own[key] for key in ("value", "status", "total_cost", "open_sites")}
            | {f"{line}_cost": cost for line, cost in own.costs.items()}
            | dict(zip(_names_of(own.goals), (goal.value for goal in own.goals), strict=True))
            | {"reasons": own.reasons}
            for own in answer.points
        ]
        return [_of_records("sweep", points, dict.fromkeys(key for point in points for key in point))]
    if isinstance(answer, Margins):
        records = [
            row
            | row.instead
            | {"gives_up": [own.name for own in row.gives_up], "in_words": margin_sentence(answer, margin, row)}
            for margin, row in zip(answer.margins, answer.sites, strict=True)
        ]
        columns = ("site", "open", "verdict", "extra_cost", "gives_up", "opens", "closes", "proven", "in_words")
        return [_of_records("margins", records, columns)]
    if isinstance(answer, Calibration):  # the first reads as a study's table of rates
        rates = [["sites", to, own.mode, own.base_cost, own.cost_per_distance] for own in answer.rates for to in own.to]
        return [
            OutputSheet("rates", ("from", "to", "mode", "base_cost", "cost_per_distance"), rates),
            _of_records("spend_by_mode", answer.rates, ("mode", "lines", "actual", "modelled", "error")),
            _of_records("spend_by_site", answer.sites),
            *[_of_records("worst_lines", answer.worst)] * bool(answer.worst),
        ]
    assert isinstance(answer, Result)
    return (
        [_compared("alternatives" if answer.alternatives else "comparison", summarise(answer).plans)]
        if answer.alternatives or answer.today
        else []
    )


def study_sheets(study: Study) -> list[OutputSheet]:
    """The study's tables under their standard names, which read back to the same study."""
    from ...measures import MEASURES
    from ...measures.choosing import DECAYS
    from ...reading.building.assemble import CHOICES
    from ...reading.recognising.vocabulary import MATRICES

    rows = [_as_shares(goal.to_dict(), (*_share_columns(goal, "target"), "tolerance")) for goal in study.goals]
    measures = [name for name in MEASURES if not name.endswith(":")]
    lists = {"measure": measures, "sense": goals.SENSES, "combine": ("sum", "worst")}
    lists |= {"across": ("each", "total"), "decay": DECAYS}
    sheets = [OutputSheet("goals", goals.COLUMNS, _of_records("goals", rows).rows, lists)]
    for name, table in study.tables.items():
        if name in MATRICES and "to_kind" not in table:
            sheets.append(_matrix(name, table, MATRICES[name]))
        elif name not in ("goals", "settings"):
            headings = table.columns + ["status"] * (name == "sites" and "status" not in table)
            columns = [_cells(table, column) for column in headings]
            sheets.append(
                OutputSheet(
                    name, headings, list(zip(*columns, strict=True)), {"status": ("candidate", "open", "closed")}
                )
            )
    settings = [(name, value, " or ".join(CHOICES.get(name, ()))) for name, value in study.stated_settings.items()]
    return [*sheets, OutputSheet("settings", ("setting", "value", "choices"), settings)]


def is_written_as_text(table: Table, column: str) -> bool:
    """A column of the user's own stays text if writing it as numbers would lose its zeros."""
    labels = table.text[column].labels if column in table.text else ()
    return column not in table.numbers or any(len(word) > 1 and word[0] == "0" and word[1].isdigit() for word in labels)


def _cells(table: Table, column: str) -> list[Any]:
    if is_written_as_text(table, column):
        return list(table.words(column))
    return [None if np.isnan(value) else value for value in table.numbers[column].tolist()]


def _matrix(name: str, table: Table, column: str) -> OutputSheet:
    origin, to = Text.of(table.words("from")), Text.of(table.words("to"))
    if len(origin.labels) * len(to.labels) != len(table) or len(to.labels) > 16_000:
        return OutputSheet(
            name, ("from", "to", column), list(zip(origin.tolist(), to.tolist(), _cells(table, column), strict=True))
        )
    values = np.full((len(origin.labels), len(to.labels)), None, object)
    values[origin.codes, to.codes] = _cells(table, column)
    return OutputSheet(
        name, ("from", *to.labels), [[label, *row] for label, row in zip(origin.labels, values.tolist(), strict=True)]
    )
