"""Answers as users get them: they print themselves, and write themselves to files."""

import os
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any

from .. import result
from ..study import study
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
        from ..writing.html import notebook_view

        return notebook_view(self)


@dataclass(frozen=True, eq=False, repr=False)
class Result(Shown, result.Result):
    __doc__ = result.Result.__doc__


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
