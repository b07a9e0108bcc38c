"""What goes round the body of a fragment or of a whole document."""

from ecoepi_cli.render.latex.layout import Page

_PACKAGES = "amsmath, amssymb, amsthm, booktabs"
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
            "\\newtheorem{proposition}{Proposition}\n\\allowdisplaybreaks\n\\sloppy\\binoppenalty=5000\n"
            f"\\begin{{document}}\n\n{body}\n\\end{{document}}\n"
        )
    theorem = "\\ifcsname proposition\\endcsname\\else\\newtheorem{proposition}{Proposition}\\fi\n" * (
        "{proposition}" in body
    )
    return f"% Made by ecoepi. Needs \\usepackage{{{packages}}}\n{theorem}\\begingroup\\allowdisplaybreaks\\sloppy\\binoppenalty=5000\n\n{body}\n\\endgroup\n"
