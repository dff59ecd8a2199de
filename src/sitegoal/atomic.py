"""Writing a file so that it is never seen half done."""

import os
import time
from contextlib import suppress
from pathlib import Path

from .errors import refusal


def write_atomically(path: Path, data: bytes) -> None:
    partial = path.with_name(f".{os.urandom(12).hex()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        _replace(partial, path)
    except OSError as error:
        raise refusal(
            str(path), f"cannot be written: {error.strerror}. If it is open in a program, close it."
        ) from None
    finally:
        with suppress(OSError):
            partial.unlink()


def _replace(partial: Path, path: Path) -> None:
    """On Windows a virus scanner or an indexer holds a new file for a moment, and nothing can be moved meanwhile."""
    for pause in (0.05, 0.1, 0.2, 0.4):
        with suppress(PermissionError):
            partial.replace(path)
            return
        time.sleep(pause)
    partial.replace(path)
