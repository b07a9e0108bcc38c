"""What an import has to tell the user. The words for each note are in `render/views/importing.py`.

An `Omission` is something that changes the solutions and could not be kept. A `Remark` is anything else to check.
"""

from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction

from ecoepi_cli.formula.expression import Compare, Pow
from ecoepi_cli.model.notes import InputNote


@dataclass(frozen=True)
class Remark:
    """A change or a guess that the user should check."""


@dataclass(frozen=True)
class Omission:
    """A part of the source that is left out, so that the solutions may differ from the source's."""


# How a note points to an event, a definition, a system or a value in the source.


@dataclass(frozen=True)
class SbmlEventLabel:
    name: str
    trigger: str


@dataclass(frozen=True)
class XppEventLabel:
    line: int | None


EventLabel = SbmlEventLabel | XppEventLabel


@dataclass(frozen=True)
class DefinitionLabel:
    name: str
    line: int | None


@dataclass(frozen=True)
class SystemLabel:
    line: int
    states: tuple[str, ...]


@dataclass(frozen=True)
class ValueLabel:
    value: Fraction
    line: int


# From reading SBML and XPP.


@dataclass(frozen=True)
class NameChanged(Remark):
    old: str
    new: str


@dataclass(frozen=True)
class ConstraintsNotNeeded(Remark):
    """SBML's constraints check a solution, but do not change it."""


@dataclass(frozen=True)
class FastReaction(Omission):
    reaction: str


@dataclass(frozen=True)
class DirectiveNotNeeded(Remark):
    line: int | None
    directive: str
    excerpt: str


@dataclass(frozen=True)
class TimeShifted(Remark):
    start: float


# From reading LaTeX.


class Choice(Enum):
    """Why one of a paper's systems was taken."""

    REQUESTED = auto()
    LARGEST = auto()
    FIRST_OF_LARGEST = auto()
    LARGEST_READABLE = auto()


@dataclass(frozen=True)
class SystemTaken(Remark):
    system: SystemLabel
    reason: Choice


@dataclass(frozen=True)
class OtherSystem(Remark):
    system: SystemLabel
    line: int


@dataclass(frozen=True)
class DerivativesPassedOver(Remark):
    lines: tuple[int, ...]


@dataclass(frozen=True)
class UnreadDerivatives(Omission):
    lines: tuple[int, ...]


@dataclass(frozen=True)
class UnreadableSystem(Omission):
    line: int
    error: str


@dataclass(frozen=True)
class RateOfParameter(Omission):
    parameter: str
    line: int


@dataclass(frozen=True)
class WordAsProduct(Omission):
    word: str


@dataclass(frozen=True)
class DefinitionsTaken(Remark):
    definitions: tuple[DefinitionLabel, ...]


@dataclass(frozen=True)
class FormulaNotTaken(Remark):
    parameter: str
    line: int | None


@dataclass(frozen=True)
class ReadAsProduct(Remark):
    name: str


@dataclass(frozen=True)
class ReadAsPower(Remark):
    power: Pow


@dataclass(frozen=True)
class TwoMeaningsOfE(Remark):
    """The letter e is both Euler's number and a parameter."""


@dataclass(frozen=True)
class ValuesTaken(Remark):
    lines: tuple[int, ...]


@dataclass(frozen=True)
class ValuesAfterOtherSystem(Remark):
    names: tuple[str, ...]
    line: int


@dataclass(frozen=True)
class ConflictingValues(Remark):
    name: str
    taken: ValueLabel
    others: tuple[ValueLabel, ...]


@dataclass(frozen=True)
class ValuesNotTaken(Remark):
    name: str
    values: tuple[ValueLabel, ...]


@dataclass(frozen=True)
class UnitWarning(Remark):
    warning: InputNote  # as any table of values gets it


@dataclass(frozen=True)
class UnreadableDefinition(Omission):
    name: str
    line: int | None
    error: str


@dataclass(frozen=True)
class UnstatedTimeDependence(Omission):
    parameter: str


@dataclass(frozen=True)
class DescribedAsVarying(Omission):
    parameter: str
    line: int
    words: str  # the paper's own


@dataclass(frozen=True)
class TotalNotTaken(Omission):
    parameter: str
    line: int | None


@dataclass(frozen=True)
class ClassWithoutRate(Omission):
    parameter: str
    total: str


@dataclass(frozen=True)
class RivalDefinition(Omission):
    name: str
    line: int | None


@dataclass(frozen=True)
class DeltaAsFactor(Omission):
    pass


@dataclass(frozen=True)
class IndexedStates(Omission):
    index: str


@dataclass(frozen=True)
class TwoFonts(Omission):
    name: str


# From reading scripts.


@dataclass(frozen=True)
class ScriptValueLabel:
    value: Fraction | None  # None if it is no plain number, or is set in a loop or a branch
    line: int | None


@dataclass(frozen=True)
class FunctionTakenAsSolved(Remark):
    function: DefinitionLabel


@dataclass(frozen=True)
class FunctionTakenAsFirst(Remark):
    function: DefinitionLabel


@dataclass(frozen=True)
class FunctionTakenByLine(Remark):
    function: DefinitionLabel
    line: int


@dataclass(frozen=True)
class FunctionPassedOver(Remark):
    name: str
    line: int


@dataclass(frozen=True)
class FunctionElsewhere(Remark):
    name: str
    line: int


@dataclass(frozen=True)
class SolvedAgain(Remark):
    first: int
    others: tuple[int, ...]


@dataclass(frozen=True)
class ScriptValueNotTaken(Remark):
    name: str
    values: tuple[ScriptValueLabel, ...]


@dataclass(frozen=True)
class ScriptValueVaried(Remark):
    name: str
    values: tuple[ScriptValueLabel, ...]


@dataclass(frozen=True)
class DerivativesOutsideFunctions(Remark):
    lines: tuple[int, ...]


@dataclass(frozen=True)
class TimesNotRead(Remark):
    line: int


@dataclass(frozen=True)
class StartNotRead(Remark):
    states: tuple[str, ...]


@dataclass(frozen=True)
class NameUsedTwice(Remark):
    old: str
    new: str


@dataclass(frozen=True)
class StatesNamedByRates(Remark):
    states: tuple[str, ...]


@dataclass(frozen=True)
class RateOutOfOrder(Remark):
    state: str
    named: str


@dataclass(frozen=True)
class ValueOutOfOrder(Remark):
    parameter: str
    variable: str


@dataclass(frozen=True)
class SolverOption(Omission):
    option: str
    line: int


# From reading Word.


@dataclass(frozen=True)
class LinesOfWord(Remark):
    """A Word file has no lines, so its paragraphs are counted."""


@dataclass(frozen=True)
class EmbeddedObjects(Omission):
    """The equations of older editors are objects, which pandoc does not read."""


# From tidying.


@dataclass(frozen=True)
class StateBecameParameter(Remark):
    state: str


@dataclass(frozen=True)
class UnusedNames(Remark):
    names: tuple[str, ...]


@dataclass(frozen=True)
class ChoiceBecameScenario(Remark):
    parameter: str
    scenario: str


@dataclass(frozen=True)
class EventsBecameSteps(Remark):
    parameter: str


@dataclass(frozen=True)
class EventWithoutChanges(Remark):
    event: EventLabel


@dataclass(frozen=True)
class EventOfUnusedNames(Remark):
    event: EventLabel
    names: tuple[str, ...]


@dataclass(frozen=True)
class EventNeverHappens(Remark):
    event: EventLabel


@dataclass(frozen=True)
class EventWithoutFixedTime(Omission):
    event: EventLabel


@dataclass(frozen=True)
class ChangeDependsOnState(Omission):
    name: str
    event: EventLabel


@dataclass(frozen=True)
class JumpOfState(Omission):
    name: str
    event: EventLabel


# From the proposals.


@dataclass(frozen=True)
class ProposedInfected(Remark):
    states: tuple[str, ...]


@dataclass(frozen=True)
class ProposedAssumptions(Remark):
    assumptions: tuple[Compare, ...]


@dataclass(frozen=True)
class MarkedAsSigned(Remark):
    states: tuple[str, ...]


@dataclass(frozen=True)
class NegativeValues(Remark):
    parameters: tuple[str, ...]


@dataclass(frozen=True)
class MissingValues(Remark):
    parameters: tuple[str, ...]
