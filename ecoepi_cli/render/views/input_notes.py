"""The words for the notes on input."""

from ecoepi_cli.model.notes import InputNote, NoteKind

_MOST_LISTED = 20  # names or runs of lines in a note on a script; more would hide the rest of the output
_WITH_SHORT_LIST = (NoteKind.UNUSED_VARIABLES, NoteKind.SKIPPED_STATEMENTS)

# A number in braces stands for one of the note's details.
_TEMPLATES = {
    NoteKind.GUESSED_ENCODING: "{place}: not UTF-8, so read as Windows-1252. If letters look wrong, save it as UTF-8.",
    NoteKind.INFERRED_PARAMETERS: "Parameters inferred from the equations: {listed}.",
    NoteKind.POSSIBLE_PRODUCT: "Warning: {place}: {0} is read as one parameter. For a product, write {1}.",
    NoteKind.UNITS_PASSED_OVER: "Only the number is used, and the unit passed over, for {listed}.",
    NoteKind.MIXED_TIME_UNITS: "Warning: the units mix {listed}, and nothing is converted. Use one unit of time.",
    NoteKind.CHOSEN_SHEET: "{place}: the sheet {0} is read, and not {listed}.",
    NoteKind.THOUSANDS_SEPARATOR: "{place}: {0} is read as {1}, since '{2}' marks decimals in this file.",
    NoteKind.ROW_OF_UNITS: "{place} holds no number, and is taken as a row of units.",
    NoteKind.ROW_OF_TOTALS: "{place} is a row of totals, and is not used.",
    NoteKind.SECOND_HEADER_ROW: "{place} holds no number, and is taken as part of the header.",
    NoteKind.SEVERAL_VALUE_COLUMNS: (
        "Each of the columns {listed} is read as a parameter set. To use one alone, head it 'value'."
    ),
    NoteKind.UNREADABLE_TIMES: "Warning: {place}: the times {0} could not be read; use --until.",
    NoteKind.SHIFTED_TIMES: "{place}: its times start at {0}; ours count from 0.",
    NoteKind.SHIFTED_TIMES_IN_RATES: "Warning: {place}: its times start at {0}; ours count from 0.",
    NoteKind.UNUSED_VARIABLES: "{place}: not used, as {0} takes no such value: {listed}.",
    NoteKind.SKIPPED_STATEMENT: "{place}: passed over, as no value is set there: line {listed}.",
    NoteKind.SKIPPED_STATEMENTS: "{place}: passed over, as no value is set there: lines {listed}.",
    NoteKind.R0_AS_REPRODUCTION_NUMBER: "{place}: {0} is taken as a reproduction number, not as the initial R.",
    NoteKind.R0_AS_INITIAL_VALUE: "Warning: {place}: {0} is read as the initial R, not as a reproduction number.",
    NoteKind.VALUES_OF_ANOTHER_MODEL: "{place}: the values are for {0}, and are used for {1}.",
    NoteKind.REPLACED_BY_FORMULA: "{0} is replaced by its formula, {1}.",
    NoteKind.DIFFERENT_TOTAL: "The initial values add up to {1}, not to {0} = {2}.",
    NoteKind.BROKEN_ASSUMPTION: "The values break the model's assumption {0}.",
}


def input_note_text(note: InputNote) -> str:
    """Returns the note as the user reads it.

    >>> input_note_text(InputNote(NoteKind.INFERRED_PARAMETERS, listed=("b", "g")))
    'Parameters inferred from the equations: b, g.'
    """
    items = note.listed
    if note.kind in _WITH_SHORT_LIST and len(items) > _MOST_LISTED:
        items = (*items[:_MOST_LISTED], "...")
    separator = " and " if note.kind is NoteKind.MIXED_TIME_UNITS else ", "
    return _TEMPLATES[note.kind].format(*note.details, place=note.place, listed=separator.join(items))
