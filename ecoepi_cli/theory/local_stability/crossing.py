"""Says whether the endemic branch leaves a disease-free equilibrium forwards or backwards, at R0 = 1.

The theorem is in `centre_manifold.py`. A parameter is chosen with which R0 rises, so that b > 0, and its critical value
is put into a. If the sign of a is then proved, that is the direction. Otherwise a > 0 is given as a condition.

At R0 = 1 itself the flow on the centre manifold is u' = a u^2/2 + ... . Where solutions stay non-negative, w is not
negative in the absent states, and only u >= 0 counts (`at_values/zero_eigenvalue.py`). So the disease-free equilibrium
is then asymptotically stable if a < 0, and unstable if a > 0. Where uniqueness rules out a > 0, and a is not
identically zero, a < 0 for almost all values.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from itertools import product
from typing import NamedTuple, TypeVar

from ecoepi_cli.algebra.abbreviations import sign_deciding_part
from ecoepi_cli.algebra.matrices import irreducible_blocks
from ecoepi_cli.algebra.polynomials import Poly, TooLarge, coefficients, degree
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import Compare, Condition, Expr, Sym, add, excess, product_with_powers, size
from ecoepi_cli.theory.local_stability import budgets
from ecoepi_cli.theory.local_stability.centre_manifold import CentreManifold, NullVectors
from ecoepi_cli.theory.reproduction_number import Strain, sign_at
from ecoepi_cli.theory.system import LONGEST_FORMULA_SIZE, DocumentNames, factor_if_shorter, signed_fraction

_Key = TypeVar("_Key")


class DirectionFrom(Enum):
    """What gives the direction of a bifurcation, or the condition for a backward one."""

    COEFFICIENT = auto()  # the sign of a
    UNIQUENESS = auto()  # the equilibrium exists just when the number is above one
    POLYNOMIAL = auto()  # the lowest coefficients of the equilibrium's polynomial


@dataclass(frozen=True)
class BranchCrossing:
    """The bifurcation of an `equilibrium` at the `threshold`, such as R0 = 1.

    Attributes:
        direction: the proved sign of a, which is -1 for a forward bifurcation and 1 for a backward one.
        parameter: one with which the number rises, so that b > 0.
        right: the null vector w by state, where it is short enough to read.
        left: the same for v.
        coefficients: the names of a and b, in that case.
        given: conditions under which the equilibrium is stable just below the threshold.
        backward_if: the condition a > 0, at the threshold.
        vector_names: the letters of w and v.
        a_at_threshold: a with the parameter's critical value put in, where a proof shows that.
        is_sign_evident: whether all the terms of that have one sign.
        decides_at_threshold: whether the direction also gives the stability of `equilibrium` at the threshold itself.
        backward_needs: parameters each of which, by being small enough, makes `backward_if` fail.
    """

    equilibrium: str
    threshold: Compare
    direction: int | None = None
    parameter: str = ""
    right: Mapping[str, Expr] = field(default_factory=dict)
    left: Mapping[str, Expr] = field(default_factory=dict)
    coefficients: tuple[Sym, ...] = ()
    given: tuple[Condition, ...] = ()
    definitions: Mapping[str, Expr] = field(default_factory=dict)
    backward_if: Condition | None = None
    direction_from: DirectionFrom = DirectionFrom.COEFFICIENT
    vector_names: tuple[str, str] = ("w", "v")
    a_at_threshold: Expr | None = None
    is_sign_evident: bool = False
    decides_at_threshold: bool = False
    backward_needs: tuple[str, ...] = ()

    def nodes(self) -> list[Expr | Condition]:
        """Returns the formulas and conditions that a statement of it shows."""
        nodes: list[Expr | Condition] = [self.threshold, *self.given]
        nodes += [*self.right.values(), *self.left.values(), *self.coefficients]
        if self.backward_if:
            nodes.append(self.backward_if)
        if self.a_at_threshold is not None:
            nodes.append(self.a_at_threshold)
        return nodes


def crossing_of(
    equilibrium: str,
    strain: Strain,
    document_names: DocumentNames,
    given: tuple[Condition, ...],
    is_forward: bool,
    with_formulas: bool,
    for_proof: bool = False,
) -> BranchCrossing | None:
    """Returns what is found of the bifurcation where a strain's number is one, or None if that has no formula.

    Args:
        equilibrium: the name of the equilibrium that the strain invades.
        strain: one whose number decides the stability of its block.
        document_names: receives the new names.
        given: the equilibrium's other conditions for stability.
        is_forward: whether a > 0 is ruled out already.
        with_formulas: whether w, v, a and b are wanted in writing.
        for_proof: whether they are wanted even if the direction is known, and at greater length.
    """
    threshold = strain.compare_with_one("==")
    if threshold is None or strain.radius.threshold is None:
        return None
    crossing = BranchCrossing(equilibrium, threshold, given=given)
    if is_forward:
        crossing = replace(crossing, direction=-1, direction_from=DirectionFrom.UNIQUENESS)
    try:
        analysis = _DirectionAnalysis(strain, document_names, for_proof, searches_harder=for_proof or is_forward)
        return analysis.complete(crossing, strain.radius.threshold - 1, with_formulas)
    except (TooLarge, ZeroDivisionError):
        return crossing


class _BifurcationParameter(NamedTuple):
    variable: int
    critical_value: Ratio


class _DirectionAnalysis:
    def __init__(self, strain: Strain, document_names: DocumentNames, for_proof: bool, searches_harder: bool) -> None:
        self.for_proof = for_proof
        self.searches_harder = searches_harder
        self.longest = budgets.PROOF_CROSSING_SIZE if for_proof else budgets.CROSSING_SIZE
        self.resident = strain.resident
        self.abbreviated = strain.resident.abbreviated
        self.document_names = document_names
        self.manifold = CentreManifold(strain.resident, strain.radius.states[0])

    def complete(self, crossing: BranchCrossing, number_less_one: Ratio, with_formulas: bool) -> BranchCrossing:
        """Adds the direction, or else the condition for a backward bifurcation, as far as they are found."""
        parameter = self._choose_parameter(number_less_one)
        if parameter is None:
            return crossing
        vectors = self.manifold.null_vectors()
        second_derivatives = self.manifold.second_derivatives(vectors)
        a = self._at_threshold(self.manifold.coefficient_a(vectors, second_derivatives), parameter)
        crossing = replace(crossing, parameter=self.abbreviated.symbols.names[parameter.variable])

        if not a:
            return crossing
        direction = sign_at(self.abbreviated, self.resident.component, a.capped(None))
        if direction:
            crossing = replace(crossing, direction=direction, direction_from=DirectionFrom.COEFFICIENT)
        if with_formulas and (self.for_proof or not crossing.direction):
            mixed_derivatives = self._mixed_derivatives(vectors, parameter.variable)
            crossing = self._with_formulas(crossing, vectors, second_derivatives, mixed_derivatives)
        if not crossing.direction:
            crossing = replace(crossing, backward_if=self._positive_if(a, crossing.given))
        if crossing.backward_if:
            crossing = replace(crossing, backward_needs=self._needed_for_backward(a, parameter))
        if self.for_proof and crossing.coefficients and (direction or crossing.backward_if):
            is_evident = bool(self.abbreviated.symbols.evident_sign(a))
            crossing = replace(crossing, a_at_threshold=self._write_if_short(a), is_sign_evident=is_evident)
        if crossing.direction or crossing.backward_if:
            decides = self._others_stay_stable(parameter) and self._stays_non_negative()
            crossing = replace(crossing, decides_at_threshold=decides)
        return crossing

    def _needed_for_backward(self, a: Ratio, parameter: _BifurcationParameter) -> tuple[str, ...]:
        """Returns the parameters at whose zero a < 0 is proved. By continuity, that holds for small values too.

        One is left out if the number cannot be one without it, or if it acts where there is no infection.
        """
        abbreviated = self.abbreviated
        symbols = abbreviated.symbols
        critical_value = self.resident.in_parameters(parameter.critical_value)
        if critical_value is None:
            return ()
        try:
            positive = [abbreviated.definitions.expand(value) for value in (critical_value, -a)]
        except TooLarge:
            return ()
        parameters = set(range(len(abbreviated.system.parameters)))
        if any(len(value) > budgets.CAUSE_TERMS or not value.variables <= parameters for value in positive):
            return ()
        candidates = set(positive[-1].variables)
        for rate in abbreviated.rates.values():
            candidates -= abbreviated.definitions.expand(self.manifold.on_face(rate)).variables
        needed = []
        for variable in sorted(candidates):
            try:
                at_zero = [value.substitute(variable, symbols.constant(0)) for value in positive]
            except ZeroDivisionError:
                continue
            if all(value and abbreviated.region.sign(value) == 1 for value in at_zero):
                needed.append(symbols.names[variable])
        return tuple(needed)

    def _others_stay_stable(self, parameter: _BifurcationParameter) -> bool:
        """Returns whether no block but the invader's holds the parameter, so that none can reach the axis with it."""
        matrix = [list(map(self.manifold.on_face, row.values())) for row in self.manifold.jacobian.values()]
        invader = self.manifold.states.index(self.manifold.invader)
        variables: set[int] = set()
        for block in irreducible_blocks(matrix):
            if invader not in block:
                for i, j in product(block, repeat=2):
                    variables |= matrix[i][j].variables
        return parameter.variable not in self.abbreviated.symbols.with_inner_variables(variables)

    def _stays_non_negative(self) -> bool:
        """Returns whether no absent state's rate can be negative where that state is zero."""
        face = self.resident.component.face
        system = face.system
        for state in system.states:
            if state not in face.support:
                inflow = system.symbols.set_to_zero(system.ratios[state], {system.symbols.index[state]: 0})
                if inflow and system.region.sign(inflow) != 1:
                    return False
        return True

    def _write_if_short(self, value: Ratio) -> Expr | None:
        if len(value) > budgets.PROOF_VALUE_TERMS:
            return None
        trial = self.document_names.copy()
        formula = self.resident.write(value, trial)
        if size(formula) > budgets.PROOF_VALUE_SIZE:
            return None
        self.document_names.adopt(trial)
        return formula

    def _choose_parameter(self, number_less_one: Ratio) -> _BifurcationParameter | None:
        """Returns a parameter in which the reproduction number rises linearly, and the resident does not change.

        One whose critical value is proved positive is preferred.
        """
        unsuitable = self._variables_used_elsewhere(number_less_one)
        options = []
        for variable in range(len(self.abbreviated.system.parameters)):
            if variable in unsuitable:
                continue
            if degree(number_less_one.numerator, variable) != 1 or degree(number_less_one.denominator, variable):
                continue
            constant, linear = coefficients(number_less_one.numerator, variable)
            slope = Ratio(linear, number_less_one.denominator)
            if sign_at(self.abbreviated, self.resident.component, slope) == 1:
                options.append(_BifurcationParameter(variable, Ratio(-constant, linear)))
        return min(options, key=lambda option: self.abbreviated.region.sign(option.critical_value) != 1, default=None)

    def _variables_used_elsewhere(self, number_less_one: Ratio) -> set[int]:
        """Returns those in an abbreviation, in the rates without the invaders, or inside a function in the number."""
        symbols = self.abbreviated.symbols
        used = set(number_less_one.variables & symbols.atoms.keys())
        for definition in self._abbreviations_that_matter(number_less_one):
            used |= definition.variables
        for rate in self.abbreviated.rates.values():
            used |= self.manifold.on_face(rate).variables
        return symbols.with_inner_variables(used)

    def _abbreviations_that_matter(self, number_less_one: Ratio) -> list[Ratio]:
        """Returns their definitions. A harder search ignores those that only other equilibria use."""
        definitions = dict(self.abbreviated.definitions.items())
        if not self.searches_harder:
            return list(definitions.values())
        variables = set(number_less_one.variables)
        for rate in self.abbreviated.rates.values():
            variables |= rate.variables
        pending = list(self.abbreviated.symbols.with_inner_variables(variables))
        reached = []
        while pending:
            definition = definitions.pop(pending.pop(), None)
            if definition is not None:
                reached.append(definition)
                pending += self.abbreviated.symbols.with_inner_variables(set(definition.variables))
        return reached

    def _at_threshold(self, value: Ratio, parameter: _BifurcationParameter) -> Ratio:
        value = self.resident.in_parameters(value) or value
        critical_value = self.resident.in_parameters(parameter.critical_value) or parameter.critical_value
        return self.abbreviated.substitute(value, parameter.variable, critical_value)

    def _mixed_derivatives(self, vectors: NullVectors, parameter: int) -> dict[tuple[str, str], Ratio]:
        """Returns the coefficient of each product v_k w_i in b, by (k, i), unless it is zero."""
        found = {}
        for k, i in product(vectors.left, vectors.right):
            value = self.manifold.on_face(self.abbreviated.derivative(self.manifold.jacobian[k][i], parameter))
            if value:
                found[k, i] = value
        return found

    def _positive_if(self, a: Ratio, given: tuple[Condition, ...]) -> Condition | None:
        """Writes a > 0 without its factors of known sign, if that is short and in the parameters."""
        abbreviated = self.abbreviated
        region = abbreviated.region.assuming([*self.resident.exists_if, *self._polynomial_facts(given)])
        deciding_part = sign_deciding_part(a.numerator * a.denominator, region)
        if not abbreviated.is_constant(a) or len(deciding_part) > LONGEST_FORMULA_SIZE:
            return None
        if (
            size(abbreviated.write_in_ring_names(Ratio(deciding_part), region))
            > budgets.BACKWARD_SLACK * LONGEST_FORMULA_SIZE
        ):
            return None
        return self.document_names.shorten_condition(
            abbreviated.write_positive(deciding_part, self.document_names, region)
        )

    def _polynomial_facts(self, conditions: tuple[Condition, ...]) -> list[Poly]:
        """Returns polynomials that the conditions make positive."""
        abbreviated = self.abbreviated
        facts = []
        for condition in conditions:
            if isinstance(condition, Compare):
                value = abbreviated.ratio(
                    abbreviated.expand_abbreviations(excess(condition), self.document_names.formulas)
                )
                fact = value.numerator * value.denominator
                if not abbreviated.symbols.has_atoms(fact):
                    facts.append(fact)
        return facts

    def _with_formulas(
        self,
        crossing: BranchCrossing,
        vectors: NullVectors,
        second_derivatives: Mapping[tuple[str, str, str], Ratio],
        mixed_derivatives: Mapping[tuple[str, str], Ratio],
    ) -> BranchCrossing:
        """Adds w, v, a and b in writing, if they are short enough. Otherwise no name is spent."""
        values = [*vectors.right.values(), *vectors.left.values()]
        values += [*second_derivatives.values(), *mixed_derivatives.values()]
        if sum(map(len, values)) > self.longest:
            return crossing

        trial = self.document_names.copy()
        right = self._write_all(vectors.right, trial)
        left = self._write_all(vectors.left, trial)
        second = self._write_all(second_derivatives, trial)
        mixed = self._write_all(mixed_derivatives, trial)
        right_stem = trial.reserve_letter("w", "u")
        left_stem = trial.reserve_letter("v", "z")
        w = self._name_entries(right, right_stem, trial)
        v = self._name_entries(left, left_stem, trial)
        a_terms = [signed_fraction(c, v[k], product_with_powers([w[i], w[j]])) for (k, i, j), c in second.items()]
        b_terms = [signed_fraction(c, v[k], w[i]) for (k, i), c in mixed.items()]
        names = _define_a_and_b(add(*a_terms), add(*b_terms), trial)

        new_formulas = [formula for name, formula in trial.formulas.items() if name not in self.document_names.formulas]
        if sum(map(size, new_formulas)) > self.longest:
            return crossing
        self.document_names.adopt(trial)
        return replace(crossing, right=w, left=v, coefficients=names, vector_names=(right_stem, left_stem))

    def _write_all(self, values: Mapping[_Key, Ratio], document_names: DocumentNames) -> dict[_Key, Expr]:
        return {key: self.resident.write(value, document_names) for key, value in values.items()}

    def _name_entries(self, vector: Mapping[str, Expr], stem: str, document_names: DocumentNames) -> dict[str, Expr]:
        """Names each entry that is more than one symbol by the position of its state, as in w2."""
        named = {}
        for state, formula in zip(vector, document_names.shorten(list(vector.values()))):
            if size(formula) == 1:
                named[state] = formula
            else:
                named[state] = document_names.define(f"{stem}{self.manifold.states.index(state) + 1}", formula)
        return named


def _define_a_and_b(a: Expr, b: Expr, document_names: DocumentNames) -> tuple[Sym, Sym]:
    suffix = "" if document_names.namer.is_free("a") and document_names.namer.is_free("b") else "_c"
    a, b = document_names.shorten([factor_if_shorter(a), factor_if_shorter(b)])
    return document_names.define("a" + suffix, a), document_names.define("b" + suffix, b)
