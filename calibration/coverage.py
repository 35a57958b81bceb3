"""Do the intervals that are called reliable cover the exact value 95% of the time?"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

import ggnsim as gg
from calibration.models import LAW, LONGEST_RUN, RARE_STRATUM, Case, Truths
from ggnsim.estimation.controls import choice

SHORTEST, PRECISION = "just long enough", "to a precision"
MOST_JOBS = round(1.25 * LONGEST_RUN)
RETRIES = 3
FINER, ROUGHEST = 0.6, 0.2
"""The precision asked for is this share of what a shortest run on another seed attained."""
ANY_PRECISION = 0.5
OVERLAPS_PRECISION = 0.02
"""Unseen overlaps of long jobs show as a bias only once the noise is about this small."""

Estimates = dict[tuple[str, gg.Quantity], gg.Estimate]
"""By system and quantity."""


def trials(case: Case, seeds: list[int]) -> list[dict[str, Any]]:
    """A row for each estimate. The first seed only settles the precision."""
    rows = []
    for about, truths in case.truths.items():
        labels = {"stratum": case.stratum, "model": str(case.model)}
        pilot = _shortest(case, truths, seeds[0])
        # What no allowed run makes reliable would only use up the budget of every run.
        in_reach = {key: truths[key] for key, estimate in pilot.items() if estimate.reliable}
        rows += [
            labels | {"about": about, "mode": mode} | _row(*key, estimate, truths[key])
            for key, estimate in pilot.items()
            if key not in in_reach
            for mode in [SHORTEST, PRECISION] * len(seeds[1:])
        ]
        length = {"precision": _precision(case, about, pilot), "max_jobs": MOST_JOBS}
        for seed in seeds[1:] if in_reach else ():
            runs = {
                SHORTEST: _shortest(case, in_reach, seed),
                PRECISION: _estimates(case, in_reach, seed, **length),
            }
            rows += [
                labels | {"about": about, "mode": mode} | _row(*key, estimate, truths[key])
                for mode, estimates in runs.items()
                for key, estimate in estimates.items()
            ]
    return rows


def _row(system: str, quantity: gg.Quantity, estimate: gg.Estimate, truth: float) -> dict[str, Any]:
    shown = quantity.shown(truth)
    return {
        "quantity": quantity.name + f", {system}" * (len(quantity.systems) > 2),
        "method": estimate.method,
        "reliable": estimate.reliable,
        "covers": estimate.low <= truth <= estimate.high,
        "too_low": estimate.high < truth,
        "width": estimate.half_width / shown if shown else math.nan,
    }


def _shortest(case: Case, truths: Truths, seed: int) -> Estimates:
    """Follow each run's advice, and keep an estimate from the first that makes it reliable."""
    if case.stratum == RARE_STRATUM:  # A time average's advice says nothing of importance sampling.
        return _estimates(case, truths, seed, precision=ANY_PRECISION, max_jobs=MOST_JOBS)
    jobs = case.jobs_needed
    kept: Estimates = {}
    for _ in range(RETRIES + 1):
        for key, estimate in _estimates(case, truths, seed, jobs=jobs).items():
            if key not in kept or not kept[key].reliable:
                kept[key] = estimate
        advice = [e.jobs_needed for e in kept.values() if e.jobs_needed]
        jobs = min(advice, default=0)
        if not 0 < jobs <= MOST_JOBS:
            break
    return kept


def _precision(case: Case, about: str, pilot: Estimates) -> float:
    shown = [(e, quantity.shown(e.mean)) for (_, quantity), e in pilot.items() if e.reliable]
    widths = [estimate.half_width / value for estimate, value in shown if value > 0]
    precision = min(FINER * max(widths, default=1), ROUGHEST)
    if case.stratum == "overlapping long jobs":
        precision = min(precision, OVERLAPS_PRECISION)
    if case.model.n >= choice.FEWEST_SERVERS and about != LAW and case.stratum != RARE_STRATUM:
        # fine enough to bring in the control variates
        jobs = choice.jobs_for_unit_precision(case.model)
        precision = min(precision, math.sqrt(jobs / MOST_JOBS))
    return precision


def _estimates(case: Case, truths: Truths, seed: int, **length: Any) -> Estimates:
    systems = list(dict.fromkeys(system for system, _ in truths))
    asked = [quantity for _, quantity in truths]
    run = gg.simulate(case.model, systems=systems, quantities=asked, seed=seed, workers=1, **length)
    queues: dict[str, Any] = {"original": run.original, "modified": run.modified}
    queues["leave-one-out"] = run.leave_one_out and run.leave_one_out[0]
    return {(system, quantity): queues[system][quantity] for system, quantity in truths}


def tables(rows: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    for about, part in rows.groupby("about", sort=False):
        yield f"Estimates of {about}", _by(part, "stratum", pooled=True)
    yield "By quantity", _by(rows, "quantity")
    yield "By estimator", _by(rows[rows["reliable"]], "method").filter(regex="^(?!reliable)")


def _by(rows: pd.DataFrame, column: str, pooled: bool = False) -> pd.DataFrame:
    groups = [*rows.groupby(column, sort=False), *[("**all**", rows)] * pooled]
    lines = []
    for name, group in groups:
        line = {column: name}
        for mode, short in [(SHORTEST, "shortest"), (PRECISION, "precision")]:
            runs = group[group["mode"] == mode]
            sure = runs[runs["reliable"]]
            line[f"covers, {short}"] = (
                f"{sure['covers'].mean():.1%} of {len(sure):,}" if len(sure) else "-"
            )
            line[f"reliable, {short}"] = f"{runs['reliable'].mean():.0%}" if len(runs) else "-"
            line[f"width, {short}"] = _width(sure["width"].median()) if len(sure) else "-"
        lines.append(line)
    return pd.DataFrame(lines)


def _width(share: float) -> str:
    return f"±{100 * share:.2g}%" if share < 0.995 else "over ±100%"
