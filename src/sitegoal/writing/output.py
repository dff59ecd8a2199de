"""Which format goes to which path, and the paths that must not be written."""

import os
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from ..atomic import write_atomically, write_together
from ..errors import InputError, refusal
from ..measures.softness import softness
from ..result import Answer, Result
from ..study.study import Study
from ..words import listing
from .tabular.excel import check_rows

SUFFIXES = (".html", ".xlsx", ".json", ".geojson", ".csv", "")
_RESULT_TABLES = (
    *("summary", "goals", "sites", "customers", "flows", "not_served", "cost_to_serve"),
    *("timeline", "futures", "goals_by_period", "goals_by_scenario"),
)
_ANSWER_TABLES = {
    **dict.fromkeys(("alternatives", "comparison", "frontier", "scenarios"), "plan,status,"),
    **dict.fromkeys(("production", "stock"), "site,product,quantity,cost"),
    "sweep": "value,status,",
    "margins": "site,open,verdict,",
    "violations": "violation",
    "missed": "name,target,",
    "payoff": "ranked first",
    "loads": "site,As it stands",
}
_MAIN_TABLES = ("missed", "frontier", "scenarios", "sweep", "margins", "rates", "flows")


def is_folder(path: Path) -> bool:
    return os.path.isdir(path) or not path.suffix


def check_target(path: Path, study: Study, suffixes: Collection[str] = SUFFIXES, inputs: Collection[Path] = ()) -> None:
    """Raises before any time is spent on a solve whose result could not be written, or would harm an input."""
    from ..reading.recognising.vocabulary import table_named

    inputs, suffix = [*study.files, *inputs], "" if is_folder(path) else path.suffix.lower()
    if suffix not in suffixes:
        known = listing([suffix or "a folder" for suffix in suffixes], last="or")
        raise refusal(str(path), f"cannot write {suffix or 'a folder'} here. Give {known}.")
    targets = [path / f"{table}.csv" for table in _RESULT_TABLES] if not suffix else [path]
    if any(
        os.path.exists(target) and os.path.exists(file) and target.samefile(file)
        for target in targets
        for file in inputs
    ):
        raise refusal(str(path), "writing there would overwrite an input. Choose another name.")
    if suffix:
        beside = any(path.resolve().parent == file.parent for file in study.files) and len(study.files) > 1
        if beside and suffix != ".html" and table_named(path.stem):
            raise refusal(str(path), "a file of that name would be read as one of the study's tables. Choose another.")
    elif (
        os.path.isdir(path)
        and not (path / "summary.csv").exists()
        and any(table_named(file.stem) for file in path.glob("*.*"))
    ):
        raise refusal(
            str(path), "this folder holds a study, and the result's tables would overwrite or join it. Choose another."
        )
    parent = next(
        folder for folder in (path.resolve(), *path.resolve().parents)[bool(suffix) :] if os.path.exists(folder)
    )
    if not (parent.is_dir() and os.access(parent, os.W_OK)):
        raise refusal(str(path), f"cannot be written: {parent} is not a folder that you may write in.")
    if suffix == ".geojson":
        from .maps.geojson import check_mappable

        check_mappable(study.network)


def check_answer_target(path: Path, study: Study, inputs: Collection[Path] = ()) -> None:
    """A plan has a row for every site and customer, and a flow for every need that must be met."""
    check_target(path, study, inputs=inputs)
    if path.suffix.lower() == ".xlsx" and not is_folder(path):
        network = study.network
        rows = {
            "sites": len(network.sites),
            "customers": len(network.customers),
            "flows": (~softness(study).unmet).sum(),
        }
        for table, size in rows.items():
            check_rows(f"{path}: the sheet {table}", int(size))


def rescued(answer: Answer, target: Path) -> Path | None:
    """Where an answer went that could not go to its target: a new folder of CSV files beside it, or a temporary one."""
    import tempfile

    for parent in (target.resolve().parent, None):
        with suppress(OSError):
            folder = Path(tempfile.mkdtemp(prefix=f"{target.stem[:40]}-", dir=parent))
            try:
                write(answer, folder)
                return folder
            except InputError:
                folder.rmdir()
    return None


def render(answer: Answer, suffix: str) -> bytes:
    """`.csv` is the answer's main table: the flows of a plan. `.geojson` is its main plan."""
    if suffix == ".json":
        return answer.to_json().encode() + b"\n"
    if suffix == ".html":
        from .report.html import report

        return report(answer).encode()
    if suffix == ".geojson":
        from .maps.geojson import as_geojson
        from .telling.summary import summarise

        plans = summarise(answer).plans
        return as_geojson(plans[0][1] if plans else Result(answer.study, None, answer.status, ""))
    from .tabular.sheets import answer_sheets
    from .tabular.spreadsheet import as_csv, as_xlsx

    sheets = answer_sheets(answer)
    main = next((sheet for sheet in sheets if sheet.name in _MAIN_TABLES), sheets[0])
    return as_xlsx(sheets) if suffix == ".xlsx" else as_csv(main)


def write(answer: Answer, target: str | os.PathLike[str]) -> None:
    path = Path(target)
    check_target(path, answer.study)
    if not is_folder(path):
        write_atomically(path, render(answer, path.suffix.lower()))
        return
    from .tabular.sheets import OutputSheet, answer_sheets
    from .tabular.spreadsheet import as_csv

    sheets = {sheet.name: sheet for sheet in answer_sheets(answer)}
    # An earlier plan's tables must not stand beside a summary that says there is none.
    stale = {
        name: OutputSheet(name, (), ()) for name in (*_RESULT_TABLES, *_ANSWER_TABLES) if _is_ours(path / f"{name}.csv")
    }
    write_together({path / f"{name}.csv": as_csv(sheet) for name, sheet in (stale | sheets).items()})


def _is_ours(file: Path) -> bool:
    """A table that only some answers have could be the user's own, so its first headings must be ours too."""
    if not file.is_file() or file.stem not in _ANSWER_TABLES:
        return file.is_file()
    with suppress(OSError), file.open(encoding="utf-8-sig", errors="replace") as text:
        return text.readline(100).startswith(_ANSWER_TABLES[file.stem])
    return False


def write_study(study: Study, target: str | os.PathLike[str]) -> None:
    """A workbook, or a folder of CSV files. Never over the files that the study was read from."""
    from ..reading.recognising.vocabulary import table_named
    from .tabular.sheets import study_sheets
    from .tabular.spreadsheet import as_csv, study_workbook

    path = Path(target)
    if not is_folder(path):
        check_target(path, study, (".xlsx", ""))
        write_atomically(path, study_workbook(study))
        return
    files = {path / f"{sheet.name}.csv": sheet for sheet in study_sheets(study)}
    if any(file.exists() and file.samefile(own) for file in files for own in study.files if own.exists()):
        raise refusal(str(path), "writing there would overwrite an input. Choose another name.")
    others = (file for file in path.glob("*.*") if file not in files)
    if stray := [file.name for file in others if table_named(file.stem) or file.name == "study.toml"]:
        raise refusal(str(path), f"{listing(stray)} in this folder would join the study. Choose another.")
    write_together({file: as_csv(sheet) for file, sheet in files.items()})
