"""Changes to a study's tables: the rows of the `scenarios` table, and edits made on the page."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

import numpy as np

from ...arrays import Bools, Floats
from ...errors import Findings, InputError, refusal
from ...measures import measure_of
from ...measures.describe import title
from ...study.goals import Goal
from ...study.names import find_column, fold, suggestion
from ...study.study import Settings, Study
from ...study.tables import Source, Table, Text
from ...words import listing
from ..recognising.numbers import UNLIMITED, read_numbers
from ..recognising.vocabulary import COLUMNS, KEYS, MATRICES, OPTIONAL_COLUMNS, column_named, table_named
from .assemble import assemble
from .demand import DemandBy, is_by
from .futures import scenario_names

_DEFAULTS = {
    ("customers", "demand"): 1.0,
    ("sites", "attraction"): 1.0,
    ("rivals", "attraction"): 1.0,
    ("goals", "weight"): 1.0,
    ("periods", "weight"): 1.0,
    ("periods", "demand_factor"): 1.0,
}
_SIGNED = ("lat", "lon", "x", "y")
_SIZES = ("demand", "capacity", "fixed_cost", "min_load")
_AMOUNTS = (
    *(*_SIZES, "unit_cost", "cost_to_open", "cost_to_close", "price"),
    *("distance", "max_distance", "minimum", "cost_per_distance"),
)
_LARGEST_FACTOR = 3
_STATED = re.compile(r"(?i)=|to\s")
"""In front of a number, it says that the number is the new value."""


@dataclass(frozen=True)
class CellChange:
    """`row` is a name, `column=value` (several joined by ` & `), or blank for all. `value` is a value, or a change:
    `+20%`, `-5`, `*2`. A number that came as one is `exact`, and is never read as a change."""

    table: str
    row: str
    column: str
    value: str
    place: str = field(default="", compare=False, repr=False)
    exact: float | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False)
class Recipe:
    """What a study is built from: small enough to send to another machine."""

    tables: Mapping[str, Table]
    goals: tuple[Goal, ...]
    settings: Mapping[str, Any]
    name: str

    @classmethod
    def of(cls, study: Study) -> "Recipe":
        own = {name: table for name, table in study.tables.items() if name not in ("goals", "settings")}
        return cls(own, study.goals, study.stated_settings, study.name)


@dataclass(frozen=True, eq=False)
class Future:
    """One scenario: the recipe with its own demand, and its changes to that. `study` is what they make, if that is
    at hand."""

    name: str
    recipe: Recipe
    changes: Sequence[CellChange] = ()
    study: Study | None = None


def futures_of(study: Study) -> list[Future]:
    """A row with no table is a scenario that changes nothing."""
    names, recipe, table = scenario_names(study.tables), Recipe.of(study), study.tables.get("scenarios")
    if not names:
        fix = "Add one with the columns scenario, table, row, column and value, or a column scenario to the demand."
        raise InputError(f"the study has no scenarios table. {fix}")
    changes: dict[str, list[CellChange]] = {name: [] for name in names}
    columns = [table.words(column) for column in ("scenario", "table", "row", "column", "value")] if table else []
    for at, (name, *cells) in enumerate(zip(*columns, strict=True)):
        changes[name] += [CellChange(*cells, table.place(at))] if table and any(cells) else []  # type: ignore[call-arg]
    tables = {name: own for name, own in recipe.tables.items() if name != "scenarios"}
    recipes = [replace(recipe, tables=tables)] * len(names)
    if is_by(tables.get("demand"), "scenario"):
        demand = DemandBy(tables["demand"], "scenario", names, Findings())
        recipes = [replace(recipe, tables=tables | {"demand": demand.mixed(own)}) for own in np.eye(len(names))]
    return [Future(name, own, changes[name]) for name, own in zip(names, recipes, strict=True)]


def with_changes(recipe: Recipe, changes: Sequence[CellChange]) -> Recipe:
    tables, goals = dict(recipe.tables), list(recipe.goals)
    settings = {name: str(value) for name, value in recipe.settings.items()}
    for change in changes:
        name = table_named(change.table)
        if name == "goals":
            goals = _change_goals(goals, change)
        elif name == "settings":
            _change_setting(settings, change)
        elif name in tables and name in KEYS:
            tables |= _change_tables(tables, name, change)
        else:
            known = [*(name for name in tables if name in KEYS), "goals", "settings"]
            raise refusal(change.place, f'the study has no table "{change.table}". It has {listing(known, 12)}.')
    return Recipe(tables, tuple(goals), settings, recipe.name)


def changed(recipe: Recipe, changes: Sequence[CellChange]) -> Study:
    recipe = with_changes(recipe, changes)
    tables, settings = dict(recipe.tables), recipe.settings
    numbers = {"value": next(iter(read_numbers(list(settings.values()), grouped=False).values.values()))}
    text = {"setting": Text.of(settings), "value": Text.of(settings.values())}
    tables["settings"] = Table(Source("settings"), np.arange(len(settings)) + 2, text, numbers)
    return assemble(tables, recipe.name, Findings(), recipe.goals)


def with_values(study: Study, table: str, row: str, values: Mapping[str, Any]) -> Study:
    """A column that picks the rows is changed last, so that every change finds the same ones."""
    if not values:
        raise InputError('give the new values by their columns, as in changed("sites", "Busan", status="closed").')
    picks = {fold(row.partition("=")[0]), *KEYS.get(table_named(table) or "", ())}
    changes = []
    for column in sorted(values, key=lambda column: fold(column) in picks):
        value, place = values[column], f'changed("{table}", "{row}", {column}=…)'
        if isinstance(value, bool | np.bool_):
            value = "yes" if value else "no"
        if isinstance(value, Real):
            exact = np.nan if column == "capacity" and value == np.inf else float(value)
            changes.append(CellChange(table, row, column, f"{exact:.15g}", place, exact))
        else:
            text = ";".join(map(str, value)) if isinstance(value, list | tuple) else str("" if value is None else value)
            changes.append(CellChange(table, row, column, text, place, None if text else np.nan))
    return replace(changed(Recipe.of(study), changes), files=study.files, ledger=study.ledger)


def _column(name: str, columns: Sequence[str], wanted: str, place: str) -> str:
    known = column_named(name, wanted)
    if (
        column := find_column(wanted, [*columns, *OPTIONAL_COLUMNS.get(name, ())]) or (known and known[0].name)
    ) is None:
        every = [*columns, *(column.name for column in COLUMNS[name])]
        raise refusal(place, f'{name} has no column "{wanted}". {suggestion(wanted, every)}'.strip())
    return column


def _rows(table: Table, name: str, change: CellChange, keys: Sequence[str]) -> Bools:
    def matching(columns: Sequence[str], value: str) -> Bools:
        texts = [table.text.get(column) or Text.of(table.words(column)) for column in columns]
        if all(column in keys for column in columns):  # names that differ only in case are two names
            same = [np.array([label == value.strip() for label in text.labels])[text.codes] for text in texts]
            if np.any(same):
                return np.any(same, axis=0)
        return np.any([table.rows_with(column, value) for column in columns], axis=0)

    wanted, columns = change.row, [key for key in keys if key in table]
    if not wanted or (whole := matching(columns, wanted)).any():
        return whole if wanted else np.ones(len(table), bool)
    if len(terms := re.split(r"\s+&\s+(?=[^&=]+=)", wanted)) > 1 and "=" in terms[0]:
        if not (
            chosen := np.all([_rows(table, name, replace(change, row=term), keys) for term in terms], axis=0)
        ).any():
            raise refusal(change.place, f'no row of {name} has all of "{wanted}".')
        return np.asarray(chosen)
    if "=" in wanted:
        heading, _, wanted = wanted.partition("=")
        columns = [_column(name, table.columns, heading.strip(), change.place)]
    chosen = np.zeros(len(table), bool)
    for value in wanted.split(";"):
        if not (hits := matching(columns, value)).any():
            hint = suggestion(value, sorted({cell for column in columns for cell in table.words(column)}))
            raise refusal(change.place, f'no row of {name} is "{value.strip()}". {hint}'.strip())
        chosen |= hits
    return chosen


def _sign_of(change: CellChange, column: str) -> str:
    """The mark that makes the value a change; empty if it is a new value."""
    mark = change.value.replace("−", "-").strip()[:1]
    return mark if change.exact is None and mark and mark in "+-*×" and column not in _SIGNED else ""


def _new_values(old: Floats, column: str, change: CellChange, is_amount: bool) -> Floats:
    """An amount, such as a demand or a cost, is never a share."""
    if change.exact is not None:
        return np.full(len(old), change.exact)
    text = change.value.replace("−", "-").strip()
    if text.lower() in UNLIMITED:
        return np.full(len(old), np.nan)
    sign, stated = _sign_of(change, column), _STATED.match(text)
    readings = read_numbers([text[stated.end() if stated else len(sign) :].strip()])
    if readings.faults or (readings.doubt is not None and "," in text):
        raise refusal(change.place, f'"{text}" is neither a plain number nor a change such as +20%, -5 or *2.')
    number = float(next(iter(readings.values.values()))[0])
    if is_amount and not stated and (doubt := _doubt(text, sign, number, old[~np.isnan(old)], column)):
        raise refusal(change.place, doubt)
    if not sign:
        return np.full(len(old), number)
    if sign in "*×":
        return old * number
    step = number if sign == "+" else -number
    return old * (1 + step) if text.endswith("%") else old + step


def _doubt(text: str, sign: str, number: float, old: Floats, column: str) -> str:
    """Both readings of a value that may well be meant as a change; empty for any other."""
    if text.endswith("%") and not sign:
        both = f'{text} more: write "+{text}"; or {text} of what it is: write "*{number:g}"'
    elif sign and _looks_like_a_factor(number, old, column) and re.fullmatch(r"-0[.,]\d+", text):
        both = f'{number:g} less: write the new value; or {100 * number:g}% less: write "-{100 * number:g}%"'
    elif not sign and _looks_like_a_factor(number, old, column):
        change = f'"*{number:g}"' + f' or "+{100 * number:g}%"' * (number < 1)
        both = f'a {column} of {number:g}: write "to {number:g}"; or a change: write {change}'
    else:
        return ""
    return f'"{text}" could be {both}. In Excel, type an apostrophe in front of a sign.'


def _looks_like_a_factor(number: float, old: Floats, column: str) -> bool:
    """A number near 1 in place of far larger ones, or a fraction in place of several whole ones. Excel makes such a
    number of +20%."""
    if not (0 < number <= _LARGEST_FACTOR and number != 1 and old.any()):
        return False
    is_fraction, is_for_several = not number.is_integer(), len(old) > 1
    if column not in (*_SIZES, "target"):
        return is_for_several and is_fraction and bool(np.median(old) >= 10 * max(number, 1))
    is_dwarfed = np.median(old) >= 10 * number
    are_whole = is_for_several and (old == old.round()).all()
    return bool((is_dwarfed and (is_for_several or is_fraction)) or (is_fraction and are_whole))


def _change_tables(tables: Mapping[str, Table], name: str, change: CellChange) -> dict[str, Table]:
    """A change to a site's capacity or costs reaches its sizes, and one to a customer's demand all its products."""
    table = tables[name]
    column = (
        MATRICES[name]
        if name in MATRICES and not change.column
        else _column(name, table.columns, change.column, change.place)
    )
    rows = _rows(table, name, change, KEYS[name])
    result = {name: _with_values(table, name, column, rows, change)}
    detail, key = {"sites": ("sizes", "site"), "customers": ("demand", "customer")}.get(name, ("", ""))
    if detail in tables and column in tables[detail].numbers:
        names = {fold(label) for label in np.array(table.words(key), object)[rows]}
        own = np.array([fold(label) in names for label in tables[detail].words(key)], bool)
        result[detail] = _with_values(tables[detail], detail, column, own, change)
        if not _sign_of(change, column):
            _check_not_levelled(tables[detail], result[detail], key, column, own, change)
    return result


def _check_not_levelled(before: Table, after: Table, key: str, column: str, rows: Bools, change: CellChange) -> None:
    """One new value must not take the place of a site's several sizes' own, or count once for each product."""
    owners, old = np.array(before.words(key), object)[rows], before.number(column)[rows]
    if not np.nan_to_num(after.number(column)[rows]).any():  # nothing, or no limit, means the same for all of them
        return
    seen: dict[str, list[float]] = {}
    for owner, value in zip(owners.tolist(), np.nan_to_num(old, nan=-1.0).tolist(), strict=True):
        seen.setdefault(fold(owner), []).append(value)
        own = seen[fold(owner)]
        if len(own) > 1 and (key == "customer" or value != own[0]):
            table, kinds = ("sizes", "sizes") if key == "site" else ("demand", "rows of demand")
            second = next(other for other in before.columns if other != key and other in before.text)
            example = f"{key}={owner} & {second}={before.words(second)[before.words(key).index(owner)]}"
            said = (
                f'{owner} has several {kinds}, each with its own {column}, and "{change.value}" would replace them all.'
            )
            fix = f'Write a change such as +20%, or set one of them: table {table}, row "{example}".'
            raise refusal(change.place, f"{said} {fix}")


def _with_values(table: Table, name: str, column: str, rows: Bools, change: CellChange) -> Table:
    kind = next((known.kind for known in COLUMNS[name] if known.name == column), None)
    if kind in ("name", "word") or (kind is None and column not in (*table.numbers, "price", "attraction")):
        words = np.array(table.words(column), object)
        words[rows] = change.value
        return replace(table, text={**table.text, column: Text.of(words.tolist())})
    values = table.number(column, _DEFAULTS.get((name, column), np.nan))
    if name == "sites" and column in ("fixed_cost", "unit_cost", "min_load", "cost_to_open", "cost_to_close"):
        values = np.nan_to_num(values)
    elif "to" in table and column not in table and _sign_of(change, column):
        raise refusal(
            change.place, f"{name} gives no {column} to change. Change distance, or the setting cost_per_distance."
        )
    values[rows] = _new_values(values[rows], column, change, column in _AMOUNTS)
    if (kind == "amount" and (values < 0).any()) or np.isinf(values).any():
        raise refusal(change.place, f'"{change.value}" makes a {column} negative or infinite.')
    text = {other: cells for other, cells in table.text.items() if other != column}
    return replace(table, text=text, numbers={**table.numbers, column: values})


def _change_goals(goals: Sequence[Goal], change: CellChange) -> list[Goal]:
    rows = [goal.to_dict() | {"name": title(goal)} for goal in goals]
    text = {key: Text.of("" if row[key] is None else str(row[key]) for row in rows) for key in rows[0]}
    chosen = _rows(Table(Source("goals"), np.arange(len(goals)), text, {}), "goals", change, ("name", "measure"))
    column = _column("goals", list(text), change.column, change.place)

    def value(goal: Goal) -> Any:
        if column not in ("target", "weight", "within", "tolerance"):
            return change.value
        is_amount = column == "within" or (
            column == "target" and measure_of(goal).unit not in ("share", "ratio", "other")
        )
        return float(_new_values(np.array([getattr(goal, column)], np.float64), column, change, is_amount)[0])

    return [
        goal.but(**{column: value(goal)}, place=change.place) if hit else goal
        for goal, hit in zip(goals, chosen, strict=True)
    ]


def _change_setting(settings: dict[str, str], change: CellChange) -> None:
    wanted = change.row.removeprefix("setting=") or change.column
    if (name := find_column(wanted, settings)) is None:
        raise refusal(change.place, f'no setting "{wanted}". {suggestion(wanted, list(settings))}'.strip())
    is_number = isinstance(getattr(Settings(), name), float)
    settings[name] = (
        str(float(_new_values(np.array([float(settings[name])]), name, change, name in _AMOUNTS)[0]))
        if is_number
        else change.value
    )
