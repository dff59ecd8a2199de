"""Answers as users get them: they print themselves, and write themselves to files."""

import os
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any

from .. import result
from ..errors import InputError, needed
from ..study import study
from ..words import listing
from .studies import public


class Shown(result.Answer):
    """The writers are imported on first use, as they load Jinja, Rich and XlsxWriter."""

    def write(self, path: str | os.PathLike[str]) -> None:
        """Writes `.html`, `.xlsx`, `.json`, `.geojson` or `.csv`; a path with no suffix is a folder of CSV files."""
        from ..writing.output import write

        write(self, path)

    def __repr__(self) -> str:
        from ..writing.terminal import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from ..writing.report.html import notebook_view

        return notebook_view(self)


@dataclass(frozen=True, eq=False, repr=False)
class Result(Shown, result.Result):
    __doc__ = result.Result.__doc__

    def frame(self, table: str = "flows") -> Any:
        """A pandas frame of the "flows", "sites", "customers" or "goals", with the columns of the workbook's sheet."""
        from ..writing.tabular.sheets import plan_sheets

        pandas, sheets = needed("pandas", "frames", "a frame"), {sheet.name: sheet for sheet in plan_sheets(self)}
        if not sheets:
            raise InputError(f"there is no plan, and so no {table}. {' '.join(self.reasons)}".strip())
        if table not in sheets:
            raise InputError(f'a result has no table "{table}". It has {listing(list(sheets), 9)}.')
        rows = [[float(cell) if isinstance(cell, float) else cell for cell in row] for row in sheets[table].rows]
        return pandas.DataFrame(rows, columns=sheets[table].headings)

    def plot(self, ax: Any = None, *, period: str | int | None = None, scenario: str | None = None) -> Any:
        """Draws the map on new or given Matplotlib Axes, and returns them: of the last period, or the first scenario,
        unless another is named."""
        from ..writing.maps.plot import plot

        cases, name = self.study.cases, period if scenario is None else scenario
        if name is not None and not (cases and str(name) in cases.names):
            known = f"It has {listing(cases.names, 12)}." if cases else "It has none."
            raise InputError(f'the study has no period or scenario "{name}". {known}')
        if not (cases and self.cases):
            return plot(self, ax)
        at = -int(cases.are_periods) if name is None else cases.names.index(str(name))
        axes = plot(self.cases[at], ax)
        axes.set_title(cases.names[at], parse_math=False)
        return axes


def published(value: Any) -> Any:
    """The same answer in the public classes, with every answer and study inside it."""
    if isinstance(value, result.Answer):
        kind = next(kind for kind in Shown.__subclasses__() if issubclass(kind, type(value)))
        return kind(**{field.name: published(getattr(value, field.name)) for field in fields(value)})  # type: ignore[arg-type]
    if is_dataclass(value) and isinstance(inner := getattr(value, "result", None), result.Answer):
        return replace(value, result=published(inner))  # type: ignore[type-var]
    if type(value) in (list, tuple):
        return type(value)(map(published, value))
    return public(value) if isinstance(value, study.Study) else value
