"""The definition of the three systems, written literally after Sections 3 and 6.1 of the paper."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Generator
from typing import Any

import simpy
from simpy.events import NORMAL, EventPriority

from ggnsim.engines.base import ARRIVAL, Setup
from ggnsim.engines.streams import REAL, VIRTUAL, Streams, one_by_one
from ggnsim.model import server_groups

Process = Generator[simpy.Event, Any, None]

# The order of the events of one instant; servers then go by rising index. The two systems do not
# interact, so putting departures before completions is only a matter of presentation.
ARRIVALS_FIRST, THEN_DEPARTURES, THEN_COMPLETIONS = range(3)


class RankedEnvironment(simpy.Environment):
    """Orders simultaneous events by the rank of the process that waits for them."""

    def __init__(self) -> None:
        super().__init__()
        self.ranks: dict[simpy.Process | None, int] = {}

    def spawn(self, process: Process, rank: int) -> None:
        self.ranks[self.process(process)] = rank

    def schedule(
        self, event: simpy.Event, priority: EventPriority = NORMAL, delay: float = 0
    ) -> None:
        # Only timeouts are events of the queue. The rest, such as a wake-up, come at once.
        timed = isinstance(event, simpy.Timeout)
        rank = self.ranks[self.active_process] if timed else -1
        super().schedule(event, EventPriority(rank), delay)


class CoupledQueues:
    """The original queue, the modified queue and all leave-one-out queues in one environment.

    `notify(system, server, job)` is called after each event of a system. `job` is the arrival
    time and the service time of the real job that the event started, or None.
    """

    def __init__(
        self, setup: Setup, notify: Callable[[str, int, tuple[float, float] | None], None]
    ) -> None:
        self.env, self.notify = RankedEnvironment(), notify
        self.model = model = setup.model
        streams, n = Streams(setup), model.n
        self.group: list[int] = server_groups(model).tolist()
        self.gaps, self.choices = one_by_one(streams.gaps()), one_by_one(streams.choices())
        self.real_original = [one_by_one(blocks) for blocks in streams.services(REAL)]
        self.real_modified = [one_by_one(blocks) for blocks in streams.services(REAL)]
        self.virtual = [one_by_one(blocks) for blocks in streams.services(VIRTUAL)]

        # A queue holds the arrival times of its waiting jobs; -inf marks one there from the start.
        self.original = deque([-math.inf] * setup.initial_queue)
        self.modified = self.original.copy()
        self.without = [setup.initial_queue] * n if "leave-one-out" in setup.systems else []

        self.next_arrival = streams.first_arrival()
        self.next_completion: list[float] = streams.first_completions().tolist()
        self.next_departure = list(self.next_completion) if self.original else [math.inf] * n
        self.idle = [] if self.original else list(range(n))
        self.idle_since = [0.0] * n
        self.wake_up = [self.env.event() for _ in range(n)]

        self.runs_original, self.runs_modified = "original" in setup.systems, setup.runs_modified
        self.env.spawn(self.arrivals(), ARRIVALS_FIRST)
        for i in range(n):
            if self.runs_original:
                self.env.spawn(self.original_server(i), THEN_DEPARTURES * n + i)
            if self.runs_modified:
                self.env.spawn(self.modified_server(i), THEN_COMPLETIONS * n + i)

    def arrivals(self) -> Process:
        gap = self.next_arrival
        while True:
            yield self.env.timeout(gap)
            gap = next(self.gaps)
            self.next_arrival = self.env.now + gap
            if self.runs_original:
                self.arrive_at_original(next(self.choices))
            if self.runs_modified:
                self.modified.append(self.env.now)
                self.without = [queue + 1 for queue in self.without]
                self.notify("modified", ARRIVAL, None)

    def arrive_at_original(self, choice: float) -> None:
        """Take an idle server, or join the queue."""
        if not self.idle:
            self.original.append(self.env.now)
            self.notify("original", ARRIVAL, None)
            return
        i = self.route(choice)
        service = next(self.real_original[self.group[i]])
        self.next_departure[i] = self.env.now + service
        self.wake_up[i].succeed(service)
        self.notify("original", ARRIVAL, (self.env.now, service))

    def route(self, choice: float) -> int:
        """Remove a server from the idle ones. The last of them fills the hole."""
        idle, groups = self.idle, self.model.groups
        keys: dict[str, Callable[[int], float]] = {
            "fastest": lambda i: -groups[self.group[i]].rate,
            "slowest": lambda i: groups[self.group[i]].rate,
            "longest-idle": lambda i: self.idle_since[i],
        }
        if self.model.routing == "random":
            place = int(choice * len(idle))
        else:
            place = idle.index(min(idle, key=lambda i: (keys[self.model.routing](i), i)))
        idle[place], idle[-1] = idle[-1], idle[place]
        return idle.pop()

    def original_server(self, i: int) -> Process:
        """Serve the head of the queue; idle when there is none."""
        env = self.env
        service = self.next_departure[i]
        if service == math.inf:
            service = yield self.wake_up[i]
        while True:
            yield env.timeout(service)
            if self.original:
                service = next(self.real_original[self.group[i]])
                self.next_departure[i] = env.now + service
                self.notify("original", i, (self.original.popleft(), service))
            else:
                self.idle.append(i)
                self.idle_since[i], self.next_departure[i] = env.now, math.inf
                self.wake_up[i] = env.event()
                self.notify("original", i, None)
                service = yield self.wake_up[i]

    def modified_server(self, i: int) -> Process:
        """Serve the head of the queue; serve a virtual job when there is none."""
        service = self.next_completion[i]
        while True:
            yield self.env.timeout(service)
            if self.modified:
                service = next(self.real_modified[self.group[i]])
                job = self.modified.popleft(), service
            else:
                service, job = self.virtual_service(i), None
            self.next_completion[i] = self.env.now + service
            self.tell_leave_one_out(i)
            self.notify("modified", i, job)

    def virtual_service(self, i: int) -> float:
        return next(self.virtual[self.group[i]])

    def tell_leave_one_out(self, i: int) -> None:
        """Queue j hears every completion but those of server j."""
        self.without = [q - 1 if j != i and q > 0 else q for j, q in enumerate(self.without)]
