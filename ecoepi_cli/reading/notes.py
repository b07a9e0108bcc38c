"""Makes the notes on units and on skipped lines. `model/notes.py` lists every kind of note."""

from collections.abc import Iterable, Mapping, Sequence

from ecoepi_cli.errors import Place
from ecoepi_cli.formula.units import time_units_among
from ecoepi_cli.model.notes import InputNote, NoteKind


def notes_on_units(units: Mapping[str, str]) -> list[InputNote]:
    """Returns the notes on the units that were passed over, which are given by the name of their value."""
    if not units:
        return []
    listed = tuple(f"{name} ({unit})" for name, unit in units.items())
    return [InputNote(NoteKind.UNITS_PASSED_OVER, listed=listed), *notes_on_mixed_units(units.values())]


def notes_on_mixed_units(units: Iterable[str]) -> list[InputNote]:
    """Returns one note if the units measure time in more than one way, and else none."""
    time_units = time_units_among(units)
    if len(time_units) < 2:
        return []
    return [InputNote(NoteKind.MIXED_TIME_UNITS, listed=tuple(time_units))]


def note_on_skipped_statements(script: Place, places: Sequence[Place]) -> InputNote:
    """Returns the note on the statements at these places, which set no value."""
    kind = NoteKind.SKIPPED_STATEMENTS if len(places) > 1 else NoteKind.SKIPPED_STATEMENT
    return InputNote(kind, script, listed=tuple(line_ranges(places)))


def line_ranges(places: Iterable[Place]) -> list[str]:
    """The line numbers of these places, with consecutive lines joined into a range.

    >>> line_ranges(Place("run.m", line) for line in (3, 4, 5, 9))
    ['3-5', '9']
    """
    lines = {place.line for place in places if place.line}
    firsts = [line for line in sorted(lines) if line - 1 not in lines]
    lasts = [line for line in sorted(lines) if line + 1 not in lines]
    ranges = []
    for first, last in zip(firsts, lasts):
        ranges.append(str(first) if first == last else f"{first}-{last}")
    return ranges
