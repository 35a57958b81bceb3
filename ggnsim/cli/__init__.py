"""The command line: parsing and printing only."""

import io
import sys

from ggnsim.cli.commands import app


def main() -> None:
    # Tables use the paper's symbols, which a legacy code page cannot all encode.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    app(prog_name="ggnsim")
