"""Tiny walls that mix every feature with every other, drawn from a seed.

``covering_walls`` is the set that CI draws its walls from, and ``make test-long`` simulates 320
more. For any other search, on all cores, run this module::

    python -m tests.mixed_walls --walls 500 --seed 1
    python -m tests.mixed_walls --seed 1 --only 17     # one of those again

Each wall that fails is printed as a wall file, with its faults and its picture's seed.
"""

import argparse
import itertools
import math
import multiprocessing
import os
import sys
import tempfile
from pathlib import Path

from tests.mixed_dealer import Dealer
from tests.mixed_features import TRIPLES, all_pairs, has


def covering_walls(seed, folder):
    """Cases until each possible pair of features has met. Their files are written to ``folder``."""
    dealer, pairs = Dealer(seed, folder), all_pairs()
    dealer.random.shuffle(pairs)
    wanted = TRIPLES + pairs
    while wanted:
        mix = dealer.mix(wanted)
        wanted = [features for features in wanted if not has(mix, features)]
        yield dealer.case(mix)


def endless_walls(seed, folder):
    """One covering set after another."""
    for round_ in itertools.count():
        (folder / str(round_)).mkdir()
        yield from covering_walls(f"{seed}.{round_}", folder / str(round_))


def _judge(numbered):
    number, case = numbered
    before_s, complaint = sum(os.times()[:4]), case.complaint()
    return number, complaint, sum(os.times()[:4]) - before_s


def search(argv=None):
    """How many walls failed."""
    parser = argparse.ArgumentParser(description="Simulate walls that mix features.")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--walls", type=int, default=500)
    parser.add_argument("--steps", type=int, default=math.inf, help="skip walls that take more")
    parser.add_argument("--only", type=int, nargs="+", metavar="N", help="skip all other walls")
    parser.add_argument("--jobs", type=int, help="how many at once; by default one for each core")
    args, failed = parser.parse_args(argv), 0
    # The folder stays, because a printed wall names its files.
    cases = endless_walls(args.seed, Path(tempfile.mkdtemp(prefix="ledloom-walls-")))
    chosen = (
        (number, case)
        for number, case in zip(range(max(args.only or [args.walls - 1]) + 1), cases, strict=False)
        if (not args.only or number in args.only) and case.steps <= args.steps
    )
    with multiprocessing.get_context("spawn").Pool(args.jobs) as pool:
        for number, complaint, seconds in pool.imap_unordered(_judge, chosen):
            verdict = "FAILED" if complaint else "passed"
            print(f"wall {number}: {verdict} in {seconds:.0f} s", flush=True)
            if complaint:
                failed += 1
                print(complaint, flush=True)
    return failed


if __name__ == "__main__":
    sys.exit(bool(search()))
