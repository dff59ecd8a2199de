"""From paths, or from files in memory, to a study."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from ..study.study import Study
from .formats.files import read_bytes, with_shapefiles_bundled
from .gathering import Files
from .reader import Reader
from .request import Request

ROADS = (".osm.pbf", ".pbf", ".osm")


def read(paths: Sequence[Path], request: Request) -> Study:
    return reader_of(paths, request).study()


def reader_of(paths: Sequence[Path], request: Request) -> Reader:
    """An extract of roads and a postal file are no tables, and become settings."""
    if roads := [path for path in paths if path.name.lower().endswith(ROADS)]:
        paths, request = (
            [path for path in paths if path not in roads],
            replace(request, settings={"roads": str(roads[0]), **request.settings}),
        )
    if len(paths) > 1 and (postal := [path for path in paths if is_postal(path)]):
        paths, request = (
            [path for path in paths if path not in postal],
            replace(request, settings={"postcodes": str(postal[0]), **request.settings}),
        )
    files = Files.at(paths, request)
    first = files.toml or next(iter(paths), Path())
    return Reader(files, replace(request, folder=first if os.path.isdir(first) else first.parent))


def is_postal(path: Path) -> bool:
    """As GeoNames publishes them: `DE.txt`, or that in `DE.zip`."""
    if path.suffix.lower() not in (".txt", ".zip") or not os.path.isfile(path):
        return False
    from .locating.postcodes import is_postal_file

    return bool(re.fullmatch(r"[A-Z]{2}(_full\.csv)?\.zip", path.name)) or is_postal_file(read_bytes(path))


def read_files(data: Mapping[str, bytes], name: str) -> Study:
    """The same for files in memory, by their names. It opens nothing on disk, so it takes no `study.toml`."""
    data = with_shapefiles_bundled(data)
    readers = {file: partial(data.__getitem__, file) for file in data}
    return Reader(Files(name, readers, list(data) if len(data) == 1 else ()), Request()).study()
