"""`compute` of study.toml: a column from others, by numbers, headings and + - * / ( ) alone."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...errors import Findings, InputError, refusal
from ...study.ledger import Item
from ...study.names import find_column, suggestion
from ...study.tables import Table, column_letters
from ..formats.sheet import Cell, Sheet
from .layout import NO_HEADER, Layout, filled_rows, find_header, headings_at
from .margins import drop_footer, drop_units
from .part import Part
from .typed import RawTable, finish, report
from .vocabulary import Column

_TOKEN = re.compile(r"\s*(?:(\d+\.?\d*(?:[eE][-+]?\d+)?|\.\d+)(?![\w.])|`([^`]+)`|(\w[\w.]*)|([-+*/()]))")
_LONGEST = 500


class Computed(NamedTuple):
    """The `sheet` with the new columns at its right. `inputs` has, by their positions, what each was made from."""

    sheet: Sheet
    header: int
    columns: Mapping[str, str]
    inputs: dict[int, tuple[Item, ...]]


def with_computed(part: Part, findings: Findings) -> Computed:
    sheet, place = part.sheet, str(part.sheet.source)
    named = {name: name for formula in part.compute.values() for name in re.findall(r"(?<=`)[^`]+(?=`)|\w+", formula)}
    header = find_header(sheet, part.table, {**named, **part.columns}) if part.header is None else part.header
    letters = [column_letters(at) for at in range(len(sheet.columns))]
    headings = letters if header == NO_HEADER else headings_at(sheet, header, part.table)
    layout = Layout(sheet, header, headings, filled_rows(sheet, header + 1))
    drop_units(layout, [0], findings)
    drop_footer(layout, next((at for at, heading in enumerate(headings) if heading), 0), findings)
    columns, mapped, inputs = list(sheet.columns), dict(part.columns), dict[int, tuple[Item, ...]]()
    for name, formula in part.compute.items():
        used: list[Item] = []

        def column(wanted: str, used: list[Item] = used) -> Floats:
            if (heading := find_column(wanted, dict.fromkeys(headings))) is None:
                hint = suggestion(wanted, headings, "A heading with spaces stands in backquotes.")
                raise refusal(place, f'compute names no column of it: "{wanted}". {hint}')
            used.append(Item("column", place, heading))
            return _numbers(layout, headings.index(heading), part.decimal, findings)

        with np.errstate(all="ignore"):
            values = _Formula(formula, column, f"{place}, compute {name}").value() + np.zeros(len(layout.rows))
        said = f'"{formula}" divides by zero here, or is too large.'
        report(layout.rows[np.isinf(values)].tolist(), lambda row, said=said: (layout.place(row), said), findings)  # type: ignore[misc]
        cells: list[Cell] = [""] * sheet.height
        for row, value in zip(layout.rows.tolist(), values.tolist(), strict=True):
            cells[row] = value if np.isfinite(value) else ""
        inputs[len(columns)], mapped[name] = tuple(used), column_letters(len(columns))
        if header != NO_HEADER:
            cells[header] = mapped[name] = f"{name} = {' '.join(formula.split())}"
        columns.append(cells)
    return Computed(replace(sheet, columns=columns), header, mapped, inputs)


def _numbers(layout: Layout, at: int, decimal: str, findings: Findings) -> Floats:
    sheet, heading = layout.sheet, layout.headings[at]
    table = Table(sheet.source, layout.rows + sheet.first_row, {}, {}, {"input": (at, heading)})
    draft = RawTable(table, {"input": Column("input", "number")}, sheet.delimiter, decimal)
    draft.read("input", layout.cells(at))
    return finish(draft, [], findings).number("input")


class _Formula:
    """Read by descent: a sum of products of factors."""

    def __init__(self, text: str, column: Callable[[str], Floats], place: str) -> None:
        self.text, self.column, self.place = text, column, place
        self.tokens = list(_TOKEN.finditer(text[:_LONGEST]))[::-1]
        if sum(len(token[0]) for token in self.tokens) != len(text.rstrip()) or text.count("(") > 50:
            raise self._fault()

    def _fault(self) -> InputError:
        fix = f"Write numbers, headings and + - * / ( ), in at most {_LONGEST} characters."
        return refusal(
            self.place, f'"{self.text[:80]}" is no formula. {fix} A heading with spaces stands in backquotes.'
        )

    def value(self) -> Floats:
        value = self._sum()
        if self.tokens:
            raise self._fault()
        return value

    def _takes(self, *signs: str) -> str:
        return self.tokens.pop()[4] if self.tokens and self.tokens[-1][4] in signs else ""

    def _sum(self) -> Floats:
        value = self._product()
        while sign := self._takes("+", "-"):
            value = value + self._product() if sign == "+" else value - self._product()
        return value

    def _product(self) -> Floats:
        value = self._factor()
        while sign := self._takes("*", "/"):
            other = self._factor()
            value = value * other if sign == "*" else np.where(other == 0, np.inf, value / other)
        return value

    def _factor(self) -> Floats:
        if sign := self._takes("+", "-"):
            return self._factor() * (-1 if sign == "-" else 1)
        if self._takes("("):
            value = self._sum()
            if not self._takes(")"):
                raise self._fault()
            return value
        if not self.tokens or (token := self.tokens.pop())[4]:
            raise self._fault()
        return np.array(float(token[1])) if token[1] else self.column(token[2] or token[3])
