"""What all the thresholds of one parameter share: the names, and algebra that sees the parameter in an abbreviation."""

from collections.abc import Iterable
from copy import copy
from functools import cached_property

from ecoepi_cli.algebra.polynomials import Poly, TooLarge, coefficients
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import excess
from ecoepi_cli.theory.equilibria import EquilibriaByFace
from ecoepi_cli.theory.existence import statements_of
from ecoepi_cli.theory.local_stability import Stability
from ecoepi_cli.theory.thresholds import budgets

OUT_OF_REACH = (TooLarge, ZeroDivisionError)  # what exact algebra raises where a formula is too long or undefined


class ParameterStudy:
    """The study of one parameter. Its names continue those of the stability analysis.

    Attributes:
        parameter: the parameter's variable in the ring of polynomials.
        statements: what is proved of the existence of the equilibria.
        named_numbers: the reproduction and invasion numbers.
        abbreviated: the algebra in which an abbreviation is one variable.
        document_names: the names that are printed. It is a copy, so that the names added here reach no other analysis.
        wording: writes conditions in those names.
    """

    def __init__(self, solved: EquilibriaByFace, stability: Stability, parameter_name: str) -> None:
        self.system = solved.system
        self.stability = stability
        self.statements = statements_of(solved)
        self.named_numbers = self.statements.named_numbers
        self.abbreviated = self.statements.abbreviated
        self.symbols = self.abbreviated.symbols
        self.parameter_name = parameter_name
        self.parameter = self.symbols.index[parameter_name]

        self.document_names = self.statements.document_names.copy()
        self.document_names.formulas |= stability.equilibria.shared_definitions
        self.wording = copy(self.statements.wording)
        self.wording.document_names = self.document_names
        self._reserve_used_names()

    def dependencies(self, value: Ratio | Poly) -> set[int]:
        """Returns the variables on which the value depends, through functions and abbreviations too."""
        if not isinstance(value, Ratio):
            value = Ratio(value)
        definitions = self.abbreviated.definitions
        direct = self.symbols.with_inner_variables(value.variables)
        found = set(direct)
        for abbreviation in direct & definitions.keys():
            found |= self.dependencies(definitions[abbreviation])
        return found

    def holds_parameter(self, value: Ratio | Poly) -> bool:
        return self.parameter in self.dependencies(value)

    def expose_parameter(self, value: Ratio) -> Ratio:
        """Writes out each abbreviation that hides the parameter. May raise TooLarge."""
        for variable, definition in reversed(list(self.abbreviated.definitions.items())):
            if variable in self.symbols.with_inner_variables(value.variables) and self.holds_parameter(definition):
                value = self.abbreviated.substitute(value, variable, definition, budgets.WORKING_TERMS)
        return value

    def substitute(self, value: Ratio, replacements: Iterable[tuple[int, Ratio]]) -> Ratio:
        """Replaces the variables in turn. May raise TooLarge or ZeroDivisionError."""
        for variable, replacement in replacements:
            if variable in self.symbols.with_inner_variables(value.variables):
                value = self.abbreviated.substitute(value, variable, replacement, budgets.WORKING_TERMS)
        return value

    def coefficients(self, poly: Poly, variable: int) -> list[Poly]:
        """Returns the coefficients by rising powers, or none if the variable also stands inside a function."""
        functions = Ratio(poly).variables & self.symbols.atoms.keys()
        if variable in self.symbols.with_inner_variables(functions - {variable}):
            return []
        return coefficients(poly, variable)

    def linear_root(self, poly: Poly, variable: int) -> Ratio | None:
        """Returns the root, if the polynomial is linear in the variable."""
        by_power = self.coefficients(poly, variable)
        if len(by_power) != 2:
            return None
        rest, lead = by_power
        return Ratio(-rest, lead)

    @cached_property
    def assumptions(self) -> list[Ratio]:
        """The quantities that the model's strict assumptions on the parameter make positive."""
        quantities = []
        for condition in self.system.model.assumptions:
            if condition.operator in ("<", ">"):
                quantity = self.symbols.ratio(self.system.with_fixed_values(excess(condition)))
                if self.holds_parameter(quantity):
                    quantities.append(quantity)
        return quantities

    def _reserve_used_names(self) -> None:
        namer = self.document_names.namer
        namer.reserve(self.document_names.formulas)
        for result in self.stability.rows:
            namer.reserve(result.definitions)
            if result.linearisation:
                namer.reserve([result.linearisation.name, result.linearisation.variable])
                for names in result.linearisation.entry_names:
                    namer.reserve(names)
