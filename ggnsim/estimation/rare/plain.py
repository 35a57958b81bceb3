"""One replication, written as it is derived. The kernels make the same draws in the same order."""

from __future__ import annotations

import heapq
import math
import sys
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ggnsim.arrays import Floats
from ggnsim.estimation.rare.conditioning import Conditioning
from ggnsim.estimation.rare.design import Design, Pasts
from ggnsim.estimation.rare.tables import TailTable, excess_at, survival_at

TIE = 1 - 1e-9
"""Service times are cut by this factor, so that a server ending at an arrival is free for it."""
EPSILON = sys.float_info.epsilon


class Outcomes(NamedTuple):
    """A row for each replication. Beyond its own depth, it repeats its last value."""

    log_weight: Floats
    """With Poisson arrivals it is left at 0, since the weight follows from the `counts`."""
    wait: Floats
    """[replication, depth] The wait of a job that arrives at time 0."""
    queue: Floats
    """[replication, depth] Q at a random instant."""
    expected_queue: Floats
    """[replication, depth] With Poisson arrivals, a value with the mean of Q but less noise."""
    counts: Floats
    """[replication, knot] With Poisson arrivals, N at the knots; 0 for those beyond the past."""

    @classmethod
    def zeros(cls, pasts: Pasts, rows: int) -> Outcomes:
        wait, queue, expected = np.zeros((3, rows, len(pasts.lengths)))
        return cls(np.zeros(rows), wait, queue, expected, np.zeros((rows, len(pasts.knots))))


class PastJob(NamedTuple):
    age: float
    service: float

    def in_service_at(self, age: float) -> bool:
        """Given infinitely many servers. At age 0, this is whether the job is present."""
        return self.age - self.service < age <= self.age


def replicate(design: Design, rng: Generator, outcomes: Outcomes) -> None:
    """Fill every row of `outcomes`."""
    pasts, poisson = design.pasts, isinstance(design.measure, Conditioning)
    for row in range(len(outcomes.wait)):
        lengths = pasts.lengths[pasts.reach > rng.random()]
        if poisson:
            jobs, instant = (
                conditioned_past(design, rng, lengths[-1]),
                0.0,
            )  # they see time averages
            for place, knot in enumerate(pasts.knots[pasts.knots <= lengths[-1]]):
                outcomes.counts[row, place] = sum(job.in_service_at(knot) for job in jobs)
        else:
            jobs, outcomes.log_weight[row] = tilted_past(design, rng, lengths[-1])
            # A random instant comes an equilibrium gap after the job that arrives at time 0, and
            # that job may be in the queue too.
            instant = _equilibrium(pasts.arrival, _uniform(rng)) / pasts.rate
        jobs = sorted(jobs, key=lambda job: job.age)[::-1]
        for depth, length in enumerate(lengths):
            *starts, wait = start_times(pasts, jobs, length, keep_departed=poisson)
            queue = sum(start > instant for start in (starts if poisson else [*starts, wait]))
            outcomes.wait[row, depth:], outcomes.queue[row, depth:] = wait, queue
            if poisson:
                outcomes.expected_queue[row, depth:] = expected_queue(pasts, jobs, starts)


def conditioned_past(design: Design, rng: Generator, length: float) -> list[PastJob]:
    """N is drawn at one knot. The jobs that it counts are independent, and the others Poisson."""
    pasts, service = design.pasts, design.pasts.service
    aim = pasts.knots[np.searchsorted(np.cumsum(pasts.aims)[:-1], _uniform(rng))]
    drawn = int(np.searchsorted(design.measure.cumulative, _uniform(rng)))
    jobs, sums = [], np.cumsum(rng.standard_exponential(drawn + 1))
    for uniform in sums[-2::-1] / sums[-1]:  # they come in falling order, which saves a sort
        age = _equilibrium(service, uniform)
        jobs.append(PastJob(aim + age, _time(service, _uniform(rng) * survival_at(service, age))))
    others, age = [], 0.0
    while (age := age + rng.standard_exponential() / pasts.rate) < length:
        others.append(PastJob(age, _time(service, _uniform(rng))))
    for _ in range(rng.poisson(pasts.rate)):  # those that are in service when the past begins
        others.append(PastJob(length, _equilibrium(service, _uniform(rng))))
    return jobs + [job for job in others if not job.in_service_at(aim)]


def tilted_past(design: Design, rng: Generator, length: float) -> tuple[list[PastJob], float]:
    """Going back from time 0, gaps are shorter, and a job's odds of being present are e^θ-fold."""
    rate, service, tilting = design.pasts.rate, design.pasts.service, design.measure
    assert not isinstance(tilting, Conditioning)
    odds, jobs, age, log_weight = math.exp(tilting.theta), [], 0.0, -tilting.log_scale
    while age < length:
        row, chance = np.searchsorted(tilting.ages, age, side="right") - 1, _uniform(rng)
        age += np.interp(chance, tilting.cumulative[row], tilting.gaps)
        log_weight += tilting.log_weight[row, np.searchsorted(tilting.cumulative[row], chance) - 1]
        stays = float(survival_at(service, age))
        total = 1 + (odds - 1) * stays
        chance = _uniform(rng) * total
        present = chance <= odds * stays
        jobs.append(PastJob(age, _time(service, chance / odds if present else chance - total + 1)))
        log_weight += math.log(total) - tilting.theta * present
    older = float(excess_at(service, age))
    count = rng.poisson(rate * odds * older)
    jobs += [PastJob(age, _equilibrium(service, _uniform(rng) * older)) for _ in range(count)]
    return jobs, log_weight + rate * (odds - 1) * older - tilting.theta * count


def start_times(
    pasts: Pasts, jobs: list[PastJob], length: float, keep_departed: bool
) -> list[float]:
    """Kiefer and Wolfowitz's recursion over the last `length` of time, and for a job at time 0.

    Older jobs hold servers until they would have left infinitely many.
    """
    ends = [TIE * job.service - job.age for job in jobs if job.age >= length]
    ends = [end for end in ends if end > (-length if keep_departed else 0)]
    free_at = sorted([-length] * pasts.n + ends)[-pasts.n :]
    starts = []
    for job in [*jobs, PastJob(0, 0)]:
        if job.age < length:
            starts.append(max(-job.age, free_at[0]))
            heapq.heapreplace(free_at, starts[-1] + TIE * job.service)
    return starts


def expected_queue(pasts: Pasts, jobs: list[PastJob], starts: list[float]) -> float:
    """Q at time 0 is (N + D − n)⁺, where D counts the departed jobs that their waits have kept.

    Take those jobs in order. Once the servers are full, each that is kept adds 1 to Q. Its chance
    of being kept is added instead, which has the same mean (the compensator of Q).
    """
    surplus, chances = sum(job.in_service_at(0) for job in jobs) - pasts.n, 0.0
    for job, start in zip(jobs[len(jobs) - len(starts) :], starts, strict=True):
        if job.in_service_at(0):
            continue
        if surplus < 0:
            surplus += start + job.service > 0
        else:
            outlasts_rest = float(survival_at(pasts.service, -start)) if start <= 0 else 1
            outlasts_age = float(survival_at(pasts.service, job.age))
            chances += (outlasts_rest - outlasts_age) / max(1 - outlasts_age, EPSILON)
    return max(surplus, 0) + chances


def _uniform(rng: Generator) -> float:
    return 1 - rng.random()


def _time(table: TailTable, survival: Floats | float) -> float:
    """The time that is passed with this chance."""
    return float(np.interp(survival, table.survival, table.times))


def _equilibrium(table: TailTable, excess: float) -> float:
    return float(np.interp(excess, table.excess, table.times))
