"""Text, numbers and tables in LaTeX, for any document that loads booktabs."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from ggnsim.inputs import printable
from ggnsim.labels import typeset
from ggnsim.report import rounded

LONGEST_TEXT = 200
"""The most characters of a label. TeX stops at a table that is several metres wide."""
PAGE_WIDTH, PAGE_ROWS = 85, 48
"""The digits and the rows that fit a page of the class `article`, in a table's small type."""
LOPSIDED = 1.2
"""An interval is given by its ends, and not with ±, if one arm is this many times the other."""

# All of these need no package, so that the table compiles in any document with booktabs.
_LATEX = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\`{}",
    "[": "{[}",  # else a row that starts with it is read as an argument of \\
    "*": "{*}",
    "…": r"\dots{}",
    "–": "{--}",
    "—": "{---}",
    "‘": "{`}",
    "’": "{'}",
    "“": "{``}",
    "”": "{''}",
    "ß": r"\ss{}",
    "æ": r"\ae{}",
    "Æ": r"\AE{}",
    "œ": r"\oe{}",
    "Œ": r"\OE{}",
    "ø": r"\o{}",
    "Ø": r"\O{}",
    "ł": r"\l{}",
    "Ł": r"\L{}",
    "ı": r"\i{}",
}
_MATHEMATICS = {
    "×": r"\times",
    "·": r"\cdot",
    "±": r"\pm",
    "−": "-",
    "→": r"\to",
    "∞": r"\infty",
    "≤": r"\le",
    "≥": r"\ge",
    "≠": r"\ne",
    "≈": r"\approx",
    "√": r"\surd",
    "°": r"^\circ",
    "²": "^2",
    "³": "^3",
    "µ": r"\mu",
    "λ": r"\lambda",
    "Λ": r"\Lambda",
    "ς": r"\varsigma",
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),  # TeX has no names for them
    **{
        letter: "\\" + unicodedata.name(letter).split()[-1].lower()
        for letter in "αβγδεζηθικμνξπρστυφχψω"
    },
    **{letter: "\\" + unicodedata.name(letter).split()[-1].title() for letter in "ΓΔΘΞΠΣΥΦΨΩ"},
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc", strict=True)
)  # fmt: skip
"""From Unicode's combining marks to TeX's commands."""


class LatexColumn(NamedTuple):
    """Every field but `side` is LaTeX. Neighbouring columns of one `group` share a heading."""

    heading: str
    cells: Sequence[str]
    group: str = ""
    side: str = "r"

    @property
    def width(self) -> float:
        """In digits, with the space between columns."""
        return 2 + max(map(_width, [self.heading, *self.cells]))


def latex_number(text: str) -> str:
    """A number as `report.number` writes it, in mathematics without the dollar signs."""
    return re.sub(r"e(-?\d+)", r" \\times 10^{\1}", text).replace("infinite", r"\infty")


def latex_estimate(mean: float, low: float, high: float, apart_from: float | None = None) -> str:
    """The mean and the interval's longer arm, or its ends, in mathematics without dollar signs."""
    shown = rounded(mean, low, high, apart_from)
    shorter, longer = sorted([mean - low, high - mean])
    if shown.low == shown.high:
        return latex_number(shown.value)
    # With its longer arm on both sides, the interval must not reach a value that it stays clear of.
    clear_of = [0] if apart_from is None else [0, apart_from]
    misleads = any(shorter <= abs(mean - x) < LOPSIDED * longer for x in clear_of)
    if longer > LOPSIDED * shorter or misleads:
        return r"{}\ [{}, {}]".format(*map(latex_number, shown))
    digits, _, exponent = shown.value.partition("e")
    arm = Decimal(rounded(longer, 0, high - low).value).scaleb(-int(exponent or 0))
    both = rf"{digits} \pm {arm:f}"
    return latex_number(f"({both})e{exponent}") if exponent else both


def latex_tables(
    keys: Sequence[LatexColumn],
    parts: Sequence[Sequence[LatexColumn]],
    sections: Sequence[str],
    notes: Sequence[str],
) -> str:
    """Each part's columns beside the `keys`, in as many tabulars as pages need, and the notes.

    `sections` has each row's title, which stands on a line above the rows that share it.
    """
    tabulars = [
        _tabular([*keys, *columns], sections, rows)
        for part in parts
        for columns in _side_by_side(part, PAGE_WIDTH - sum(key.width for key in keys))
        for rows in _pages(sections)
    ]
    return "\n".join(
        [
            r"% Needs \usepackage{booktabs}.",
            r"\begingroup\footnotesize\setlength{\tabcolsep}{4pt}\centering",
            *(tabular + r"\par\medskip" for tabular in tabulars),
            r"\parbox{\linewidth}{\raggedright",
            *notes,
            r"}\par\endgroup" + "\n",
        ]
    )


def _side_by_side(columns: Sequence[LatexColumn], room: float) -> Iterator[list[LatexColumn]]:
    """As many whole groups at a time as there is room for."""
    taken: list[LatexColumn] = []
    used = 0.0
    for heading, members in groupby(columns, lambda column: column.group):
        group = list(members)
        width = max(sum(column.width for column in group), _width(heading) + 2)
        if taken and used + width > room:
            yield taken
            taken, used = [], 0
        taken, used = taken + group, used + width
    if taken:
        yield taken


def _pages(sections: Sequence[str]) -> Iterator[range]:
    """Runs of rows of about equal length, each of which fits a page with its titles."""
    lines = len(sections) + 1.5 * sum(bool(title) for title, _ in groupby(sections))
    rows = math.ceil(len(sections) / math.ceil(lines / PAGE_ROWS))
    return (range(len(sections))[start : start + rows] for start in range(0, len(sections), rows))


def _tabular(columns: Sequence[LatexColumn], sections: Sequence[str], rows: range) -> str:
    groups, rules, first = [], [], 1
    for heading, members in groupby(columns, lambda column: column.group):
        count = len(list(members))
        groups.append(rf"\multicolumn{{{count}}}{{c}}{{{heading}}}")
        if heading:
            rules.append(rf"\cmidrule(lr){{{first}-{first + count - 1}}}")
        first += count
    lines = [rf"\begin{{tabular}}{{{''.join(column.side for column in columns)}}}", r"\toprule"]
    lines += [" & ".join(groups) + r" \\", " ".join(rules)]
    lines += [" & ".join(column.heading for column in columns) + r" \\", r"\midrule"]
    for title, section in groupby(rows, sections.__getitem__):
        if title:
            lines += [r"\addlinespace"] * (lines[-1] != r"\midrule")
            lines.append(rf"\multicolumn{{{len(columns)}}}{{l}}{{\itshape {title}}} \\")
        lines += (" & ".join(column.cells[row] for column in columns) + r" \\" for row in section)
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}"])


def _width(latex: str) -> int:
    """Roughly, in digits. A command counts as one symbol, unless it only chooses a font."""
    symbols = re.sub(r"\\[a-zA-Z]+", "x", re.sub(r"\\(mathrm|rlap)", "", latex))
    return len(re.sub(r"[$^_{}\\.]", "", symbols))


def latex_text(label: str) -> str:
    r"""A user's label. Only what stands between \( and \) is mathematics."""
    text = printable(unicodedata.normalize("NFC", label).replace("\n", " "))
    return typeset(text[:LONGEST_TEXT] + "…" * (len(text) > LONGEST_TEXT), _escaped)


def _escaped(text: str) -> str:
    pairs = zip(text, text[1:] + " ", strict=False)
    # Two hyphens would join into a dash.
    return "".join("-{}" if a == b == "-" else _latex_character(a) for a, b in pairs)


def _latex_character(character: str) -> str:
    """What pdflatex cannot set is shown by its code point, so that labels stay distinct."""
    if character in _MATHEMATICS:
        return f"${_MATHEMATICS[character]}$"
    if character in _LATEX or character.isascii():
        return _LATEX.get(character, character)
    parts = unicodedata.normalize("NFD", character)
    letter, mark = parts[0], parts[1:]
    if letter.isascii() and letter.isalpha() and mark in _ACCENTS:
        return f"\\{_ACCENTS[mark]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}]"
