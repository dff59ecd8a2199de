"""`sitegoal new`. It never overwrites anything."""

import os
from collections.abc import Sequence
from pathlib import Path

from ..atomic import write_atomically
from ..errors import refusal
from ..reading.formats.files import SUFFIXES
from ..reading.recognising.mapping import NAME
from ..reading.request import Request
from ..writing.tabular.spreadsheet import study_workbook
from . import example, folder_of


def _check_free(path: Path) -> None:
    if os.path.lexists(path) and not (os.path.isdir(path) and not os.listdir(path)):
        raise refusal(str(path), "it exists already, and was left as it is. Choose another name.")


def write_example(name: str, path: Path) -> Path:
    source = folder_of(name)
    _check_free(path)
    if path.suffix.lower() == ".xlsx":
        write_atomically(path, study_workbook(example(name), (source / "README.md").read_text("utf-8")))
    elif path.suffix.lower() in (*SUFFIXES, ".toml"):
        raise refusal(str(path), "a new study is an .xlsx workbook, or a folder of CSV files.")
    else:
        for file in sorted(file for file in source.iterdir() if file.is_file()):
            write_atomically(path / file.name, file.read_bytes())
    return path


def write_draft(files: Sequence[Path], path: Path, request: Request) -> Path:
    from ..reading.drafting import draft_mapping

    path = path if path.suffix.lower() == ".toml" else path / NAME
    _check_free(path)
    write_atomically(path, draft_mapping(files, request, path.parent).encode())
    return path
