"""Runs the SimPy model, and takes its tallies straight from their definitions."""

from __future__ import annotations

import math

import numpy as np

from ggnsim.engines.base import ARRIVAL, Log, Setup, Tally
from ggnsim.engines.simpy_model import CoupledQueues


class SimPyEngine:
    """Costs O(n) an event."""

    queues_class = CoupledQueues

    def __init__(self, setup: Setup) -> None:
        self.setup, self.model = setup, setup.model
        self.queues = self.queues_class(setup, self._after_event)
        self.rate = [self.model.groups[group].rate for group in self.queues.group]
        self.systems = ["original"] * self.queues.runs_original
        self.systems += ["modified"] * self.queues.runs_modified
        self.rows: dict[str, list[tuple]] = {"original": [], "modified": []}
        self.tally: Tally = {}
        self.stride = math.ceil(10**5 * min(self.model.rho, 1) / (20 + self.model.n))

    def advance(self, jobs: int, until: float = math.inf) -> Tally:
        env, groups = self.queues.env, len(self.model.groups)
        tally: Tally = {"jobs": 0.0, "time": 0.0}
        self.tally = tally
        for system in self.systems:
            tally.update({f"{system}.{name}": 0.0 for name in ("area", "waited", "work")})
        if self.queues.runs_original:
            tally.update({"original.idle": np.zeros(groups), "original.idle_u": 0.0})
        if self.queues.runs_modified:
            tally.update({"modified.wasted": 0.0, "modified.wasted_u": 0.0})
        if self.queues.without:
            tally["without.excess"] = np.zeros(groups)
        while tally["jobs"] < jobs and env.peek() <= until:
            if env.peek() > env.now:
                self._pass_time(env.now, env.peek())
            env.step()
        return tally

    def take_log(self, system: str) -> Log:
        rows, self.rows[system] = self.rows[system], []
        width = self.model.n if self.setup.log_without and system == "modified" else 0
        table = np.array(rows, dtype=float).reshape(len(rows), 5 + width)
        time, server, queue, next_time, own = table[:, :5].T.copy()
        whole = np.int64
        without = table[:, 5:].astype(whole)
        return Log(
            time, server.astype(whole), queue.astype(whole), next_time, own.astype(whole), without
        )

    def _u(self, ends: list[float], time: float) -> float:
        """U = Σ μ_j R_j − Λ R_a, where an idle server has R_j = 0."""
        busy = zip(self.rate, ends, strict=True)
        work = sum([rate * (end - time) for rate, end in busy if end < math.inf])
        return work - self.model.arrival_rate * (self.queues.next_arrival - time)

    def _pass_time(self, start: float, end: float) -> None:
        queues, tally, span = self.queues, self.tally, end - start
        tally["time"] += span
        for system in self.systems:
            tally[f"{system}.area"] += len(getattr(queues, system)) * span
        if queues.runs_original and queues.idle:
            u = self._u(queues.next_departure, start + span / 2)  # U is linear between events
            for i in queues.idle:
                tally["original.idle"][queues.group[i]] += self.rate[i] * span
                tally["original.idle_u"] += self.rate[i] * span * u
        first = 0
        for index, group in enumerate(self.model.groups if queues.without else ()):
            total = sum(queues.without[first : first + group.count])
            tally["without.excess"][index] += (total - group.count * len(queues.modified)) * span
            first += group.count

    def _after_event(self, system: str, server: int, job: tuple[float, float] | None) -> None:
        queues, tally, now = self.queues, self.tally, self.queues.env.now
        modified = system == "modified"
        ends = queues.next_completion if modified else queues.next_departure
        if server == ARRIVAL:
            tally["jobs"] += system == self.systems[0]
            tally[f"{system}.waited"] += 1
        if job is not None:
            arrived, service = job
            tally[f"{system}.waited"] -= now <= arrived * self.setup.blur
            tally[f"{system}.work"] += service
        elif modified and server != ARRIVAL:
            tally["modified.wasted"] += 1
            own = self.rate[server] * (ends[server] - now)  # it was 0 just before the event
            tally["modified.wasted_u"] += self._u(ends, now) - own
        if self.setup.log:
            queue = len(getattr(queues, system))
            without = queues.without if modified else []
            own_without = without[server] if without and server != ARRIVAL else queue
            next_time = queues.next_arrival if server == ARRIVAL else ends[server]
            columns = without if self.setup.log_without else []
            self.rows[system].append((now, server, queue, next_time, own_without, *columns))
