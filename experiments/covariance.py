"""Does Γ_s,j fall like 1/n, as the leave-one-out argument says?"""

import pandas as pd
from matplotlib.figure import Figure

import ggnsim as gg
from experiments.harness import (
    SEED,
    SERVERS,
    Experiment,
    finding_columns,
)
from ggnsim import plots

RHO = 0.8
SERVICES = {
    "gamma, shape 0.5": gg.Gamma(shape=0.5),
    "uniform on [0.5, 1.5]": gg.Uniform(low=0.5, high=1.5),
}


def measure(quick: bool) -> pd.DataFrame:
    rows = []
    for name, law in SERVICES.items():
        for n in [1, 10] if quick else [1, 2, 3, 5, 10, 20, 50, 100, 300]:
            model = gg.Model(service=law, n=n, rho=RHO)
            checks = gg.check(
                model, only="gamma_s", jobs=5e3 if quick else 4e6 + 1e5 * n, seed=SEED
            )
            excess = law.r_max - (law.scv + 1) / 2
            row = {
                "service": name,
                "n": n,
                "naive": (1 - RHO) * excess,
                "leave_one_out": excess / n,
            }
            rows.append(
                row | finding_columns("gamma", checks, "gamma_s") | {"verdict": checks.verdict}
            )
    return pd.DataFrame(rows)


def draw(table: pd.DataFrame) -> Figure:
    figure, axes = plots.panels(2, height=2.5, sharey=True)
    for panel, (name, rows) in zip(axes, table.groupby("service", sort=False), strict=True):
        panel.set_xscale("log")
        panel.set_yscale("symlog", linthresh=1e-3)
        panel.plot(rows["n"], rows["naive"], "k:", label="naive bound")
        panel.plot(rows["n"], rows["leave_one_out"], "k-", label="leave-one-out bound")
        plots.draw_estimates(panel, rows["n"], rows, "gamma", label="measured")
        panel.axhline(0, color="0.6", linewidth=0.6)
        plots.plain_log_ticks(panel.xaxis)
        panel.set(title=name, xlabel=SERVERS)
    axes[0].set_ylabel(r"$\Gamma_{s,j}$ (linear within $\pm 10^{-3}$)")
    plots.legend(figure)
    return figure


def caption(table: pd.DataFrame) -> str:
    most = table[table["n"] == table["n"].max()]
    sums = " and ".join(f"{value:+.2f}" for value in most["n"] * most["gamma"])
    return (
        f"Poisson arrivals, ρ = {RHO}. The naive bound (1 − ρ)(Rmax − m2/2) does not fall with n; "
        f"the leave-one-out bound (Rmax − m2/2)/n does. At n = {most['n'].max()} the measured sum "
        f"over all servers is {sums}, where the naive bound allows "
        f"{(most['n'] * most['naive']).min():.0f} and the leave-one-out bound "
        f"{(most['n'] * most['leave_one_out']).min():.2f} or more."
    )


EXPERIMENT = Experiment("covariance", "The covariance term against n", measure, draw, caption)

if __name__ == "__main__":
    EXPERIMENT.main()
