"""The work of one cell, and the columns of its row."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from importlib import metadata
from platform import python_version
from typing import Any

from ggnsim.analyses.simulation import simulate
from ggnsim.model import Model
from ggnsim.progress import Report
from ggnsim.report import plain
from ggnsim.theory.bounds import UNEQUAL_NOTE
from ggnsim.theory.exact import NoExactSolution, exact_within

DONE, FAILED, PENDING = "done", "failed", "pending"
SYSTEMS = ("original", "modified")
BOUNDS = ("refined", "simplified", "poisson", "sharpened")
EXACT_EFFORT = 0.03
"""Exact values are added where they take about a second at most."""

_ESTIMATE = {"": "float", "_low": "float", "_high": "float", "_reliable": "boolean"}
COLUMNS = {
    **dict.fromkeys(["arrival", "service", "routing", "regime"], "text"),
    "beta": "float",
    "n": "int64",
    "rho": "float",
    **{
        f"{system}{column}": kind
        for system in SYSTEMS
        for column, kind in {
            **_ESTIMATE,
            "_method": "text",
            **{f"_time_average{end}": kind for end, kind in _ESTIMATE.items()},
            "_exact": "float",
        }.items()
    },
    **dict.fromkeys(BOUNDS, "float"),
    "verdict": "text",
    "seed": "Int64",
    "jobs": "Int64",
    "status": "text",
    "note": "text",
}
"""The table's columns and their types."""


@cache
def library_versions() -> dict[str, str]:
    names = ["ggnsim", "numpy", "scipy", "numba", "simpy", "pandas", "matplotlib"]
    return {"python": python_version()} | {name: metadata.version(name) for name in names}


def run_cell(
    model: Model, settings: Mapping[str, Any], workers: int = 1, progress: bool | Report = False
) -> dict[str, Any]:
    """The cell's record: its results, or why it failed. `settings` has the cell's own seed."""
    try:
        row = _results(model, settings, workers, progress)
    except Exception as error:  # recorded, so that the other cells can finish
        return failure(error)
    return {"row": plain(row), "versions": library_versions()}


def failure(error: BaseException) -> dict[str, Any]:
    return {"row": {"status": FAILED, "note": f"{type(error).__name__}: {error}"}, "versions": {}}


def _results(
    model: Model, settings: Mapping[str, Any], workers: int, progress: bool | Report
) -> dict[str, Any]:
    result = simulate(model, **settings, workers=workers, progress=progress)
    try:
        solved = exact_within(model, EXACT_EFFORT)
    except NoExactSolution:
        solved = None
    row: dict[str, Any] = {name: result.bounds[name] for name in BOUNDS}
    for system in SYSTEMS:
        estimates = getattr(result, system)
        for name, e in [
            (system, estimates.best),
            (f"{system}_time_average", estimates.time_average),
        ]:
            row |= {name: e.mean, f"{name}_low": e.low, f"{name}_high": e.high}
            row[f"{name}_reliable"] = e.reliable
        row[f"{system}_method"] = estimates.best.method
        row[f"{system}_exact"] = getattr(solved, system, None)
    unproved = UNEQUAL_NOTE if UNEQUAL_NOTE in result.notes else None
    row |= {"verdict": result.verdict, "seed": result.seed, "jobs": result.jobs, "status": DONE}
    return row | {"note": result.not_applicable.get("refined", unproved)}
