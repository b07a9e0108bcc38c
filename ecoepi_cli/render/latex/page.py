"""The page that LaTeX must fit, and what goes round the body of a fragment or of a whole document."""

from typing import NamedTuple

from ecoepi_cli.render.latex.bibliography import FRAGMENT_MACRO, bibtex, cited_in, reference_list
from ecoepi_cli.render.text.catalogue import ENGLISH, current_language, template, translated, words

# Widths are in points.
FULL_WIDTH = 469.0  # of the text in a whole document, and of two columns together
_COLUMN_WIDTH = 229  # of one of two columns
_ARTICLE_WIDTH = 345  # of the standard article class, which is narrower than most journals

_PACKAGES = "amsmath, amssymb, amsthm, booktabs"
_BREAKING = r"\allowdisplaybreaks\sloppy\binoppenalty=5000"
_PAGE_SIZE = r"""\setlength{\textwidth}{469pt}\setlength{\oddsidemargin}{0pt}\setlength{\columnsep}{11pt}
\setlength{\textheight}{690pt}\setlength{\topmargin}{-30pt}"""
_NEW_COUNTER = r"\newcounter{ecoappendix}"
_NO_HYPHENS = r"\hyphenpenalty=10000"  # without a further package, TeX would divide every language's words as English

# The words that LaTeX writes by itself, by the commands that hold them.
_LATEX_WORDS = {
    "proofname": template("Proof"),
    "tablename": template("Table"),
    "figurename": template("Figure"),
    "refname": template("References"),
}


class Page(NamedTuple):
    """The kind of page on which the LaTeX will be set."""

    is_column: bool = False  # the page has two columns
    is_standalone: bool = False  # we write a whole document, and not a fragment for the user's paper

    @property
    def line_width(self) -> float:
        """The width of a line, in points."""
        if self.is_column:
            return _COLUMN_WIDTH
        if self.is_standalone:
            return FULL_WIDTH
        return _ARTICLE_WIDTH


def with_preamble(body: str, page: Page) -> str:
    """Returns a whole document round the body, or a fragment with the definitions that it needs."""
    if page.is_standalone:
        return _whole_document(body, page.is_column)
    return _fragment(body)


def _whole_document(body: str, has_two_columns: bool) -> str:
    options = "a4paper,twocolumn" if has_two_columns else "a4paper"
    preamble = [
        rf"\documentclass[{options}]{{article}}",
        rf"\usepackage{{{_packages(body)}}}",
        _PAGE_SIZE,
        _new_theorem(),
        _BREAKING,
    ]
    if current_language() != ENGLISH:
        preamble += [_translated_names(), _NO_HYPHENS]
    if _has_appendices(body):
        preamble.append(_NEW_COUNTER)
    references = reference_list(cited_in(body))
    if references and _has_figures(body):
        references = "\\clearpage\n" + references  # no figure may float among the references
    return "\n".join(preamble) + f"\n\\begin{{document}}\n\n{body}\n{references}\\end{{document}}\n"


def _fragment(body: str) -> str:
    """Returns the body in a group that keeps our settings to itself, followed by its BibTeX as comments."""
    cited = cited_in(body)
    latex = f"% Made by ecoepi. Needs \\usepackage{{{_packages(body)}}}\n"
    if cited:
        latex += FRAGMENT_MACRO
    if "{proposition}" in body:
        latex += f"\\ifcsname proposition\\endcsname\\else{_new_theorem()}\\fi\n"
    if _has_appendices(body):
        latex += f"\\ifcsname theecoappendix\\endcsname\\else{_NEW_COUNTER}\\fi\n"
    latex += f"\\begingroup{_BREAKING}{_translated_names()}\n\n{body}\n\\endgroup\n"
    for line in bibtex(cited).splitlines():
        if line:
            latex += f"% {line}\n"
    return latex


def _new_theorem() -> str:
    name = words("Proposition")
    return rf"\newtheorem{{proposition}}{{{name}}}"


def _translated_names() -> str:
    """Returns the definitions that put LaTeX's own words into the language in use. English needs none."""
    if current_language() == ENGLISH:
        return ""
    return "".join(rf"\def\{command}{{{translated(word)}}}" for command, word in _LATEX_WORDS.items())


def _packages(body: str) -> str:
    if _has_figures(body):
        return _PACKAGES + ", graphicx"
    return _PACKAGES


def _has_appendices(body: str) -> bool:
    return r"\refstepcounter{ecoappendix}" in body


def _has_figures(body: str) -> bool:
    return r"\includegraphics" in body
