"""Does the failure of Lemma 9 carry over to the steady state, and break Theorem 2?"""

import pandas as pd
from matplotlib.figure import Figure

import ggnsim as gg
from experiments.harness import (
    MEAN_QUEUE,
    Experiment,
    sweep,
)
from ggnsim import plots

RULES = ["random", "fastest", "slowest", "longest-idle"]


def measure(quick: bool) -> pd.DataFrame:
    def nearly(mean: float, spread: float, count: int) -> gg.Servers:
        return gg.Servers(gg.Uniform(low=mean * (1 - spread), high=mean * (1 + spread)), count)

    # Around the model that breaks Lemma 9: slow, nearly constant servers beside one fast one.
    services = {
        f"{slow} slow, one {ratio:g} times as fast, ±{spread:.0%}": [
            nearly(1, spread, slow),
            nearly(1 / ratio, spread, 1),
        ]
        for slow in ([2] if quick else [2, 10, 100])
        for ratio in ([30] if quick else [3, 30, 200])
        for spread in (0.02, 0.2)
    }
    return sweep(
        quick,
        arrival=["exp", "det"],
        service=services,
        routing=RULES,
        rho=[0.7, 0.93],
        precision=0.05,
        max_jobs=3e7,
    )


def draw(table: pd.DataFrame) -> Figure:
    figure, [left, right] = plots.panels(2, height=2.7)
    for panel, x, name in [
        (left, "refined", "refined bound"),
        (right, "modified", f"modified {MEAN_QUEUE}"),
    ]:
        panel.set(xscale="log", xlabel=name, ylabel=f"original {MEAN_QUEUE} / {name}")
        panel.axhline(1, color="black", linewidth=0.8)
        for index, rule in enumerate(RULES):
            rows = table[table["routing"] == rule]
            style = plots.series_style(index) | {
                "linestyle": "none",
                "markersize": 3,
                "label": rule,
            }
            plots.draw_estimates(panel, rows[x], rows, "original", 1 / rows[x], **style)
        panel.xaxis.set_major_formatter("{x:g}")
        panel.xaxis.set_minor_formatter(lambda x, _: f"{x:g}" if f"{x:e}"[0] in "25" else "")
    plots.legend(figure, 5)
    return figure


def caption(table: pd.DataFrame) -> str:
    share = table["original"] / table["refined"]
    top = table.loc[share.idxmax()]
    sure = table["original_reliable"] & table["modified_reliable"]
    reversed_order = (sure & (table["original_low"] > table["modified_high"])).sum()
    return (
        f"{len(table)} steady-state models with nearly constant service: four routings, rate "
        "ratios up to 200, Poisson and constant arrivals. Theorem 2 is violated in "
        f"{(table['verdict'] == 'violated').sum()}. The closest reaches {share.max():.0%} of the "
        f"bound ({top['service']}; `{top['arrival']}` arrivals, {top['routing']} routing, ρ = "
        f"{top['rho']:g}). The original's interval lies above the modified system's in "
        f"{reversed_order} of the {sure.sum()} models where both are reliable."
    )


EXPERIMENT = Experiment(
    "theorem_2_search", "Search for a counterexample to Theorem 2", measure, draw, caption
)

if __name__ == "__main__":
    EXPERIMENT.main()
