"""The entry point: runs a command, and turns what goes wrong into a message and an exit status."""

import gc
import os
import sys
import threading
import time
from collections.abc import Sequence
from typing import NoReturn

from ..errors import InputError
from .parser import parse
from .streams import prepare_streams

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
    prepare_streams()
    gc.disable()  # while the modules load, the collector would only look at them again and again
    status = main()
    sys.stdout.flush()
    if any(thread.name == "sitegoal-highs" for thread in threading.enumerate()):
        sys.stderr.flush()
        os._exit(status)  # HiGHS overran its limit, and an orderly shutdown would have to wait for it
    gc.freeze()  # so that shutting down does not sweep every object once more
    sys.exit(status)
