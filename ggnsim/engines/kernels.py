"""The event loops of the compiled engine. They map arrays to arrays and draw nothing.

A loop returns when it is done or needs something of its caller, and can then be called again.
Indices are unsigned where speed matters, which spares Numba's test for negative ones.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ggnsim.engines.base import Log
from ggnsim.engines.jit import helper, kernel
from ggnsim.engines.state import Draws, Servers, Tree

# What a loop returns. A value from 0 up is the row of `Draws.services` that has run out.
DONE, NEEDS_GAPS, LOG_FULL, GO_ON = -1, -2, -3, -4
RANDOM, BY_RATE, LONGEST_IDLE = range(3)
ONE = np.uint64(1)


@helper
def _set(keys: Any, servers: Any, server: int, value: float) -> None:
    """Give `server` a new key and replay its matches: O(log n), with no branch on the data."""
    key, winner = np.float64(value + 0.0).view(np.int64), np.uint32(server)
    node = (np.uint64(len(keys)) >> ONE) + np.uint64(server)
    keys[node] = key
    while node > ONE:
        rival_key, rival = keys[node ^ ONE], servers[node ^ ONE]
        # All ones if the rival wins. A rival on the left has the lower index and wins a tie.
        lost = (rival_key - np.int64(node & ONE) - key) >> 63
        key = min(key, rival_key)
        winner = np.uint32(winner ^ ((winner ^ rival) & np.uint32(lost)))
        node >>= ONE
        keys[node], servers[node] = key, winner


@helper
def _next_arrival(s: Any, gap: float) -> None:
    s.next_arrival = s.now + gap
    s.u -= s.arrival_rate * (s.next_arrival - s.now)
    s.gaps_used += 1
    s.jobs_left -= 1


@helper
def _join_queue(s: Any) -> None:
    s.tied = s.tied + 1 if s.now == s.last_arrival else 1
    s.last_arrival = s.now
    s.queue += 1
    s.waited += 1


@helper
def _leave_queue(s: Any) -> None:
    if s.now <= s.last_arrival * s.blur and s.queue <= s.tied:  # it starts at the instant it came
        s.waited -= 1
    s.queue -= 1


@helper
def _shift_level(s: Any, level: Any, level_area: Any, group: int, change: int) -> None:
    level[group] += change
    level_area[group] -= change * (s.now - s.origin)


@helper
def _write(s: Any, log: Log, server: int, next_time: float, own_excess: int) -> None:
    row = s.logged
    log.time[row], log.server[row], log.queue[row] = s.now, server, s.queue
    log.next_time[row], log.own_without[row] = next_time, s.queue + own_excess
    s.logged += 1


@kernel
def run_original(
    scalars: Any, clocks: Tree, idle: Tree, servers: Servers, draws: Draws, log: Log
) -> int:
    s = scalars[0]
    group, rate, preference, pool, _, level, level_area = servers
    gaps, choices, services, used = draws
    keys, winners = clocks
    idle_keys, idle_winners = idle
    status: Any = GO_ON
    while status == GO_ON:
        if s.gaps_used == len(gaps):
            return NEEDS_GAPS
        if s.logged == len(log.time):
            return LOG_FULL
        departure = np.int64(keys[1]).view(np.float64)
        time = min(departure, s.next_arrival)
        if s.jobs_left == 0 or time > s.until:
            return DONE

        span = time - s.now
        fall = (s.capacity - s.idle_rate - s.arrival_rate) * span
        s.area += s.queue * span
        s.idle_u += s.idle_rate * span * (s.u - 0.5 * fall)
        s.u -= fall
        s.now = time

        arrives, server, end = s.next_arrival <= departure, winners[1], np.inf
        if arrives:
            choice = choices[np.uint64(s.gaps_used)]
            _next_arrival(s, gaps[np.uint64(s.gaps_used)])
            if s.members == 0:
                _join_queue(s)
                if s.logging:
                    _write(s, log, -1, s.next_arrival, 0)
                continue
            if s.routing == RANDOM:
                place = np.uint64(np.int64(choice * s.members))
                server, pool[place] = pool[place], pool[np.uint64(s.members - 1)]
            else:
                server = idle_winners[1]
                _set(idle_keys, idle_winners, server, np.inf)
            s.members -= 1
            # Exactly 0 when all are busy, whatever rounding the sum has gathered.
            s.idle_rate = (s.idle_rate - rate[group[server]]) * (s.members > 0)
            _shift_level(s, level, level_area, group[server], -1)
            starts = True
        elif s.queue > 0:
            _leave_queue(s)
            starts = True
        else:
            if s.routing == RANDOM:
                pool[np.uint64(s.members)] = server
            else:
                order = time if s.routing == LONGEST_IDLE else preference[group[server]]
                _set(idle_keys, idle_winners, server, order)
            s.members += 1
            s.idle_rate += rate[group[server]]
            _shift_level(s, level, level_area, group[server], 1)
            starts = False

        if starts:
            row = group[server]
            service = services[row, used[row]]
            used[row] += ONE
            if used[row] == np.uint64(services.shape[1]):
                status = np.int64(row)
            end = time + service
            s.work += service
            s.u += rate[row] * (end - time)
        _set(keys, winners, server, end)
        if s.logging:
            _write(s, log, -1 if arrives else server, s.next_arrival if arrives else end, 0)
    return status


@kernel
def run_modified(
    scalars: Any, clocks: Tree, idle: Tree, servers: Servers, draws: Draws, log: Log
) -> int:
    """The modified queue, and with it every leave-one-out queue as its excess over Q.

    A completion that takes a job raises the excess of its own server by 1. One that finds Q = 0
    lowers every other positive excess by 1. Each step down undoes an earlier step up, so all n
    queues together cost O(1) an event, amortised.
    """
    s = scalars[0]
    group, rate, _, pool, excess, level, level_area = servers
    gaps, _, services, used = draws
    keys, winners = clocks
    status: Any = GO_ON
    while status == GO_ON:
        if s.gaps_used == len(gaps):
            return NEEDS_GAPS
        if s.logged == len(log.time):
            return LOG_FULL
        completion = np.int64(keys[1]).view(np.float64)
        time = min(completion, s.next_arrival)
        if s.jobs_left == 0 or time > s.until:
            return DONE

        s.area += s.queue * (time - s.now)
        s.u -= (s.capacity - s.arrival_rate) * (time - s.now)
        s.now = time

        if s.next_arrival <= completion:
            _next_arrival(s, gaps[np.uint64(s.gaps_used)])
            _join_queue(s)
            if s.logging:
                _write(s, log, -1, s.next_arrival, 0)
        else:
            server = winners[1]
            row = np.uint64(group[server])
            if s.queue > 0:
                _leave_queue(s)
                s.work += services[row, used[row]]
                if s.leave_one_out:
                    pool[np.uint64(s.members)] = server  # kept only if it is new to the pool
                    s.members += excess[server] == 0
                    excess[server] += 1
                    _shift_level(s, level, level_area, group[server], 1)
            else:
                row += np.uint64(len(rate))
                s.wasted += 1
                s.wasted_u += s.u
                kept = np.uint64(0)
                for place in range(s.members):
                    other = pool[np.uint64(place)]
                    hears = np.int64(other != server)
                    excess[other] -= hears
                    _shift_level(s, level, level_area, group[other], -hears)
                    pool[kept] = other
                    kept += np.uint64(excess[other] > 0)
                s.members = kept
            end = time + services[row, used[row]]
            used[row] += ONE
            if used[row] == np.uint64(services.shape[1]):
                status = np.int64(row)
            s.u += rate[group[server]] * (end - time)
            _set(keys, winners, server, end)
            if s.logging:
                _write(s, log, server, end, excess[server])
        if s.logging:
            for j in range(log.without.shape[1]):
                log.without[s.logged - 1, j] = s.queue + excess[j]
    return status
