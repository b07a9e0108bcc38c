"""What a name in a rate function may stand for, and the symbols of the formulas that are built from it."""

import ast
from dataclasses import dataclass, field

from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.expression import Condition, Expr, Sym
from ecoepi_cli.reading.importers.scripts.blocks import FunctionDefinition

Path = tuple[str | int, ...]  # ("p", "beta") for p.beta, and ("p", 0) for the first item of p
NOT_PASSED = "#unknown"  # starts the path of an argument that nothing gives a value


@dataclass(frozen=True)
class StateVector:
    """The argument that holds all the states."""


@dataclass(frozen=True)
class OuterVariable:
    """A variable from outside the rate function, or an item of one. In a formula it is a parameter."""

    path: Path
    name: str = field(default="", compare=False)  # what the rate function calls it


@dataclass(frozen=True)
class Unreadable:
    """A value that cannot be read. That is an error only if a rate needs it."""

    error: InputError


@dataclass(eq=False)
class Closure:
    """A function, with the variables that it sees."""

    definition: FunctionDefinition
    scope: "Scope"
    expression: ast.expr | None = None  # the body of a function without a name


Meaning = Expr | Condition | StateVector | OuterVariable | Unreadable | Closure | str | tuple["Meaning", ...]
Scope = dict[str, Meaning]

TOTAL = Sym("#total")  # the sum of all the states, whose number is known only at the end


@dataclass
class Symbols:
    """The states, parameters and named formulas met so far. Each has a provisional symbol, such as #3."""

    states: dict[int, Sym] = field(default_factory=dict)  # by position
    parameters: dict[Path, Sym] = field(default_factory=dict)
    formulas: dict[str, Expr] = field(default_factory=dict)
    script_names: dict[str, str] = field(default_factory=dict)  # what the script calls each symbol
    uses_states_as_number: bool = False

    def state(self, position: int) -> Sym:
        return self.states.setdefault(position, Sym(f"#state{position}"))

    def parameter(self, variable: OuterVariable) -> Sym:
        symbol = self.parameters.setdefault(variable.path, Sym(f"#parameter{len(self.parameters)}"))
        if variable.name:
            self.script_names.setdefault(symbol.name, variable.name)
        return symbol

    def named(self, name: str, formula: Expr) -> Sym:
        """The symbol for a formula that is assigned to a variable. A state takes its first such name."""
        if isinstance(formula, Sym) and formula in self.states.values():
            self.script_names.setdefault(formula.name, name)
            return formula
        symbol = Sym(f"#formula{len(self.formulas)}")
        self.formulas[symbol.name] = formula
        self.script_names[symbol.name] = name
        return symbol
