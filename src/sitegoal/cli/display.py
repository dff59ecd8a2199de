"""What the commands print: JSON or a summary on standard output; progress and problems on standard error."""

import json
import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ..engines.progress import Listener, Progress
from ..errors import Problem


def print_json(document: Any) -> None:
    """In ASCII wherever the output is not UTF-8, so that no name is lost."""
    is_utf8 = (sys.stdout.encoding or "").lower().replace("-", "") == "utf8"
    print(json.dumps(document, ensure_ascii=not is_utf8, allow_nan=False))


def print_problems(problems: Sequence[Problem]) -> None:
    if problems:
        from ..writing.terminal import console_for, show_problems

        show_problems(problems, console_for(sys.stderr))


@contextmanager
def progress_line() -> Iterator[Listener]:
    """On a terminal one line that is rewritten; in a log a line every few seconds. Quick solves show nothing."""
    live, due, width = sys.stderr.isatty(), 0.5, 0

    def write(text: str, end: str) -> None:
        nonlocal width
        text = "".join(letter if letter.isprintable() else " " for letter in text)
        print(f"\r{' ' * width}\r" * bool(width) + text, end=end, file=sys.stderr, flush=True)
        width = 0 if end else len(text)

    def listener(progress: Progress) -> None:
        nonlocal due
        if progress.message:
            write(progress.message, "\n")
        elif progress.seconds >= due + (0 if live else 0.5):
            due = progress.seconds + (0.1 if live else 1.5 + progress.seconds / 20)
            write(
                str(progress)[: shutil.get_terminal_size().columns - 1] if live else str(progress), "" if live else "\n"
            )

    try:
        yield listener
    finally:
        write("", "")
