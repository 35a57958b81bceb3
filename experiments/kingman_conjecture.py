"""Does Kingman's formula bound M/GI/n, as Li and Goldberg conjecture?"""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

import ggnsim as gg
from experiments.harness import (
    LOAD,
    MEAN_QUEUE,
    SEED,
    Experiment,
    columns,
)
from ggnsim import plots

LAWS = [
    "det",
    "uniform:low=0,high=2",
    "erlang:k=2",
    "exp",
    "weibull:shape=0.7",
    "gamma:shape=0.5",
    "gamma:shape=0.1",
    "hyperexp:scv=4",
    "hyperexp:probs=0.99/0.01,means=0.8/20.8",
    "lognormal:scv=1",
    "discrete:values=0/5,probs=0.8/0.2",
    "discrete:values=1/20,probs=0.95/0.05",
]
COUNTS = [2, 5, 20, 100]


def measure(quick: bool) -> pd.DataFrame:
    rows = []
    length: dict[str, Any] = {"jobs": 5e3} if quick else {"precision": 0.01, "max_jobs": 1e7}
    for law in LAWS[:2] if quick else LAWS:
        for n in COUNTS:
            for rho in [0.5, 0.8, 0.9, 0.99, 0.999]:
                model = gg.Model(service=law, n=n, rho=rho)
                original = gg.simulate(model, systems="original", seed=SEED, **length).original
                formula = gg.bounds(model).approximations["kingman_conjecture"]
                assert original and formula
                rows.append(
                    {"service": law, "n": n, "rho": rho, "kingman": formula}
                    | columns("original", original.best)
                )
    return pd.DataFrame(rows)


def draw(table: pd.DataFrame) -> Figure:
    figure, axes = plots.panels(table["service"].nunique(), height=1.45, sharex=True, sharey=True)
    for panel, (law, cells) in zip(axes, table.groupby("service", sort=False), strict=True):
        plots.load_axis(panel)
        panel.axhline(1, color="black", linewidth=0.8)
        for index, (n, rows) in enumerate(cells.groupby("n")):
            style = plots.series_style(index) | {"label": f"$n$ = {n}", "markersize": 3}
            plots.draw_estimates(panel, rows["rho"], rows, "original", 1 / rows["kingman"], **style)
        panel.set_title(law, size=8.5)
    figure.supxlabel(LOAD)
    figure.supylabel(f"{MEAN_QUEUE} / Kingman's formula")
    plots.legend(figure, 5)
    return figure


def caption(table: pd.DataFrame) -> str:
    reliable = table[table["original_reliable"]]
    below = (reliable["original_high"] < reliable["kingman"]).sum()
    above = (reliable["original_low"] > reliable["kingman"]).sum()
    top = table.loc[(table["original"] / table["kingman"]).idxmax()]
    return (
        f"Of {len(table)} models, the 95% interval lies below Kingman's formula in {below} and "
        f"above it in {above}; {len(table) - below - above} are undecided. The closest is "
        f"`{top['service']}` with n = {top['n']} at ρ = {top['rho']:g}: {top['original']:.2f} "
        f"({top['original_low']:.2f} to {top['original_high']:.2f}) against {top['kingman']:.2f}."
    )


EXPERIMENT = Experiment("kingman_conjecture", "The open conjecture", measure, draw, caption)

if __name__ == "__main__":
    EXPERIMENT.main()
