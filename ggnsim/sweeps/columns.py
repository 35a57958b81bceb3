"""The names of a sweep's columns, and the estimates that a row holds under them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from ggnsim.estimation.intervals import FEWEST_BATCHES, Estimate
from ggnsim.quantities import MeanQueue, Quantity

DONE, FAILED, PENDING = "done", "failed", "pending"
"""These are the values of the column `status`."""
USUAL_SYSTEMS = ("original", "modified")
"""They are simulated unless others are asked for, and every table has their columns."""
LEAVE_ONE_OUT = "leave-one-out"
ESTIMATE_ENDINGS = {"": "float", "_low": "float", "_high": "float", "_reliable": "boolean"}
"""The endings of an estimate's four columns, and their types."""


def queues_of(systems: Iterable[str], groups: int) -> dict[str, str]:
    """The name that each queue's columns start with, and its system.

    Unequal servers have a leave-one-out queue for each of their `groups`.
    """
    queues = {system: system for system in systems if system != LEAVE_ONE_OUT}
    if LEAVE_ONE_OUT in systems:
        endings = [""] if groups == 1 else [f"_{group + 1}" for group in range(groups)]
        queues |= {f"leave_one_out{ending}": LEAVE_ONE_OUT for ending in endings}
    return queues


def column_of(queue: str, quantity: Quantity | str) -> str:
    """The column of E[Q] has the name of the queue alone."""
    name = quantity if isinstance(quantity, str) else quantity.column
    return queue if name == MeanQueue().column else f"{queue}_{name}"


def estimate_columns(column: str) -> dict[str, str]:
    return {column + ending: kind for ending, kind in ESTIMATE_ENDINGS.items()}


def as_columns(column: str, estimate: Estimate | None) -> dict[str, Any]:
    """The part of a row that holds an estimate. The table leaves out the number of batches."""
    fields = ("mean", "low", "high", "reliable", "batches")
    names = [*estimate_columns(column), f"{column}_batches"]
    return {name: getattr(estimate, field, None) for name, field in zip(names, fields, strict=True)}


def stored_estimate(row: Mapping[str, Any], column: str) -> Estimate:
    """Where a row lacks the number of batches, the most cautious one stands in."""
    mean, low, high, reliable = map(row.get, estimate_columns(column))
    if mean is None or low is None or high is None:  # JSON has no infinity.
        return Estimate(0, 0, 0, reliable=False, method="")
    batches = row.get(f"{column}_batches", FEWEST_BATCHES)
    return Estimate(mean, low, high, bool(reliable), method="", batches=batches)
