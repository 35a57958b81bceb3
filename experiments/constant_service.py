"""Why does Theorem 1 exclude lattice service? Constant service from a fresh start."""

import pandas as pd
from matplotlib.figure import Figure

import ggnsim as gg
from experiments.harness import (
    MEAN_QUEUE,
    SEED,
    SERVERS,
    Experiment,
    sample_columns,
    time_weights,
)
from ggnsim import plots

RHO, UNTIL = 0.8, 60
SERIES = {
    "original": "original",
    "fresh": "modified, fresh start",
    "stationary": "modified, stationary start",
}


def measure(quick: bool) -> pd.DataFrame:
    rows = []
    for n in [4, 8] if quick else [4, 8, 16, 32, 64, 128, 256]:
        model = gg.Model(service="det", n=n, rho=RHO)
        until = UNTIL * (1 if quick else max(64 // n, 1))
        means: dict[str, list[float]] = {name: [] for name in SERIES}
        for seed in range(SEED, SEED + (3 if quick else 12)):
            for start in ("fresh", "stationary"):
                path = gg.trace(model, until=until, start=start, seed=seed).to_frame()
                weights = time_weights(path, until // 4, until)
                means[start].append(weights @ path["q_modified"])
            means["original"].append(weights @ path["q_original"])
        # What Theorem 1 would say if it applied: Rmax = m2 = 1, and Poisson arrivals.
        row = {"n": n, "formula": (1 / (1 - RHO) + min(n, 1 / (1 - RHO))) / 2}
        for name, values in means.items():
            row |= sample_columns(name, values)
        rows.append(row)
    return pd.DataFrame(rows)


def draw(table: pd.DataFrame) -> Figure:
    figure, [axes] = plots.panels(1, height=2.6)
    axes.set(xscale="log", xlabel=SERVERS, ylabel=MEAN_QUEUE)
    axes.set_yscale("symlog", linthresh=1)
    axes.plot(table["n"], table["formula"], "k-", label="formula of Theorem 1")
    for index, (name, label) in enumerate(SERIES.items()):
        plots.draw_estimates(
            axes, table["n"], table, name, label=label, **plots.series_style(index)
        )
    axes.set_xticks(table["n"], table["n"])
    axes.set_yticks([0, 1, 10, 100], ["0", "1", "10", "100"])
    axes.minorticks_off()
    plots.legend(figure)
    return figure


def caption(table: pd.DataFrame) -> str:
    last = table.iloc[-1]
    return (
        f"M/D/n at ρ = {RHO}; the axis is linear below 1. From a fresh start the modified servers "
        f"complete in step for ever, and its queue grows like nρ/2: {last['fresh']:.1f} at n = "
        f"{last['n']}, where the theorem's formula gives {last['formula']:g}. With random phases "
        f"it is {last['stationary']:.1f}, and the original queue is {last['original']:.3f}. "
        "Assumptions 2 and 3 both exclude this model."
    )


EXPERIMENT = Experiment(
    "constant_service", "Outside the assumptions: constant service", measure, draw, caption
)

if __name__ == "__main__":
    EXPERIMENT.main()
