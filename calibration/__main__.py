"""Draw random models, measure coverage and false alarms, and write docs/calibration.md."""

from __future__ import annotations

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from calibration import coverage, false_alarms
from calibration.models import STRATA, case
from calibration.pages import ROOT, fill, sections

PARTS = {"coverage": coverage, "false_alarms": false_alarms}
REPORTED_DRAW = 4
"""Draws 1 to 3 have been used for tuning. Whoever tunes on this one must report another."""


def trials(part: str, draw: int, seeds: int, resume: bool, place: tuple[int, str]) -> pd.DataFrame:
    number, stratum = place
    kept = ROOT / "build" / f"{part}_{draw}_{seeds}" / f"{stratum} {number}.pickle"
    if not (resume and kept.exists()):
        entropy = np.random.SeedSequence([draw, list(STRATA).index(stratum), number, 1])
        states = entropy.generate_state(seeds + 1).tolist()
        rows = PARTS[part].trials(case(draw, stratum, number), states)
        kept.parent.mkdir(parents=True, exist_ok=True)
        pd.DataFrame(rows).to_pickle(kept)
    return pd.read_pickle(kept)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draw", type=int, help="try another draw, and leave the page alone")
    parser.add_argument("--models", type=int, default=24, help="in each stratum")
    parser.add_argument("--seeds", type=int, default=2, help="for each model's coverage")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--strata", nargs="+", choices=STRATA, default=list(STRATA))
    parser.add_argument("--workers", type=int)
    parser.add_argument("--resume", action="store_true", help="keep the models that are done")
    options = parser.parse_args()
    draw = REPORTED_DRAW if options.draw is None else options.draw
    places = list(product(range(options.models), options.strata))
    for part in options.parts:
        with ProcessPoolExecutor(options.workers) as pool:
            found = pool.map(partial(trials, part, draw, options.seeds, options.resume), places)
            rows = pd.concat(found, ignore_index=True)
        rows.to_csv(ROOT / "build" / f"{part}_{draw}.csv", index=False)
        text = f"Draw {draw}: {len(places)} models.\n\n{sections(PARTS[part].tables(rows))}"
        print(text, flush=True)
        if options.draw is None:
            fill("calibration.md", part, text)


if __name__ == "__main__":
    main()
