"""Can a search break Kingman's formula for M/GI/n, or Theorem 2 under a fixed routing rule?"""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import ggnsim as gg
from experiments.harness import (
    MEAN_QUEUE,
    SEED,
    SERVERS,
    Experiment,
    columns,
    listed,
    model_in,
    simulate,
)
from ggnsim import plots

ANY_SERVICE: dict[str, Any] = {
    "service": [
        "det",
        "erlang:k=2..12",
        "gamma:shape=0.05..50",
        "uniform:low=0..0.99,high=1",
        "weibull:shape=0.5..5",
        "lognormal:scv=0.05..3",
        "hyperexp:scv=1.1..100",
        *(f"hyperexp:probs={1 - p}/{p},means=1/2..300" for p in (0.3, 0.03, 0.003)),
        *(f"discrete:values=0..1/1.1..50,probs={1 - p}/{p}" for p in (0.8, 0.2, 0.02)),
    ],
    "n": "2..300",
    "rho": "0.1..0.995",
}
TWO_GROUPS: dict[str, Any] = {
    "arrival": ["exp", "det", "hyperexp:scv=1.5..10"],
    "service": [
        ["gamma:shape=0.3..3000,count=1..3000", "gamma:shape=0.3..3000,mean=1.2..100,count=1..3000"]
    ],
    "rho": "0.3..0.97",
}
QUESTIONS = {
    "Kingman's formula, M/GI/$n$": ("kingman_conjecture", ANY_SERVICE),
    "Theorem 2, random routing": ("refined", TWO_GROUPS | {"routing": "random"}),
    "Theorem 2, fastest first": ("refined", TWO_GROUPS | {"routing": "fastest"}),
}
BUDGET = 1500
RERUN_JOBS = 5e7


def measure(quick: bool) -> pd.DataFrame:
    tables = []
    for question, (claim, space) in QUESTIONS.items():
        budget, longest = (3, 1e4) if quick else (BUDGET, 1e8)
        found = gg.search(claim, space, budget=budget, max_jobs=longest, seed=SEED)
        closest, models = found.closest, found.to_frame()
        assert closest is not None
        rows = [
            {"kind": "closest", "n": closest.model.n, "rho": closest.model.rho}
            | {"claimed": closest.claimed}
            | columns("queue", closest.queue)
            | {"outcome": found.verdict, "command": closest.command, "first_ratio": None}
        ]
        above = models[models["ratio"] > 1]
        rows += [run_again(model, quick) for _, model in above.iterrows()]
        rest = models.drop(above.index)
        rest = rest.assign(kind=np.where(rest["look"] == "exact", "exact", "simulated"))
        table = pd.concat([pd.DataFrame(rows), rest[["kind", "n", "rho", "ratio"]].round(4)])
        tables.append(table.assign(question=question))
    return pd.concat(tables)


def run_again(row: pd.Series, quick: bool) -> dict[str, Any]:
    """A long run, on a seed of its own, of a model that a short run put above its bound."""
    original = simulate(model_in(row), quick, jobs=RERUN_JOBS, systems="original").original
    assert original is not None
    known = {name: row[name] for name in ("n", "rho", "claimed")}
    return (
        known | {"kind": "run again", "first_ratio": row["ratio"]} | columns("queue", original.best)
    )


def draw(table: pd.DataFrame) -> Figure:
    figure, axes = plots.panels(len(QUESTIONS), height=2.8, sharey=True)
    for panel, (question, rows) in zip(axes, table.groupby("question", sort=False), strict=True):
        panel.set(xscale="log", title=question)
        panel.axhline(1, color="black", linewidth=0.8)
        for kind, label, colour in [
            ("simulated", "short run", "0.7"),
            ("exact", "exact value", "C0"),
        ]:
            points = rows[rows["kind"] == kind]
            panel.plot(points["n"], points["ratio"], ".", color=colour, ms=2.5, label=label)
        again = rows[rows["kind"] == "run again"]
        for row in again.itertuples():
            start, end = (row.n, row.first_ratio), (row.n, row.queue / row.claimed)
            arrow = {"arrowstyle": "->", "color": "C1", "linewidth": 0.6, "shrinkB": 3}
            panel.annotate("", end, start, arrowprops=arrow)
        panel.plot(again["n"], again["first_ratio"], ".", color="0.7", ms=4)
        for index, kind, label in [
            (1, "run again", "long run of a model that came out above 1"),
            (2, "closest", "closest model"),
        ]:
            points = rows[rows["kind"] == kind]
            style = plots.series_style(index) | {"linestyle": "none", "label": label}
            plots.draw_estimates(
                panel, points["n"], points, "queue", 1 / points["claimed"], **style
            )
        plots.plain_log_ticks(panel.xaxis)
    figure.supxlabel(SERVERS)
    figure.supylabel(f"{MEAN_QUEUE} / claimed bound")
    plots.legend(figure)
    return figure


def caption(table: pd.DataFrame) -> str:
    closest, again = (table[table["kind"] == kind] for kind in ("closest", "run again"))
    ratios = listed(f"{ratio:.3f}" for ratio in closest["queue"] / closest["claimed"])
    noise = (
        f" Noise put {len(again)} of the short runs above 1. Each of those models was run again "
        f"for {RERUN_JOBS / 1e6:g} million jobs (arrows), and none then exceeded "
        f"{(again['queue'] / again['claimed']).max():.2f}."
    )
    return (
        f"Three searches for a counterexample, over {len(table) - len(closest):,} models in all. "
        f"{(closest['outcome'] == 'violated').sum() or 'None'} of them found one: the closest "
        f"models reach {ratios} of their bounds.{noise if len(again) else ''} Finding none is no "
        "proof. The script lists the spaces, and the CSV has a command for each closest model."
    )


EXPERIMENT = Experiment("open_questions", "Searches on open questions", measure, draw, caption)

if __name__ == "__main__":
    EXPERIMENT.main()
