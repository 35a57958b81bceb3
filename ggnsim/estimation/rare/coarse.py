"""A coarse model of a past with Poisson arrivals, which is a control variate for the true one.

It knows only the infinite-server count N at a few ages, the *knots*. The jobs in the system are
those N, and the ones that are still there because they waited. Replacing the second number by its
mean leaves an equation for the queue alone:

    Q(t) = (N(t) + ∫ Q(t − s) dF(s) − n)⁺,   where F is the law of the service times.

What that leaves out is noise of relative size n^(−1/4). The counts at the knots can be drawn
without drawing a single job, so the coarse model's own mean costs little (two-level Monte Carlo).
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import special

from ggnsim.arrays import Floats, Ints
from ggnsim.engines.jit import kernel
from ggnsim.estimation.rare.lookup import locate
from ggnsim.estimation.rare.tables import Guide, TailTable, excess_at, guide_of, survival_at

FEWEST_KNOTS, MOST_KNOTS, KNOTS_A_ROOT = 50, 100, 9
"""There are this many knots for each fourth root of n, so that their error follows the noise."""
NEAREST = 1e-4
"""Knots whose ages differ by less than this share are merged."""
EARLIER, DECAY = 2.5, 8
"""The factor on the chance of aiming at an earlier knot, and the divisor in its exponent."""
SPREADS, GUIDE_A_SPAN = 9, 32
"""A Poisson law is tabulated within this many standard deviations, and this finely guided."""
GROUPS, REUSE = 4, 16
"""Departed jobs are drawn in independent groups, and each draw serves in this many pasts."""


class Spans(NamedTuple):
    """Jobs by the first and last knots that they span. Each span has a Poisson number of them."""

    oldest: Ints
    youngest: Ints
    cumulative: Floats
    """The numbers' distribution functions, end to end, and scaled to rise from 0 to 1 together."""
    offsets: Ints
    """[span] A number's cell in `cumulative`, less the number."""
    guide: Guide


class CoarseModel(NamedTuple):
    n: int
    knots: Floats
    """Ages, from 0 up."""
    delays: Floats
    """[older knot, knot] The weight of Q at the older knot, in the integral at the other."""
    aims: Floats
    """[knot] How much a large N there counts for the queue at time 0. They add up to 1."""
    tilts: Floats
    """[knot] Coarse pasts are made likelier by the factor exp(Σ tilt·N − `log_total`)."""
    log_total: float
    present: Spans
    departed: Spans

    def draw(self, rng: Generator, pasts: int) -> tuple[Floats, Floats]:
        """N for each past and knot, and the logarithm of each past's weight."""
        counts = _draw_counts(self.present, self.departed, len(self.knots), pasts, rng)
        return counts, self.log_total - (counts * self.tilts).sum(axis=1)

    def surplus(self, counts: Floats) -> Floats:
        """[past] The jobs in the system at time 0, less n."""
        return _solve_for_queue(counts - self.n, self.delays)


def coarse_model(n: int, rho: float, service: TailTable, lengths: Floats) -> CoarseModel:
    """For nested pasts of these lengths."""
    knots = _knots(n, service, lengths)
    apart = np.maximum(knots[:, None] - knots, 0)
    excess = excess_at(service, apart)

    # Q is linear between the knots, so its weights are differences of the mean of P[S > s].
    between = np.where(apart[1:] > 0, -np.diff(excess, axis=0) / np.diff(knots)[:, None], 1)
    delays = -np.diff(between, axis=0, prepend=1, append=survival_at(service, apart[-1:]))

    # N at two knots has the correlation E[(S − their distance)⁺]. From n at an earlier knot, it is
    # back there at time 0 with a chance of about exp(−β²·(1 − r)/(1 + r)/2), which is softened.
    correlation = np.minimum(excess, excess.T)
    exponent = n * (1 - rho) ** 2 * (1 - correlation[0]) / (1 + correlation[0]) / DECAY
    earlier = EARLIER * np.maximum(delays[:, 0], 0) * np.exp(-exponent) * (knots <= lengths[0])
    aims = np.append(1, earlier[1:]) / (1 + earlier[1:].sum())
    tilts = -math.log(rho) * aims / (aims @ correlation @ aims)  # the aims' mean of N is about n

    # The mean numbers of jobs by the first and last knots that they span are second differences.
    by_oldest = -np.diff(excess, axis=0, append=0)
    means = n * rho * np.maximum(np.tril(np.diff(by_oldest, axis=1, prepend=0)), 0)
    through = np.cumsum(tilts)
    tilted = means * np.exp(through[:, None] - through + tilts)
    present, departed = _spans(tilted * (knots == 0)), _spans(tilted * (knots > 0))
    return CoarseModel(n, knots, delays, aims, tilts, (tilted - means).sum(), present, departed)


def _spans(means: Floats) -> Spans:
    """NumPy's sampler would work out its constants anew for each span; tables are much faster."""
    oldest, youngest = np.nonzero(means)
    mean = means[oldest, youngest]
    firsts = np.maximum(mean - SPREADS * np.sqrt(mean), 0).astype(int)
    sizes = (mean + SPREADS * (1 + np.sqrt(mean))).astype(int) - firsts + 1
    span = np.repeat(np.arange(len(mean)), sizes)
    offsets = np.cumsum(sizes) - sizes - firsts
    within = special.pdtr(np.arange(len(span)) - offsets[span], mean[span])
    within[np.cumsum(sizes) - 1] = 1
    cumulative = np.append(0, (span + within) / len(mean))
    return Spans(
        oldest, youngest, cumulative, offsets, guide_of(cumulative, GUIDE_A_SPAN * len(mean))
    )


def _knots(n: int, service: TailTable, lengths: Floats) -> Floats:
    """Half are spread evenly. The others lie where jobs end, and so on any large atom."""
    count = np.clip(round(KNOTS_A_ROOT * n**0.25), FEWEST_KNOTS, MOST_KNOTS)
    ages = np.union1d(service.times[service.times < lengths[-1]], lengths)
    ended = 1 - survival_at(service, ages)
    shares = (ages / ages[-1] + ended / (ended[-1] or 1)) / 2
    knots = np.union1d([0, *lengths], np.interp(np.arange(1, count) / count, shares, ages))
    return knots[np.append(np.diff(knots) > NEAREST * knots[1:], True)]


@kernel
def _draw_changes(spans: Spans, rng: Generator, changes: Floats) -> None:
    """Add to `changes` [draw, group, knot] how N changes from the next older knot to this one."""
    oldest, youngest, cumulative, offsets, guide = spans
    for span in range(len(oldest)):  # in this order a span's table stays in the cache
        group, first, last = youngest[span] % changes.shape[1], oldest[span], youngest[span]
        for draw in range(len(changes)):
            chance = (span + 1 - rng.random()) / len(oldest)
            number = np.int64(locate(cumulative, guide, chance)[0]) - offsets[span]
            changes[draw, group, first] += number
            if last:
                changes[draw, group, last - 1] -= number


@kernel
def _draw_counts(present: Spans, departed: Spans, knots: int, pasts: int, rng: Generator) -> Floats:
    """Each past has its own present jobs, and takes each group of departed ones from some draw."""
    own, shared = np.zeros((pasts, 1, knots)), np.zeros((pasts // REUSE + 1, GROUPS, knots))
    _draw_changes(present, rng, own)
    _draw_changes(departed, rng, shared)
    counts = own.reshape(pasts, knots)
    for past in range(pasts):
        for group in range(GROUPS):
            draw = int(rng.random() * len(shared))
            for knot in range(knots):
                counts[past, knot] += shared[draw, group, knot]
        for knot in range(knots - 2, -1, -1):
            counts[past, knot] += counts[past, knot + 1]
    return counts


@kernel
def _solve_for_queue(surplus: Floats, delays: Floats) -> Floats:
    """From the oldest knot down. `surplus` is N − n at first, and gains the jobs that waited."""
    for past in range(len(surplus)):
        for knot in range(len(delays) - 1, -1, -1):
            if surplus[past, knot] > 0:
                surplus[past, knot] = queue = surplus[past, knot] / (1 - delays[knot, knot])
                for younger in range(knot):
                    surplus[past, younger] += queue * delays[knot, younger]
    return surplus[:, 0]
