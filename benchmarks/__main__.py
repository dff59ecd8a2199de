"""`make bench`: prints Markdown tables, and fails if two answers disagree."""

import argparse
import sys
import tempfile
from pathlib import Path

import sitegoal as sg

from .everyday import everyday
from .generate import FAMILIES, write
from .outlooks import outlooks
from .parts import PARTS
from .peers import compare
from .versions import against

EVERY_PART = ["peers", "everyday", "outlooks", *PARTS]

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("studies", nargs="*", type=Path, help="study folders; without any, seeded ones are generated")
parser.add_argument("--part", action="append", choices=[*EVERY_PART, "all"], help="what to measure (peers)")
parser.add_argument("--limit", type=float, default=60, help="seconds for each solver on each study (60)")
parser.add_argument("--yardsticks", type=float, default=2, help="the limit of the parts everyday and outlooks (2)")
parser.add_argument("--seed", type=int, default=1)
parser.add_argument("--against", type=Path, metavar="CHECKOUT", help="time another version instead of the peers")
options = parser.parse_args()
parts, agreed = EVERY_PART if "all" in (options.part or ()) else options.part or ["peers"], True
sg.solve(sg.example("korea"))  # so that the kernels are cached
with tempfile.TemporaryDirectory() as scratch:
    for part in parts:
        if part == "everyday":
            agreed &= everyday(Path(scratch), options.studies, options.yardsticks, options.seed)
            continue
        if part == "outlooks":
            agreed &= outlooks(Path(scratch), options.studies, options.yardsticks, options.limit, options.seed)
            continue
        if part != "peers":
            PARTS[part](Path(scratch), options.studies, options.limit)
            continue
        studies = options.studies or [write(Path(scratch, name), make(options.seed)) for name, make in FAMILIES.items()]
        if options.against:
            against(options.against, studies, options.limit)
            continue
        agreed &= compare("Beside other solvers", studies, options.limit)
sys.exit(not agreed)
