"""What all experiments share: measure into a CSV file, then draw from that file alone."""

from __future__ import annotations

import argparse
import json
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from platform import python_version
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

import ggnsim as gg
from ggnsim import plots

ROOT = Path(__file__).resolve().parent.parent
SEED = 1
LIBRARIES = ["ggnsim", "numpy", "scipy", "numba", "simpy", "pandas", "matplotlib"]
LOADS = [0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99, 0.997, 0.999]
MEAN_QUEUE = f"${gg.MeanQueue().latex}$"
SCALED_QUEUE = rf"$(1-\rho)\,{gg.MeanQueue().latex}$"
LOAD, SERVERS = r"load $\rho$", "servers $n$"
STORED_COLUMNS = (
    "^(arrival|service|routing|regime|beta|n|rho|jobs|seed|verdict|refined|simplified|sharpened)$"
    "|^(original|modified|leave_one_out)(_low|_high|_reliable|_exact)?$"
)
"""The columns of a sweep's table that the experiments keep."""


@dataclass(frozen=True)
class Experiment:
    """One figure of the gallery, with the table behind it and its caption."""

    name: str
    title: str
    measure: Callable[[bool], pd.DataFrame]
    """Takes `quick`, which asks for a run of a second or so whose numbers mean little."""
    draw: Callable[[pd.DataFrame], Figure]
    caption: Callable[[pd.DataFrame], str]
    export: Callable[[pd.DataFrame, Path], None] | None = None
    """Writes any further files from the table."""

    def run(self, folder: Path, quick: bool) -> float:
        """Measure and write the table. Return the seconds that this took."""
        began = time.monotonic()
        table = self.measure(quick).to_csv(index=False, float_format="%.10g")
        write_text(folder / f"{self.name}.csv", table)
        return time.monotonic() - began

    def table(self, folder: Path) -> pd.DataFrame:
        path = folder / f"{self.name}.csv"
        if not path.exists():
            raise SystemExit(f"{path} is missing. Run python -m experiments.{self.name} first.")
        return pd.read_csv(path)

    def redraw(self, folder: Path) -> None:
        table = self.table(folder)
        with plots.style():
            plots.save(self.draw(table), folder / f"{self.name}.png", folder / f"{self.name}.pdf")
        if self.export:
            self.export(table, folder)

    def main(self) -> None:
        options = command_line(self.title)
        if not options.redraw:
            self.run(options.out, options.quick)
            record_versions(options.out, [self.name])
        self.redraw(options.out)
        print(self.caption(self.table(options.out)))
        print(f"Wrote {options.out / self.name}.csv, .png and .pdf")


def record_versions(folder: Path, names: Sequence[str]) -> None:
    """Note the libraries that these experiments' tables were just made with."""
    path, libraries = folder / "versions.json", {name: version(name) for name in LIBRARIES}
    versions = json.loads(path.read_text()) if path.exists() else {}
    versions |= dict.fromkeys(names, {"python": python_version()} | libraries)
    kept = {name: versions[name] for name in versions if (folder / f"{name}.csv").exists()}
    write_text(path, json.dumps(kept, indent=1, sort_keys=True) + "\n")


def write_text(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text.replace("\r\n", "\n"), encoding="utf-8", newline="\n")


def command_line(description: str) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="a short trial, into build/quick")
    parser.add_argument("--redraw", action="store_true", help="draw from the stored CSV only")
    parser.add_argument("--out", type=Path, help="the folder to write to (default: results)")
    options = parser.parse_args()
    options.out = options.out or ROOT / ("build/quick" if options.quick else "results")
    return options


def sweep(quick: bool, **keys: Any) -> pd.DataFrame:
    """A sweep's table. Quick mode keeps two values of n and of rho, and few jobs."""
    keys = {"seed": SEED, "precision": 0.01, "max_jobs": 5e7} | keys
    if quick:
        keys |= {axis: keys[axis][:2] for axis in ("n", "rho") if isinstance(keys.get(axis), list)}
        keys |= {"jobs": 5_000, "precision": None, "max_jobs": None}
    result = gg.sweep(**keys)
    if result.failed:
        raise RuntimeError(" ".join(result.warnings))
    return result.to_frame().filter(regex=STORED_COLUMNS)


def simulate(model: gg.Model, quick: bool, **options: Any) -> gg.Simulation:
    """Simulate with the experiments' seed. Quick mode runs few jobs."""
    short: dict[str, Any] = {"jobs": 5_000, "precision": None, "max_jobs": None} if quick else {}
    return gg.simulate(model, seed=SEED, **options | short)


def model_in(row: pd.Series) -> gg.Model:
    """The model in a row of a search's table."""
    groups = (text.split(" × ") for text in row["service"].split(" + "))
    servers = [gg.Servers(law, int(count.replace(",", ""))) for count, law in groups]
    return gg.Model(row["arrival"], servers, rho=row["rho"], routing=row["routing"])


def kingman_formula(table: pd.DataFrame, services: dict[str, str]) -> list[float | None]:
    """Kingman's formula for each row of a sweep of M/GI/n queues over these labelled laws."""
    cells = table[["service", "n", "rho"]].itertuples(index=False)
    models = (gg.Model(service=services[label], n=n, rho=rho) for label, n, rho in cells)
    return [gg.bounds(model).approximations["kingman_conjecture"] for model in models]


def erlang_c_queue(n: int, rho: float) -> float:
    """The mean queue of M/M/n."""
    return gg.bounds(gg.Model(n=n, rho=rho)).approximations["allen_cunneen"] or 0.0


def columns(name: str, estimate: gg.Estimate, factor: float = 1) -> dict[str, Any]:
    """An estimate times a positive `factor`, as the columns that `plots.draw_estimates` reads."""
    mean, low, high = (factor * value for value in (estimate.mean, estimate.low, estimate.high))
    return _columns(name, mean, low, high, estimate.reliable)


def finding_columns(name: str, checks: gg.Checks, check: str, factor: float = 1) -> dict[str, Any]:
    """The measured value of a check with one comparison, times a positive `factor`."""
    [m] = checks[check].comparisons
    return _columns(name, factor * m.measured, factor * m.low, factor * m.high, m.reliable)


def sample_columns(name: str, values: Sequence[float] | np.ndarray) -> dict[str, Any]:
    """The mean of independent replications, with Student's interval."""
    mean = float(np.mean(values))
    error = stats.t.ppf(0.975, len(values) - 1) * np.std(values, ddof=1) / len(values) ** 0.5
    return _columns(name, mean, mean - error, mean + error, len(values) >= 10)


def listed(items: Iterable[object]) -> str:
    """The items as a caption lists them: "a, b and c"."""
    *first, last = map(str, items)
    return f"{', '.join(first)} and {last}" if first else last


def with_interval(row: Any, name: str, digits: int) -> str:
    """An estimate in a table's row as "14.3 ± 0.3", to this many decimal places."""
    margin = max(row[f"{name}_high"] - row[name], row[name] - row[f"{name}_low"])
    return f"{row[name]:,.{digits}f} ± {max(margin, 10**-digits):.{digits}f}"


def _columns(name: str, mean: float, low: float, high: float, reliable: bool) -> dict[str, Any]:
    return {name: mean, f"{name}_low": low, f"{name}_high": high, f"{name}_reliable": reliable}
