"""What is said about an imported model: its notes, and its registry file with the comments."""

import textwrap
from dataclasses import fields

from ecoepi_cli.formula.expression import Compare, Pow
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.model.notes import InputNote
from ecoepi_cli.reading.importers import ImportedModel, notes
from ecoepi_cli.reading.importers.draft import Draft
from ecoepi_cli.reading.importers.entry import entry_blocks, on_one_line, registry_lines, written_value
from ecoepi_cli.render.views.input_notes import input_note_text

_COMMENT_WIDTH = 100  # columns, which leaves room for the indent of an entry

# Each template is filled with the fields of its note. An omission's follows the words "left out:".
_TEMPLATES: dict[type, str] = {
    notes.NameChanged: "{old} cannot be a name here, and became {new}.",
    notes.ConstraintsNotNeeded: "Not needed: the file's constraints, which check a solution but do not change it.",
    notes.FastReaction: "that the reaction {reaction} is fast; it runs at its rate law.",
    notes.DirectiveNotNeeded: "Not needed: line {line}, {directive} {excerpt}.",
    notes.TimeShifted: "The source starts at t0 = {start:g}; here the time counts from then.",
    notes.SystemTaken: "Taken: {system}, as {reason}.",
    notes.OtherSystem: "Not taken: {system} (--line {line}).",
    notes.DerivativesPassedOver: "Lines with a derivative that is in no system, and is passed over: {lines}.",
    notes.UnreadDerivatives: "derivatives among the system's equations that could not be read. Lines: {lines}.",
    notes.UnreadableSystem: "the system on line {line}, which would have been taken: {error}.",
    notes.RateOfParameter: "the rate of {parameter} in the system on line {line}; here {parameter} is a parameter.",
    notes.WordAsProduct: "that {word} may be one name; it is read as a product. For a name, write \\mathrm{{{word}}}.",
    notes.DefinitionsTaken: "Taken as definitions: {definitions}.",
    notes.FormulaNotTaken: "Line {line} has a formula for {parameter}, which stays a parameter.",
    notes.ReadAsProduct: "{name}(...) is read as a product. If {name} is a function, define it.",
    notes.ReadAsPower: "{power} is read as a power, not as one name.",
    notes.TwoMeaningsOfE: "e is read as Euler's number under an exponent, and as a parameter elsewhere.",
    notes.ValuesTaken: "Lines from which values are taken: {lines}.",
    notes.ValuesAfterOtherSystem: "The values of {names} stand after the system on line {line}, and may be for that.",
    notes.ConflictingValues: "{name} = {taken} is taken. The paper also has {others}.",
    notes.ValuesNotTaken: "Not taken, as no plain statement of this model's values: {name} = {values}.",
    notes.LinesOfWord: "In a Word file, each paragraph with text and each row of a table counts as a line.",
    notes.EmbeddedObjects: "the file's embedded objects, such as equations from MathType or Equation 3.0.",
    notes.UnitWarning: "{warning}",
    notes.UnreadableDefinition: "the definition of {name} on line {line}: {error}.",
    notes.UnstatedTimeDependence: "how {parameter} depends on the time, which is not stated; it became a parameter.",
    notes.DescribedAsVarying: 'any formula for {parameter} ("{words}", line {line}); it became a constant.',
    notes.TotalNotTaken: "that {parameter} is a sum of states on line {line}; it became a constant.",
    notes.ClassWithoutRate: "any rate of {parameter}, which is added to the states in {total}; it became a constant.",
    notes.RivalDefinition: "another formula for {name}, on line {line}.",
    notes.DeltaAsFactor: "that Delta and the symbol after it may be one name; they are read as a product.",
    notes.IndexedStates: "that {index} is an index. Write the equations out for each of its values.",
    notes.TwoFonts: "that {name} stands in two fonts; they became one name. Rename one of them.",
    notes.FunctionTakenAsSolved: "Read {function}, the first rate function here that a solver is given.",
    notes.FunctionTakenAsFirst: (
        "Read {function}, the first function of the time and the states. No call of a solver was found for it, so "
        "its arguments are matched to variables by name."
    ),
    notes.FunctionTakenByLine: "Read {function}, the first rate function from line {line} on.",
    notes.FunctionPassedOver: "Passed over: the rate function {name} on line {line} (--line {line} takes it).",
    notes.FunctionElsewhere: "Passed over: {name}, which is solved on line {line} but was not found in this file.",
    notes.SolvedAgain: (
        "The values are those of the solver's call on line {first}. It is called again on line {others}."
    ),
    notes.ScriptValueNotTaken: "No value is taken for {name}, which is set to: {values}.",
    notes.ScriptValueVaried: "{name} is set to: {values}. The value at the solver's call is taken.",
    notes.DerivativesOutsideFunctions: "Passed over: what may be derivatives outside a rate function (line {lines}).",
    notes.TimesNotRead: "The times of the solver's call on line {line} are not read; here the time starts at 0.",
    notes.StartNotRead: "Found no plain initial value for {states}.",
    notes.NameUsedTwice: "{old} stands for more than one thing in the script; one of them became {new}.",
    notes.StatesNamedByRates: "The states are taken to be {states}, from the names of their rates.",
    notes.RateOutOfOrder: (
        "By its position, the rate named after {named} is that of {state}, and is read so. Check the order in the "
        "script."
    ),
    notes.ValueOutOfOrder: "The script passes its {variable} as {parameter}, and is read so. Check the order there.",
    notes.SolverOption: "the solver's option {option} on line {line}.",
    notes.StateBecameParameter: "{state} has the rate zero, and so became a parameter.",
    notes.UnusedNames: "No rate uses {names}; the file has them in a comment.",
    notes.ChoiceBecameScenario: "{parameter} chooses between two sets of values; the other is the scenario {scenario}.",
    notes.EventsBecameSteps: (
        "The events that set {parameter} became steps in time. Their order is that at the given values."
    ),
    notes.EventWithoutChanges: "Not needed: {event}, as no rate uses it.",
    notes.EventOfUnusedNames: "Not needed: {event}, as no rate uses {names}.",
    notes.EventNeverHappens: "Not needed: {event}, which never happens at the given values.",
    notes.EventWithoutFixedTime: "{event}, since it does not happen at a fixed time.",
    notes.ChangeDependsOnState: "the change of {name} in {event}, since it depends on a state.",
    notes.JumpOfState: "the change of {name} in {event}, since a state cannot jump.",
    notes.ProposedInfected: "Proposed as infected: {states}. Check this before you use r0.",
    notes.ProposedAssumptions: "Proposed as assumptions, so that each share is positive: {assumptions}.",
    notes.MarkedAsSigned: (
        "Marked as signed, for going below zero: {states}. Simulation follows them there; "
        "equilibria are sought only where no state is negative."
    ),
    notes.NegativeValues: "Negative: {parameters}. Symbolic results are for positive parameters only.",
    notes.MissingValues: "Found no value for {parameters}; symbolic commands need none.",
}

_CHOICES = {
    notes.Choice.REQUESTED: "it is the first from the given line on",
    notes.Choice.LARGEST: "it has the most equations",
    notes.Choice.FIRST_OF_LARGEST: "it is the first of those with the most equations",
    notes.Choice.LARGEST_READABLE: "it is the next in size and order that can be read",
}

# The comments beside the keys of an entry.
_KEY_COMMENTS = {
    "parameters": "positive in symbolic work; the values are defaults",
    "assumptions": "proposed",
    "infected": "proposed from the names and the equations",
}


def import_notes(model: ImportedModel) -> list[str]:
    """What the user should check, and then what was left out."""
    remarks = [_note_text(remark) for remark in model.draft.remarks]
    omissions = [f"Warning: left out: {_note_text(omission)}" for omission in model.draft.omissions]
    file_warnings = [input_note_text(note) for note in model.file_warnings]
    return [*file_warnings, *remarks, *omissions]


def registry_text(model: ImportedModel) -> str:
    """The whole registry file: the notes as comments, and then the one entry."""
    lines = _comment_lines(f"Imported from {model.file_name}. Check it against the source before you rely on it.")
    for omission in model.draft.omissions:
        lines += _comment_lines(f"LEFT OUT: {_note_text(omission)}")
    for remark in model.draft.remarks:
        lines += _comment_lines(_note_text(remark))
    entry = _commented_entry(model) + _unused_names(model.draft)
    lines += registry_lines(model.name, entry)
    return "\n".join(lines) + "\n"


def _commented_entry(model: ImportedModel) -> list[str]:
    lines = []
    for key, block in entry_blocks(model.draft, model.file_name).items():
        if key == "infected" and not block:
            lines.append("# infected: []  # list the infected states, if there are any, for ecoepi r0")
        elif key in _KEY_COMMENTS and block:
            lines.append(f"{block[0]}  # {_KEY_COMMENTS[key]}")
            lines += block[1:]
        else:
            lines += block
    return lines


def _unused_names(draft: Draft) -> list[str]:
    if not draft.unused:
        return []
    lines = ["# In the source, but used by no rate:"]
    for name, value in draft.unused.items():
        if value is None:
            lines += _comment_lines(name)
        else:
            lines += _comment_lines(f"{name} = {written_value(value)}")
    return lines


def _comment_lines(text: str) -> list[str]:
    lines = textwrap.wrap(on_one_line(text), _COMMENT_WIDTH, subsequent_indent="  ")
    return [f"# {line}" for line in lines]


def _note_text(note: notes.Remark | notes.Omission) -> str:
    words = {field.name: _in_words(getattr(note, field.name)) for field in fields(note)}
    return _TEMPLATES[type(note)].format(**words)


def _in_words(value: object) -> object:
    """A field of a note as its template needs it. Names and numbers stay as they are."""
    match value:
        case InputNote():
            return input_note_text(value)
        case tuple():
            return ", ".join(str(_in_words(item)) for item in value)
        case Compare() | Pow():
            return to_text(value, "^")
        case notes.SbmlEventLabel(name, trigger):
            return f"the event {name} at {trigger}".replace("  ", " ")  # the name may be empty
        case notes.ScriptValueLabel(number, line):
            shown = "something other than one plain number" if number is None else written_value(number)
            return f"{shown} (line {line})"
        case notes.XppEventLabel(line):
            return f"the event on line {line}"
        case notes.DefinitionLabel(name, line):
            return f"{name} (line {line})"
        case notes.SystemLabel(line, states):
            return f"the system in {', '.join(states)} on line {line}"
        case notes.ValueLabel(number, line):
            return f"{written_value(number)} (line {line})"
        case notes.Choice():
            return _CHOICES[value]
    return value
