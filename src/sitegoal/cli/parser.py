"""The commands and their options. It imports nothing heavy, so that `--help` is instant."""

import argparse
import json
import sys
from typing import Any, NoReturn

from ..version import __version__

_STUDY = "a workbook, one or more files, a folder of them, or a study.toml"
_EPILOG = """\
first steps:
  sitegoal solve shipments.xlsx --open 5 --out plan.html
  sitegoal new depots.xlsx --example korea
  sitegoal solve depots.xlsx --out plan.html

exit status: 0 a plan, 2 bad input or usage, 3 no plan can exist, 4 no plan found in the time limit"""


class Parser(argparse.ArgumentParser):
    wants_json = False

    def error(self, message: str) -> NoReturn:
        if Parser.wants_json:
            print(json.dumps({"format": 1, "problems": [{"severity": "error", "place": "", "message": message}]}))
        self.exit(2, f"error: {message}\nSee {self.prog} --help.\n")


def parse(arguments: list[str]) -> argparse.Namespace:
    Parser.wants_json = "--json" in arguments
    parser = Parser(
        prog="sitegoal",
        description="Decide which sites to open and who serves whom when goals conflict.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"sitegoal {__version__}")
    commands = parser.add_subparsers(dest="command", title="commands", metavar="COMMAND")

    def command(name: str, purpose: str, reads: bool = True, solves: bool = True) -> argparse.ArgumentParser:
        own = commands.add_parser(
            name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.", allow_abbrev=False
        )
        own.add_argument("--json", action="store_true", help="print JSON, and nothing else, on standard output")
        if reads:
            own.add_argument("study", metavar="STUDY", nargs="*", help=_STUDY)
        _reading_options(own)
        if solves:
            _solving_options(own)
        return own

    new = command("new", "write a starter workbook or folder", reads=False, solves=False)
    new.add_argument(
        "path", metavar="PATH", nargs="?", help="a new .xlsx file or folder; with --from, a study.toml or its folder"
    )
    new.add_argument(
        "--example",
        metavar="NAME",
        help="starter (the default), orders, korea, years, futures, shops, clinics, maker, paper or supply-chain",
    )
    new.add_argument("--from", dest="files", metavar="FILE", nargs="+", help="draft a study.toml for files as they are")
    command("check", "say how each file was read, and list every problem", solves=False)
    solve = command("solve", "find the plan that is best in the order of the goals")
    solve.add_argument(
        "--alternatives", type=int, default=0, metavar="K", help="also find the next K best sets of sites"
    )
    solve.add_argument("--trace", metavar="FILE", help="write the tree engine's tree as .json, .html or .svg")
    evaluate = command("evaluate", "score a given plan beside the best one")
    evaluate.add_argument(
        "plan", metavar="PLAN", help="a result file, or a table of from,to,quantity, of customer,site, or of site"
    )
    explain = command("explain", "say why each missed goal is missed, and what would meet it")
    tradeoff = command("tradeoff", "find the efficient frontier between two goals")
    tradeoff.add_argument("goals", metavar="GOAL", nargs=2, help="a goal's name, or a measure")
    tradeoff.add_argument(
        "--points", type=int, default=10, metavar="N", help="how many, if neither goal is a count (10)"
    )
    tradeoff.add_argument("--within", type=float, metavar="DISTANCE", help="the distance for a coverage measure")
    scenarios = command("scenarios", "solve the study's scenarios side by side")
    _runner_options(scenarios, None, "local processes (one per core); 0 solves in this one")
    hedge = command("hedge", "find one set of sites for all the scenarios")
    hedge.add_argument(
        "--alternatives", type=int, default=0, metavar="K", help="also find the next K best sets of sites"
    )
    for searching in (solve, hedge):
        searching.add_argument("--stats", action="store_true", help="also show where the search spent its time")
    _runner_options(hedge, 0, "local processes for the regrets (0: this one)")
    sweep = command("sweep", "find the best plan at each value of one thing, such as the number of sites")
    sweep.add_argument(
        "what",
        metavar="WHAT=VALUES",
        help="open, add, a goal's name, cost:NAME or TABLE.COLUMN; and a list or a range, as in open=3..9",
    )
    sweep.add_argument(
        "--row", default="", metavar="SCOPE", help="the sites or the rows that it is of, such as role=depot"
    )
    sweep.add_argument("--nested", action="store_true", help="each plan keeps the sites of the one before")
    _runner_options(sweep, 0, "local processes (0: this one, where each point starts from the one before)")
    margins = command("margins", "say how sure each site is: the best plan with its decision reversed")
    _out_option(command("calibrate", "fit freight rates to what the history says was paid", solves=False))
    export = command("export", "write the model for another solver", solves=False)
    export.add_argument("file", metavar="FILE", help="a .mps or .lp file")
    export.add_argument("--priority", type=int, metavar="N", help="whose objective the file has (the last)")
    export.add_argument("--time-limit", type=float, metavar="SECONDS", help="for solving the earlier priorities")
    for own in (evaluate, explain, tradeoff, margins, export):
        own.add_argument("--hedge", action="store_true", help="with one set of sites for all the scenarios")
    serve = command("serve", "open the workbench: from your files to a report, in the browser", solves=False)
    serve.add_argument("--port", type=int, help="the port on 127.0.0.1 (8765, or else any that is free)")
    serve.add_argument("--no-browser", action="store_true", help="only print the address")
    options, rest = parser.parse_known_args(arguments)
    if rest and ("study" not in options or any(word.startswith("-") for word in rest)):
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    if options.command is None:
        parser.print_help(sys.stderr)
        parser.exit(2)
    if "study" in options:
        _share_out(options, rest)
        if not (options.study or options.customers or options.command == "serve"):
            commands.choices[options.command].error("the following arguments are required: STUDY")
    return options


def _share_out(options: argparse.Namespace, rest: list[str]) -> None:
    """The last words are the command's own and all before them the study, wherever options stand between them."""
    name = next((name for name in ("plan", "file", "goals", "what") if name in options), "")
    own = [] if not name else getattr(options, name) if name == "goals" else [getattr(options, name)]
    words = [*options.study, *own, *rest]
    options.study = words[: len(words) - len(own)]
    if name:
        setattr(options, name, words[-2:] if name == "goals" else words[-1])


def _reading_options(parser: argparse.ArgumentParser) -> None:
    repeated: dict[str, Any] = {"action": "append", "default": []}
    group = parser.add_argument_group("what to ask of the files")
    group.add_argument("--open", type=int, metavar="N", help="open exactly N sites")
    group.add_argument("--add", type=int, metavar="N", help="keep the existing sites open, and open exactly N more")
    group.add_argument(
        "--goal", metavar="GOAL", help='one more goal, such as "1 coverage max within=50"; repeatable', **repeated
    )
    group.add_argument(
        "--set", metavar="NAME=VALUE", help="a setting, or every site's capacity or fixed_cost; repeatable", **repeated
    )
    group.add_argument("--roads", default="", metavar="FILE", help="distances by road, from an .osm.pbf extract")
    group = parser.add_argument_group("where the files leave a doubt")
    for role in ("sites", "customers"):
        group.add_argument(f"--{role}", default="", metavar="FILE", help=f"the file or the sheet that lists the {role}")
    group.add_argument(
        "--column", metavar="NAME=HEADING", help="which heading is demand, site, town, …; repeatable", **repeated
    )
    group.add_argument(
        "--leave-out", metavar="NAME", help="a file, a sheet or a heading to ignore; repeatable", **repeated
    )
    group.add_argument("--lines", action="store_true", help="the customers' rows are order lines, to be added up")
    group.add_argument(
        "--places",
        default="",
        metavar="FILE",
        help="a .csv of doubtful places: written if it is new, read if it is there",
    )
    group.add_argument(
        "--encoding", default="", metavar="NAME", help="of text files that are not Unicode, such as cp949"
    )
    group.add_argument(
        "--decimal", default="", choices=(".", ","), metavar="MARK", help='"." or ",", for numbers such as 1,200'
    )
    group.add_argument("--capacity", type=float, metavar="N", help="of every site, for OR-Library cap files")


def _runner_options(parser: argparse.ArgumentParser, workers: int | None, of_workers: str) -> None:
    parser.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler, such as tcp://127.0.0.1:8786")
    parser.add_argument("--workers", type=int, default=workers, metavar="N", help=of_workers)
    parser.add_argument("--state", metavar="FOLDER", help="where finished solves are saved (the user's cache)")
    parser.add_argument("--fresh", action="store_true", help="solve again what is saved")


def _out_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        "-o",
        action="append",
        default=[],
        metavar="FILE",
        help=".html, .xlsx, .json, .geojson, .csv or a folder; repeatable",
    )


def _solving_options(parser: argparse.ArgumentParser) -> None:
    _out_option(parser)
    parser.add_argument(
        "--time-limit", type=float, metavar="SECONDS", help="for the whole run; then the best plan so far"
    )
    parser.add_argument("--gap", type=float, default=1e-6, help="how near its bound a priority counts as proven (1e-6)")
    parser.add_argument("--threads", type=int, metavar="N", help="for the lagrangian engine (one per core, up to 8)")
    parser.add_argument("--engine", choices=("auto", "mip", "lagrangian", "tree"), default="auto", help="(auto)")
