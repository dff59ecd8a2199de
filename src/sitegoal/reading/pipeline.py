"""Sheets to a study. They are first read as their names say; only if that makes no study is anything inferred."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..errors import Findings, InputError
from ..study.goals import Goal
from ..study.names import slug
from ..study.study import Study
from ..study.tables import Table
from .building.assemble import assemble
from .recognising.parts import Part, tables_of
from .recognising.vocabulary import CLUES, COLUMNS, READING_SETTINGS
from .request import Request

_LONG = 50_000
"""A longer table of customers is likely to be order lines, and is not read twice."""


@dataclass(frozen=True)
class Pipeline:
    """`goals` and `ready` tables come from Python, and need no reading."""

    name: str
    request: Request
    goals: Sequence[Goal] | None = None
    ready: Mapping[str, Table] = field(default_factory=dict)

    def study(
        self, named: list[Part], findings: Findings, every: Callable[[Findings], list[Part]], is_all: bool = True
    ) -> tuple[Study, list[Part]]:
        """With the parts that it was made of. `findings` are those of the `named` ones.

        Unless `is_all`, the user gave a file that is not among them, and it must not be passed over.
        """
        request, tables, first = self.request, {part.table for part in named}, None
        is_whole = "sites" in tables and bool({"customers", "demand"} & tables)
        is_plain = not (request.sites or request.customers or request.columns or request.lines)
        if is_whole and is_all and is_plain and not any(map(_is_long_lines, named)):
            try:
                return self.built(named, findings), named
            except InputError as error:
                first = error
        inferred = Findings()
        parts = self.inferred(every(inferred), inferred)
        if first and _readings(parts) == _readings(named):
            raise first
        return self.built(parts, inferred), parts

    def inferred(self, given: list[Part], findings: Findings) -> list[Part]:
        from .inferring.look import Inquiry
        from .inferring.roles import Roles, check_columns

        check_columns(self.request.columns, given)
        roles = Roles(self.request, inquiry := Inquiry(findings))
        parts = roles.infer(given)
        for look in roles.unplaced:
            said = "left out: it fits no table of the study. If it lists the sites or the customers, say so with"
            is_own_file = not any(part.sheet.source.file == look.sheet.source.file for part in parts)
            (findings.warn if is_own_file else findings.note)(look.place, f"{said} --sites or --customers.")
        for place, question in inquiry.questions:
            findings.error(place, question)
        if inquiry.questions:
            findings.raise_errors()
        return parts

    def built(self, parts: Sequence[Part], findings: Findings) -> Study:
        tables = tables_of([part for part in parts if part.table in COLUMNS], findings) | dict(self.ready)
        expected, more_files = {part.table for part in parts}, tuple[Path, ...]()
        if _is_unfinished(tables, parts, self.request):
            from .completing.complete import Completion

            completion = Completion(tables, parts, self.request, findings)
            tables, more_files = completion.run(), completion.files
        study = assemble(tables, self.name, findings, self.goals, expected, self.request.goals)
        return replace(study, files=more_files)


def _readings(parts: Sequence[Part]) -> set[object]:
    return {(part.table, id(part.sheet), *part.columns.items(), part.lines, *part.leave_out) for part in parts}


def _is_long_lines(part: Part) -> bool:
    if part.table != "customers" or part.sheet.height < _LONG or part.lines:
        return False
    from .inferring.look import Look
    from .inferring.places import is_lines

    look = Look(part)
    key = look.known("customers").get("customer")
    return is_lines(look) and (key is None or not look.is_unique(key))


def _is_unfinished(tables: Mapping[str, Table], parts: Sequence[Part], request: Request) -> bool:
    """Whether there is anything to add up, locate or fill in."""
    given = {*request.settings, *(map(slug, tables["settings"].words("setting")) if "settings" in tables else ())}
    has_clues = any(part.lines or set(CLUES) & set(part.columns) for part in parts)
    has_crs = any(table.source.crs for table in tables.values())
    return bool(
        request.settings or given & set(map(slug, READING_SETTINGS)) or has_clues or has_crs or "sites" not in tables
    )
