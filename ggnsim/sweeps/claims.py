"""Users' claims in a sweep.

A claim is evaluated where the sweep was started, never on a worker, and only what it says of each
cell is stored. It is judged from the cell's own estimates where those suffice. Otherwise the cell
gets a further run, with a record of its own, so that no claim changes a cell's results.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from ggnsim.checks.two_models import Difference, compare
from ggnsim.checks.verdicts import NOT_APPLICABLE, ruling
from ggnsim.estimation import Estimation, RunOptions, estimate
from ggnsim.estimation.intervals import Estimate
from ggnsim.estimation.run_length import precise
from ggnsim.execution.fingerprints import library_versions, model_key
from ggnsim.messages import WarningKind, WarningText
from ggnsim.model import Model
from ggnsim.quantities import Quantity
from ggnsim.report import plain
from ggnsim.sweeps.columns import DONE, as_columns, column_of, estimate_columns, stored_estimate
from ggnsim.theory.claims import Claim, Evaluation, evaluate

VALUE_COLUMN, VERDICT_COLUMN, TOLERANCE_COLUMN = "claim_", "verdict_", "within_tolerance_"
QUANTITY_COLUMN = "quantity_"
ESTIMATE_PREFIXES = ("estimate_", "low_", "high_", "reliable_")
DIFFERENCE_COLUMNS = ("difference_", "difference_low_", "difference_high_")
"""These are the prefixes of a claim's columns. Its name follows them."""
SIDES = ("own", "other", "difference")

Row = Mapping[str, Any]
Records = Mapping[str, Any]


class ClaimRun(NamedTuple):
    """The further run that judges a claim in one cell."""

    model: Model
    quantity: Quantity
    system: str
    other: Model | None
    kind: str


class Evaluated(NamedTuple):
    claims: dict[str, dict[str, Any]]
    """What each claim says of the cells, in the form that the manifest has."""
    runs: dict[str, ClaimRun]
    warnings: list[str]


def evaluated(claims: Iterable[Claim], models: Mapping[str, Model]) -> Evaluated:
    """`models` has each cell's model under its key."""
    found = Evaluated({}, {}, [])
    for claim in claims:
        results = {key: evaluate(claim, model) for key, model in models.items()}
        about = {k: _about(k, claim, said) for k, said in results.items() if not said.reason}
        values = {key: said.value for key, said in results.items()}
        stored = {"kind": claim.kind, "system": claim.system, "values": values, "about": about}
        found.claims[claim.name] = stored
        for key, subject in about.items():
            quantity, other = results[key].quantity, results[key].other
            run = ClaimRun(models[key], quantity, claim.system, other, claim.kind)
            found.runs[subject["run"]] = run
        if failed := [key for key, said in results.items() if said.failed]:
            text = (
                f"{results[failed[0]].reason} It gives no value on {len(failed)} of the cells, "
                f"first on: {models[failed[0]]}."
            )
            found.warnings.append(WarningText(text, WarningKind.FAILURE))
    return found


def _about(key: str, claim: Claim, said: Evaluation) -> dict[str, Any]:
    """The claim's quantity in a cell, the cell's column that would judge it, and its run's key."""
    quantity, other = said.quantity, said.other
    versus = "" if other is None else f" {claim.kind} {model_key(other)}"
    run = hashlib.sha256(f"{key} {claim.system} {quantity.column}{versus}".encode()).hexdigest()
    # A cell's precision applies to a service level, which leaves its small complement vague.
    column = None if versus or quantity.as_complement else column_of(claim.system, quantity)
    return {"quantity": quantity.symbol, "column": column, "run": run[:20]}


def run_for_claim(run: ClaimRun, options: RunOptions) -> dict[str, Any]:
    """A worker does this. It returns the record of the run."""
    model, quantity, system, other, kind = run

    def vague(found: Estimation) -> Iterator[Estimate]:
        best = found.best(quantity, system)
        if quantity.as_complement and not precise(best, found.length.precision or 0):
            yield best

    if other is None:
        found = estimate(model, [quantity], options, [system], undecided=vague)
        if found.interrupted:
            raise KeyboardInterrupt
        row = as_columns("own", found.best(quantity, system))
    else:
        compared = compare(model, other, quantity, system, options, kind)
        row = {"rounds": compared.rounds}
        for side in SIDES:
            row |= as_columns(side, getattr(compared, side))
    return {"row": plain(row) | {"status": DONE}, "versions": library_versions()}


def run_keys(claims: Mapping[str, Any]) -> set[str]:
    return {about["run"] for claim in claims.values() for about in claim["about"].values()}


def unmeasured(claim: Mapping[str, Any], records: Records) -> list[Row]:
    """What the claim is about in each finished cell whose records cannot judge it."""
    return [
        about
        for key, about in claim["about"].items()
        if (row := _finished(records, key))
        and row.get(about["column"]) is None
        and not _finished(records, about["run"])
    ]


def unmeasured_warnings(claims: Mapping[str, Any], records: Records) -> Iterator[WarningText]:
    for name, claim in claims.items():
        if lacking := unmeasured(claim, records):
            failures = [records[a["run"]]["row"]["note"] for a in lacking if records.get(a["run"])]
            why = f" A run for it failed, with {failures[0]}." if failures else ""
            text = (
                f"The sweep lacks the run of {lacking[0]['quantity']} that the claim {name!r} "
                f"needs in {len(lacking)} of the cells, which have no verdict on it.{why} To "
                "measure it, call sweep with this folder and that claim."
            )
            yield WarningText(text, WarningKind.FAILURE)


def _finished(records: Records, key: str) -> Row | None:
    record = records.get(key)
    return record["row"] if record and record["row"]["status"] == DONE else None


def claim_columns(names: Iterable[str], rows: list[Row]) -> dict[str, str]:
    """Only a claim that compares two models has the columns of the difference."""
    found: dict[str, str] = {}
    for name in names:
        kinds = {VALUE_COLUMN: "float", VERDICT_COLUMN: "text", TOLERANCE_COLUMN: "boolean"}
        kinds[QUANTITY_COLUMN] = "text"
        kinds |= zip(ESTIMATE_PREFIXES, ("float", "float", "float", "boolean"), strict=True)
        if any(DIFFERENCE_COLUMNS[0] + name in row for row in rows):
            kinds |= dict.fromkeys(DIFFERENCE_COLUMNS, "float")
        found |= {prefix + name: kind for prefix, kind in kinds.items()}
    return found


def judged_columns(claims: Mapping[str, Any], row: Row, records: Records) -> dict[str, Any]:
    """A cell's claim columns. They are empty if the cell is newer than the stored claim."""
    return {
        prefix + name: value
        for name, claim in claims.items()
        if row["key"] in claim["values"]
        for prefix, value in _judged(claim, row, records).items()
    }


def _judged(claim: Mapping[str, Any], row: Row, records: Records) -> dict[str, Any]:
    value, about = claim["values"][row["key"]], claim["about"].get(row["key"])
    found = {VALUE_COLUMN: value, QUANTITY_COLUMN: about and about["quantity"]}
    if row["status"] != DONE:
        return found
    if about is None:
        return found | {VERDICT_COLUMN: NOT_APPLICABLE, TOLERANCE_COLUMN: False}
    in_cell = row.get(about["column"]) is not None
    source, column = (
        (row, about["column"]) if in_cell else (_finished(records, about["run"]), "own")
    )
    if source is None:
        return found
    found |= zip(ESTIMATE_PREFIXES, map(source.get, estimate_columns(column)), strict=True)
    if value is not None:
        ruled = ruling(stored_estimate(source, column), value, claim["kind"])
    else:
        own, other, difference = (stored_estimate(source, side) for side in SIDES)
        ruled = Difference(own, other, difference, source["rounds"]).ruling(claim["kind"])
        found[VALUE_COLUMN] = source["other"]
        found |= zip(DIFFERENCE_COLUMNS, map(source.get, estimate_columns(SIDES[2])), strict=False)
    return found | {VERDICT_COLUMN: ruled.verdict, TOLERANCE_COLUMN: ruled.within_tolerance}
