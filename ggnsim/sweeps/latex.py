"""A sweep as a table for a paper."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ggnsim.checks.verdicts import BOUND_TOLERANCE, in_words
from ggnsim.files import write_text
from ggnsim.inputs import InputError
from ggnsim.latex import LatexColumn, latex_estimate, latex_number, latex_tables, latex_text
from ggnsim.quantities import MeanQueue, Quantity
from ggnsim.report import load_text, number
from ggnsim.sweeps.claims import TOLERANCE_COLUMN, VALUE_COLUMN, VERDICT_COLUMN
from ggnsim.sweeps.columns import DONE, LEAVE_ONE_OUT
from ggnsim.sweeps.result import Sweep
from ggnsim.sweeps.view import (
    SWEEP_COLUMNS,
    bounds_the_mean,
    claim_arguments,
    claim_estimates,
    claim_names,
    claim_subject,
    common_labels,
    measured,
    place,
    varying_axes,
)

if TYPE_CHECKING:
    import pandas as pd

AXES = {"n": "$n$", "rho": r"$\rho$", "beta": r"$\beta$"}
SYMBOL = re.compile(r"[EP]\[[A-Z](?: \+ S)?(?: > [\d.x]+|\^[\dx])?\]")
"""A quantity's plain symbol that is mathematics as it stands, such as P[Q > 20]."""
NOTHING = "--"
UNRELIABLE, WITHIN_TOLERANCE = r"\rlap{$^{*}$}", r"$^{\dagger}$"
FOOTNOTES = {
    UNRELIABLE: r"$^{*}$Not reliable: the run was too short, or a tail too heavy, to trust "
    "the interval.",
    WITHIN_TOLERANCE: rf"$^{{\dagger}}$Within {100 * BOUND_TOLERANCE:g}\%: the interval reaches "
    "past the bound, by less than that.",
}
Rows = list[dict[str, Any]]


def latex_table(sweep: Sweep | pd.DataFrame, file: str | os.PathLike[str] | None = None) -> str:
    r"""A sweep as LaTeX, for a document that loads booktabs. A stored one has it as cells.tex.

    Each estimate has its 95% interval and the digits which that supports, with the exact value
    beside it where one is known. What is too wide or too long for a page goes on in another
    tabular.

    Parameters
    ----------
    sweep : Sweep or pandas.DataFrame
        What `sweep` or `load` returned, or some rows of that.
    file : str or path, optional
        Write it there too.

    Returns
    -------
    str

    Examples
    --------
    >>> table = gg.sweep(n=[1, 2], rho=[0.5, 0.8], jobs=1000, seed=1).to_frame()
    >>> r"\begin{tabular}" in gg.latex_table(table.query("n == 2"), "two.tex")
    True
    """
    import pandas as pd

    frame = sweep.to_frame() if isinstance(sweep, Sweep) else sweep
    if not (isinstance(frame, pd.DataFrame) and len(frame) and set(SWEEP_COLUMNS) <= set(frame)):
        raise InputError("latex_table takes a sweep, or one or more whole rows of its table.")
    rows = frame.astype(object).where(frame.notna(), None).to_dict("records")
    axes = varying_axes(frame)
    labels = [name for name in axes if isinstance(rows[0][name], str)]
    # Rows that differ in their labels alone need no titles, and each gets a label of its own.
    titles = [] if labels == axes else labels
    keys = [_axis(name, rows) for name in axes if name not in titles]
    parts = [list(_part(rows, quantity, queues)) for quantity, queues in measured(frame).items()]
    for name in claim_names(frame):
        starts = VALUE_COLUMN, VERDICT_COLUMN, TOLERANCE_COLUMN
        group = f"Claim {latex_text(name)}"
        judged = _judged(rows, group, *(start + name for start in starts))
        if bounds_the_mean(frame, name):
            parts[0] += judged
        elif judged:
            parts.append([*_claim_estimates(frame, name, group), *judged])
    cells = "".join(cell for part in parts for column in part for cell in column.cells)
    notes = [_caption(frame, axes), *(note for mark, note in FOOTNOTES.items() if mark in cells)]
    sections = [_sentence(latex_text(place(row, titles))) for row in rows]
    latex = latex_tables(keys, parts, sections, notes)
    if file is not None:
        write_text(Path(file), latex)
    return latex


def _axis(name: str, rows: Rows) -> LatexColumn:
    values = [row[name] for row in rows]
    heading = AXES.get(name) or _sentence(latex_text(name.replace(".", " ").replace("scv", "SCV")))
    if isinstance(values[0], str):
        return LatexColumn(heading, list(map(latex_text, values)), side="l")
    return LatexColumn(heading, [_axis_value(name, value) for value in values])


def _axis_value(name: str, value: float | None) -> str:
    if value is None:
        return NOTHING
    return f"${latex_number(load_text(value) if name == 'rho' else number(value, 10))}$"


def _part(rows: Rows, quantity: Quantity, queues: dict[str, str]) -> Iterator[LatexColumn]:
    """The columns of one quantity. The paper's bound follows the queues that it is about."""
    symbol = quantity.latex.replace(">", r"\le") if quantity.as_complement else quantity.latex

    def columns(leave_one_out: bool) -> Iterator[LatexColumn]:
        for column, queue in queues.items():
            if queue.startswith(LEAVE_ONE_OUT) == leave_one_out:
                group = f"{_sentence(queue)} ${symbol}$"
                lacking = "unstable" if leave_one_out else NOTHING
                yield LatexColumn(
                    "Simulated", [_estimate(row, column, lacking) for row in rows], group
                )
                if any(row.get(f"{column}_exact") is not None for row in rows):
                    yield LatexColumn("Exact", [_exact(row, column) for row in rows], group)

    yield from columns(leave_one_out=False)
    if quantity == MeanQueue():
        yield from _judged(rows, "Hong's bound", "refined", "verdict", "within_tolerance")
    yield from columns(leave_one_out=True)


def _claim_estimates(frame: pd.DataFrame, name: str, group: str) -> Iterator[LatexColumn]:
    """The claim's own quantity, and its difference from that of any other model."""
    found = claim_estimates(frame, name).assign(status=DONE)
    rows = found.astype(object).where(found.notna(), None).to_dict("records")
    subject = claim_subject(frame, name)
    heading = rf"$\mathrm{{{subject[0]}}}{subject[1:]}$" if SYMBOL.fullmatch(subject) else None
    headings = {"estimate": heading or latex_text(subject), "difference": "Difference"}
    if (arguments := claim_arguments(frame, name)) is not None:
        yield LatexColumn("$x$", [_value(None if math.isnan(x) else x) for x in arguments], group)
    for column, heading in headings.items():
        if column in found:
            yield LatexColumn(heading, [_estimate(row, column, NOTHING) for row in rows], group)


def _estimate(row: dict[str, Any], column: str, lacking: str) -> str:
    if row[column] is None:
        return lacking if row["status"] == DONE else NOTHING
    high = math.inf if row[f"{column}_high"] is None else row[f"{column}_high"]
    bound = row["refined"] if column == "original" else None
    value = latex_estimate(row[column], row[f"{column}_low"], high, apart_from=bound)
    return f"${value}${'' if row[f'{column}_reliable'] else UNRELIABLE}"


def _exact(row: dict[str, Any], column: str) -> str:
    """It has four digits, or as many as the estimate beside it."""
    value, low, high = (row.get(column + end) for end in ("_exact", "_low", "_high"))
    if value and number(value, 4) == "1" and value < 1:
        return f"${load_text(value)}$"
    if value and low is not None and high is not None and low < high < math.inf > value:
        return _value(value, min(max(math.ceil(math.log10(6 * value / (high - low))), 4), 7))
    return _value(value)


def _value(value: float | None, digits: int = 4) -> str:
    return NOTHING if value is None else f"${latex_number(number(value, digits))}$"


def _judged(rows: Rows, group: str, value: str, verdict: str, tolerance: str) -> list[LatexColumn]:
    def words(row: dict[str, Any]) -> str:
        if row["status"] != DONE:
            return str(row["status"])
        marked = WITHIN_TOLERANCE if row.get(tolerance) else ""
        return in_words(row.get(verdict) or "not measured", within_tolerance=False) + marked

    if all(row[value] is None for row in rows):
        return []
    return [
        LatexColumn("Value", [_value(row[value]) for row in rows], group),
        LatexColumn("Verdict", list(map(words, rows)), group, side="l"),
    ]


def _caption(frame: pd.DataFrame, axes: list[str]) -> str:
    fixed = [
        f"{AXES[x]} = {_axis_value(x, frame[x].iloc[0])}" for x in ("n", "rho") if x not in axes
    ]
    laws = re.sub(r"^arrival exp(?=;|$)", "Poisson arrivals", common_labels(frame))
    shared = "; ".join(filter(None, [latex_text(laws), *fixed]))
    waits = any("W" in quantity.symbol for quantity in measured(frame))
    symbols = "$Q$ is the number of waiting jobs" + ", and $W$ a job's wait" * waits
    sentences = [_sentence(shared), symbols, r"Simulated values have 95\% confidence intervals"]
    return " ".join(f"{sentence}." for sentence in sentences if sentence)


def _sentence(words: str) -> str:
    return words[:1].upper() + words[1:]
