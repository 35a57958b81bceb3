"""The list of experiments, and the page that shows their results."""

import json
import textwrap
from collections import Counter
from importlib import import_module
from pathlib import Path

from experiments.harness import Experiment
from ggnsim.files import write_text

NUMERICAL_SECTION = """
    load_sweep server_sweep regimes tightness_map slack leading_constants arrivals sample_path
    tail_dominance covariance routing bad_servers lemma_9 theorem_2_search heavy_tails
    constant_service kingman_conjecture
"""
CALIBRATION = "interval_coverage false_alarms"
"""These test the tool and not the paper. They are slow, so `make calibration` runs them."""

INTRODUCTION = """\
# Results

Numerical experiments for Yige Hong, "An interpretable universal bound for multiserver queues via
a leave-one-out technique". `make results` generates this page and everything it shows, except the
last two experiments, which `make calibration` reruns.

Q counts waiting jobs. Bars are 95% intervals, often shorter than their markers. Crosses are exact
values, and open markers are estimates that are not reliable. The sharpened bound is ggnsim's own.
"""


def experiments(names: str) -> list[Experiment]:
    return [import_module(f"experiments.{name}").EXPERIMENT for name in names.split()]


def write_gallery(shown: list[Experiment], folder: Path) -> None:
    sections, total = [], Counter[str]()
    for experiment in shown:
        name, table = experiment.name, experiment.table(folder)
        verdicts = Counter(table.get("verdict", ()))
        total += verdicts
        caption = experiment.caption(table) + (
            f" Verdicts: {_counts(verdicts)}." if verdicts else ""
        )
        sections.append(
            f"## {experiment.title}\n\n![{experiment.title}]({name}.png)\n\n{_wrapped(caption)}\n\n"
            f"[PDF]({name}.pdf), [CSV]({name}.csv), `python -m experiments.{name}`\n"
        )
    stacks = json.loads((folder / "versions.json").read_text()).values()
    made_with = {", ".join(f"{k} {v}" for k, v in stack.items()): None for stack in stacks}
    summary = (
        f"Verdicts on the paper's steady-state bounds, over all experiments: {_counts(total)}. "
        f"Made with {'; and with '.join(made_with)} ([by experiment](versions.json))."
    )
    write_text(folder / "README.md", "\n".join([INTRODUCTION, _wrapped(summary) + "\n", *sections]))


def _counts(verdicts: Counter[str]) -> str:
    kinds = ("holds", "violated", "inconclusive", "not_applicable")
    return ", ".join(f"{verdicts[k]} `{k}`" for k in kinds if verdicts[k] or k == "violated")


def _wrapped(text: str) -> str:
    return textwrap.fill(text, 100, break_long_words=False, break_on_hyphens=False)
