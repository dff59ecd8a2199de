"""The entry point: runs a command, and turns what goes wrong into a message and an exit status."""

import errno
import gc
import os
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

from ..errors import InputError
from .parser import parse

BAD_INPUT, INTERRUPTED = 2, 130


def main(arguments: Sequence[str] | None = None) -> int:
    started, options = time.monotonic(), parse(list(sys.argv[1:] if arguments is None else arguments))
    options.started = started
    try:
        from . import commands
        from .display import print_json, print_problems

        if not gc.isenabled():
            gc.freeze()
            gc.enable()
        try:
            return int(getattr(commands, options.command)(options))
        except MemoryError:
            raise InputError(
                "there is not enough memory for this study. Merge nearby customers, or list fewer lanes."
            ) from None
    except InputError as error:
        print_problems(error.problems)
        if options.json:
            print_json({"format": 1, "problems": [problem.to_dict() for problem in error.problems]})
        return BAD_INPUT
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return INTERRUPTED


def run() -> NoReturn:
    # The matrix products here are tiny. Idle BLAS threads would only spin on the cores that the search needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError):
            # Windows gives a pipe or a file its legacy code page, which would lose most names.
            redirected = sys.platform == "win32" and not stream.isatty() and "PYTHONIOENCODING" not in os.environ
            stream.reconfigure(encoding="utf-8" if redirected else None, errors="replace")  # type: ignore[union-attr]
    gc.disable()  # while the modules load, the collector would only look at them again and again
    try:
        status = main()
        sys.stdout.flush()
    except OSError as error:
        if not isinstance(error, BrokenPipeError) and not (sys.platform == "win32" and error.errno == errno.EINVAL):
            raise
        os._exit(0)  # the reader has gone, as with `| head`. Windows reports that as an invalid argument
    if any(thread.name == "sitegoal-highs" for thread in threading.enumerate()):
        sys.stderr.flush()
        os._exit(status)  # HiGHS overran its limit, and an orderly shutdown would have to wait for it
    gc.freeze()  # so that shutting down does not sweep every object once more
    sys.exit(status)
