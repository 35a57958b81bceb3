"""The compiled twins of `start_times` and `expected_queue` in `plain`, for a past in order of age.

They are compiled into the kernels that call them, so after an edit here delete Numba's cache.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ggnsim.arrays import Floats
from ggnsim.engines.jit import kernel
from ggnsim.engines.recursion_kernels import Jobs, losers_of, schedule_jobs
from ggnsim.estimation.rare.design import Pasts
from ggnsim.estimation.rare.lookup import along, position
from ggnsim.estimation.rare.plain import EPSILON, TIE
from ggnsim.estimation.rare.tables import TailTable

SPARE_JOBS = 2**17
"""A past has room for twice its mean number of jobs, and for this many more."""
JOBS_A_BIN = 4
"""The time before which no job can have waited is found to within about this many jobs."""


class Workspace(NamedTuple):
    age: Floats
    service: Floats
    jobs: Jobs


def workspace(pasts: Pasts) -> Workspace:
    size = 2 * math.ceil(pasts.rate * pasts.lengths[-1] + 2 * pasts.n) + SPARE_JOBS
    age, service, *jobs = (np.empty(size) for _ in range(5))
    return Workspace(age, service, Jobs(*jobs))


@kernel
def _calm_until(n: int, age: Floats, service: Floats, length: float) -> float:
    """An age before which no job has waited, since the servers were never all taken."""
    bins = len(age) // JOBS_A_BIN + 1
    arrived, ended = np.zeros(bins + 1, np.int32), np.zeros(bins + 2, np.int32)
    bins_a_time = bins / length
    for job in range(len(age)):
        arrived[np.uint64(int(min(age[job] * bins_a_time, bins)))] += 1
        end = (age[job] - service[job]) * bins_a_time + 1  # bin 0 is for the present jobs
        ended[np.uint64(int(min(max(end, 0.0), bins + 1)))] += 1
    in_service = arrived[bins]
    for place in range(bins - 1, -1, -1):
        in_service += arrived[place] - ended[place + 2]
        if in_service >= n:
            return min((place + 1.5) / bins_a_time, length)
    return 0.0


@kernel
def serve(n: int, work: Workspace, count: int, length: float, keep_departed: bool) -> Floats:
    """When a job at time 0 starts, and then the jobs before it, as far back as any may have waited.

    It begins only there, and gives −∞ for a job that did not wait.
    """
    age, service, (gap, time, freed) = work
    begin = _calm_until(n, age[:count], service[:count], length)
    if not begin:
        return np.full(1, -np.inf)
    young, held = count, 0
    while young and age[young - 1] >= begin:
        young -= 1
        time[held] = TIE * service[young] - age[young] + begin
        held += time[held] > (0 if keep_departed or age[young] < length else begin)
    while held > n:  # the first of them to end free no server
        held -= 1
        time[np.argmin(time[: held + 1])] = time[held]
    time[held:n] = 0
    losers, previous = losers_of(time[:n].copy()), begin
    for job in range(young):
        place = np.uint64(young - 1 - job)
        gap[job], time[job] = previous - age[place], TIE * service[place]
        previous = age[place]
    gap[young], time[young] = previous, 0
    now = schedule_jobs(work.jobs, losers, 0.0, 0, young + 1)
    starts = np.empty(young + 1)
    for job in range(young + 1):
        starts[young - job] = freed[job] - now if freed[job] > gap[job] else -np.inf
    return starts


@kernel
def expected_queue(table: TailTable, work: Workspace, starts: Floats, surplus: float) -> float:
    times, survival, age, service = table.times, table.survival, work.age, work.service
    counted = len(starts)
    while counted and surplus < 0:
        counted -= 1
        surplus += age[counted] >= service[counted] > -starts[counted]
    total = float(max(surplus, 0))
    came = started = np.uint64(len(times) - 2)
    for job in range(counted):
        if service[job] <= age[job] and starts[job] > 0:
            total += 1
        elif service[job] <= age[job] and starts[job] > -np.inf:
            came, since_arrival = position(times, came, age[job])
            started, since_start = position(times, started, -starts[job])
            outlasts_age = along(survival, came, since_arrival)
            outlasts_rest = along(survival, started, since_start)
            total += (outlasts_rest - outlasts_age) / max(1 - outlasts_age, EPSILON)
    return total
