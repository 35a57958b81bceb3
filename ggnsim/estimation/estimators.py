"""The time average and the boundary estimators of the mean queue length.

docs/estimators.md derives them.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ggnsim.engines.base import Tally
from ggnsim.estimation.intervals import Batches, Estimate, clipped, needing, scaled
from ggnsim.estimation.lanes import USUAL_LANES, Run
from ggnsim.estimation.scales import Scales, doubt, scales_of
from ggnsim.model import Model
from ggnsim.theory import formulas
from ggnsim.theory.assumptions import variance_obstacle

TIME_AVERAGE, BOUNDARY, NO_WAITING = "time average", "boundary", "time average; no waiting seen"
RARE = 0.2
"""A relative half-width above this, in a run that is long enough, means few spells of waiting."""


@dataclass(frozen=True)
class SystemEstimates:
    """Steady-state means of the original or the modified system."""

    time_average: Estimate
    boundary: Estimate | None
    """None where a variance is infinite."""
    best: Estimate
    """Whichever of the two is reliable and narrower; `method` says which."""
    mean_wait: Estimate
    """`best` over the arrival rate (Little's law)."""
    probability_of_waiting: Estimate
    utilisation: Estimate
    """The share of server time spent on real jobs."""


@dataclass(frozen=True)
class LeaveOneOutEstimates:
    """The mean of Q_without_j over the servers j of one group; None if it is unstable."""

    group: int
    count: int
    load: float
    stable: bool
    time_average: Estimate | None
    best: Estimate | None


class TimeAverages:
    """Time averages after the full warm-up, judged against the time scales of the model."""

    def __init__(self, run: Run, scales: Scales, doubtful: bool) -> None:
        slices = run.slices(scales.warm_up)
        self.batches = Batches(slices, slices["jobs"])
        self.scales, self.doubtful, self.jobs = scales, doubtful, run.jobs
        self.needed = scales.jobs_for_time_average(max(len(run.lanes), USUAL_LANES))
        self.stretches = float(slices["jobs"].sum()) / (scales.relaxation + scales.memory)

    def measure(self, statistic: Callable[[Tally], Any]) -> Estimate:
        estimate = self.batches.measure(statistic, TIME_AVERAGE)
        return _judged(estimate, self.jobs, self.needed, self.doubtful)

    def of_waiting(self, statistic: Callable[[Tally], Any], size: float) -> Estimate:
        """A quantity that is 0 unless jobs wait, and of the order of `size` while they do."""
        estimate = self.measure(statistic)
        if estimate.mean == 0 or (self.jobs >= self.needed and _relative(estimate) > RARE):
            # The rule of three: spells that the run has not seen may fill 3 of its stretches.
            unseen = 3 * size / self.stretches
            estimate = replace(estimate, low=estimate.low - unseen, high=estimate.high + unseen)
        return replace(estimate, method=NO_WAITING) if estimate.mean == 0 else estimate


def estimate_system(model: Model, run: Run, system: str) -> SystemEstimates:
    scales = scales_of(model, system)
    averages = TimeAverages(run, scales, doubt(model, system) is not None)
    average = averages.of_waiting(lambda s: s[f"{system}.area"] / s["time"], scales.typical_queue)
    boundary = None if variance_obstacle(model) else _boundary(model, run, system, scales)
    best = clipped(_better(average, boundary, averages.stretches))
    if best.jobs_needed and boundary and boundary.jobs_needed and average.jobs_needed:
        best = replace(best, jobs_needed=min(average.jobs_needed, boundary.jobs_needed))
    waits = averages.of_waiting(lambda s: s[f"{system}.waited"] / s["jobs"], 1)
    busy = averages.measure(lambda s: s[f"{system}.work"] / (model.n * s["time"]))
    return SystemEstimates(
        time_average=clipped(average),
        boundary=boundary and clipped(boundary),
        best=best,
        mean_wait=scaled(best, 1 / model.arrival_rate),
        probability_of_waiting=clipped(waits, 1),
        utilisation=clipped(busy, 1),
    )


def estimate_leave_one_out(model: Model, run: Run) -> list[LeaveOneOutEstimates]:
    found, doubtful = [], doubt(model, "leave-one-out") is not None
    for g, (group, slack) in enumerate(zip(model.groups, model.slack_without, strict=True)):
        others = model.capacity - group.rate
        load = model.arrival_rate / others if model.n > 1 else math.inf
        estimate = None
        if slack > 0:

            def queue(s: Tally, g: int = g, count: int = group.count) -> Any:
                return (s["modified.area"] + s["without.excess"][:, g] / count) / s["time"]

            scales = scales_of(model, "leave-one-out", float(slack))
            averages = TimeAverages(run, scales, doubtful)
            estimate = clipped(averages.of_waiting(queue, scales.typical_queue))
        found.append(
            LeaveOneOutEstimates(g + 1, group.count, load, bool(slack > 0), estimate, estimate)
        )
    return found


def modified_boundary(model: Model, s: Tally) -> Any:
    """Lemmas 7 and 16, with P_s[Q = 0] = 1 − ρ put in."""
    at_empty = s["modified.wasted_u"] / s["modified.wasted"]
    return formulas.single_server_term(model) + at_empty - formulas.mean_u(model)


def original_boundary(model: Model, s: Tally) -> Any:
    """The same test function on the original system, where idle servers take the wasted share."""
    spare = model.capacity * (1 - model.rho)
    idle = s["original.idle"].sum(axis=1)
    throughput = model.counts * model.rates - spare * s["original.idle"] / idle[:, None]
    m2 = formulas.m2(model)
    variance = model.arrival_rate * model.arrival.scv + throughput @ (m2 - 1)
    mean_u = throughput @ (m2 / (2 * model.rates)) - (model.arrival.scv + 1) / 2
    return variance / (2 * spare) + s["original.idle_u"] / idle - mean_u


def _boundary(model: Model, run: Run, system: str, scales: Scales) -> Estimate:
    # It samples only an empty queue, so it need not wait for the queue length to settle. Its
    # batches hold equal numbers of visits: in heavy traffic most of the time holds none.
    slices = run.slices(scales.settling)
    if system == "original":
        formula, visits = original_boundary, np.maximum(slices["original.idle"].sum(axis=1), 0)
    else:
        formula, visits = modified_boundary, slices["modified.wasted"]
    estimate = Batches(slices, visits).measure(lambda s: formula(model, s), BOUNDARY)
    lanes = max(len(run.lanes), USUAL_LANES)
    needed = scales.jobs_for_boundary(lanes)
    if visits.sum() < scales.visits_needed:
        needed = max(needed + scales.jobs_for_visits(lanes), 2 * run.jobs)
    return _judged(estimate, run.jobs, needed, doubt(model, system, arrival_order=4) is not None)


def _judged(estimate: Estimate, jobs: int, needed: float, doubtful: bool) -> Estimate:
    if doubtful:
        return replace(estimate, reliable=False)
    if jobs < needed:
        return needing(estimate, needed)
    return estimate if estimate.reliable else needing(estimate, 4 * jobs)


def _relative(estimate: Estimate) -> float:
    return estimate.half_width / estimate.mean if estimate.mean > 0 else math.inf


def _better(average: Estimate, boundary: Estimate | None, stretches: float) -> Estimate:
    if boundary is None or not math.isfinite(boundary.mean):
        return average
    if boundary.mean <= 0 or boundary.half_width > average.high:  # sound perhaps, but all noise
        return average
    if average.reliable != boundary.reliable:
        return average if average.reliable else boundary
    width = average.half_width
    if not average.reliable:
        # A short time average is too low and too sure, so theory stands in for its width.
        width = max(width, 2 * math.sqrt(2 / stretches) * (boundary.mean - boundary.half_width))
    return boundary if boundary.half_width < width else average
