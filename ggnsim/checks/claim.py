"""A claim of the paper, the comparisons that test it, and the register of all claims."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ggnsim.estimation.intervals import Estimate
from ggnsim.model import Model

if TYPE_CHECKING:
    from ggnsim.checks.evidence import Evidence

Obstacle = Callable[[Model], str | None]
Test = Callable[["Evidence"], Iterable["Comparison | str"]]


@dataclass(frozen=True)
class Comparison:
    """One number set against its predicted value."""

    label: str
    measured: Estimate
    relation: str
    predicted: float
    scale: float
    """What the relative tolerance is a fraction of."""
    first_offence: dict[str, Any] | None = None
    binding: bool = True
    """False for a number that is only reported."""


@dataclass(frozen=True)
class Claim:
    """`test` yields comparisons, and sentences that say what it left out and why."""

    name: str
    statement: str
    sources: tuple[str, str]
    """Where the paper makes it, for identical and for unequal servers."""
    test: Test
    needs: tuple[Obstacle, ...]
    steady: bool
    """Whether it reads the steady-state run, and so gains from a longer one."""

    def obstacle(self, model: Model) -> str | None:
        return next(filter(None, (need(model) for need in self.needs)), None)


CLAIMS: dict[str, Claim] = {}


def claim(
    statement: str,
    source: str,
    unequal_source: str | None = None,
    *,
    needs: tuple[Obstacle, ...] = (),
    steady: bool = True,
) -> Callable[[Test], Test]:
    """Register the decorated function as the check of a claim, under the function's name."""

    def register(test: Test) -> Test:
        sources = source, unequal_source or source
        CLAIMS[test.__name__] = Claim(test.__name__, statement, sources, test, needs, steady)
        return test

    return register


def certain(value: float, method: str) -> Estimate:
    """A number that has no sampling error."""
    return Estimate(value, value, value, True, method)
