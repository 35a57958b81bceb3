"""How much of a queue at time 0 is due to what happened long before, by the laws alone.

It sets the length of the pasts, and bounds what a run of a given length cannot have seen. Given
N = n, the number K of present jobs older than x is binomial. They have blocked K servers for that
long, and the other servers have formed a queue of their own, as in `overlaps`.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from ggnsim.arrays import Floats
from ggnsim.estimation.overlaps import MARGIN, SIGHTINGS, InEpisode, queue_reached
from ggnsim.estimation.rare.tables import TailTable, excess_at, survival_at
from ggnsim.model import Model

YOUNGEST, STEPS_A_DECADE = 1e-4, 8
MOST_COUNTS, SPREADS = 96, 10
"""K is grouped into this many values, within this many standard deviations of its mean."""


class OldJobs(NamedTuple):
    ages: Floats
    chance: Floats
    """[age, count] The chance of each group of values of K."""
    length: Floats
    """[age, count] The mean queue that they have caused by that age."""
    earlier_length: Floats
    """[age, count] The same if they had only the age before this one."""
    usual_length: float
    """The mean queue while jobs wait."""
    delayed: Floats
    """[age] The share of E[Q] that is due to jobs of that age which had to wait on arrival."""
    congested: Floats
    """[age] The chance that jobs of that age had to."""

    def age_beyond(self, share: float) -> float:
        """The least age beyond which only this share of E[Q] has its cause."""
        shares = self._shares(lambda length: length).sum(axis=1) + self.delayed
        beyond = np.cumsum(shares[::-1])[::-1]
        return float(self.ages[max(int(np.sum(beyond > share)) - 1, 0)])

    def unseen(self, replications: Floats, in_episode: InEpisode) -> float:
        """The share of a quantity that may be missed, if so many pasts reach each of the ages."""
        at_least = np.cumsum(self.chance[:, ::-1], axis=1)[:, ::-1]
        blocked = self._shares(in_episode) * np.exp(-replications[:, None] * at_least / SIGHTINGS)
        delayed = self.delayed * np.exp(-replications * self.congested / SIGHTINGS)
        return MARGIN * float(blocked.sum() + delayed.sum())

    def _shares(self, in_episode: InEpisode) -> Floats:
        increase = in_episode(self.length) - in_episode(self.earlier_length)
        return self.chance * increase / in_episode(np.array(self.usual_length))


def hidden_share(service: TailTable, time: Floats) -> Floats:
    """N lacks the jobs that would have left had they not waited: this share of a queue so old."""
    return np.maximum(1 - (1 - excess_at(service, time)) / time, 0)


def old_jobs(
    model: Model, service: TailTable, theta: float, share_older: Callable[[Floats], Floats]
) -> OldJobs:
    """Near n, P[N = k] falls as exp(−θk). `share_older` is of the present jobs, at given ages."""
    n, rate = model.n, model.n * model.rho
    steps = math.ceil(STEPS_A_DECADE * math.log10(service.times[0] / YOUNGEST))
    edges = np.geomspace(YOUNGEST, service.times[0], steps + 1)
    before, ages = edges[:-1, None], edges[1:, None]
    older, young = share_older(before), rate * (1 - excess_at(service, before))

    spread = SPREADS * (1 + np.sqrt(n * older * (1 - older)))
    first, last = np.maximum(n * older - spread, 0), np.minimum(n * older + spread, n)
    counts = np.round(first + (last - first) * np.linspace(0, 1, min(MOST_COUNTS, n + 1)))
    at_least = special.bdtrc(counts - 1, n, older)
    chance = np.maximum(-np.diff(at_least, axis=1, append=0), 0)

    free = np.maximum(n - counts, 0)
    load = np.maximum(young, YOUNGEST * rate) / np.maximum(free, YOUNGEST**2 * rate)
    usual = 1 / math.expm1(theta)
    # The sampling is guided by N, so only the queue that N does not count can be missed.
    hidden = hidden_share(service, ages)
    length, earlier = (
        usual + hidden * np.maximum(queue_reached(model, load, rate * age) - usual, 0)
        for age in (ages, before)
    )
    full = np.where(free > 0, special.gammainc(np.maximum(free, 1), young), 1)
    congested = (chance * full).sum(axis=1)
    delayed = congested * -np.diff(survival_at(service, edges))
    return OldJobs(edges[1:], chance, length, earlier, usual, delayed, congested)
