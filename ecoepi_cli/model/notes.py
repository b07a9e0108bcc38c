"""Notes on input: what was guessed or passed over while a model or its values were read.

A note is about the input, as an error is, but the command goes on. The words are in `render/views/input_notes.py`.
"""

from enum import Enum, auto
from typing import NamedTuple

from ecoepi_cli.errors import Place


class NoteKind(Enum):
    """What a note is about. Each comment gives the note's `details` in order, and says what it lists."""

    # Model files
    GUESSED_ENCODING = auto()
    INFERRED_PARAMETERS = auto()  # lists them
    POSSIBLE_PRODUCT = auto()  # the name, and the product that it may stand for

    # Units
    UNITS_PASSED_OVER = auto()  # lists each name with its unit
    MIXED_TIME_UNITS = auto()  # lists the units

    # Tables
    CHOSEN_SHEET = auto()  # the sheet that is read; lists the others
    THOUSANDS_SEPARATOR = auto()  # the number as typed, the number as read, and the decimal mark
    ROW_OF_UNITS = auto()
    ROW_OF_TOTALS = auto()
    SECOND_HEADER_ROW = auto()
    SEVERAL_VALUE_COLUMNS = auto()  # lists their headings

    # Scripts
    UNREADABLE_TIMES = auto()  # the times, in quotes
    SHIFTED_TIMES = auto()  # the script's first time
    SHIFTED_TIMES_IN_RATES = auto()  # the same, where the rates depend on the time
    UNUSED_VARIABLES = auto()  # the model's name; lists the variables
    SKIPPED_STATEMENT = auto()  # lists its line
    SKIPPED_STATEMENTS = auto()  # lists their runs of lines

    # Values held against a model
    R0_AS_REPRODUCTION_NUMBER = auto()  # the name as typed
    R0_AS_INITIAL_VALUE = auto()  # the name as typed
    VALUES_OF_ANOTHER_MODEL = auto()  # the model that they are meant for, and the one in use
    REPLACED_BY_FORMULA = auto()  # the parameter, and its formula
    DIFFERENT_TOTAL = auto()  # the total's name, the sum of the initial values, and the total's value
    BROKEN_ASSUMPTION = auto()  # the assumption


class InputNote(NamedTuple):
    """One note. Its details and its list hold names, numbers and formulas from the input."""

    kind: NoteKind
    place: Place | None = None
    details: tuple[str, ...] = ()
    listed: tuple[str, ...] = ()
