"""What is proved about the tails of scipy.stats families, by the family's name."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

INF = math.inf


class Tail(NamedTuple):
    """What is proved of a family at scale 1."""

    trend: str = ""
    """The mean residual time within the support "falls", "rises", or "dips" (falls, then rises)."""
    limit: float = math.nan
    """Its limit at the end of the support."""
    diverges: float = INF
    """Moments are finite below this order and infinite from it on."""


def _stretched(power: float, near_zero: float, limit: float = 1) -> Tail:
    """A density like t^(near_zero − 1) at 0 and exp(−t^power / limit) at infinity.

    In these families the hazard rate is monotone where both ends agree on its direction.
    """
    end = limit if power == 1 else 0 if power > 1 else INF
    if min(power, near_zero) >= 1:
        return Tail("falls", end)
    return Tail("rises" if max(power, near_zero) <= 1 else "", end)


def _power(index: float, trend: str = "") -> Tail:
    return Tail(trend, INF, index)


_WEARS_OUT = Tail("falls", 0)  # a rising hazard rate without a bound
TAILS: dict[str, Callable[..., Tail]] = {
    **dict.fromkeys(
        ("uniform", "triang", "trapezoid", "truncnorm", "truncexpon", "gompertz"),
        lambda *_: _WEARS_OUT,
    ),
    **dict.fromkeys(("halfnorm", "rayleigh", "maxwell"), lambda: _WEARS_OUT),
    **dict.fromkeys(("expon", "halflogistic"), lambda: Tail("falls", 1)),
    **dict.fromkeys(("gamma", "erlang"), lambda a: _stretched(1, a)),
    **dict.fromkeys(("beta", "powerlaw"), lambda *ab: _WEARS_OUT if min(ab) >= 1 else Tail()),
    "chi2": lambda df: _stretched(1, df / 2, limit=2),
    "chi": lambda df: _stretched(2, df),
    "nakagami": lambda nu: _stretched(2, 2 * nu),
    "weibull_min": lambda c: _stretched(c, c),
    "halfgennorm": lambda beta: _stretched(beta, 1),
    "exponweib": lambda a, c: _stretched(c, a * c),
    "gengamma": lambda a, c: _stretched(c, a * c) if c > 0 else _power(-a * c),
    "invgauss": lambda mu: Tail("dips", 2 * mu**2),
    "wald": lambda: Tail("dips", 2),
    "genpareto": lambda c: _power(1 / c, "rises") if c > 0 else Tail("falls", float(c == 0)),
    **dict.fromkeys(("pareto", "lomax"), lambda b: _power(b, "rises")),
    **dict.fromkeys(("lognorm", "gibrat", "powerlognorm"), lambda *_: _power(INF)),
    **dict.fromkeys(("fisk", "invgamma", "invweibull", "loglaplace", "kappa3"), _power),
    **dict.fromkeys(("halfcauchy", "foldcauchy", "alpha", "levy"), lambda *_: _power(1)),
    **dict.fromkeys(("betaprime", "mielke"), lambda _, b: _power(b)),
    **dict.fromkeys(("f", "ncf"), lambda _, dfd, *__: _power(dfd / 2)),
    "burr": lambda c, _: _power(c),
    "burr12": lambda c, d: _power(c * d),
    # All moments are finite, but the path of the mean residual time is not established here.
    **dict.fromkeys(
        ("fatiguelife", "foldnorm", "rice", "ncx2", "geninvgauss", "recipinvgauss", "exponpow"),
        lambda *_: Tail(),
    ),
}
