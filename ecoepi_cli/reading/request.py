"""Reads the words of a command line that name a model and give values."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

from ecoepi_cli.errors import InputError, Place, excerpt
from ecoepi_cli.formula.names import canonical_name
from ecoepi_cli.formula.numbers import parse_formula, parse_value
from ecoepi_cli.reading.parameter_files.contents import GivenValues, ValueSet
from ecoepi_cli.reading.yaml_nodes import given_twice_error

COMMAND_LINE = Place("command line")
# Users type these as NAME=VALUE by mistake.
_OPTIONS = ("format", "params", "registry", "until", "timeout", "method", "plot", "free")


@dataclass
class Request:
    """What the user asks for, before any file is opened.

    >>> request = Request()
    >>> request.read(["model=sir", "gamma=0.1,0.2", "beta=1:8", "mu"])
    >>> request.model, request.bare, request.ranges
    ('sir', ['mu'], {'beta': (Fraction(1, 1), Fraction(8, 1))})
    >>> request.given.values["gamma"].values
    (Fraction(1, 10), Fraction(1, 5))
    """

    model: str | None = None
    scenario: str | None = None
    params: Path | None = None  # the parameter file
    registry: Path | None = None
    free: tuple[str, ...] = ()  # the parameters that stay symbolic, while the others get values
    fixed: dict[str, Fraction] = field(default_factory=dict)  # from --set: values that leave the rest symbolic
    numeric: bool = False  # whether to use the default values even if no value is given
    given: ValueSet = field(default_factory=ValueSet)  # from beta=1.1 or beta=0.1,1.5,8
    ranges: dict[str, tuple[Fraction, Fraction]] = field(default_factory=dict)  # from beta=0.05:8
    bare: list[str] = field(default_factory=list)  # the parameters that are named with no value
    model_place: Place = COMMAND_LINE  # where the model was named

    @property
    def symbolic_names(self) -> tuple[str, ...]:
        """The parameters that get no single value: those that are free, have a range, or are only named."""
        return tuple(dict.fromkeys((*self.free, *self.ranges, *self.bare)))

    def read(self, words: Iterable[str]) -> None:
        """Add what these words of a command line say. Raises InputError."""
        for word in _join_assignments(words):
            name, equals_sign, text = word.partition("=")
            if equals_sign:
                self._read_assignment(name, text)
            elif word:
                self.bare.append(canonical_name(word))

    def read_fixed(self, lists: Iterable[str]) -> None:
        """Add the values of each use of --set, such as "k=0,d=1/2". Raises InputError."""
        for assignment in ",".join(lists).split(","):
            if not assignment.strip():
                continue
            typed_name, _, text = assignment.partition("=")
            if not typed_name.strip() or not text.strip() or ":" in text:
                hint = "Write --set k=0,d=0.5, with one number for each name."
                raise InputError(f"--set expects NAME=VALUE, found {excerpt(assignment)}", COMMAND_LINE, hint)
            name = canonical_name(typed_name)
            if name in self.fixed:
                raise given_twice_error(name, COMMAND_LINE, COMMAND_LINE)
            self.fixed[name] = parse_value(text, COMMAND_LINE, name)

    def _read_assignment(self, name: str, text: str) -> None:
        if name == "model":
            _refuse_second_choice(name, self.model, text)
            self.model = text
        elif name == "scenario":
            _refuse_second_choice(name, self.scenario, text)
            self.scenario = text
        elif name in _OPTIONS or (name == "set" and "=" in text):
            raise InputError(f"{name} is an option", COMMAND_LINE, f"Write --{name} {text}.")
        else:
            self._read_values(canonical_name(name), text)

    def _read_values(self, name: str, text: str) -> None:
        if name in self.ranges or name in self.given.values:
            raise given_twice_error(name, COMMAND_LINE, COMMAND_LINE)
        if ":" in text:
            self.ranges[name] = _parse_range(name, text)
            return
        _refuse_decimal_comma(name, text)
        values = tuple(parse_formula(item, COMMAND_LINE, name) for item in text.split(","))
        self.given.add(name, GivenValues(values, COMMAND_LINE))


def _join_assignments(words: Iterable[str]) -> list[str]:
    """Make one word of `beta = 1`, which the shell has cut into three."""
    line = "\0".join(words)  # no word of a command line can hold this character
    return re.sub(r"\0?=\0?", "=", line).split("\0")


def _refuse_second_choice(name: str, earlier: str | None, later: str) -> None:
    if earlier is not None and earlier != later:
        raise given_twice_error(name, COMMAND_LINE, COMMAND_LINE)


def _parse_range(name: str, text: str) -> tuple[Fraction, Fraction]:
    ends = [parse_value(end, COMMAND_LINE, name) for end in text.split(":")]
    if len(ends) != 2 or ends[0] >= ends[1]:
        hint = f"Write {name}=LOW:HIGH, with LOW below HIGH."
        raise InputError(f"{excerpt(text)} is no range for {name}", COMMAND_LINE, hint)
    return ends[0], ends[1]


def _refuse_decimal_comma(name: str, text: str) -> None:
    """Refuse text such as 0,3 or 1,000, which is more likely one number than a list of two."""
    if not re.fullmatch(r"-?0,\d+|-?\d+,0\d+", text):
        return
    readings = text.replace(",", ".")
    if re.fullmatch(r"[1-9]\d*,\d{3}", text):  # the comma may separate thousands
        readings = f"{text.replace(',', '')} or {readings}"
    hint = f"For one number write {readings}. For a list of two, add .0 to each."
    raise InputError(f"{name}={text} is ambiguous: a comma separates the values of a list", COMMAND_LINE, hint)
