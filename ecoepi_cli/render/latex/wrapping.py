"""What goes round the body of a fragment or of a whole document."""

from ecoepi_cli.render.latex.layout import Page

_PACKAGES = "amsmath, amssymb, amsthm, booktabs"
_BREAKING = r"\allowdisplaybreaks\sloppy\binoppenalty=5000"
_WIDE_PAGE = r"""\setlength{\textwidth}{469pt}\setlength{\oddsidemargin}{0pt}\setlength{\columnsep}{11pt}
\setlength{\textheight}{690pt}\setlength{\topmargin}{-30pt}
"""


def wrapped(body: str, page: Page) -> str:
    has_figures = r"\includegraphics" in body
    packages = _PACKAGES + ", graphicx" * has_figures
    if page.is_standalone:
        options = "a4paper" + ",twocolumn" * page.is_column
        return (
            f"\\documentclass[{options}]{{article}}\n\\usepackage{{{packages}}}\n{_WIDE_PAGE}"
            f"\\newtheorem{{proposition}}{{Proposition}}\n{_BREAKING}\n"
            f"\\begin{{document}}\n\n{body}\n\\end{{document}}\n"
        )
    theorem = "\\ifcsname proposition\\endcsname\\else\\newtheorem{proposition}{Proposition}\\fi\n" * (
        "{proposition}" in body
    )
    comment = f"% Made by ecoepi. Needs \\usepackage{{{packages}}}\n"
    return f"{comment}{theorem}\\begingroup{_BREAKING}\n\n{body}\n\\endgroup\n"
