"""Runs a few independent paths ("lanes") side by side, and keeps their tallies in slices.

The lanes and their lengths never depend on the number of workers, so neither does the result.
Workers are threads: the kernels and NumPy's samplers release the GIL.
"""

from __future__ import annotations

import math
import os
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial
from typing import Protocol

import numpy as np

from ggnsim.engines.base import Tally, add_tallies
from ggnsim.inputs import whole
from ggnsim.progress import STOP, Abandoned, Report, checkpoint

USUAL_LANES = 4
SLICES = 256
"""A lane keeps at most this many; neighbours merge as it grows, so memory stays flat."""


class Stepper(Protocol):
    stride: int

    def advance(self, jobs: int) -> Tally: ...


def worker_count(workers: int | None) -> int:
    """`workers`, or all the cores that this process may use."""
    if workers is not None:
        return whole("workers", workers, most=4096)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Lane:
    def __init__(self, open_stepper: Callable[[], Stepper], servers: int) -> None:
        self.open_stepper = open_stepper
        # Each slice has a fixed cost, and another to bring every server's state back into cache.
        self.worthwhile = max(2048, 8 * servers)
        self.stepper: Stepper | None = None
        self.slices: list[Tally] = []
        self.slice_jobs = self.jobs = 0

    def take_turn(self, jobs: int, stop: threading.Event, last: bool) -> None:
        """Go a short way towards `jobs`. If that is the `last` target, free the engine there."""
        STOP.set(stop)
        with suppress(Abandoned):
            self._advance(jobs)
        if last and self.jobs >= jobs:
            self.stepper = None

    def _advance(self, jobs: int) -> None:
        checkpoint()
        stepper = self.stepper = self.stepper or self.open_stepper()
        # A long run starts with small slices too, so that Ctrl-C finds enough of them.
        even = min(math.ceil(jobs / SLICES), 2**17)
        self.slice_jobs = self.slice_jobs or max(even, min(jobs // 32, self.worthwhile), 1)
        turn_ends = self.jobs + max(stepper.stride // 2, self.worthwhile)
        while self.jobs < min(jobs, turn_ends):
            checkpoint()
            if self.jobs == SLICES * self.slice_jobs:
                self.slices = list(map(add_tallies, self.slices[::2], self.slices[1::2]))
                self.slice_jobs *= 2
            filled = self.jobs % self.slice_jobs
            step = min(self.slice_jobs - filled, jobs - self.jobs, stepper.stride)
            tally = stepper.advance(step)
            self.slices.append(add_tallies(self.slices.pop(), tally) if filled else tally)
            self.jobs += step


class Run:
    """`lanes` paths that can be lengthened together."""

    def __init__(
        self,
        open_lane: Callable[[int], Stepper],
        lanes: int,
        servers: int,
        workers: int,
        report: Report,
    ) -> None:
        self.lanes = [Lane(partial(open_lane, index), servers) for index in range(lanes)]
        self.workers, self.report = min(workers, lanes), report
        self.interrupted = False

    @property
    def jobs(self) -> int:
        return sum(lane.jobs for lane in self.lanes)

    def extend(self, jobs: int, last: bool) -> None:
        """Lengthen the run to `jobs` in total. Ctrl-C ends it early and sets `interrupted`."""
        stop = threading.Event()
        share, extra = divmod(jobs, len(self.lanes))
        waiting = deque((lane, share + (k < extra)) for k, lane in enumerate(self.lanes))
        turns: dict[Future[None], tuple[Lane, int]] = {}
        with ThreadPoolExecutor(self.workers) as pool:
            try:
                while waiting or turns:
                    # Lanes take turns, so that no core is left with a long one at the end. Only a
                    # few are open at once, so that memory does not grow with their number.
                    while waiting and len(turns) < 2 * self.workers:
                        lane, target = waiting.popleft()
                        turns[pool.submit(lane.take_turn, target, stop, last)] = lane, target
                    for turn in wait(turns, timeout=0.1, return_when=FIRST_COMPLETED).done:
                        turn.result()
                        lane, target = turns.pop(turn)
                        if lane.jobs < target:
                            waiting.appendleft((lane, target))
                    self.report(self.jobs, jobs)
            except KeyboardInterrupt:
                self.interrupted = True
            finally:
                stop.set()
        if self.interrupted:
            self.lanes = [lane for lane in self.lanes if lane.jobs]
            if not self.lanes:
                raise KeyboardInterrupt

    def slices(self, warm_up: float) -> Tally:
        """Each tally with a row for each slice after the warm-up, which takes half at most."""
        kept: list[Tally] = []
        for lane in self.lanes:
            skipped = math.ceil(warm_up / (lane.slice_jobs or 1))
            kept += lane.slices[min(skipped, len(lane.slices) // 2) :]
        return {key: np.array([tally[key] for tally in kept]) for key in kept[0]}
