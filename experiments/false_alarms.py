"""How often does check call a correct model violated?"""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import ggnsim as gg
from experiments.harness import (
    SEED,
    Experiment,
)
from ggnsim import plots

MODELS = {
    "M/M/5, 0.7": gg.Model(n=5, rho=0.7),
    "M/M/10, 0.9": gg.Model(n=10, rho=0.9),
    "M/Gamma(0.5)/20, 0.8": gg.Model(service="gamma:shape=0.5", n=20, rho=0.8),
    "D/U/10, 0.8": gg.Model("det", "uniform:low=0.5,high=1.5", n=10, rho=0.8),
    "H2(3)/H2(4)/4, 0.6": gg.Model("hyperexp:scv=3", "hyperexp:scv=4", n=4, rho=0.6),
    "unequal, 0.6": gg.Model(service=["exp:mean=0.25", "erlang:k=2,mean=2,count=3"], rho=0.6),
}


def verdict(model: gg.Model, quick: bool, seed: int) -> str:
    length: dict[str, Any] = {"jobs": 5e4, "replications": 30} if quick else {}
    return gg.check(model, seed=seed, workers=1, **length).verdict


def measure(quick: bool) -> pd.DataFrame:
    rows, seeds = [], range(SEED, SEED + (2 if quick else 100))
    with ProcessPoolExecutor() as pool:
        for name, model in list(MODELS.items())[: 1 if quick else None]:
            found = list((map if quick else pool.map)(partial(verdict, model, quick), seeds))
            counts = {kind: found.count(kind) for kind in ("holds", "inconclusive", "violated")}
            rows.append({"model": name, "seeds": len(seeds)} | counts)
    return pd.DataFrame(rows)


def draw(table: pd.DataFrame) -> Figure:
    figure, [axes] = plots.panels(1, height=1.7)
    left = np.zeros(len(table))
    for kind, colour, hatch in [
        ("violated", "C1", ""),
        ("inconclusive", "C4", "////"),
        ("holds", "0.85", ""),
    ]:
        names = table["model"].str.replace(", ", r", $\rho$ = ")
        bars = axes.barh(names, table[kind], 0.7, left, color=colour, hatch=hatch, label=kind)
        axes.bar_label(bars, [str(count or "") for count in table[kind]], label_type="center")
        left = left + table[kind]
    axes.invert_yaxis()
    axes.set_xlabel("seeds, by the worst verdict of the run")
    plots.legend(figure)
    return figure


def caption(table: pd.DataFrame) -> str:
    return (
        f"`ggnsim check` with its defaults on {len(table)} correct models, {table['seeds'].max()} "
        f"seeds each. {table['violated'].sum()} of the {table['seeds'].sum()} runs gave any "
        f"`violated` (at most {table['violated'].max()} on one model), and "
        f"{table['inconclusive'].sum()} left a claim `inconclusive`."
    )


EXPERIMENT = Experiment("false_alarms", "False alarms of check", measure, draw, caption)

if __name__ == "__main__":
    EXPERIMENT.main()
