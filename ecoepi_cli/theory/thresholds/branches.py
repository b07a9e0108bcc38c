"""An equilibrium as a function of one parameter p: each state in the constants and at most one unknown u.

The unknown is a root of one polynomial P(u, p). Along the branch, du/dp = -(dP/dp)/(dP/du), so any quantity can be
differentiated by the parameter without solving for u.
"""

from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from ecoepi_cli.algebra.polynomials import Poly, TooLarge, degree
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.formula.evaluation import Scope
from ecoepi_cli.formula.expression import Expr, Sym, definitions_used, is_atom, names_in, size, substitute
from ecoepi_cli.theory.local_stability import CharacteristicFactor, RowStability
from ecoepi_cli.theory.reproduction_number import Resident
from ecoepi_cli.theory.system import Abbreviator
from ecoepi_cli.theory.thresholds import budgets
from ecoepi_cli.theory.thresholds.study import OUT_OF_REACH, ParameterStudy


class _Formulas(NamedTuple):
    """The values of the states, in terms of an unknown that is a root of the polynomial, if there is one."""

    values: dict[int, Ratio]
    unknown: int | None = None
    polynomial: Poly | None = None


class SymbolicBranch:
    """The equilibria of one row, as the parameter varies.

    Attributes:
        values: the states in the constants and the unknown, with no abbreviation that hides the parameter. It is empty
            if they have no such formulas.
        unknown: a root of `polynomial`, or None.
        present: the variables of the states that are present.
        is_solved: whether each of those has a value or is the unknown.
    """

    def __init__(self, study: ParameterStudy, stability: RowStability) -> None:
        self.study = study
        self.abbreviated = study.abbreviated
        self.stability = stability
        self.row = stability.row
        self.component = study.statements.components[self.row.name]
        self.resident = study.named_numbers.residents.get(self.row.name) or Resident(
            self.abbreviated, study.document_names, self.row.name, self.component
        )
        self._count = study.statements.counts.get(self.row.name)

        index = study.symbols.index
        self.present = [index[state] for state in self.row.support]
        self._zeros = {index[state]: 0 for state in study.system.states if state not in self.row.support}
        self.values: dict[int, Ratio] = {}
        self.unknown: int | None = None
        self.polynomial: Poly | None = None
        with suppress(*OUT_OF_REACH):
            self.values, self.unknown, self.polynomial = self._formulas()
        self.is_solved = all(state in self.values or state == self.unknown for state in self.present)

    @property
    def factors(self) -> tuple[CharacteristicFactor, ...]:
        """The factors of the characteristic polynomial, as they are printed."""
        shown = self.stability.shown
        return shown.linearisation.factors if shown else ()

    @property
    def definitions(self) -> dict[str, Expr]:
        """The formula of every name that a printed formula of this equilibrium may use."""
        shown = self.stability.shown
        of_jacobian = shown.linearisation.definitions if shown else {}
        return {**self.row.as_printed.definitions, **of_jacobian, **self.study.document_names.formulas}

    @cached_property
    def region(self) -> Region:
        """A region that holds the constants and the unknown wherever the equilibrium exists."""
        if self._count and self.unknown is not None:
            return self._count.interval.region
        return self.abbreviated.region.assuming(self.resident.exists_if)

    @cached_property
    def varying(self) -> set[int]:
        """The states, and the unknown, that may vary with the parameter."""
        study = self.study
        symbols = study.system.symbols
        parameter = symbols.index[study.parameter_name]
        if not any(parameter in symbols.with_inner_variables(rate.variables) for rate in self.component.face.rates):
            return set()
        if not self.is_solved:
            return set(self.present)

        varying = set()
        if self.unknown is not None and self.polynomial is not None and study.holds_parameter(self.polynomial):
            varying.add(self.unknown)
        causes = {study.parameter, *varying}
        varying.update(state for state, value in self.values.items() if causes & study.dependencies(value))
        return varying

    @property
    def is_alone_on_face(self) -> bool:
        return self.study.statements.is_alone_on_face(self.component)

    @property
    def may_be_several(self) -> bool:
        """False where the row is proved to have at most one equilibrium."""
        row = self.row.as_printed
        if row.count:
            return row.count.most is None or row.count.most > 1
        if row.root:
            return row.root.most is None or row.root.most > 1
        return bool(row.constraints)

    def may_vary(self, value: Ratio | Poly) -> bool:
        """Returns False only where the value is proved not to change with the parameter."""
        return not self.study.dependencies(value).isdisjoint({self.study.parameter, *self.varying})

    def formula_may_vary(self, formula: Expr) -> bool:
        """Returns False only where a formula in the printed names is proved not to change with the parameter."""
        names = names_in(formula, *definitions_used(self.definitions, formula).values())
        varying = {self.study.parameter, *self.varying}
        return any(self.study.symbols.index.get(name) in varying for name in names)

    def evaluate(self, formula: Expr) -> Ratio:
        """Returns a printed formula as a rational function on this face. May raise TooLarge or ZeroDivisionError."""
        system = self.study.system
        symbols = self.study.symbols
        variables = {name: symbols.generators[name] for name in (*system.parameters, *system.states)}
        for variable, shown in self.abbreviated.printed_forms.items():
            if variable.startswith("#") and isinstance(shown, Sym):  # an abbreviation that has a name in print
                variables[shown.name] = symbols.generators[variable]
        capped = {name: value.capped(budgets.WORKING_TERMS) for name, value in variables.items()}
        value = Scope(capped, self.definitions, symbols.arithmetic).value(formula)
        return symbols.set_to_zero(value, self._zeros)

    def substitute_states(self, value: Ratio, only_varying: bool = False) -> Ratio:
        """Puts in the formulas of the states, or only of those that vary with the parameter.

        Raises TooLarge if a state that varies has no formula. May raise ZeroDivisionError.
        """
        study = self.study
        value = study.expose_parameter(study.symbols.set_to_zero(value, self._zeros))
        if not self.is_solved and not self.varying.isdisjoint(study.dependencies(value)):
            raise TooLarge
        formulas = self.values
        if only_varying:
            formulas = {state: formula for state, formula in formulas.items() if state in self.varying}
        return study.substitute(value, formulas.items())

    def total_derivative(self, value: Ratio) -> Ratio:
        """Returns the derivative by the parameter along the branch. May raise TooLarge or ZeroDivisionError."""
        derivative = self.abbreviated.derivative
        parameter = self.study.parameter
        value = self.substitute_states(value, only_varying=True).capped(budgets.WORKING_TERMS)
        direct = derivative(value, parameter).capped(budgets.WORKING_TERMS)
        if self.unknown not in self.varying or self.unknown is None or self.polynomial is None:
            return direct
        polynomial_by_parameter = derivative(Ratio(self.polynomial), parameter)
        polynomial_by_unknown = derivative(Ratio(self.polynomial), self.unknown)
        value_by_unknown = derivative(value, self.unknown).capped(budgets.WORKING_TERMS)
        return direct - value_by_unknown * polynomial_by_parameter / polynomial_by_unknown

    def write(self, value: Ratio, region: Region | None = None) -> Expr:
        """Writes the value for a reader. A coordinate goes by its name, if it has one and does not vary."""
        study = self.study
        forms = [value]
        with suppress(TooLarge):
            multiplied_out = self._multiply_out_brackets(value)
            if multiplied_out != value and len(multiplied_out) <= min(2 * len(value), budgets.QUANTITY_TERMS):
                forms.insert(0, multiplied_out)
        written = [self.abbreviated.write_in_ring_names(form, region or self.region) for form in forms]
        shortest = min(written, key=lambda form: size(substitute(form, self._brackets)))
        formula = study.wording.phrases.abbreviate(self.abbreviated.to_printed_names(shortest, study.document_names))
        return self.root_names.abbreviate(substitute(formula, self._coordinate_names))

    def write_readable(self, value: Ratio, region: Region | None = None) -> Expr:
        """Writes the value with names for its parts, if it is long."""
        return self.study.document_names.shorten([self.write(value, region)])[0]

    @cached_property
    def root_names(self) -> Abbreviator:
        """Puts names in place of the coordinates that are roots or powers, since those read better by name."""
        formulas = self.study.document_names.definitions_for(*self._coordinate_names.values())
        return Abbreviator({name: formula for name, formula in formulas.items() if is_atom(formula)})

    def _formulas(self) -> _Formulas:
        """Returns the formulas with the parameter in plain sight. An unknown whose equation is linear is solved for."""
        study = self.study
        values, unknown, polynomial = self._formulas_as_stated()
        values = {state: study.expose_parameter(value) for state, value in values.items()}
        if unknown is None or polynomial is None:
            return _Formulas(values)
        polynomial = study.expose_parameter(Ratio(polynomial)).numerator
        root = study.linear_root(polynomial, unknown) if degree(polynomial, unknown) == 1 else None
        if not root:
            return _Formulas(values, unknown, polynomial)
        values = {state: study.substitute(value, [(unknown, root)]) for state, value in values.items()}
        values[unknown] = root
        return _Formulas(values)

    def _formulas_as_stated(self) -> _Formulas:
        """Takes the formulas from the row's chain if it has one, and else from the plain row."""
        if self._count:
            interval = self._count.interval
            return _Formulas(interval.chain.values, interval.unknown, interval.polynomial)
        row = self.row
        if len(row.constraints) > 1 or len(row.unknowns) > 1:
            return _Formulas({})

        index = self.study.symbols.index
        unknown = row.root.state if row.root else next(iter(row.unknowns), None)
        values: dict[int, Ratio] = {}
        for state, formula in row.coordinates.items():
            if state in row.support and state != unknown:
                values[index[state]] = self._evaluate_plain(formula, values)
        if not unknown:
            return _Formulas(values)
        equation = row.root.polynomial if row.root else row.constraints[0]
        return _Formulas(values, index[unknown], self._evaluate_plain(equation, values).numerator)

    def _evaluate_plain(self, formula: Expr, earlier_states: dict[int, Ratio]) -> Ratio:
        written_out = self.abbreviated.expand_abbreviations(formula, self.row.definitions)
        value = self.evaluate(self.abbreviated.abbreviator.abbreviate(written_out))
        return self.study.substitute(value, earlier_states.items())

    @cached_property
    def _coordinate_names(self) -> dict[str, Expr]:
        """The names that the document has for the coordinates that do not vary with the parameter."""
        study = self.study
        defined = {*study.document_names.formulas, *study.system.parameters}
        names = {}
        for state, name in self.resident.coordinate_names.items():
            if study.symbols.index[state] not in self.varying and defined.issuperset(names_in(name)):
                names[state] = name
        return names

    @property
    def _brackets(self) -> dict[str, Expr]:
        """The abbreviations that have no name, and are printed as sums in brackets."""
        return {
            variable: shown for variable, shown in self.abbreviated.printed_forms.items() if not isinstance(shown, Sym)
        }

    def _multiply_out_brackets(self, value: Ratio) -> Ratio:
        """Writes out the abbreviations that are printed as sums in brackets, since their terms may cancel."""
        variables = [self.study.symbols.index[name] for name in self._brackets]
        definitions = self.abbreviated.definitions
        return self.study.substitute(value, ((variable, definitions[variable]) for variable in variables))
