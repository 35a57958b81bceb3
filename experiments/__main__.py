"""Run every experiment of the numerical section, draw all figures, and write the gallery."""

import time

from experiments.gallery import CALIBRATION, NUMERICAL_SECTION, experiments, write_gallery
from experiments.harness import command_line

options = command_line(__doc__)
shown = experiments(NUMERICAL_SECTION)
for experiment in shown:
    began = time.monotonic()
    print(f"{experiment.title}: ", end="", flush=True)
    if not options.redraw:
        experiment.run(options.out, options.quick)
    experiment.redraw(options.out)
    print(f"{time.monotonic() - began:.0f} s")
for experiment in experiments(CALIBRATION):
    if (options.out / f"{experiment.name}.csv").exists():
        experiment.redraw(options.out)
        shown.append(experiment)
write_gallery(shown, options.out)
print(f"See {options.out / 'README.md'}")
