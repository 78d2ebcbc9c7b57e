"""Writing a study's or a tuning's report as HTML, Markdown and LaTeX."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from evo_sched.io.writing import write_text
from evo_sched.reports.html import Section, render
from evo_sched.reports.wording import printable

_LATEX = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # At the start of a row, these would be read as options of the line break before.
    "[": "{[}",
    "*": "{*}",
}


class Report(NamedTuple):
    title: str
    figures: list[tuple[str, str]]
    sections: list[Section]

    def save(self, stem: Path) -> Path:
        """Returns the path of the page."""
        tables = [section for section in self.sections if section.rows]
        write_text(stem.with_suffix(".md"), f"# {_markdown(self.title)}\n\n" + "\n".join(map(as_markdown, tables)))
        write_text(stem.with_suffix(".tex"), "% Needs \\usepackage{booktabs}.\n" + "\n".join(map(_as_latex, tables)))
        write_text(stem.with_suffix(".html"), render(*self))
        return stem.with_suffix(".html")


def as_markdown(section: Section) -> str:
    def row(cells: Iterable[str]) -> str:
        return f"| {' | '.join(cells)} |\n"

    head = row(map(_markdown, section.heads)) + row(["---", *["---:"] * (len(section.heads) - 1)])
    body = "".join(row(map(_markdown, cells)) for cells in section.rows)
    return "\n\n".join(filter(None, [f"## {_markdown(section.title)}", _markdown(section.text), head + body]))


def _as_latex(section: Section) -> str:
    head, *body = (" & ".join(map(_latex, cells)) + r" \\" for cells in (section.heads, *section.rows))
    caption = _latex(f"{section.title}. {section.text}")
    opening = [r"\begin{table}", r"\centering", rf"\caption{{{caption}}}"]
    columns = rf"\begin{{tabular}}{{l{'r' * (len(section.heads) - 1)}}}"
    closing = [r"\bottomrule", r"\end{tabular}", r"\end{table}", ""]
    return "\n".join([*opening, columns, r"\toprule", head, r"\midrule", *body, *closing])


def _markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&~$]", r"\\\g<0>", _one_line(text))


def _latex(text: str) -> str:
    return _one_line(text).translate(str.maketrans(_LATEX))


def _one_line(text: str) -> str:
    return " ".join(printable(text).split())
