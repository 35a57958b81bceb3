"""The compiled engine: allocates state, feeds the kernels their draws, and reads the tallies."""

from __future__ import annotations

import math

import numpy as np

from ggnsim.engines import kernels
from ggnsim.engines.base import Log, Setup, Tally, join_logs
from ggnsim.engines.state import SCALARS, Draws, Servers, tree_of
from ggnsim.engines.streams import BLOCK, REAL, VIRTUAL, Streams
from ggnsim.model import server_groups

LOG_CELLS = 2**18


class CompiledEngine:
    """The systems meet only through their streams, so each runs in a loop of its own."""

    def __init__(self, setup: Setup) -> None:
        wanted = {"original": "original" in setup.systems, "modified": setup.runs_modified}
        self.systems = {name: _System(setup, name) for name, runs in wanted.items() if runs}
        self.stride = math.ceil(2**20 * min(setup.model.rho, 1))

    def advance(self, jobs: int, until: float = math.inf) -> Tally:
        tally: Tally = {}
        for system in self.systems.values():
            tally |= system.advance(jobs, until)
        return tally

    def take_log(self, system: str) -> Log:
        return self.systems[system].take_log()


class _System:
    def __init__(self, setup: Setup, name: str) -> None:
        model, streams, original = setup.model, Streams(setup), name == "original"
        self.name, n = name, model.n
        self.loop = kernels.run_original if original else kernels.run_modified
        self.tracks_without = not original and "leave-one-out" in setup.systems
        empty = original and not setup.initial_queue
        group = server_groups(model).astype(np.uint32)
        ends = np.full(n, np.inf) if empty else streams.first_completions()
        self.clocks = tree_of(ends)

        routing = {"random": kernels.RANDOM, "longest-idle": kernels.LONGEST_IDLE}
        sign = {"fastest": -1, "slowest": 1}.get(model.routing, 0)
        preference = np.unique(sign * model.rates, return_inverse=True)[1].astype(float)
        if original and model.routing != "random":
            self.idle = tree_of(preference[group] if empty else np.full(n, np.inf))
        else:
            self.idle = tree_of(np.zeros(1))
        self.servers = Servers(
            group=group,
            rate=model.rates,
            preference=preference,
            pool=np.arange(n + 1, dtype=np.uint32),
            excess=np.zeros(1 if original else n, np.int64),
            level=model.counts * empty,
            level_area=np.zeros(len(model.groups)),
        )

        self.scalars = np.zeros(1, SCALARS)
        self.s = s = self.scalars[0]
        s["next_arrival"], s["last_arrival"] = streams.first_arrival(), -math.inf
        s["arrival_rate"], s["capacity"] = model.arrival_rate, model.capacity
        s["queue"], s["members"] = setup.initial_queue, n * empty
        s["idle_rate"], s["blur"] = model.capacity * empty, setup.blur
        work = 0.0 if empty else (model.rates[group] * ends).sum()
        s["u"] = work - model.arrival_rate * s["next_arrival"]
        s["routing"] = routing.get(model.routing, kernels.BY_RATE)
        s["logging"], s["leave_one_out"] = setup.log, self.tracks_without

        self.gaps = streams.gaps()
        self.choices = streams.choices() if original and model.routing == "random" else None
        self.services = streams.services(REAL) + ([] if original else streams.services(VIRTUAL))
        rows = np.array([blocks() for blocks in self.services])
        self.draws = Draws(np.zeros(BLOCK), np.zeros(BLOCK), rows, np.zeros(len(rows), np.uint64))
        self._draw_gaps()

        self.width = n if setup.log_without and self.tracks_without else 0
        self.log_rows = max(LOG_CELLS // (5 + self.width), 1) if setup.log else 1
        self.logs: list[Log] = []
        self.log = self._blank_log()

    def advance(self, jobs: int, until: float) -> Tally:
        s, servers = self.s, self.servers
        s["jobs_left"], s["until"], s["origin"] = jobs, until, s["now"]
        while True:
            status = self.loop(self.scalars, self.clocks, self.idle, servers, self.draws, self.log)
            if status == kernels.DONE:
                break
            if status == kernels.NEEDS_GAPS:
                self._draw_gaps()
            elif status == kernels.LOG_FULL:
                self._turn_page()
            else:
                self.draws.services[status] = self.services[status]()
                self.draws.used[status] = 0

        time = float(s["now"] - s["origin"])
        tally: Tally = {"jobs": float(jobs - s["jobs_left"]), "time": time}
        boundary = ("idle_u",) if self.name == "original" else ("wasted", "wasted_u")
        for field in ("area", "waited", "work", *boundary):
            tally[f"{self.name}.{field}"], s[field] = float(s[field]), 0
        level_area = servers.level_area + servers.level * time
        servers.level_area[:] = 0
        if self.name == "original":
            tally["original.idle"] = level_area * servers.rate
        elif self.tracks_without:
            tally["without.excess"] = level_area
        return tally

    def take_log(self) -> Log:
        self._turn_page()
        logs, self.logs = self.logs, []
        return join_logs(logs)

    def _draw_gaps(self) -> None:
        choices = self.choices() if self.choices else self.draws.choices
        self.draws = Draws(self.gaps(), choices, self.draws.services, self.draws.used)
        self.s["gaps_used"] = 0

    def _turn_page(self) -> None:
        self.logs.append(Log._make(column[: self.s["logged"]] for column in self.log))
        self.log, self.s["logged"] = self._blank_log(), 0

    def _blank_log(self) -> Log:
        rows, whole = self.log_rows, np.int64
        return Log(
            time=np.empty(rows),
            server=np.empty(rows, whole),
            queue=np.empty(rows, whole),
            next_time=np.empty(rows),
            own_without=np.empty(rows, whole),
            without=np.empty((rows, self.width), whole),
        )
