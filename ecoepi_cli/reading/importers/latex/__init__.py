r"""Reads a paper's equations in LaTeX: one system of ODEs, and the definitions and values beside it.

The files, in the order in which a document passes through them:

- `macros` drops the comments and writes out the document's own macros. `spans` tells mathematics from prose.
- `equations` finds every equation and splits it into its sides. For each display it has `layout` and `braces` remove
  what only affects the look, `tokens` cut the rest into commands and characters, and `fragments` cut those at each
  line break, comma or remark.
- `derivatives` recognises the differential equations, `system` groups them, and this file chooses one system.
- `rates` parses its right-hand sides, and the definitions that those use. `definitions` says which equations may
  be definitions, and `translator` turns each formula into the syntax of a model.
- `doubts` notes where the paper may have meant something else.
- `values` chooses among the values that `tables` and `statements` find.
- `prose` warns of the parameters left without a value that the paper's words show to vary.
- `accounting` names every derivative that was not read.
"""

import re
from collections.abc import Sequence

from ecoepi_cli.errors import InputError, Place
from ecoepi_cli.reading.importers import notes
from ecoepi_cli.reading.importers.draft import Draft
from ecoepi_cli.reading.importers.latex.accounting import account_for_derivatives, system_label
from ecoepi_cli.reading.importers.latex.derivatives import derivative_lines
from ecoepi_cli.reading.importers.latex.doubts import note_doubts
from ecoepi_cli.reading.importers.latex.equations import LatexEquation, find_equations
from ecoepi_cli.reading.importers.latex.macros import prepare_document
from ecoepi_cli.reading.importers.latex.prose import note_varying_parameters
from ecoepi_cli.reading.importers.latex.rates import RateReader
from ecoepi_cli.reading.importers.latex.system import System, find_systems, first_line
from ecoepi_cli.reading.importers.latex.tables import plain_words
from ecoepi_cli.reading.importers.latex.values import read_values

_TITLE = re.compile(r"\\title\s*(?:\[[^\]]*\])?\{((?:[^{}]|\{[^{}]*\})*)\}")
_MOST_TRIED = 30  # systems; each attempt goes through the whole paper
_MOST_NAMED = 10  # systems or lines in an error message


def read_latex(text: str, source: str, line: int | None = None) -> Draft:
    r"""The largest system of ODEs in the text, or else the first from a given line on.

    `source` names the file in errors. Raises InputError if there is no system, or if it cannot be read.

    >>> from ecoepi_cli.formula.syntax import to_text
    >>> draft = read_latex(r"\[ \dot x = rx(1 - \frac{x}{K}) \] We take $r = 2$.", "logistic.tex")
    >>> to_text(draft.rates["x"]), draft.parameters
    ('r*x*(1 - x/K)', {'r': Fraction(2, 1), 'K': None})
    """
    text = prepare_document(text, source)
    equations = find_equations(text, source)
    systems = find_systems(equations)
    candidates = _candidates(systems, line)
    if not candidates:
        raise _no_system(text, systems, Place(source))

    reader = _read_first_readable(candidates, systems, equations, Place(source))
    draft = reader.draft
    title = _TITLE.search(text)
    if title:
        draft.title = plain_words(title[1])
    note_doubts(reader)
    read_values(reader, text)
    note_varying_parameters(draft, text)
    account_for_derivatives(draft, text, systems, reader.system, _reason(reader.system, candidates, line))
    return draft


def _candidates(systems: Sequence[System], line: int | None) -> list[System]:
    """The systems to try, in order.

    A paper's own model is mostly its largest: textbook models lead up to it, and subsystems follow it. So a smaller
    system after it is no substitute, if it cannot be read.
    """
    if line is not None:
        return [system for system in systems if first_line(system) >= line][:1]
    if not systems:
        return []
    by_size = sorted(systems, key=len, reverse=True)
    largest = by_size[0]
    candidates = [
        system for system in by_size if len(system) == len(largest) or first_line(system) < first_line(largest)
    ]
    return candidates[:_MOST_TRIED]


def _read_first_readable(
    candidates: Sequence[System], systems: Sequence[System], equations: Sequence[LatexEquation], place: Place
) -> RateReader:
    """If no candidate can be read, raises the error of the first."""
    errors: list[InputError] = []
    for system in candidates:
        reader = RateReader(Draft(place), system, systems, equations)
        try:
            reader.read()
        except InputError as error:
            errors.append(error)
            continue
        for failed, failure in zip(candidates, errors):
            reader.draft.omissions.append(notes.UnreadableSystem(first_line(failed), failure.message))
        return reader

    others = [system for system in systems if system is not candidates[0]]
    hint = f"{errors[0].hint}\n{_how_to_take(others)}".strip()
    raise InputError(errors[0].message, errors[0].place, hint)


def _reason(taken: System, candidates: Sequence[System], line: int | None) -> notes.Choice:
    if line is not None:
        return notes.Choice.REQUESTED
    if taken is not candidates[0]:
        return notes.Choice.LARGEST_READABLE
    if any(len(system) == len(taken) for system in candidates[1:]):
        return notes.Choice.FIRST_OF_LARGEST
    return notes.Choice.LARGEST


def _no_system(text: str, systems: Sequence[System], place: Place) -> InputError:
    if systems:
        return InputError("found no differential equation from that line on", place, _how_to_take(systems))
    hint = r"Write each as \frac{dS}{dt} = ..., \dot{S} = ... or S' = ...."
    lines = sorted(set(derivative_lines(text)))[:_MOST_NAMED]
    if lines:
        hint += f" Lines with a derivative in another form: {', '.join(map(str, lines))}."
    if re.search(r"\\(input|include)\b", text):
        hint += r" Files named by \input or \include are not opened: give the one with the model."
    return InputError("found no differential equation", place, hint)


def _how_to_take(systems: Sequence[System]) -> str:
    labels = [system_label(system) for system in systems[:_MOST_NAMED]]
    return "\n".join(f"--line {label.line} takes the system in {', '.join(label.states)}." for label in labels)
