"""The kernels of the original queue with identical servers, which needs no event loop.

Which server takes a job does not matter then. So a job starts at its arrival or when the first
server comes free, whichever is later: Kiefer and Wolfowitz's recursion. The times at which servers
come free are met in rising order, and are the departure times. Merging them with the arrival
times gives the same sums as the event loop, with no branch that depends on the data.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ggnsim.arrays import Floats, Ints
from ggnsim.engines.jit import helper, kernel
from ggnsim.engines.state import Scalars
from ggnsim.engines.step_kernels import add_gaps, add_services, summarise
from ggnsim.engines.steps import CONGESTION, StepPlan, Steps

ONE = np.uint64(1)
NEVER_BUSY = -1.0
"""When a server came free if it has had no job yet: before any arrival."""


class Jobs(NamedTuple):
    """A window on the sequence of jobs. Scheduling a job turns its draws into times."""

    arrival: Floats
    """Until then, the gap since the job before."""
    service: Floats
    freed: Floats
    """When the server that takes the job came free, or will."""


class Losers(NamedTuple):
    """A tournament for the server that is free first. Each node keeps the loser of its match.

    Node 0 keeps the overall winner, and the leaves are left out. A key is a time's bit pattern.
    """

    key: Ints
    server: NDArray[np.uint64]
    free_at: Floats
    """[server] The same times, in order of server."""


class RecursionScalars(Scalars):
    """Here `u` counts the work of waiting jobs too, so it is U whenever a server is idle."""

    rate: float
    """μ."""
    last_scheduled: float
    """The arrival time of the last job that has been scheduled."""
    arrived: int
    """The place in `Jobs` of the next job to arrive."""
    freed: int
    """The place of the job that takes the next server to come free."""
    idle_time: float
    """∫ (idle servers) dt."""
    idle_u: float
    """∫ (idle servers)·U dt."""


@kernel
def losers_of(free_at: Floats) -> Losers:
    """The tournament of servers that come free at these times."""
    leaves = 1
    while leaves < len(free_at):
        leaves *= 2
    times = np.full(leaves, np.inf)
    times[: len(free_at)] = free_at
    key, winner = times.view(np.int64), np.arange(leaves)
    loser = np.empty(leaves, np.uint64)
    while leaves > 1:  # a round of matches, whose nodes are those from `leaves` on
        leaves //= 2
        for match in range(leaves):
            left, right = winner[2 * match], winner[2 * match + 1]
            winner[match] = left + (right - left) * (key[right] < key[left])
            loser[leaves + match] = left + right - winner[match]
    loser[0] = winner[0]
    return Losers(key[loser], loser, free_at)


@helper
def schedule_jobs(jobs: Jobs, losers: Losers, clock: float, first: int, end: int) -> float:
    arrival, service, freed = jobs
    keys, servers, free_at = losers
    leaves, key, server = np.uint64(len(keys)), keys[0], servers[0]
    for job in range(np.uint64(first), np.uint64(end)):
        clock += arrival[job]
        arrival[job], freed[job] = clock, np.int64(key).view(np.float64)
        start = max(clock, freed[job])
        finish = start + service[job]
        service[job], free_at[server] = finish - start, finish  # as the clock has rounded it
        key, node = np.float64(finish).view(np.int64), (leaves + server) >> ONE
        while node:
            rival_key, rival = keys[node], servers[node]
            lost = -np.uint64(rival_key < key)  # a mask, all ones if the rival wins
            winner = (server & ~lost) | (rival & lost)
            keys[node], servers[node] = max(key, rival_key), rival ^ server ^ winner
            key, server = min(key, rival_key), winner
            node >>= ONE
    keys[0], servers[0] = key, server
    return clock


@kernel
def schedule(s: RecursionScalars, jobs: Jobs, losers: Losers, first: int, end: int) -> None:
    """Give each job from `first` to before `end` the server that is free first."""
    s.last_scheduled = schedule_jobs(jobs, losers, s.last_scheduled, first, end)


@kernel
def schedule_in_steps(
    s: RecursionScalars, jobs: Jobs, losers: Losers, first: int, plan: StepPlan, steps: Steps
) -> None:
    """The same for as many whole steps as `steps` has rows, which it fills."""
    for row in range(len(steps.state)):
        end = first + plan.jobs
        add_gaps(jobs.arrival, first, end, plan.mean_gap, steps.innovation, row)
        add_services(jobs.service, first, end, plan.caps, plan.capped_means, steps.innovation, row)
        now = s.last_scheduled = schedule_jobs(jobs, losers, s.last_scheduled, first, end)
        next_start = max(now, np.int64(losers.key[0]).view(np.float64))
        idle = summarise(losers.free_at, next_start, plan.caps, steps.state, row)
        steps.state[row, CONGESTION] = s.capacity * (next_start - now) - idle
        first = end


@kernel
def tally_until(s: RecursionScalars, jobs: Jobs, end: int) -> None:
    """Follow the scheduled path through the arrival of the job before `end`."""
    arrival, service, freed = jobs
    # Each step waits for the comparison before it, and that of two integers is twice as quick.
    arrival_key, freed_key = arrival.view(np.int64), freed.view(np.int64)
    arrived, taken, now, u = s.arrived, s.freed, s.now, s.u
    rate, arrival_rate, spare_rate = s.rate, s.arrival_rate, s.capacity - s.arrival_rate
    queue_area = idle_time = idle_u = 0.0
    while arrived < end:
        job = np.uint64(arrived)
        next_arrival, next_freed = arrival_key[job], freed_key[np.uint64(taken)]
        arrives = int(next_arrival <= next_freed)
        time = np.int64(min(next_arrival, next_freed)).view(np.float64)
        span, surplus = time - now, float(arrived - taken)
        idle_span = max(-surplus, 0.0) * span
        fall_of_u = spare_rate * span - rate * idle_span
        queue_area += max(surplus, 0.0) * span
        idle_time += idle_span
        idle_u += idle_span * (u - 0.5 * fall_of_u)
        jump_of_u = rate * service[job] - arrival_rate * (arrival[job + ONE] - arrival[job])
        u += arrives * jump_of_u - fall_of_u
        now, arrived, taken = time, arrived + arrives, taken + 1 - arrives

    waited, work = 0, 0.0
    for came in range(np.uint64(s.arrived), np.uint64(arrived)):
        waited += freed[came] >= arrival[came]
    for began in range(np.uint64(min(s.arrived, s.freed)), np.uint64(min(arrived, taken))):
        work += service[began]
        waited -= (freed[began] >= arrival[began]) & (
            freed[began] <= arrival[began] * s.tie_tolerance
        )
    s.arrived, s.freed, s.now, s.u = arrived, taken, now, u
    s.queue_area += queue_area
    s.idle_time += idle_time
    s.idle_u += idle_u
    s.waited += waited
    s.work += work


@kernel
def of_queued_jobs(times: Floats, jobs: Jobs, first: int, end: int) -> Floats:
    """The entries of `times` for the jobs in this range that found no idle server."""
    kept, count = np.empty(end - first + 1), np.uint64(0)
    for job in range(np.uint64(first), np.uint64(end)):
        kept[count] = times[job]
        count += np.uint64(jobs.freed[job] >= jobs.arrival[job])
    return kept[:count]
