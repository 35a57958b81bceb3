"""How long to run: a number of jobs, or until a precision is met within a budget."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

from ggnsim.estimation.averages import NO_WAITING
from ggnsim.estimation.intervals import Estimate
from ggnsim.estimation.replications import FEWEST_SLICES, USUAL_REPLICATIONS
from ggnsim.estimation.time_scales import TimeScales
from ggnsim.inputs import InputError, fraction, whole
from ggnsim.model import Model

DEFAULT_PRECISION = 0.01
BUDGETS = {"compiled": 10**9, "simpy": 2 * 10**6}
"""The most jobs spent on a precision that was asked for: a minute or two in either engine."""
DEFAULT_SHARE = 1 / 10
"""The part of that budget which the default precision gets."""
HOPELESS_SHARE = 1 / 50
"""The part of a budget spent on an estimate that no length would make reliable."""
OWN_SHARE = 1 / 10
"""In a run of a fixed length, an estimator's own samples get this share of it, on top."""
SHORT_OWN_FACTOR, SHORT_OWN_JOBS = 10, 5 * 10**6
"""Where that is too few for a first look, they may get this multiple of it, up to so many jobs."""
FIRST_ROUND_BESIDE_OWN = 2 * 10**6
"""Own samples are expected to win, so beside them the main run's first round is at most this."""
LIGHT_LOAD = 0.25
"""Below this load budgets shrink with it, because virtual jobs far outnumber the real ones."""
LIGHTEST_LOAD = 1e-6
SIMPY_SERVERS = 50
"""Above this n SimPy's budgets shrink as 1/n, because an event costs O(n)."""

FIRST_ROUND, FIRST_ROUND_SHARE = 100_000, 1 / 20
"""A first round shorter than this costs less than its estimates do; a small budget caps it."""
FIRST_ROUND_PRECISION = 0.03
"""The typical precision of a first round, from which the length of the run is forecast."""
LEAST_GROWTH, MOST_GROWTH = 1.5, 16
"""Limits on a run's growth in one round. Few rounds leave few chances to stop by luck."""
MOST_OWN_GROWTH = 4
"""The first intervals of own samples hold allowances that soon vanish, and so forecast too much."""
OVERSHOOT = 1.4
"""A round aims this far beyond the predicted length, whose variance is itself an estimate."""
LONG_RUN, LONG_OVERSHOOT, LONG_GROWTH = 3e7, 0.9, 1.15
"""A longer run than this nears its length in smaller steps, which spares it a quarter of its jobs.
Its batches are close to normal, so the further chances to stop cost little coverage."""
PRACTICALLY_ZERO, OUT_OF_REACH = 1e-3, 4
"""A mean below the first is given up if its precision needs more budgets than the second."""

MANY_REPLICATIONS = (64, 32, 16, 8)
REPLICATION_WARM_UPS, REPLICATION_JOBS = 50, 4e6
"""More than the usual replications are used only if each is this many warm-ups and jobs long."""
REPLICATION_SETTLINGS = 4
"""There are fewer replications if each would be shorter than this many settling times."""
EMPTY_STARTS, START_SETTLINGS = (16, 8), 12
"""For the boundary estimator there may be so many, if each lasts this many settling times."""


@dataclass(frozen=True)
class RunLength:
    budget: int
    precision: float | None
    """None for a run of exactly `budget` jobs."""

    def first_own_round(self, wanted: int) -> int:
        """The jobs for an estimator's own samples, if it would begin with those `wanted`."""
        if self.precision:
            return min(wanted, self.budget)
        first_look = min(wanted, SHORT_OWN_FACTOR * self.budget, SHORT_OWN_JOBS)
        return max(first_look, math.floor(OWN_SHARE * self.budget))

    def first_round(self, scales: TimeScales, trained: int = 0) -> int:
        """`trained` jobs have gone into control variates, which need a settled time average."""
        if self.precision is None:
            return self.budget
        if trained:
            return min(
                math.ceil(trained + scales.jobs_for_time_average(USUAL_REPLICATIONS)), self.budget
            )
        starts = _replications_for_losses(scales, self.budget)
        for_boundary = scales.jobs_for_boundary(starts) + scales.jobs_for_losses(starts)
        reliable = min(for_boundary, scales.jobs_for_time_average(USUAL_REPLICATIONS))
        worthwhile = min(FIRST_ROUND, self.budget * FIRST_ROUND_SHARE)
        return min(math.ceil(max(reliable, worthwhile)), self.budget)

    def next_round(self, jobs: int, goals: Iterable[Estimate], own: bool = False) -> int:
        """The length to which a run of `jobs` should grow; 0 if it is to stop.

        An estimator's `own` samples are made for small values, and do not give up on them.
        """
        wanted = max((_jobs_wanted(goal, jobs, self, own) for goal in goals), default=0)
        if not wanted or jobs >= self.budget:
            return 0
        least = LONG_GROWTH if jobs > LONG_RUN else LEAST_GROWTH
        most = MOST_OWN_GROWTH if own else MOST_GROWTH
        return min(math.ceil(min(max(wanted, least * jobs), most * jobs)), self.budget)

    def replications(self, scales: TimeScales) -> int:
        """Four, unless their warm-ups would eat the run; more where that costs little."""
        expected_jobs, starts = float(self.budget), _replications_for_losses(scales, self.budget)
        if self.precision is not None:
            growth = max(1, (FIRST_ROUND_PRECISION / self.precision) ** 2)
            expected_jobs = min(expected_jobs, self.first_round(scales) * growth)
        for replications in MANY_REPLICATIONS:
            if expected_jobs >= replications * max(
                REPLICATION_WARM_UPS * scales.warm_up, REPLICATION_JOBS
            ):
                return max(replications, starts)
        if starts > USUAL_REPLICATIONS:
            return starts
        affordable = self.budget / (REPLICATION_SETTLINGS * scales.settling + FEWEST_SLICES)
        return next(
            (
                replications
                for replications in (USUAL_REPLICATIONS, 2)
                if affordable >= replications
            ),
            1,
        )


def _replications_for_losses(scales: TimeScales, budget: int) -> int:
    """In very heavy traffic a queue leaves 0 for long, so each empty start saves many jobs.

    They must not be so many that what is seen of the empty queue is still close to the start.
    """
    usual = scales.jobs_for_losses(USUAL_REPLICATIONS)
    for replications in EMPTY_STARTS:
        jobs = scales.jobs_for_losses(replications)
        if replications * START_SETTLINGS * scales.settling <= min(jobs, budget) and jobs < usual:
            return replications
    return USUAL_REPLICATIONS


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
    share = DEFAULT_SHARE if precision is None else 1
    budget = affordable_jobs(model, engine, BUDGETS[engine] * share)
    return RunLength(
        budget if max_jobs is None else whole("max_jobs", max_jobs),
        DEFAULT_PRECISION if precision is None else fraction("precision", precision),
    )


def affordable_jobs(model: Model, engine: str, jobs: float) -> int:
    """`jobs`, cut where a job is costly: in light traffic, and with many servers in SimPy."""
    for_servers = min(SIMPY_SERVERS / model.n, 1) if engine == "simpy" else 1
    return math.ceil(jobs * min(model.rho / LIGHT_LOAD, 1) * for_servers)


def precise(estimate: Estimate, precision: float) -> bool:
    return estimate.reliable and estimate.half_width <= precision * estimate.mean


def _jobs_wanted(estimate: Estimate, jobs: int, length: RunLength, own: bool) -> float:
    """The run that `estimate` asks for; 0 if it is settled."""
    assert length.precision is not None
    if estimate.jobs_needed is not None:
        return estimate.jobs_needed
    if estimate.method == NO_WAITING or precise(estimate, length.precision):
        return 0
    allowed_width = length.precision * estimate.mean
    if not estimate.reliable:  # and no length would help
        allowance = length.budget * HOPELESS_SHARE
        return 0 if estimate.half_width <= allowed_width or jobs >= allowance else allowance
    too_wide = estimate.half_width / allowed_width if allowed_width else math.inf
    forecast = jobs * too_wide * too_wide if math.isfinite(too_wide) else math.inf
    wanted = forecast * (LONG_OVERSHOOT if forecast > LONG_RUN else OVERSHOOT)
    futile = estimate.high < PRACTICALLY_ZERO and wanted > OUT_OF_REACH * length.budget
    return 0 if futile and not (own and estimate.low > 0) else wanted
