"""What a sweep's table holds, told from its columns alone, so that a loaded one serves too."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ggnsim.quantities import MeanQueue, Quantity, quantity_of_column
from ggnsim.report import load_text
from ggnsim.sweeps.claims import (
    DIFFERENCE_COLUMNS,
    ESTIMATE_PREFIXES,
    QUANTITY_COLUMN,
    VALUE_COLUMN,
)
from ggnsim.sweeps.columns import USUAL_SYSTEMS, column_of, estimate_columns
from ggnsim.sweeps.varying import is_parameter

if TYPE_CHECKING:
    import pandas as pd

LABELS = ("arrival", "service", "routing", "regime", "beta")
SWEEP_COLUMNS = (*LABELS, "n", "rho", *USUAL_SYSTEMS, "refined", "status")
"""A table with these columns is a sweep's, whichever release wrote it."""
QUEUE = re.compile(r"original|modified|leave_one_out(_\d+)?")
ARGUMENT = re.compile(r"(\d[\d.]*(?:e[+-]\d+)?)")
"""The number in a symbol such as P[Q > 20]."""


def labels(frame: pd.DataFrame) -> list[str]:
    """The axes other than n and rho, with the parameters of laws that are varied."""
    return [*LABELS[:2], *filter(is_parameter, frame), *LABELS[2:]]


def varying_labels(frame: pd.DataFrame) -> list[str]:
    return [name for name in labels(frame) if frame[name].nunique() > 1]


def varying_axes(frame: pd.DataFrame) -> list[str]:
    """The columns that tell the cells apart. A single cell is named by its load."""
    return [*varying_labels(frame), *(x for x in ("n", "rho") if frame[x].nunique() > 1)] or ["rho"]


def common_labels(frame: pd.DataFrame) -> str:
    """The laws, rule and regime that all the cells share."""
    unequal = frame["service"].str.contains("+", regex=False).any()
    shared = [name for name in labels(frame) if frame[name].nunique() == 1]
    return place(frame.iloc[0], [name for name in shared if name != "routing" or unequal], "; ")


def axis_text(name: str, value: Any) -> str:
    if isinstance(value, str):
        return value
    return load_text(value) if name == "rho" else f"{value:,.10g}"


def place(row: Mapping[Any, Any] | pd.Series, axes: list[str], between: str = ", ") -> str:
    """Such as "service exp, n = 10"."""
    signs = {name: " " if isinstance(row[name], str) else " = " for name in axes}
    return between.join(name + signs[name] + axis_text(name, row[name]) for name in axes)


def measured(frame: pd.DataFrame) -> dict[Quantity, dict[str, str]]:
    """E[Q] and each quantity that was asked for: its columns, with the names of their queues."""
    queues = [name for name in frame if QUEUE.fullmatch(name)]
    queues = [q for q in queues if q not in USUAL_SYSTEMS or frame[q].notna().any()] or queues
    names = {q: q.replace("leave_one_out", "leave-one-out").replace("_", " ") for q in queues}
    found: dict[Quantity, dict[str, str]] = {MeanQueue(): names}
    for column in frame:
        for queue, name in names.items():
            quantity = quantity_of_column(column.removeprefix(f"{queue}_"))
            if quantity and not quantity.always and column == column_of(queue, quantity):
                found.setdefault(quantity, {})[column] = name
    return found


def claim_names(frame: pd.DataFrame) -> list[str]:
    return [name.removeprefix(VALUE_COLUMN) for name in frame if name.startswith(VALUE_COLUMN)]


def claim_subject(frame: pd.DataFrame, name: str) -> str:
    """The symbol of a claim's quantity. A number in it that differs between the cells is x."""
    symbols = frame.get(QUANTITY_COLUMN + name)
    different = [] if symbols is None else symbols.dropna().unique().tolist()
    if len(different) > 1:
        return " or ".join(dict.fromkeys(ARGUMENT.sub("x", symbol) for symbol in different))
    return different[0] if different else MeanQueue().symbol


def claim_arguments(frame: pd.DataFrame, name: str) -> pd.Series | None:
    """The x of `claim_subject` in each cell; None if all have the same quantity."""
    symbols = frame.get(QUANTITY_COLUMN + name)
    if symbols is None or symbols.nunique() < 2:
        return None
    return symbols.str.extract(ARGUMENT, expand=False).astype(float)


def bounds_the_mean(frame: pd.DataFrame, name: str) -> bool:
    """Whether a claim gives a number for E[Q], so that it belongs beside the bounds."""
    on_the_mean = claim_subject(frame, name) == MeanQueue().symbol
    return on_the_mean and DIFFERENCE_COLUMNS[0] + name not in frame


def claim_estimates(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """A claim's `estimate`, and any `difference`, under the usual four columns of an estimate."""
    groups = {
        "estimate": ESTIMATE_PREFIXES,
        "difference": (*DIFFERENCE_COLUMNS, ESTIMATE_PREFIXES[-1]),
    }
    return frame[[]].assign(
        **{
            column: frame[prefix + name]
            for what, prefixes in groups.items()
            if prefixes[0] + name in frame
            for column, prefix in zip(estimate_columns(what), prefixes, strict=True)
        }
    )
