"""How long to run: a number of jobs, or until a precision is met within a budget."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from ggnsim.estimation.estimators import NO_WAITING
from ggnsim.estimation.intervals import Estimate
from ggnsim.estimation.lanes import USUAL_LANES, Run
from ggnsim.estimation.scales import Scales
from ggnsim.inputs import InputError, fraction, whole
from ggnsim.model import Model

DEFAULT_PRECISION = 0.01
BUDGETS = {"compiled": 10**9, "simpy": 2 * 10**6}
"""The most jobs spent on a requested precision. The default precision gets a tenth of it."""
FIRST_ROUND = 100_000
PRACTICALLY_ZERO = 1e-3
LIGHTEST_LOAD = 1e-6


@dataclass(frozen=True)
class RunLength:
    budget: int
    precision: float | None
    """None for a run of exactly `budget` jobs."""

    def first_round(self, scales: Scales) -> int:
        if self.precision is None:
            return self.budget
        least = scales.jobs_for_boundary(USUAL_LANES) + scales.jobs_for_visits(USUAL_LANES)
        least = min(least, scales.jobs_for_time_average(USUAL_LANES))
        return min(math.ceil(max(least, min(FIRST_ROUND, self.budget / 20))), self.budget)

    def lanes(self, scales: Scales) -> int:
        """Four, unless their warm-ups would eat the run; more where that costs little."""
        jobs = float(self.budget)
        if self.precision is not None:
            jobs = min(jobs, self.first_round(scales) * max(1, (0.03 / self.precision) ** 2))
        for lanes in (64, 32, 16, 8):
            if jobs >= lanes * max(50 * scales.warm_up, 4e6):
                return lanes
        affordable = self.budget / (4 * scales.settling + 32)
        return USUAL_LANES if affordable >= USUAL_LANES else 2 if affordable >= 2 else 1


def require_affordable(model: Model) -> None:
    """Refuse a load at which the modified system would do nothing but serve virtual jobs."""
    if model.rho < LIGHTEST_LOAD:
        raise InputError(
            f"At load {model.rho:.3g} the modified system serves {1 / model.rho:.3g} virtual jobs "
            f"for each real one. Use a load of {LIGHTEST_LOAD:g} or more."
        )


def run_length(
    model: Model, engine: str, jobs: float | None, precision: float | None, max_jobs: float | None
) -> RunLength:
    """Validate a user's choice of run length."""
    if jobs is not None:
        if precision is not None or max_jobs is not None:
            other = "precision" if precision is not None else "max_jobs"
            raise InputError(f"Both jobs and {other} are given. Keep one: jobs fixes the length.")
        return RunLength(whole("jobs", jobs), None)
    budget = affordable_jobs(model, engine, BUDGETS[engine] / (10 if precision is None else 1))
    return RunLength(
        budget if max_jobs is None else whole("max_jobs", max_jobs),
        DEFAULT_PRECISION if precision is None else fraction("precision", precision),
    )


def affordable_jobs(model: Model, engine: str, jobs: float) -> int:
    """`jobs`, cut where a job is dear: in light traffic, and with many servers in SimPy."""
    servers = min(50 / model.n, 1) if engine == "simpy" else 1
    return math.ceil(jobs * min(4 * model.rho, 1) * servers)


def precise(estimate: Estimate, precision: float) -> bool:
    return estimate.reliable and estimate.half_width <= precision * estimate.mean


def run_until_precise(
    run: Run, length: RunLength, scales: Scales, goals: Callable[[], Iterable[Estimate]]
) -> None:
    """Lengthen `run` in rounds until each estimate of `goals()` is settled."""
    target = length.first_round(scales)
    while True:
        run.extend(target, last=target == length.budget)
        if run.interrupted or length.precision is None or target == length.budget:
            return
        wanted = max((_jobs_wanted(e, target, length) for e in goals()), default=0)
        if not wanted:
            return
        # Few, long steps: each look at the interval is a chance to stop on a lucky variance.
        target = min(math.ceil(min(max(wanted, 1.5 * target), 16 * target)), length.budget)


def _jobs_wanted(estimate: Estimate, jobs: int, length: RunLength) -> float:
    """The run that `estimate` asks for; 0 if it is settled."""
    assert length.precision is not None
    if estimate.jobs_needed is not None:
        return estimate.jobs_needed
    if estimate.method == NO_WAITING or precise(estimate, length.precision):
        return 0
    if not estimate.reliable:  # and no length would help, so it gets a small part of the budget
        wide = not estimate.half_width <= length.precision * estimate.mean
        return length.budget / 50 if wide and jobs < length.budget / 50 else 0
    ratio = estimate.half_width / (length.precision * estimate.mean) if estimate.mean else math.inf
    wanted = 1.4 * jobs * ratio * ratio if math.isfinite(ratio) else math.inf
    return 0 if estimate.high < PRACTICALLY_ZERO and wanted > 4 * length.budget else wanted
