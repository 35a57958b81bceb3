"""The boundary estimator, which samples a system only while its queue is empty.

docs/estimators.md derives it. For the modified system it is Lemmas 7 and 16 of Hong's paper.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ggnsim.arrays import Floats
from ggnsim.engines.tallies import Tally
from ggnsim.estimation.estimators.base import Estimator
from ggnsim.estimation.estimators.time_average import near_time_average
from ggnsim.estimation.intervals import Batches, Estimate, complement, judged, widened
from ggnsim.estimation.system_run import ShareOfJobs, SystemRun, time_of
from ggnsim.estimation.time_scales import why_unreliable
from ggnsim.model import Model
from ggnsim.quantities import MeanQueue, Quantity, QueueTail, Utilisation
from ggnsim.theory import formulas
from ggnsim.theory.assumptions import unmet_variance

BOUNDARY = "boundary"


class Boundary(Estimator):
    """It wins in heavy traffic, and is reliable once it has seen many spells of empty queue."""

    method = BOUNDARY
    order = 20

    def applies(self, run: SystemRun, quantity: Quantity) -> bool:
        if run.group is not None:
            return False
        if isinstance(quantity, ShareOfJobs):
            return run.model.arrival_rate * time_of(quantity) < run.scales.typical_queue
        if isinstance(quantity, QueueTail):
            return quantity.k < run.scales.typical_queue
        if isinstance(quantity, Utilisation):
            return not run.model.identical
        return isinstance(quantity, MeanQueue) and not unmet_variance(run.model)

    def estimate(self, run: SystemRun, quantity: Quantity) -> Estimate | None:
        model, system, averages = run.model, run.system, run.shared(BoundaryAverages)
        if isinstance(quantity, Utilisation):
            return averages.measure(lambda sums: utilisation(model, system, sums))
        if isinstance(quantity, ShareOfJobs):

            def share_within(sums: Tally) -> Floats:
                longer, jobs = run.job_counts(quantity, sums)
                return share_of_jobs(model, system, jobs - longer, sums)

            within = averages.measure(share_within, model.arrival_rate * time_of(quantity))
            return near_time_average(run, quantity, complement(within))
        if isinstance(quantity, QueueTail):

            def share_at_most(sums: Tally) -> Floats:
                time = sums.time - run.integral(quantity, sums)
                return share_of_jobs(model, system, model.arrival_rate * time, sums)

            at_most = averages.measure(share_at_most, quantity.k)
            return near_time_average(run, quantity, complement(at_most))
        formula = original_queue if system == "original" else modified_queue
        queue = averages.measure(lambda sums: formula(model, sums))
        # Where nothing is random the batches agree, and so cannot show the rounding in U.
        rounding = model.n * run.run.clock_rounding
        mean = 0.0 if abs(queue.mean) <= rounding else queue.mean
        return replace(queue, mean=mean, low=queue.low - rounding, high=queue.high + rounding)

    def improve(self, run: SystemRun, quantity: Quantity, best: Estimate) -> Estimate:
        own = run.by(BOUNDARY, quantity)
        if own is None or not isinstance(quantity, MeanQueue):
            return super().improve(run, quantity, best)
        chosen = own if _beats(own, best, run) else best
        if own.jobs_needed and best.jobs_needed:
            return replace(chosen, jobs_needed=min(own.jobs_needed, best.jobs_needed))
        return chosen


def _beats(own: Estimate, average: Estimate, run: SystemRun) -> bool:
    """Whether the boundary estimate of E[Q] is better than the one from an average over time."""
    all_noise = own.mean <= 0 or own.half_width > average.high
    if not math.isfinite(own.mean) or all_noise:
        return False
    if average.reliable != own.reliable:
        return own.reliable
    width = average.half_width
    if not average.reliable:
        # A short time average is too low and too sure, so theory stands in for its width.
        relative_width = 2 * math.sqrt(2 / run.averages.independent_stretches)
        width = max(width, relative_width * (own.mean - own.half_width))
    elif average.mean > 0:
        # A low mean comes with a narrow interval, so absolute widths would favour low means.
        width *= own.mean / average.mean
    return own.half_width < width


class BoundaryAverages:
    """Averages for each lost completion. They need not wait for the queue length to settle.

    The batches hold equal numbers of lost completions, since in heavy traffic most of the time
    has none.
    """

    def __init__(self, run: SystemRun) -> None:
        self.jobs, self.scales = run.run.jobs, run.scales
        slices = run.run.slices(self.scales.settling)
        lost = lost_completions(run.system, slices).sum(axis=1)
        self.batches = Batches(slices, weight=lost)
        self.hopeless = why_unreliable(run.model, run.system, arrival_order=4) is not None
        self.replications, self.losses = run.run.replications_to_plan_for, float(lost.sum())
        self.widening = self.scales.widening(float(slices.jobs.sum()))

    def measure(self, statistic: Callable[[Tally], Floats], depth: float = 0) -> Estimate:
        """`depth` is the queue length up to which the statistic gathers anything."""
        estimate = widened(self.batches.measure(statistic, BOUNDARY), self.widening)
        jobs_needed = self.scales.jobs_for_boundary(self.replications)
        if self.losses < self.scales.losses_needed(depth):
            typical = jobs_needed + self.scales.jobs_for_losses(self.replications, depth)
            jobs_needed = max(typical, 2 * self.jobs)
        return judged(estimate, self.jobs, jobs_needed, self.hopeless)


def lost_completions(system: str, sums: Tally) -> Floats:
    """[group] The capacity lost to an empty queue, in jobs. Its total rate is μ_total − Λ."""
    if system == "original":
        return np.maximum(sums.original.idle_capacity, 0)
    return sums.modified.wasted_by_group


def modified_queue(model: Model, sums: Tally) -> Floats:
    """Lemmas 7 and 16, with P_s[Q = 0] = 1 − ρ put in."""
    u_at_empty = sums.modified.u_at_wasted / sums.modified.wasted_completions
    return formulas.single_server_term(model) + u_at_empty - formulas.mean_u(model)


def original_queue(model: Model, sums: Tally) -> Floats:
    """E[Q] = D / (2(μ_total − Λ)) + E[I·U]/E[I] − E[U], where D is the rate of variance."""
    spare_rate = model.capacity * (1 - model.rho)
    idle_capacity = sums.original.idle_capacity.sum(axis=1)
    share_of_idling = sums.original.idle_capacity / idle_capacity[:, None]
    throughput = model.counts * model.rates - spare_rate * share_of_idling
    m2 = formulas.m2(model)
    variance_rate = model.arrival_rate * model.arrival.scv + throughput @ (m2 - 1)
    mean_u = throughput @ (m2 / (2 * model.rates)) - formulas.a2(model) / 2
    return variance_rate / (2 * spare_rate) + sums.original.idle_u / idle_capacity - mean_u


def share_of_jobs(model: Model, system: str, count: Floats, sums: Tally) -> Floats:
    """From a `count` of jobs that arrive near an empty queue: (1 − ρ)/ρ is lost for each job."""
    return count / lost_completions(system, sums).sum(axis=1) * (1 - model.rho) / model.rho


def utilisation(model: Model, system: str, sums: Tally) -> Floats:
    """The total capacity lost is known, so only each group's share of it is measured."""
    lost = lost_completions(system, sums)
    lost_rates = model.capacity * (1 - model.rho) * lost / lost.sum(axis=1)[:, None]
    return 1 - lost_rates @ (1 / model.rates) / model.n
