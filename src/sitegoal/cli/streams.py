"""Standard output and error, made safe for any name and for a reader that leaves early."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

_UNWRITABLE = 2
"""The exit status, as for a file that cannot be written."""


class _Lasting:
    """Once its reader has gone, as with `| head`, this stream discards its text.

    The command goes on, so that it still writes its files and ends with its own status.
    """

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._despite_a_closed_pipe():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._despite_a_closed_pipe():
            self._stream.flush()

    @contextmanager
    def _despite_a_closed_pipe(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
            # Windows reports a closed pipe as an invalid argument.
            if not isinstance(error, BrokenPipeError) and not (sys.platform == "win32" and error.errno == errno.EINVAL):
                print(f"error: the output cannot be written: {error.strerror}.", file=sys.stderr)
                sys.exit(_UNWRITABLE)


def prepare_streams() -> None:
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        with suppress(AttributeError):
            # Windows gives a pipe or a file its legacy code page, which would lose most names.
            redirected = sys.platform == "win32" and not stream.isatty() and "PYTHONIOENCODING" not in os.environ
            stream.reconfigure(encoding="utf-8" if redirected else None, errors="replace")
            setattr(sys, name, _Lasting(stream))
