"""Writes citations, the list of references, and its BibTeX.

A whole document carries its list, so that it needs no run of BibTeX. A fragment cannot know its paper's bibliography,
so it names author and year through a macro that the paper may turn into \\cite.
"""

import re
from collections.abc import Iterable, Sequence

from ecoepi_cli.render.latex.text import escaped
from ecoepi_cli.render.sources import SOURCES, Source, author_year

FRAGMENT_MACRO = r"""% To cite from your own bibliography, add the entries at the end of this text to it,
% and put \newcommand{\ecocite}[2]{\cite{#1}} in your preamble.
\providecommand{\ecocite}[2]{(#2)}
"""


def citation(keys: Sequence[str], is_standalone: bool) -> str:
    """Returns the LaTeX that cites these sources, with the space before it."""
    listed = ",".join(keys)
    if is_standalone:
        return rf"~\cite{{{listed}}}"
    return rf" \ecocite{{{listed}}}{{{escaped(author_year(keys))}}}"


def cited_in(latex: str) -> list[str]:
    r"""Returns the keys that the text cites, in the order of their first use.

    >>> cited_in(r"by~\cite{lasalle1976,goh1977} and~\cite{goh1977}")
    ['lasalle1976', 'goh1977']
    """
    keys = []
    for listed in re.findall(r"\\(?:eco)?cite\{([a-z0-9,]+)\}", latex):
        keys += listed.split(",")
    return list(dict.fromkeys(keys))


def reference_list(keys: Sequence[str]) -> str:
    """Returns a thebibliography environment, or nothing if nothing is cited."""
    if not keys:
        return ""
    lines = [rf"\begin{{thebibliography}}{{{len(keys)}}}\small"]
    for key in keys:
        before, italics, after = map(escaped, SOURCES[key].reference_entry)
        lines.append(rf"\bibitem{{{key}}} {before}\emph{{{italics}}}{after}")
    lines.append(r"\end{thebibliography}")
    return "\n".join(lines) + "\n"


def bibtex(keys: Iterable[str]) -> str:
    """Returns the text of a .bib file with the sources that have these keys."""
    return "\n".join(_bibtex_entry(key, SOURCES[key]) for key in keys)


def _bibtex_entry(key: str, source: Source) -> str:
    fields = {name: escaped(str(value)) for name, value in source._asdict().items() if value}
    if source.doi:
        fields["doi"] = source.doi  # styles print it verbatim
    if source.journal:
        # Braces keep the capitals of names, which a style would lower in an article's title.
        fields["title"] = re.sub(r"(?<=[^.:] )[A-Z]\S*", r"{\g<0>}", fields["title"])
    kind = "article" if source.journal else "book"
    lines = ",\n".join(f"  {name} = {{{value}}}" for name, value in fields.items())
    return f"@{kind}{{{key},\n{lines}\n}}\n"
