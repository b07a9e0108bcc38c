"""Chooses a model's values among those that the paper gives, and lists the rest.

A value comes from a table of parameters, or else from a plain statement. Of several, the first is taken.
"""

from collections.abc import Sequence
from fractions import Fraction

from ecoepi_cli.reading.importers import notes
from ecoepi_cli.reading.importers.latex.rates import RateReader
from ecoepi_cli.reading.importers.latex.statements import read_statements
from ecoepi_cli.reading.importers.latex.system import first_line
from ecoepi_cli.reading.importers.latex.tables import StatedValue, TableReader


def read_values(reader: RateReader, text: str) -> None:
    """Fills in the values and descriptions of the reader's draft, with remarks on every other value found."""
    draft = reader.draft
    in_tables = TableReader(draft, reader.translator).read(text)
    in_statements, others = read_statements(reader, text)

    earlier_models = _lines_of_earlier_models(reader)
    taken: dict[str, StatedValue] = {}
    for stated in in_tables + in_statements:
        if stated.line not in earlier_models:
            taken.setdefault(stated.name, stated)
    for name, stated in taken.items():
        if name in draft.rates:
            draft.initial[name] = stated.value
        else:
            draft.parameters[name] = stated.value

    _note_origins(reader, list(taken.values()))
    everything = in_tables + in_statements + others
    for name in dict.fromkeys(stated.name for stated in everything):
        labels = _distinct_labels([stated for stated in everything if stated.name == name])
        shown_name = f"{name}(0)" if name in draft.rates else name
        if name not in taken:
            draft.remarks.append(notes.ValuesNotTaken(shown_name, labels))
        elif len(labels) > 1:
            chosen = notes.ValueLabel(taken[name].value, taken[name].line)
            rest = tuple(label for label in labels if label.value != chosen.value)
            draft.remarks.append(notes.ConflictingValues(shown_name, chosen, rest))


def _lines_of_earlier_models(reader: RateReader) -> range:
    """The lines from the paper's first system to the one that is read. Values there are for another model."""
    return range(first_line(reader.systems[0]) + 1, first_line(reader.system))


def _note_origins(reader: RateReader, taken: Sequence[StatedValue]) -> None:
    """Says on which lines the values stand, and which of them come only after a later system."""
    if not taken:
        return
    remarks = reader.draft.remarks
    remarks.append(notes.ValuesTaken(tuple(sorted({stated.line for stated in taken}))))
    later_lines = [first_line(system) for system in reader.systems if len(system) > 1]
    later_lines = [line for line in later_lines if line > first_line(reader.system)]
    if later_lines:
        doubtful = tuple(stated.name for stated in taken if stated.line > later_lines[0])
        if doubtful:
            remarks.append(notes.ValuesAfterOtherSystem(doubtful, later_lines[0]))


def _distinct_labels(values: Sequence[StatedValue]) -> tuple[notes.ValueLabel, ...]:
    """Each different value, with the first line that gives it."""
    labels: dict[Fraction, notes.ValueLabel] = {}
    for stated in sorted(values, key=lambda stated: stated.line):
        if stated.value not in labels:
            labels[stated.value] = notes.ValueLabel(stated.value, stated.line)
    return tuple(labels.values())
