"""The plain average over time, or over jobs, with an interval by the method of batch means."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ggnsim.arrays import Floats, floats
from ggnsim.engines.tallies import Tally
from ggnsim.estimation.averages import NO_WAITING, TIME_AVERAGE
from ggnsim.estimation.estimators.base import Estimator, Plan
from ggnsim.estimation.intervals import Estimate
from ggnsim.estimation.lengths.collector import LENGTHS, LengthCollector
from ggnsim.estimation.system_run import ShareOfJobs, SystemRun
from ggnsim.estimation.time_scales import time_scales
from ggnsim.estimation.waits.collector import WaitCollector, collector_name
from ggnsim.model import Model
from ggnsim.quantities import (
    MeanQueue,
    Quantity,
    QueueAverage,
    QueueTail,
    Utilisation,
    WaitPercentile,
    WaitTail,
)

CURVE_STEPS = np.arange(0, 8, 1 / 8)
"""Their hyperbolic sines are the levels of a curve of P[Q > k], in typical queue lengths."""


class TimeAverage(Estimator):
    """It assumes nothing. It is reliable once the run spans many relaxation times."""

    method = TIME_AVERAGE
    order = 0

    def prepare(self, plan: Plan) -> None:
        model, quantities = plan.model, list(plan.quantities)
        if plan.curves:
            quantities += queue_tail_levels(model)
        if any(isinstance(each, QueueAverage) for each in quantities):
            plan.collectors[LENGTHS] = LengthCollector(model, plan.systems, quantities)
        timed = {q.response for q in quantities if isinstance(q, WaitTail | WaitPercentile)}
        if "original" in plan.systems:
            for response in sorted(timed or ({False} if plan.curves else ())):
                plan.collectors[collector_name(response)] = WaitCollector(
                    model, quantities, response
                )

    def applies(self, run: SystemRun, quantity: Quantity) -> bool:
        if isinstance(quantity, Utilisation):
            return not run.model.identical
        return isinstance(quantity, MeanQueue | ShareOfJobs | QueueAverage)

    def estimate(self, run: SystemRun, quantity: Quantity) -> Estimate:
        averages, statistic = run.averages_for(quantity), statistic_of(run, quantity)
        if isinstance(quantity, Utilisation):
            return averages.measure(statistic)
        size = 1.0 if isinstance(quantity, ShareOfJobs) else run.scales.typical_queue
        if isinstance(quantity, QueueAverage):
            size = max(float(quantity.under_exponential(floats(size))), 1.0)
        return run.with_unseen(quantity, averages.of_waiting(statistic, size))


def queue_tail_levels(model: Model) -> list[QueueTail]:
    """The points of a curve of P[Q > k]: even steps at first, and then ever longer ones."""
    levels = time_scales(model, "modified").typical_queue * np.sinh(CURVE_STEPS)
    return [QueueTail(k) for k in np.unique(np.floor(levels))]


def statistic_of(run: SystemRun, quantity: Quantity) -> Callable[[Tally], Floats]:
    """The quantity's average, as a function of the sums."""
    if isinstance(quantity, ShareOfJobs):
        return lambda sums: np.divide(*run.job_counts(quantity, sums))
    if isinstance(quantity, Utilisation):
        return lambda sums: sums.of(run.system).work / (run.model.n * sums.time)
    if isinstance(quantity, QueueAverage):
        return lambda sums: run.integral(quantity, sums) / sums.time
    return lambda sums: run.queue_area(sums) / sums.time


def near_time_average(run: SystemRun, share: Quantity, estimate: Estimate) -> Estimate | None:
    """Another estimator's `estimate`, whose middle is mere noise if it is wider than the share.

    Its interval stands, and its middle moves as near to the plain average as that allows. It
    is None if the run has seen nothing of the share, since then it measures only the run's errors.
    """
    average = run.by(TIME_AVERAGE, share)
    assert average is not None
    if average.method == NO_WAITING:
        return None
    if estimate.half_width > average.mean and np.isfinite(estimate.mean):
        return replace(estimate, mean=min(max(average.mean, estimate.low), estimate.high))
    return estimate
