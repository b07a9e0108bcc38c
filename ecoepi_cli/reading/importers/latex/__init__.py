r"""Reads a paper's equations in LaTeX: the first system of ODEs, and the definitions and values beside it.

The files, in the order in which a document passes through them:

- `macros` drops the comments and writes out the document's own macros.
- `equations` finds every equation and splits it into its sides. For each display it has `layout` remove what only
  affects the look, `tokens` cut the rest into commands and characters, and `fragments` cut those at each line break,
  comma or remark.
- `system` picks out the first run of equations that have a derivative on the left.
- `rates` parses their right-hand sides, and the definitions that those use. `definitions` says which equations may
  be definitions, and `translator` turns each formula into the syntax of a model.
- `doubts` notes where the paper may have meant something else.
- `values` finds the values and descriptions that the paper states.
"""

import re

from ecoepi_cli.errors import Place
from ecoepi_cli.reading.importers.draft import Draft
from ecoepi_cli.reading.importers.latex.doubts import note_doubts
from ecoepi_cli.reading.importers.latex.equations import find_equations
from ecoepi_cli.reading.importers.latex.macros import prepare_document
from ecoepi_cli.reading.importers.latex.rates import RateReader
from ecoepi_cli.reading.importers.latex.system import first_system
from ecoepi_cli.reading.importers.latex.values import plain_words, read_values

_TITLE = re.compile(r"\\title\s*(?:\[[^\]]*\])?\{((?:[^{}]|\{[^{}]*\})*)\}")


def read_latex(text: str, source: str, line: int = 1) -> Draft:
    r"""The first system of ODEs in the text, from this line on. `source` names the file in errors.

    Raises InputError if there is no system, or if it is not one of ordinary differential equations.

    >>> from ecoepi_cli.formula.syntax import to_text
    >>> draft = read_latex(r"\[ \dot x = rx(1 - \frac{x}{K}) \] We take $r = 2$.", "logistic.tex")
    >>> to_text(draft.rates["x"]), draft.parameters
    ('r*x*(1 - x/K)', {'r': Fraction(2, 1), 'K': None})
    """
    text = prepare_document(text, source)
    draft = Draft(Place(source))
    title = _TITLE.search(text)
    if title:
        draft.title = plain_words(title[1])

    equations = find_equations(text, source)
    from_line_on = [equation for equation in equations if (equation.place.line or 1) >= line]
    system = first_system(from_line_on, draft)

    reader = RateReader(draft, system, equations)
    reader.read()
    note_doubts(reader)
    read_values(draft, reader.translator, text, reader.other_equations)
    return draft
