"""The original queue with identical servers, by recursion: the quickest way to its tallies.

It gives the same path as the event loop, but does not know which server a job takes, and so can
write no log.
"""

from __future__ import annotations

import math

import numpy as np

from ggnsim.arrays import floats
from ggnsim.engines import recursion_kernels as kernels
from ggnsim.engines.base import QueueTimes, Setup, joined_columns
from ggnsim.engines.recursion_kernels import NEVER_BUSY, Jobs, RecursionScalars
from ggnsim.engines.state import record_of
from ggnsim.engines.steps import COLUMNS, Steps
from ggnsim.engines.streams import BLOCK, REAL, Streams
from ggnsim.engines.tallies import OriginalSums, Tally

JOBS_AT_ONCE = 2**15
"""Jobs are scheduled and then tallied in lots that stay in the processor's cache."""


def fits(setup: Setup) -> bool:
    return setup.model.identical and not setup.log and not setup.initial_queue


class OriginalByRecursion:
    """Jobs are scheduled n + 1 ahead of the tally, so that every departure before it is known."""

    def __init__(self, setup: Setup) -> None:
        model, streams = setup.model, Streams(setup)
        self.setup, self.n, self.plan = setup, model.n, setup.steps.original
        self.gaps, [self.services] = streams.gaps(), streams.services(REAL)
        self.next_gap = streams.first_arrival()
        self.losers = kernels.losers_of(np.full(model.n, NEVER_BUSY))
        self.jobs = Jobs(np.empty(0), np.empty(0), np.empty(0))
        self.drawn = self.scheduled = 0

        self.scalars = s = record_of(RecursionScalars)
        s.arrival_rate, s.capacity, s.rate = model.arrival_rate, model.capacity, model.rates[0]
        s.tie_tolerance, s.freed = setup.tie_tolerance, model.n
        s.u = -model.arrival_rate * self.next_gap

        self.queue_times: list[QueueTimes] = []
        self.job_times: list[QueueTimes] = []
        self.steps = [Steps(np.empty((0, COLUMNS)), np.empty((0, COLUMNS)))]

    def advance(self, jobs: int, until: float, tally: Tally) -> None:
        assert until == math.inf  # only a path that is logged ends at a time
        s, began = self.scalars, self.scalars.now
        for done in range(0, jobs, JOBS_AT_ONCE):
            self._tally(min(JOBS_AT_ONCE, jobs - done))
        tally.jobs, tally.time = floats(jobs), floats(s.now - began)
        tally.original = OriginalSums(
            queue_area=floats(s.queue_area),
            waited=floats(s.waited),
            work=floats(s.work),
            idle_capacity=floats([s.idle_time * s.rate]),
            idle_u=floats(s.idle_u * s.rate),
        )
        s.queue_area = s.waited = s.work = s.idle_time = s.idle_u = 0

    def take_queue_times(self) -> QueueTimes:
        parts, self.queue_times = self.queue_times, []
        return joined_columns(parts)

    def take_job_times(self) -> QueueTimes:
        parts, self.job_times = self.job_times, []
        return joined_columns(parts)

    def take_steps(self) -> Steps:
        """Those that the tally has passed; the ones scheduled ahead are kept for later."""
        assert self.plan is not None
        steps = joined_columns(self.steps)
        passed = len(steps.state) - (self.scheduled - self.scalars.arrived) // self.plan.jobs
        self.steps = [Steps(steps.state[passed:], steps.innovation[passed:])]
        return Steps(steps.state[:passed], steps.innovation[:passed])

    def _tally(self, count: int) -> None:
        s = self.scalars
        self._schedule(s.arrived + count + self.n + 1 - self.scheduled)
        arrived, started = s.arrived, min(s.arrived, s.freed)
        kernels.tally_until(s, self.jobs, arrived + count)
        jobs, now_started = self.jobs, min(s.arrived, s.freed)
        if self.setup.record_jobs:
            arrival, service, freed = (column[started:now_started] for column in jobs)
            finishes = np.maximum(arrival, freed) + service
            self.job_times.append(QueueTimes(jobs.arrival[arrived : s.arrived].copy(), finishes))
        if self.setup.record_queue:
            joined = kernels.of_queued_jobs(jobs.arrival, jobs, arrived, s.arrived)
            left = kernels.of_queued_jobs(jobs.freed, jobs, started, now_started)
            self.queue_times.append(QueueTimes(joined, left))

    def _schedule(self, count: int) -> None:
        """At least `count` more jobs."""
        step = self.plan.jobs if self.plan else 1
        rows = max(math.ceil(count / step), 0)
        while self.drawn < self.scheduled + rows * step:
            self._draw_block()
        s, first, end = self.scalars, self.scheduled, self.scheduled + rows * step
        if self.plan:
            self.steps.append(Steps(np.zeros((rows, COLUMNS)), np.zeros((rows, COLUMNS))))
            kernels.schedule_in_steps(s, self.jobs, self.losers, first, self.plan, self.steps[-1])
        else:
            kernels.schedule(s, self.jobs, self.losers, first, end)
        self.scheduled = end

    def _draw_block(self) -> None:
        if self.drawn + BLOCK > len(self.jobs.arrival):
            self._slide_window()
        gaps, services = self.gaps(), self.services()
        first, end = self.drawn, self.drawn + BLOCK
        self.jobs.arrival[first], self.jobs.arrival[first + 1 : end] = self.next_gap, gaps[:-1]
        self.jobs.service[first:end] = services
        self.next_gap, self.drawn = gaps[-1], end

    def _slide_window(self) -> None:
        """Forget the jobs that have started. Spare room for as many as are kept makes this rare."""
        s = self.scalars
        started = min(s.arrived, s.freed)
        kept = self.drawn - started
        old = self.jobs
        if len(old.arrival) < 2 * kept + BLOCK:
            self.jobs = Jobs._make(np.empty(3 * kept + BLOCK) for _ in old)
        for source, target in zip(old, self.jobs, strict=True):
            target[:kept] = source[started : self.drawn]
        s.arrived -= started
        s.freed -= started
        self.scheduled -= started
        self.drawn = kept
