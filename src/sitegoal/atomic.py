"""Writing a file so that it is never seen half done."""

import os
import uuid
from contextlib import suppress
from pathlib import Path

from .errors import refusal


def write_atomically(path: Path, data: bytes) -> None:
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise refusal(
            str(path), f"cannot be written: {error.strerror}. If it is open in a program, close it."
        ) from None
    finally:
        with suppress(OSError):
            partial.unlink()
