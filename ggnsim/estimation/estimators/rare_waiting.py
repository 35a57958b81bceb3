"""Importance sampling for the original queue, where hardly any job waits. See `rare` too."""

from __future__ import annotations

import math
import sys
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import special

from ggnsim.arrays import Floats, floats
from ggnsim.engines.streams import RARE_PASTS, generator
from ggnsim.estimation.averages import NO_WAITING, TIME_AVERAGE
from ggnsim.estimation.estimators.base import Estimator, Plan
from ggnsim.estimation.intervals import (
    RETRY_GROWTH,
    Batches,
    Estimate,
    narrowest,
    needing,
    transformed,
)
from ggnsim.estimation.overlaps import beyond_noise
from ggnsim.estimation.rare.conditioning import Conditioning
from ggnsim.estimation.rare.design import Design, design_for
from ggnsim.estimation.rare.old_jobs import hidden_share
from ggnsim.estimation.rare.samples import RareSampler, RareSums, Statistic
from ggnsim.estimation.replications import USUAL_REPLICATIONS, Run, worker_count
from ggnsim.estimation.system_run import SystemRun, in_episode, time_of
from ggnsim.model import Model
from ggnsim.quantities import (
    MeanQueue,
    Quantity,
    QueueAverage,
    QueueTail,
    WaitProbability,
    WaitTail,
)
from ggnsim.theory.assumptions import unmet_variance

FEWEST_REPLICATIONS, FEWEST_EFFECTIVE = 300, 150
"""Limits for a reliable estimate. The effective number is (Σ terms)² / Σ terms²."""
FIRST_JOBS, PLAIN_SHARE = 10**6, 1 / 1000
"""The least jobs of a first round, and the part of them that the plain version gets."""
LARGE_TERMS = 4
"""The upper end allows for this many more terms of the size that carries the variance."""
MOST_UNSEEN = 0.1
"""The estimator declines if a larger share than this may lie beyond what it can see."""
SEEN_DEPTH = 100
"""What a longer past adds is taken to be measured if this many replications have reached it."""
MOST_LAG = 2.0
"""The limit on θ times the amount by which N falls behind a long queue as it builds up."""
SLICE_SERVERS = 4096
"""Slices are as long as those of a queue with this many servers, to hide their fixed cost."""
LEAST = sys.float_info.min


class RareWaiting(Estimator):
    """It is reliable once no few weights carry it, and its pasts are long enough for the laws."""

    method = "importance sampling"
    order = 30

    def __init__(self) -> None:
        self.statistics: list[tuple[Quantity, Statistic]] = []

    def prepare(self, plan: Plan) -> None:
        model, options = plan.model, plan.options
        if "original" not in plan.systems:
            return
        if (design := design_for(model)) is None:
            self.why_not = f"Importance sampling {_obstacle(model)}."
            return
        asked = dict.fromkeys([MeanQueue(), WaitProbability(), *plan.quantities])
        sampled = [each for each in asked if _within_reach(model, design, each)]
        lengths = {_queue_behind(model, each) for each in sampled} - {0}
        levels = tuple(sorted(model.n + k - _lag(model, design, k) for k in lengths))
        self.design = design = (design_for(model, levels) if levels else None) or design
        self.statistics = [
            (quantity, statistic)
            for quantity in sampled
            for statistic in _statistics(model, design, quantity)
        ]
        compiled = options.engine_for(model).name == "compiled"
        self.fewest_jobs = math.ceil((FEWEST_REPLICATIONS + 10) * design.jobs_a_replication)
        self.first_jobs = max(
            self.fewest_jobs, round(FIRST_JOBS * (1 if compiled else PLAIN_SHARE))
        )
        if options.length_for(model).first_own_round(self.first_jobs) < self.fewest_jobs:
            return

        def open_sampler(index: int) -> RareSampler:
            rng = generator(options.seed, index, RARE_PASTS)
            return RareSampler(design, [each for _, each in self.statistics], rng, compiled)

        workers = worker_count(options.workers)
        self.samples = Run(open_sampler, USUAL_REPLICATIONS, SLICE_SERVERS, workers, options.report)

    def applies(self, run: SystemRun, quantity: Quantity) -> bool:
        started = self.samples is not None and self.samples.jobs >= self.fewest_jobs
        return started and run.system == "original"

    def estimate(self, run: SystemRun, quantity: Quantity) -> Estimate | None:
        return self._sampled(run, quantity) or self._limit(run, quantity)

    def improve(self, run: SystemRun, quantity: Quantity, best: Estimate) -> Estimate:
        return narrowest(best, run.by(self.method, quantity), self._limit(run, quantity))

    def _sampled(self, run: SystemRun, quantity: Quantity) -> Estimate | None:
        places = [place for place, (each, _) in enumerate(self.statistics) if each == quantity]
        if not places:
            return None
        assert self.samples is not None
        slices: RareSums = self.samples.slices(warm_up=0)
        batches = Batches(slices, weight=slices.replications)
        found = {place: each for place in places if (each := self._scaled(batches, place))}
        if not found:
            return None
        place = min(found, key=lambda place: (not found[place].reliable, found[place].half_width))
        best, count = found[place], float(slices.replications.sum())
        share = self._unseen_share(run.model, place, count)
        best = replace(best, high=best.high + beyond_noise(share * best.mean, best))
        if not share <= MOST_UNSEEN:
            best = replace(best, reliable=False)
        if not best.reliable:
            if not self._unseen_share(run.model, place, RETRY_GROWTH**3 * count) <= MOST_UNSEEN:
                return None
            best = needing(best, RETRY_GROWTH * self.samples.jobs)
        return _in_true_units(best, self.design.measure.log_scale)

    def _limit(self, run: SystemRun, quantity: Quantity) -> Estimate | None:
        """A tail that no estimator has seen is still below P[wait], or below Markov's bound."""
        if isinstance(quantity, QueueTail):
            known, length = run.by(self.method, MeanQueue()), _queue_behind(run.model, quantity)
        elif isinstance(quantity, WaitTail) and not quantity.response:
            known, length = run.by(self.method, WaitProbability()), 1
        else:
            return None
        average = run.by(TIME_AVERAGE, quantity)
        if not (known and known.reliable and average and average.method == NO_WAITING):
            return None
        return replace(known, mean=0, low=0, high=known.high / length, method=NO_WAITING)

    def _scaled(self, batches: Batches[RareSums], place: int) -> Estimate | None:
        """One statistic's estimate, in the units of the weights; None if no job has waited."""
        statistic, sums, measure = self.statistics[place][1], batches.totals, self.design.measure
        count, squares = sums.replications[0], sums.squares[0, place]
        known = large_term = 0.0
        if statistic.of_surplus and isinstance(measure, Conditioning):
            n = self.design.pasts.n
            chances = np.exp(measure.log_chance[n:])
            values = statistic.of_surplus(floats(np.arange(len(chances) + 1)))
            known, steps = float(values[:-1] @ chances), np.diff(values)
            # Even where no term has differed from 0, one more job in the system would make one.
            near_n = np.array([values[0], steps[0]]) * np.exp(measure.log_weight[n - 1 : n + 1])
            large_term = float(max(*near_n, steps @ chances))
        found = batches.measure(lambda s: known + s.terms[:, place] / s.replications, self.method)
        if not found.mean > 0:
            return None
        if squares:
            large_term = max(large_term, math.sqrt(sums.fourth_powers[0, place] / squares))
        # If the longest past that many have reached still adds something, so may longer ones.
        seen = max(int(np.sum(count * self.design.pasts.reach >= SEEN_DEPTH)) - 1, 1)
        last_step = abs(sums.by_depth[0, place, seen]) / count
        room = LARGE_TERMS * large_term / count + beyond_noise(last_step, found)
        effective = (count * found.mean) ** 2 >= FEWEST_EFFECTIVE * squares
        sound = effective and count >= FEWEST_REPLICATIONS and last_step < MOST_UNSEEN * found.mean
        return replace(found, high=found.high + room, reliable=bool(found.reliable and sound))

    def _unseen_share(self, model: Model, place: int, replications: float) -> float:
        (pasts, _, old, coarse), (quantity, statistic) = self.design, self.statistics[place]
        seen = replications * np.append(pasts.reach, 0)[np.searchsorted(pasts.lengths, old.ages)]
        with np.errstate(all="ignore"):
            unseen = partial(old.unseen, in_episode=in_episode(model, quantity))
            if coarse is None or statistic.of_surplus is None:
                return unseen(seen)
            # What only coarse pasts have seen is missed just by the coarse model's relative error.
            seen_coarsely = replications * self.design.coarse_pasts * (old.ages <= coarse.knots[-1])
            error = pasts.n**-0.25
            return error * unseen(seen) + (1 - error) * unseen(np.maximum(seen, seen_coarsely))


def _statistics(model: Model, design: Design, quantity: Quantity) -> list[Statistic]:
    """Those whose mean is the quantity. Only with Poisson arrivals do they have controls."""
    poisson = isinstance(design.measure, Conditioning)
    if isinstance(quantity, MeanQueue) and poisson:
        return [Statistic(floats, "expected_queue", lambda surplus: np.maximum(surplus, 0))]
    if isinstance(quantity, MeanQueue):  # the second is by Little's law
        rate = design.pasts.rate
        return [Statistic(floats, "queue"), Statistic(lambda wait: rate * wait, "wait")]
    if isinstance(quantity, QueueAverage):

        def of_surplus(surplus: Floats) -> Floats:
            return quantity.of_length(np.maximum(np.rint(surplus), 0))

        return [Statistic(quantity.of_length, "queue", of_surplus if poisson else None)]
    assert isinstance(quantity, WaitProbability | WaitTail)
    t = time_of(quantity) / model.service.mean

    def erlang_tail(surplus: Floats) -> Floats:
        """The busy servers together finish jobs much as a Poisson process of rate n would."""
        ahead = np.rint(surplus) + 1
        return special.gammaincc(np.maximum(ahead, 1), model.n * t) * (ahead > 0)

    plain = Statistic(lambda wait: floats(wait > t), "wait")
    controlled = [plain._replace(of_surplus=erlang_tail)] * poisson
    return controlled if controlled and not t else [*controlled, plain]  # a far tail is not Erlang


def _queue_behind(model: Model, quantity: Quantity) -> float:
    """The length that the queue typically has when it makes up the quantity; 0 if it is short."""
    if isinstance(quantity, QueueTail):
        return math.floor(quantity.k) + 1
    if isinstance(quantity, WaitTail):
        return round(model.arrival_rate * quantity.t)
    if isinstance(quantity, QueueAverage):
        return round(quantity.growth / -math.log(model.rho))
    return 0


def _lag(model: Model, design: Design, length: float) -> float:
    """How far N, which guides the sampling, falls behind a queue that grows at the rate n − Λ."""
    time = floats(length / (model.n * (1 - model.rho)))
    return length * float(hidden_share(design.pasts.service, time)) if length else 0.0


def _within_reach(model: Model, design: Design, quantity: Quantity) -> bool:
    """Whether the quantity is 0 unless jobs wait, and N can guide the sampling to it."""
    if isinstance(quantity, QueueAverage):
        needs_waiting = not quantity.of_length(np.zeros(1))[0]
    elif isinstance(quantity, WaitTail):
        needs_waiting = not quantity.response
    else:
        needs_waiting = isinstance(quantity, MeanQueue | WaitProbability)
    theta = math.log1p(1 / design.old_jobs.usual_length)
    return needs_waiting and theta * _lag(model, design, _queue_behind(model, quantity)) <= MOST_LAG


def _obstacle(model: Model) -> str:
    if not model.identical:
        return "needs identical servers"
    return "needs finite variances" if unmet_variance(model) else "does not reach this model"


def _in_true_units(estimate: Estimate, log_scale: float) -> Estimate:
    """Below the least normal double, only that limit is known."""

    def rescaled(value: Floats | float) -> float:
        return math.exp(math.log(value) + log_scale) if value > 0 else 0.0

    found = transformed(estimate, rescaled)
    return (
        replace(found, mean=0, low=0, high=max(found.high, LEAST)) if found.mean < LEAST else found
    )
