"""`make soak`: prints each fault with its seed, and then what was compared. It fails if there is a fault."""

import argparse
import os
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, as_completed
from multiprocessing import get_context

import sitegoal as sg

from .seeds import tried
from .trial import SECONDS


def main():
    parser = argparse.ArgumentParser(prog="make soak ARGS=", description=__doc__)
    parser.add_argument("seeds", nargs="*", type=int, help="only these")
    parser.add_argument("--first", type=int, default=0, help="the first seed (0)")
    parser.add_argument("--count", type=int, default=10_000, help="how many studies (10,000)")
    parser.add_argument("--seconds", type=float, default=SECONDS, help="the limit of each solve")
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    options, counts, began = parser.parse_args(), Counter(), time.monotonic()
    seeds = options.seeds or range(options.first, options.first + options.count)
    sg.solve(sg.example("starter"), engine="lagrangian")  # compiles the kernels once, before the workers start
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(options.workers, get_context("spawn")) as pool:
        for job in as_completed([pool.submit(tried, seed, options.seconds) for seed in seeds]):
            seed, faults, own = job.result()
            counts.update(own + Counter({"with a fault": bool(faults)}))
            for fault in faults[:3]:
                print(f"seed {seed}: {fault}", flush=True)
            if counts["studies"] % 500 == 0:
                print(f"{counts['studies']:,} studies in {time.monotonic() - began:,.0f} s", flush=True)
    for name, number in sorted(counts.items()):
        print(f"{number:10,.0f} {name}")
    return bool(counts["with a fault"])


if __name__ == "__main__":
    sys.exit(main())
