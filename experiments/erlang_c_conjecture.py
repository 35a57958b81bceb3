"""In M/GI/n, does E[Q] lie between Rmin and Rmax times Erlang C's mean queue?"""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import ggnsim as gg
from experiments.harness import (
    LOAD,
    MEAN_QUEUE,
    SEED,
    Experiment,
    columns,
    erlang_c_queue,
    model_in,
    simulate,
)
from ggnsim import plots

MIXTURES = [
    "gamma:shape=0.1..20",
    "erlang:k=2..8",
    *(f"hyperexp:probs={1 - p}/{p},means=1/1.2..100" for p in (0.9, 0.5, 0.1, 0.01)),
    "hyperexp:probs=0.3/0.4/0.3,means=0.001..1/1/1..20",
]
BOUNDED_RESIDUAL = [
    "det",
    "uniform:low=0..0.9,high=1",
    "weibull:shape=1.05..5",
    *(f"discrete:values=0..1/1.1..50,probs={1 - p}/{p}" for p in (0.8, 0.3, 0.05)),
    "discrete:values=0..0.5/0.5..2/2..6,probs=0.4/0.45/0.15",
]
LONG_TAILS = ["weibull:shape=0.5..0.95", "lognormal:scv=0.2..3", "pareto:shape=5..20"]
SIZES: dict[str, Any] = {"n": "2..300", "rho": "0.02..0.99"}
BUDGET, AGAIN = 600, "run again"


def upper(model: gg.Model) -> float:
    return model.service.r_max * erlang_c_queue(model.n, model.rho)


def lower(model: gg.Model) -> float:
    return model.service.r_min * erlang_c_queue(model.n, model.rho)


SIDES = {
    "upper": (gg.Claim("Rmax times Erlang C", upper), MIXTURES + BOUNDED_RESIDUAL),
    "lower": (gg.Claim("Rmin times Erlang C", lower, "lower"), MIXTURES + LONG_TAILS),
}


def measure(quick: bool) -> pd.DataFrame:
    budget, longest = (3, 1e4) if quick else (BUDGET, 3e7)
    rows = []
    for side, (claim, laws) in SIDES.items():
        found = gg.search(claim, service=laws, **SIZES, budget=budget, max_jobs=longest, seed=SEED)
        for _, model in found.to_frame().dropna(subset="ratio").iterrows():
            row = {"side": side, "outcome": found.verdict, **model[["service", "n", "rho", "look"]]}
            ratio = gg.Estimate(model["ratio"], np.nan, np.nan, False, "")
            if model["ratio"] > 1:
                row["look"], ratio = AGAIN, ratio_in_a_long_run(model, side, quick)
            rows.append(row | columns("ratio", ratio))
    return pd.DataFrame(rows).round(5)


def ratio_in_a_long_run(row: pd.Series, side: str, quick: bool) -> gg.Estimate:
    """The run has a seed of its own, so it does not share the luck of the short one."""
    model = model_in(row)
    found = simulate(model, quick, precision=0.01, max_jobs=3e7, systems="original").original
    assert found is not None
    queue = np.array([found.best.mean, found.best.low, found.best.high])
    with np.errstate(divide="ignore"):
        mean, *ends = queue / row["claimed"] if side == "upper" else row["claimed"] / queue
    return gg.Estimate(mean, min(ends), max(ends), found.best.reliable, found.best.method)


def draw(table: pd.DataFrame) -> Figure:
    figure, axes = plots.panels(2, height=2.8, sharey=True)
    titles = [rf"{MEAN_QUEUE} / ($R^{{\max}} Q_C$)", rf"$R^{{\min}} Q_C$ / {MEAN_QUEUE}"]
    for panel, side, title in zip(axes, SIDES, titles, strict=True):
        rows = table[(table["side"] == side) & np.isfinite(table["ratio"])]
        exact, again = rows["look"] == "exact", rows["look"] == AGAIN
        panel.axhline(1, color="black", linewidth=0.8)
        kinds = [(~exact & ~again, "short run", "0.6"), (exact, "exact value", "C0")]
        for part, label, colour in kinds:
            panel.plot("rho", "ratio", ".", data=rows[part], color=colour, ms=2.5, label=label)
        label = "long run of a model that came out above 1"
        style: dict[str, Any] = {"linestyle": "none", "label": label, "markersize": 3}
        style = plots.series_style(1) | style
        plots.draw_estimates(panel, rows[again]["rho"], rows[again], "ratio", **style)
        panel.set(title=f"{side} side: {title}", xlabel=LOAD, ylim=(0, 1.15))
    axes[0].set_ylabel("ratio (above 1 would break it)")
    plots.legend(figure)
    return figure


def caption(table: pd.DataFrame) -> str:
    exact, again = (table[table["look"] == look] for look in ("exact", AGAIN))
    broken = table.groupby("side")["outcome"].first().eq("violated").sum()
    above = (again["ratio_reliable"] & (again["ratio_low"] > 1)).sum()
    blind = int(np.isinf(again["ratio"]).sum())
    unjudged = f" In {blind} of them no waiting was seen." if blind else ""
    return (
        "Two searches against the conjecture that, in M/GI/n, E[Q] lies between Rmin and Rmax "
        f"times the mean queue of M/M/n. They tried {len(table):,} models, and "
        f"{('neither', 'one', 'each')[broken]} found a counterexample. The highest ratio among the "
        f"{len(exact):,} exact values is {exact['ratio'].max():.4f}. The {len(again)} models that "
        f"a short run put above 1 were run again, and {above or 'none'} then had a 95% interval "
        f"wholly above 1.{unjudged} Both sides are equalities "
        "for exponential service, so the searches are drawn toward it."
    )


EXPERIMENT = Experiment(
    "erlang_c_conjecture", "A conjecture for the open question", measure, draw, caption
)

if __name__ == "__main__":
    EXPERIMENT.main()
