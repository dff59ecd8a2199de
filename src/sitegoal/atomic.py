"""Writing files so that they are never seen half done."""

import os
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from .errors import InputError, refusal


def write_atomically(path: Path, data: bytes) -> None:
    write_together({path: data})


def write_together(files: Mapping[Path, bytes]) -> None:
    """All of them, or none. Each is written in full beside its place before any takes that place."""
    partials, earlier = ({path: _hidden_beside(path) for path in files} for _ in range(2))
    placed: list[Path] = []
    try:
        for path, data in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with partials[path].open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
        for path in files:
            if len(files) > 1 and path.is_file():
                _replace(path, earlier[path])
            _replace(partials[path], path)
            placed.append(path)
    except BaseException as error:  # Ctrl-C too
        for own in files if len(files) > 1 else ():
            with suppress(OSError):  # a file that cannot go back keeps its hidden name, and is not lost
                if earlier[own].exists():
                    earlier[own].replace(own)
                elif own in placed:
                    own.unlink()
        if isinstance(error, OSError):
            raise unwritable(path, error) from None
        raise
    else:
        partials |= {kept: kept for kept in earlier.values()}
    finally:
        for leftover in partials.values():
            with suppress(OSError):
                leftover.unlink()


def unwritable(path: Path, error: OSError) -> InputError:
    fix = (
        "If it is open in a program, close it."
        if isinstance(error, PermissionError)
        else "Make room, or choose another place."
    )
    return refusal(str(path), f"cannot be written: {error.strerror}. {fix}")


def _hidden_beside(path: Path) -> Path:
    return path.with_name(f".{os.urandom(12).hex()}.partial")


def _replace(partial: Path, path: Path) -> None:
    """On Windows a virus scanner or an indexer holds a new file for a moment, and nothing can be moved meanwhile."""
    for pause in (0.05, 0.1, 0.2, 0.4):
        with suppress(PermissionError):
            partial.replace(path)
            return
        time.sleep(pause)
    partial.replace(path)
