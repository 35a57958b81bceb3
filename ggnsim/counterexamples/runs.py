"""Estimating a claim's quantity in one model, by a short run or a full one. The workers do this."""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple

from ggnsim.analyses.simulation import simulate
from ggnsim.checks.two_models import Difference, compare, exact_estimate
from ggnsim.engines import engine_for
from ggnsim.estimation import Estimation, RunOptions, estimate
from ggnsim.estimation.averages import TIME_AVERAGE
from ggnsim.estimation.estimators.boundary import BOUNDARY
from ggnsim.estimation.intervals import Estimate, clipped, transformed
from ggnsim.estimation.run_length import BUDGETS, affordable_jobs
from ggnsim.estimation.time_scales import time_scales
from ggnsim.execution.fingerprints import model_key
from ggnsim.model import Model
from ggnsim.quantities import DerivedQuantity, MeanQueue, Quantity
from ggnsim.theory.claims import Claim

EXACT_EFFORT = 0.002
"""An exact answer is used where it takes about as long as a screening run."""
SCREENING_CYCLES = 50
"""A screening run lasts this many of the longest mean service times, or cycles of the rule."""
SCREENING_RELAXATIONS = 30
"""It also lasts this many relaxation times of the queue, as far as its limits allow."""
FEWEST_JOBS, MOST_JOBS = 1 / 10_000, 1 / 1500
"""These are the limits on a screening run's length, as fractions of the job budget."""

Outcome = Estimate | Difference


class Statement(NamedTuple):
    """What a claim says of one model. Unlike the claim, it holds none of the user's functions."""

    model: Model
    quantity: Quantity
    system: str
    kind: str
    bound: float | Model

    @property
    def models(self) -> list[Model]:
        return [self.model, self.bound] if isinstance(self.bound, Model) else [self.model]

    @property
    def subject(self) -> str:
        """What is measured, as the journal's keys name it."""
        words = [self.system] + [self.quantity.column] * (self.quantity != MeanQueue())
        if isinstance(self.bound, Model):
            words += [self.kind, model_key(self.bound)]
        return " ".join(words)


class RunPlan(NamedTuple):
    """A short run of `jobs`, or else a run to a `precision`. The journal's keys spell it out."""

    seed: int
    jobs: int | None = None
    precision: float | None = None
    max_jobs: int | None = None
    may_be_exact: bool = False


def _job_budget(model: Model) -> int:
    engine = engine_for(model, "compiled").name
    return affordable_jobs(model, engine, BUDGETS[engine])


def default_max_jobs(model: Model) -> int:
    return _job_budget(model) // 2


def screening_jobs(model: Model) -> int:
    """Enough jobs to rank a model roughly. They are seldom enough for a reliable estimate."""
    scales, budget = time_scales(model, "original"), _job_budget(model)
    cycle = max(model.arrival_rate / model.rates.min(), model.rule.period)
    wanted = max(SCREENING_CYCLES * cycle, SCREENING_RELAXATIONS * scales.relaxation)
    return math.ceil(min(max(wanted, FEWEST_JOBS * budget), MOST_JOBS * budget))


def measure(statement: Statement, plan: RunPlan, comparisons: int, workers: int) -> Outcome:
    """A full run is the one that `simulate` makes for the claim, so that a command repeats it."""
    model, quantity, system, kind, bound = statement
    if plan.jobs is not None:
        own, *others = (_roughly(m, statement, plan, workers) for m in statement.models)
        return Difference(own, others[0], _less(own, others[0])) if others else own
    seed, _, precision, max_jobs, may_be_exact = plan
    if isinstance(bound, Model):
        options = RunOptions(seed, None, precision, max_jobs, workers=workers)
        return compare(model, bound, quantity, system, options, kind, comparisons)
    if may_be_exact and (
        known := exact_estimate(model, statement.quantity, statement.system, EXACT_EFFORT)
    ):
        return known
    claim = Claim("claim", lambda _: bound, kind, system=system, quantity=quantity)
    length = {"precision": precision, "max_jobs": max_jobs, "seed": seed, "workers": workers}
    found = simulate(model, systems=system, claims=claim, **length)  # type: ignore[arg-type]
    return getattr(found, system)[quantity]


def _roughly(model: Model, statement: Statement, plan: RunPlan, workers: int) -> Estimate:
    """An exact value, or a run that need not be reliable.

    From an empty start, unequal servers fill in bursts, which nearly constant times repeat for
    many cycles. That would mislead the optimiser, so they start busy, with jobs part done.
    """
    if plan.may_be_exact and (
        known := exact_estimate(model, statement.quantity, statement.system, EXACT_EFFORT)
    ):
        return known
    options = RunOptions(plan.seed, plan.jobs, workers=workers, busy_start=not model.identical)
    run = estimate(model, [statement.quantity], options, [statement.system])
    if run.interrupted:
        raise KeyboardInterrupt
    return _steadiest(run, statement.quantity, statement.system)


def _steadiest(run: Estimation, quantity: Quantity, system: str) -> Estimate:
    """In a short run the boundary estimator is too noisy, unless the traffic is heavy."""
    if isinstance(quantity, DerivedQuantity):
        source = _steadiest(run, quantity.source, system)
        return transformed(source, partial(quantity.from_source, run.model))
    best, average = run.best(quantity, system), run.system(system).by(TIME_AVERAGE, quantity)
    heavy = run.scales.relaxation > run.scales.memory
    noisy = best.method == BOUNDARY and not (best.reliable or heavy)
    return clipped(average, quantity.most) if noisy and average else best


def _less(own: Estimate, other: Estimate) -> Estimate:
    """The range of the difference, which two short runs do not make reliable."""
    ends = own.low - other.high, own.high - other.low
    return Estimate(own.mean - other.mean, *ends, reliable=False, method="short runs")
