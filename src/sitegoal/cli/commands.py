"""One function per command. Each returns the exit status, and imports only what it needs."""

import sys
import time
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from ..api import solving
from ..api.answers import Shown
from ..api.studies import read, request_of, study_of
from ..atomic import write_atomically
from ..errors import InputError, Problem
from ..measures.unused import Unused
from ..reading.request import pairs_of
from ..result import FORMAT, Result
from ..solving import diagnose
from ..study.study import Study
from ..writing.output import check_answer_target, check_target, rescued
from .display import print_json, print_problems, progress_line

_EXIT = {"optimal": 0, "feasible": 0, "infeasible": 3, "unknown": 4}
Kind = TypeVar("Kind", bound=Shown)


def _read(options: Namespace) -> Study:
    with progress_line() as progress:
        study = read(options.study, **_reading_options(options), progress=progress)
    return study_of(study, hedge=options.command == "hedge" or getattr(options, "hedge", False))


def _reading_options(options: Namespace) -> dict[str, Any]:
    plain = (
        "encoding",
        "decimal",
        "capacity",
        "open",
        "add",
        "sites",
        "customers",
        "roads",
        "lines",
        "places",
        "leave_out",
    )
    return {name: getattr(options, name) for name in plain} | {
        "goals": options.goal,
        "settings": pairs_of("--set", options.set, "cost_per_distance=0.1"),
        "columns": pairs_of("--column", options.column, "demand=Weight"),
    }


def _time_left(options: Namespace) -> float | None:
    """Starting up and reading count against the limit."""
    limit = options.time_limit
    return limit if limit is None or not limit >= 0 else max(0.0, limit - (time.monotonic() - options.started))


def _answer(options: Namespace, study: Study, call: Callable[..., Kind], *given: Any, **more: Any) -> Kind:
    """Checks the outputs, calls, shows the answer, and writes it."""
    for target in options.out:
        check_answer_target(Path(target), study, [Path(options.plan)] if "plan" in options else [])
    known = [note for note in study.notes if not isinstance(note, Unused)]  # a tradeoff's goals may use a column
    print_problems(known)
    if any(target.lower().endswith(".geojson") for target in options.out):
        from ..writing.maps.geojson import caution

        print_problems(caution(study.network))
    with progress_line() as progress:
        if "gap" in options:
            more |= {"gap": options.gap, "threads": options.threads, "engine": options.engine, "progress": progress}
            more["time_limit"] = _time_left(options)
        answer = call(study, *given, **more)
    print_problems([note for note in answer.notes if note not in known])
    failures, written = [], []
    for target in options.out:
        try:
            answer.write(target)
            written.append(target)
        except InputError as error:
            failures += error.problems
    if failures and not (written or options.json) and (folder := rescued(answer, Path(options.out[0]))):
        failures.append(Problem(str(folder), "the answer is saved here instead, as CSV files.", "notice"))
    if options.json:
        print_json(answer.to_dict())
        if answer.status in ("infeasible", "unknown"):
            print_problems([Problem("", reason) for reason in answer.to_dict().get("reasons", ())])
        options.json = False  # an error from here on must not add a second document
    else:
        from ..writing.terminal import console_for, show

        failed = isinstance(answer, Result) and answer.plan is None
        show(answer, console_for(sys.stderr if failed else sys.stdout))
    for target in written:
        print(f"Wrote {target}", file=sys.stderr)
    if failures:
        raise InputError(failures)
    return answer


def _report(options: Namespace, text: str, **document: Any) -> int:
    print_json({"format": FORMAT, **document}) if options.json else print(text)
    return 0


def solve(options: Namespace) -> int:
    study = _read(options)
    if options.trace:
        from ..writing.report.trace import SUFFIXES, render_trace

        if options.engine not in ("auto", "tree"):
            raise InputError("--trace shows the tree engine's tree. Use it with --engine tree.")
        options.engine = "tree"
        check_target(Path(options.trace), study, SUFFIXES)
    result = _answer(options, study, solving.solve, alternatives=options.alternatives, stats=options.stats)
    if options.trace:
        write_atomically(Path(options.trace), render_trace(result, Path(options.trace).suffix.lower()))
        print(f"Wrote {options.trace}", file=sys.stderr)
    return _EXIT[result.status]


def evaluate(options: Namespace) -> int:
    from ..api import questions

    _answer(options, _read(options), questions.evaluate, options.plan)
    return 0


def explain(options: Namespace) -> int:
    from ..api import questions

    return _EXIT[_answer(options, _read(options), questions.explain).status]


def tradeoff(options: Namespace) -> int:
    from ..api import questions

    more = {"points": options.points, "within": options.within}
    return _EXIT[_answer(options, _read(options), questions.tradeoff, *options.goals, **more).status]


def scenarios(options: Namespace) -> int:
    from ..api import questions

    comparison = _answer(options, _read(options), questions.scenarios, **_runner_options(options))
    if faults := [scenario for scenario in comparison.scenarios if scenario.bad_input]:
        print_problems([Problem(f'scenario "{scenario.name}"', scenario.error) for scenario in faults])
        return 2
    return _EXIT[comparison.status]


def hedge(options: Namespace) -> int:
    from ..api import questions

    more = _runner_options(options) | {"alternatives": options.alternatives, "stats": options.stats}
    return _EXIT[_answer(options, _read(options), questions.hedge, **more).status]


def sweep(options: Namespace) -> int:
    from ..analysis.sweep import asked_of
    from ..api import questions

    what, values = asked_of(options.what, None)
    if what.lower() in ("open", "add") and not options.row:  # the files are read as for a solve with that option
        if getattr(options, what.lower()) is not None:
            raise InputError(f"give {options.what} or --{what.lower()}, not both.")
        setattr(options, what.lower(), max(int(values[0].number or 0), int(what.lower() == "open")))
    more = _runner_options(options) | {"row": options.row, "nested": options.nested}
    return _EXIT[_answer(options, _read(options), questions.sweep, options.what, **more).status]


def margins(options: Namespace) -> int:
    from ..api import questions

    return _EXIT[_answer(options, _read(options), questions.margins).status]


def calibrate(options: Namespace) -> int:
    from ..api import questions

    _answer(options, _read(options), questions.calibrate)
    return 0


def _runner_options(options: Namespace) -> dict[str, Any]:
    return {name: getattr(options, name) for name in ("scheduler", "workers", "state", "fresh")}


def check(options: Namespace) -> int:
    from ..reading.account import account
    from ..reading.accounting import ledger_lines, ledger_rows
    from ..writing.terminal import console_for, plain, show_problems

    try:
        study = _read(options)
        tables, problems, size = account(study.tables), diagnose.check(study), study.extent
        ledger = ledger_rows(study)
        status = 3 if any(problem.severity == "error" for problem in problems) else 0
    except InputError as error:
        tables, ledger, problems, size, status = account(error.tables), [], error.problems, "", 2
    if options.json:
        listed = [problem.to_dict() for problem in problems]
        print_json({"format": FORMAT, "ok": not status, "tables": tables, "ledger": ledger, "problems": listed})
        return status
    console = console_for(sys.stdout)
    for table in tables:
        console.print(plain(table["summary"]), soft_wrap=True)
        for line in table["details"]:
            console.print(plain(f"    {line}", "dim"), soft_wrap=True)
    if ledger:
        console.print(plain("What was given:"))
    for line in ledger_lines(ledger):
        console.print(plain(f"    {line}"), soft_wrap=True)
    show_problems(problems, console)
    verdict = {
        0: f"Ready to solve: {size}.",
        2: "The study cannot be read. Mend the errors above.",
        3: "No plan can exist.",
    }
    console.print(plain(verdict[status], "bold"), soft_wrap=True)
    return status


def export(options: Namespace) -> int:
    study = _read(options)
    print_problems(study.notes)
    with progress_line() as progress:
        said = solving.export(study, options.file, _time_left(options), priority=options.priority, progress=progress)
    return _report(options, f"Wrote {options.file}. {said}", written=options.file, objective=said)


def new(options: Namespace) -> int:
    from ..examples import options_of
    from ..examples.create import write_draft, write_example

    if options.files and options.example:
        raise InputError("give --from or --example, not both.")
    if options.files:
        request = request_of(**_reading_options(options))
        path = write_draft([Path(file) for file in options.files], Path(options.path or "study.toml"), request)
    elif options.path:
        path = write_example(options.example or "starter", Path(options.path))
    else:
        raise InputError("say where to write it, for example: sitegoal new depots.xlsx")
    step = "Read it over, then run: sitegoal check" if options.files else "Next: sitegoal solve"
    command = " ".join([_quoted(path), *options_of(options.example)])
    return _report(options, f"Wrote {path}. {step} {command}", written=str(path))


def _quoted(path: Path) -> str:
    import shlex
    import subprocess

    text = f"./{path}" if str(path).startswith("-") else str(path)
    return subprocess.list2cmdline([text]) if sys.platform == "win32" else shlex.quote(text)


def serve(options: Namespace) -> int:
    try:
        from ..web.server import serve_page
    except ModuleNotFoundError as error:
        raise InputError(f'the page needs {error.name}: pip install "sitegoal[web]".') from None

    def announce(address: str) -> None:
        _report(options, f"sitegoal is at {address}  (Ctrl-C stops it)", url=address)
        sys.stdout.flush()

    serve_page(
        _read(options) if options.study or options.customers else None, options.port, not options.no_browser, announce
    )
    return 0
