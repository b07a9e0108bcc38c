"""What a parameter file or a command line says, before its names are matched to a model."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from ecoepi_cli.errors import InputError, Place
from ecoepi_cli.formula.expression import Expr, number
from ecoepi_cli.formula.names import from_latex
from ecoepi_cli.formula.numbers import Value, parse_formula
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.formula.units import split_unit
from ecoepi_cli.model.notes import InputNote
from ecoepi_cli.reading.yaml_nodes import given_twice_error

# Gives the model's names. It is called only when they are needed, since with no model named it reads every model.
KnownNames = Callable[[], Collection[str]]


class VectorElement(NamedTuple):
    """The left side of a script's `S(1) = 990`."""

    vector: str
    is_first: bool


class GivenValues(NamedTuple):
    """What is given for one name. Several values make several parameter sets.

    Attributes:
        values: Numbers, or formulas in other names.
        place: Where they are given.
        is_optional: Whether the model need not have this name, as holds for every variable of a script.
        problem: Why a script's variable has no usable value. It is raised only if the model needs that value.
        is_computed: Whether the problem is that the script goes on to compute the variable, as it does a solution.
        is_initial: Whether the value stands under `initial`, and so belongs to a state.
        unit: The unit after the value, which is passed over.
        formula_text: The value as text, where it may hold other names.
        element: The element of a vector that the name stands for, if it does.
    """

    values: tuple[Value, ...]
    place: Place
    is_optional: bool = False
    problem: InputError | None = None
    is_computed: bool = False
    is_initial: bool = False
    unit: str = ""
    formula_text: str = ""
    element: VectorElement | None = None


def parse_given(
    texts: Sequence[str], place: Place, name: str, known_names: KnownNames, decimal_mark: str | None = None
) -> GivenValues:
    """Parse the values of one name: numbers, with or without a unit, or formulas in other names.

    >>> given = parse_given(["0.3 per day"], Place("values.csv", 2), "beta", lambda: ["beta"])
    >>> given.values, given.unit
    ((Fraction(3, 10),), 'per day')
    """
    texts_and_units = [_without_unit(text, known_names) for text in texts]
    values = tuple(parse_formula(text, place, name, decimal_mark) for text, _ in texts_and_units)
    formula_text = " ".join(to_text(value) for value in values if not isinstance(value, Fraction))
    _, first_unit = texts_and_units[0]
    return GivenValues(values, place, unit=first_unit, formula_text=formula_text)


def _without_unit(text: str, known_names: KnownNames) -> tuple[str, str]:
    """The text of the value, and its unit. What looks like a unit may turn out to be one of the model's names."""
    _, possible_unit = split_unit(text)
    if not possible_unit:
        return text, ""
    return split_unit(text, known_names())


def as_formula(value: Value) -> Expr:
    """The value as a formula, even if it is a number."""
    return number(value) if isinstance(value, Fraction) else value


class InitialVector(NamedTuple):
    """The vector of initial values in a script, such as `y0 = [S0, 1, 0]`."""

    name: str
    given: GivenValues
    items: tuple[str, ...] = ()  # as typed
    unpackings: tuple[tuple[str, ...], ...] = ()  # for each vector that the script unpacks, the name at each position


@dataclass
class ValueSet:
    """One set of parameters and initial values, by name."""

    label: str = ""
    values: dict[str, GivenValues] = field(default_factory=dict)

    def add(self, name: str, given: GivenValues) -> None:
        """Add a name, which may be in LaTeX. Raises InputError if the set already has it."""
        name = from_latex(name).removesuffix("(0)")
        if name in self.values:
            raise given_twice_error(name, given.place, self.values[name].place)
        self.values[name] = given

    def values_of(self, name: str) -> tuple[Value, ...]:
        """The values of a name, of which there are none if the set lacks it."""
        return self.values[name].values if name in self.values else ()


class Mention(NamedTuple):
    """The name of a model or a scenario, and where a file gives it."""

    name: str
    place: Place


@dataclass
class ParameterFile:
    """The content of a parameter file."""

    sets: list[ValueSet] = field(default_factory=list)
    model: Mention | None = None
    scenario: Mention | None = None
    until: Fraction | None = None  # the end time; for a script, the length of its time span
    notes: list[InputNote] = field(default_factory=list)

    # Only a script has these.
    initial_vector: InitialVector | None = None
    first_time: Fraction = Fraction(0)  # where its time span starts
    used_indirectly: set[str] = field(default_factory=set)  # its lists of values, arguments and times
    skipped: list[Place] = field(default_factory=list)  # its statements that assign nothing

    @property
    def is_empty(self) -> bool:
        has_values = any(value_set.values for value_set in self.sets)
        return not (has_values or self.model or self.scenario or self.initial_vector)
