"""The change of measure for Poisson arrivals: N is drawn from a law that lies near n."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from ggnsim.arrays import Floats, floats
from ggnsim.theory.solvers.poisson import poisson_log_chance

SPREADS = 60
"""Counts are kept up to this many spreads above the highest level."""
LEAST_FALL, MOST_FALL = 1.0, 2.0
"""Below its level, a count's chance is cut by a power of e for each spread. It is √(β/2), within
these limits: the nearer the load is to 1, the more often jobs wait although N is below n."""


class Conditioning(NamedTuple):
    """Each array has an entry for each value of N from 0."""

    cumulative: Floats
    """The distribution function from which N is drawn."""
    log_weight: Floats
    """The true chance over the chance of being drawn, in units of exp(`log_scale`)."""
    log_chance: Floats
    """The true chance, in the same units."""
    log_scale: float

    def log_weight_of(self, counts: Floats, aims: Floats) -> Floats:
        """[past] Where the N that was drawn is that at one of several knots, with chances `aims`.

        `counts` is N for each past and knot (multiple importance sampling).
        """
        log_weights = self.log_weight[np.minimum(counts, len(self.log_weight) - 1).astype(int)]
        return -special.logsumexp(-log_weights, b=aims, axis=1)


def conditioning(n: int, rho: float, levels: Sequence[float]) -> Conditioning:
    """Half of the draws lie around n, and the rest around any further `levels`."""
    spread = min(math.sqrt(n), -1 / math.log(rho))
    counts = floats(np.arange(math.ceil(max(levels, default=n) + SPREADS * (1 + spread))))
    log_chance = poisson_log_chance(counts, n * rho)
    fall = np.clip(math.sqrt((1 - rho) * math.sqrt(n) / 2), LEAST_FALL, MOST_FALL)

    def around(level: float) -> Floats:
        above = (counts - round(level)) / spread
        shaped = log_chance + np.log1p(np.maximum(above, 0)) + fall * np.minimum(above, 0)
        return special.log_softmax(shaped)

    parts = [around(level) for level in (*levels, *[n] * max(len(levels), 1))]
    log_drawn = special.log_softmax(special.logsumexp(parts, axis=0))
    cumulative = np.cumsum(np.exp(log_drawn))
    relative = log_chance - log_chance[n]
    return Conditioning(cumulative / cumulative[-1], relative - log_drawn, relative, log_chance[n])
