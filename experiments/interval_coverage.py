"""Do the intervals that are called reliable cover the exact mean 95% of the time?"""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

import ggnsim as gg
from experiments.harness import (
    SEED,
    Experiment,
)
from ggnsim import plots

MIXED = ["exp:mean=0.25", "erlang:k=2,mean=2,count=3"]
MODELS = {  # each with a precision to ask for
    "M/M/1, 0.5": (gg.Model(rho=0.5), 0.01),
    "M/M/1, 0.9": (gg.Model(rho=0.9), 0.003),
    "M/E4/5, 0.8": (gg.Model(service="erlang:k=4", n=5, rho=0.8), 0.005),
    "M/H2(10)/5, 0.7": (gg.Model(service="hyperexp:scv=10", n=5, rho=0.7), 0.1),
    "H2(3)/E4/5, 0.8": (gg.Model("hyperexp:scv=3", "erlang:k=4", n=5, rho=0.8), 0.01),
    "E3/M/10, 0.99": (gg.Model("erlang:k=3", n=10, rho=0.99), 0.002),
    "M/H2(4)/10, 0.999": (gg.Model(service="hyperexp:scv=4", n=10, rho=0.999), 0.001),
    "M/H2(4)/50, 0.9": (gg.Model(service="hyperexp:scv=4", n=50, rho=0.9), 0.15),
    "M/M/1000, 0.99": (gg.Model(n=1000, rho=0.99), 0.12),
    "unequal, 0.6": (gg.Model(service=MIXED, rho=0.6, routing="fastest"), 0.03),
    "unequal, 0.99": (gg.Model(service=MIXED, rho=0.99, routing="slowest"), 0.002),
}
MODES = {
    "least": "fewest jobs for best",
    "average": "fewest jobs for the time average",
    "precision": "run to a precision",
}
LONGEST = 4e6


def lengths(model: gg.Model, precision: float) -> dict[str, dict[str, Any]]:
    """The shortest runs that are called reliable are the hardest test."""
    probe = gg.simulate(model, jobs=100, seed=SEED).original
    assert probe and probe.best.jobs_needed and probe.time_average.jobs_needed
    found: dict[str, dict[str, Any]] = {"least": {"jobs": 1.2 * probe.best.jobs_needed // 1}}
    if probe.time_average.jobs_needed < LONGEST:
        found["average"] = {"jobs": probe.time_average.jobs_needed}
    return found | {"precision": {"precision": precision}}


def trial(model: gg.Model, length: dict[str, Any], estimator: str, seed: int) -> list[gg.Estimate]:
    result = gg.simulate(model, seed=seed, workers=1, **length)
    return [getattr(system, estimator) for system in (result.original, result.modified)]


def measure(quick: bool) -> pd.DataFrame:
    rows, seeds = [], range(SEED, SEED + (10 if quick else 600))
    with ProcessPoolExecutor() as pool:
        for name, (model, precision) in list(MODELS.items())[: 1 if quick else None]:
            exact = gg.exact(model)
            for mode, length in lengths(model, precision).items():
                run = partial(trial, model, length, "time_average" if mode == "average" else "best")
                results = list(map(run, seeds) if quick else pool.map(run, seeds, chunksize=10))
                for system, estimates in zip(
                    ("original", "modified"), zip(*results, strict=True), strict=True
                ):
                    truth = getattr(exact, system)
                    hits = [e.low <= truth <= e.high for e in estimates if e.reliable]
                    limits = stats.binomtest(sum(hits), len(hits)).proportion_ci(method="wilson")
                    row = {
                        "model": name,
                        "mode": mode,
                        "system": system,
                        "length": next(iter(length.values())),
                        "seeds": len(seeds),
                        "reliable": len(hits),
                    }
                    rows.append(
                        row
                        | {
                            "coverage": np.mean(hits),
                            "coverage_low": limits.low,
                            "coverage_high": limits.high,
                        }
                    )
    return pd.DataFrame(rows)


def draw(table: pd.DataFrame) -> Figure:
    figure, axes = plots.panels(2, columns=1, height=1.9, sharex=True, sharey=True)
    places = {name: place for place, name in enumerate(table["model"].unique())}
    for panel, (system, cells) in zip(axes, table.groupby("system", sort=False), strict=True):
        panel.axhline(0.95, color="black", linewidth=0.8, label="nominal")
        panel.axhline(0.93, color="black", linewidth=0.8, linestyle=":", label="target")
        for index, (mode, label) in enumerate(MODES.items()):
            rows = cells[cells["mode"] == mode].assign(coverage_reliable=True)
            x = rows["model"].map(places) + 0.2 * (index - 1)
            plots.draw_estimates(
                panel,
                x,
                rows,
                "coverage",
                **plots.series_style(index) | {"linestyle": "none", "label": label},
            )
        panel.set(title=system, ylabel="coverage")
    axes[1].set_xticks(
        list(places.values()),
        [name.replace(", ", "\n" + r"$\rho$ = ") for name in places],
        size=7.5,
    )
    plots.legend(figure, 3)
    return figure


def caption(table: pd.DataFrame) -> str:
    worst = table.loc[table["coverage"].idxmin()]
    pooled = (table["coverage"] * table["reliable"]).sum() / table["reliable"].sum()
    return (
        f"{table['model'].nunique()} exactly solved models, {worst['seeds']:,} seeds for each "
        f"point; the number after H2 is its SCV. The reliable 95% intervals cover {pooled:.1%} in "
        f"all, and {worst['coverage']:.1%} ({worst['coverage_low']:.1%} to "
        f"{worst['coverage_high']:.1%}) at worst: {worst['model']}, {worst['system']} system, "
        f"{MODES[worst['mode']]}."
    )


EXPERIMENT = Experiment("interval_coverage", "Coverage of the intervals", measure, draw, caption)

if __name__ == "__main__":
    EXPERIMENT.main()
