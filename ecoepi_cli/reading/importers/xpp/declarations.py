"""The first pass over an .ode file: it finds what each line declares, and keeps the formulas as text."""

import re
from fractions import Fraction
from typing import NamedTuple, NoReturn

from ecoepi_cli import limits
from ecoepi_cli.errors import InputError, Place, excerpt
from ecoepi_cli.formula.numbers import parse_value
from ecoepi_cli.reading.importers import notes
from ecoepi_cli.reading.importers.draft import Draft
from ecoepi_cli.reading.importers.xpp.lines import XppLine, assignments_in
from ecoepi_cli.reading.yaml_nodes import given_twice_error

NAME = r"[A-Za-z_]\w*"
_DEFAULT_END_TIME = 20  # XPP's own

_DIRECTIVE = re.compile(r"(?P<word>[A-Za-z]+)\s+(?![\s=('/])(?P<rest>.*)")  # such as `par a=1`

# The left sides of equations, without their spaces.
_DERIVATIVE = re.compile(rf"({NAME})'|[dD]({NAME})/[dD][tT]")
_INITIAL_VALUE = re.compile(rf"({NAME})\(0\)")
_NEXT_VALUE = re.compile(rf"(?i){NAME}\(t\+1\)")
_FUNCTION_OF_TIME = re.compile(rf"(?i){NAME}\(t\)")
_FUNCTION = re.compile(rf"(?P<name>{NAME})\((?P<arguments>{NAME}(?:,{NAME})*)\)")
_NAMED_FORMULA = re.compile(rf"!?({NAME})")  # XPP's fixed quantities, and with ! its derived parameters

_INTEGRAL = re.compile(r"(?i)\bint ?[{\[]")

# XPP knows a directive by its first letter or two. These are for the error message.
_REFUSED_DIRECTIVES = {
    "w": "noise (wiener)",
    "m": "a Markov variable",
    "v": "an integral equation",
    "t": "a table",
    "e": "a call to a library (export)",
    "so": "an algebraic equation",
    "sp": "a network (special)",
}


class XppFunction(NamedTuple):
    arguments: list[str]  # in lower case
    body: XppLine


class XppDeclarations:
    """What the lines so far have declared. Parameters and options need no other name, and go straight to `draft`."""

    def __init__(self, source: str) -> None:
        self.draft = Draft(Place(source), until=Fraction(_DEFAULT_END_TIME))
        self.names: dict[str, str] = {}  # our name for each of the file's, by its lower case
        self.places: dict[str, Place] = {}  # where each was declared, likewise
        self.rates: dict[str, XppLine] = {}
        self.named_formulas: dict[str, XppLine] = {}
        self.functions: dict[str, XppFunction] = {}
        self.initial_values: list[tuple[str, XppLine]] = []  # each with its state as typed
        self.events: list[XppLine] = []  # the `global` lines
        self.scenarios: list[XppLine] = []  # the `set` lines
        self.comments: list[str] = []
        self.start_time = Fraction(0)

    def read(self, line: XppLine) -> None:
        """Takes in one more statement. Raises InputError if it has no place in a system of ODEs."""
        if len(self.names) > limits.PARAMETERS:
            raise InputError(f"the model has more than {limits.PARAMETERS} parameters", line.place, "Simplify it.")
        directive = _DIRECTIVE.fullmatch(line.code)
        if not line.code:
            self._read_comment(line.comment)
        elif line.code.startswith("@"):
            self._read_options(line)
        elif directive:
            self._read_directive(directive["word"].lower(), line.with_code(directive["rest"]))
        else:
            self._read_equation(line)

    def _declare(self, typed: str, place: Place) -> str:
        """Records a new name of the file, and returns ours for it."""
        key = typed.lower()
        if key in self.names:
            raise given_twice_error(typed, place, self.places[key])
        name = self.draft.free_name(typed, self.names.values())
        self.names[key] = name
        self.places[key] = place
        if name != typed:
            self.draft.remarks.append(notes.NameChanged(typed, name))
        return name

    def _read_comment(self, comment: str) -> None:
        """The first comment before any declaration is the title, unless it is only the file's name."""
        if not comment:
            return
        self.comments.append(comment)
        is_file_name = comment.lower().endswith(".ode")
        if not self.draft.title and not self.names and not is_file_name:
            self.draft.title = comment

    def _read_options(self, line: XppLine) -> None:
        options = dict(assignments_in(line.code.removeprefix("@").lower()))
        for key in ("meth", "method"):
            method = options.get(key, "")
            if method.startswith("d") and not method.startswith("do"):  # discrete, but not Dormand-Prince
                refuse("a difference equation (meth=discrete)", line.place)
        if "total" in options:
            self.draft.until = abs(parse_value(options["total"], line.place, "total"))
        if "t0" in options:
            self.start_time = parse_value(options["t0"], line.place, "t0")

    def _read_directive(self, word: str, rest: XppLine) -> None:
        for start, what in _REFUSED_DIRECTIVES.items():
            if word.startswith(start):
                refuse(what, rest.place)
        match word[0]:
            case "p" | "n":  # par, number
                self._read_parameters(rest)
            case "i":  # init
                for typed, value in assignments_in(rest.code):
                    self.initial_values.append((typed, rest.with_code(value)))
            case "g":  # global
                self.events.append(rest)
            case "s":  # set
                self.scenarios.append(rest)
            case "a" | "b" | "o":  # aux, bdry, only and options
                self.draft.remarks.append(notes.DirectiveNotNeeded(rest.place.line, word, excerpt(rest.code)))
            case _:
                raise InputError(f"{excerpt(word)} is no directive of XPP", rest.place, "Correct or remove the line.")

    def _read_parameters(self, line: XppLine) -> None:
        """A comment beside a single parameter describes it."""
        assignments = assignments_in(line.code)
        for typed, text in assignments:
            value = parse_value(text, line.place, typed)
            name = self._declare(typed, line.place)
            self.draft.parameters[name] = value
            if line.comment and len(assignments) == 1:
                self.draft.descriptions[name] = line.comment

    def _read_equation(self, line: XppLine) -> None:
        left, _, right = line.code.partition("=")
        left = "".join(left.split())
        formula = line.with_code(right)
        _refuse_other_equations(left, formula)

        derivative = _DERIVATIVE.fullmatch(left)
        initial_value = _INITIAL_VALUE.fullmatch(left)
        function = _FUNCTION.fullmatch(left)
        named_formula = _NAMED_FORMULA.fullmatch(left)
        if derivative:
            state = self._declare(derivative[1] or derivative[2], line.place)
            self.rates[state] = formula
            if line.comment:
                self.draft.descriptions[state] = line.comment
        elif initial_value:
            self.initial_values.append((initial_value[1], formula))
        elif function:
            name = self._declare(function["name"], line.place)
            self.functions[name] = XppFunction(function["arguments"].lower().split(","), formula)
        elif named_formula and right:
            name = self._declare(named_formula[1], line.place)
            self.named_formulas[name] = formula
        else:
            raise InputError(f"{excerpt(line.code)} is no line of an .ode file", line.place, "Correct or remove it.")


def _refuse_other_equations(left: str, right: XppLine) -> None:
    if left == "0":
        refuse("an algebraic equation", right.place)
    if _NEXT_VALUE.fullmatch(left):
        refuse("a difference equation", right.place)
    if _FUNCTION_OF_TIME.fullmatch(left) and _INTEGRAL.search(right.code):
        refuse("an integral equation", right.place)


def refuse(what: str, place: Place) -> NoReturn:
    """Raises the InputError for something that XPP can do and a system of ODEs cannot."""
    message = f"{what} cannot be carried over: ecoepi analyses ordinary differential equations"
    raise InputError(message, place, "Remove it, or write it as an ODE or a formula.")
