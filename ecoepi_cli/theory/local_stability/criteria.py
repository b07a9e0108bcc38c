"""Decides which Routh-Hurwitz inequalities hold by themselves at an equilibrium, which never do, and which remain.

A sign is sought in three ways, the cheapest first. Samples may show that it varies. The signs of the entries may settle
it: if J11 < 0, J22 = 0, J12 < 0 and J21 > 0, as for a predator and its logistic prey, then A1 = -J11 and A2 = -J12 J21
are positive. Otherwise the quantity is expanded, and the sign prover uses the equilibrium's equations and conditions.

A quantity whose sign is not proved stays as a condition, so the answer is always necessary and sufficient.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import permutations
from typing import Literal

from flint import fmpq

from ecoepi_cli.algebra.matrices import leading_minors, submatrix
from ecoepi_cli.algebra.polynomials import Poly, TooLarge, to_flint_rational
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.evaluation import Arithmetic, NotRational, Scope, refuse_functions
from ecoepi_cli.formula.expression import (
    ZERO,
    Compare,
    Condition,
    Expr,
    Sym,
    definitions_used,
    names_in,
    positivity_condition,
    size,
)
from ecoepi_cli.theory.equilibria import EquilibriumComponent, has_both_signs
from ecoepi_cli.theory.local_stability import budgets
from ecoepi_cli.theory.local_stability.characteristic import CharacteristicPolynomial, MonicFactor
from ecoepi_cli.theory.system import Symbols

Outcome = Literal[
    "holds",  # the quantity is positive wherever the equilibrium exists
    "fails",  # it is always negative
    "zero",  # it is always zero
    "open",  # it stays as a condition
    "implied",  # it is positive if the open ones are
    "contradicts",  # it is negative if the open ones are positive
]
Evidence = Literal[
    "",
    "positivity",  # all its terms have one sign
    "entries",  # the signs of the Jacobian's entries
    "equilibrium",  # the equilibrium's equations and its conditions for existence
    "cooperative",  # the last coefficient of a block with no negative entry off the diagonal
    "threshold",  # a reproduction number below one
    "slope",  # the slope of the equilibrium's equation, which gives the sign of the determinant
]
_OUTCOME_OF_SIGN: dict[int | None, Outcome] = {1: "holds", -1: "fails", 0: "zero", None: "open"}
_RATIONALS = Arithmetic(to_flint_rational, refuse_functions)


@dataclass(frozen=True)
class JacobianFacts:
    """What other theorems say of the Jacobian at one equilibrium.

    Attributes:
        has_threshold: tells of a block, given by its states, whether it is stable just when det(-J) > 0.
        determinant: the sign of det(-J) in the states that are present.
    """

    has_threshold: Callable[[tuple[str, ...]], bool] = lambda _: False
    determinant: int | None = None


@dataclass(frozen=True)
class Criterion:
    """A quantity that must be positive for stability, with what is proved of it and by what.

    Attributes:
        entry_signs: the signs of the Jacobian's entries, where those are the evidence.
        in_parameters: the quantity with the equilibrium's coordinates put in, where a proof shows that.
        sign_from: the condition for existence that says just what sign that value has, if one does.
    """

    quantity: Expr
    outcome: Outcome
    condition: Compare  # the simplest form of `quantity > 0`
    evidence: Evidence = ""
    entry_signs: tuple[Compare, ...] = ()
    in_parameters: Expr | None = None
    sign_from: Condition | None = None


def plain_criterion(quantity: Expr, outcome: Outcome = "open", evidence: Evidence = "") -> Criterion:
    """Returns a criterion whose condition is not simplified."""
    return Criterion(quantity, outcome, positivity_condition(quantity), evidence)


def decide_criteria(
    polynomial: CharacteristicPolynomial, component: EquilibriumComponent, known: JacobianFacts, for_proof: bool = False
) -> list[list[Criterion]]:
    """Returns the criteria of each factor, with what is proved of them at this equilibrium."""
    judge = CriterionJudge(polynomial, component, for_proof)
    by_factor = [judge.criteria_of(factor, known) for factor in polynomial.factors]
    if known.determinant:
        _settle_by_determinant(polynomial.factors, by_factor, set(component.face.support), known.determinant)

    criteria: list[Criterion] = []
    for of_factor in by_factor:
        criteria += of_factor
    if any(criterion.outcome == "fails" for criterion in criteria):
        return by_factor

    remaining = judge.compare_open(criteria)
    compared = []
    for of_factor in by_factor:
        compared.append(remaining[: len(of_factor)])
        remaining = remaining[len(of_factor) :]
    return compared


def _settle_by_determinant(
    factors: list[MonicFactor], by_factor: list[list[Criterion]], support: set[str], sign: int
) -> None:
    """The determinant is the product of the last coefficients, so it settles one of them if the others hold."""
    in_doubt = []
    for factor, criteria in zip(factors, by_factor):
        if support.isdisjoint(factor.states):
            continue
        positions = [i for i, criterion in enumerate(criteria) if criterion.quantity == factor.coefficients[-1]]
        if not support.issuperset(factor.states) or len(positions) != 1:
            return
        if criteria[positions[0]].outcome != "holds":
            in_doubt.append((criteria, positions[0]))
    if len(in_doubt) != 1:
        return
    criteria, position = in_doubt[0]
    if criteria[position].outcome == "open":
        criteria[position] = plain_criterion(criteria[position].quantity, _OUTCOME_OF_SIGN[sign], "slope")


class CriterionJudge:
    """Decides the signs of quantities in the entries of the Jacobian, at the equilibria of one row."""

    def __init__(
        self, polynomial: CharacteristicPolynomial, component: EquilibriumComponent, for_proof: bool = False
    ) -> None:
        self.for_proof = for_proof
        self.polynomial = polynomial
        self.signs = component.signs
        self.system = polynomial.system
        symbols = self.system.symbols
        values = symbols.generators | polynomial.entry_values
        capped = {name: value.capped(budgets.QUANTITY_TERMS) for name, value in values.items()}
        self._scope = Scope(capped, polynomial.definitions, symbols.arithmetic)
        self._expansions: dict[Expr, Ratio | None] = {}

    def sample_values(self, quantity: Expr) -> Iterator[fmpq]:
        """Yields the quantity's values at sample equilibria, without expanding anything."""
        for point in self.signs.samples():
            try:
                values = dict(zip(self.system.symbols.names, point))
                for name, entry in self.polynomial.entry_values.items():
                    values[name] = entry.numerator(*point) / entry.denominator(*point)
                yield Scope(values, self.polynomial.definitions, _RATIONALS).value(quantity)
            except ZeroDivisionError:
                continue
            except NotRational:
                return

    def sign(self, quantity: Expr) -> tuple[int | None, Evidence]:
        """Returns the sign if it is proved to be the same everywhere, else None; and what proves it."""
        if has_both_signs(self.sample_values(quantity)):
            return None, ""
        sign = self._sign_from_entries(quantity)
        if sign:
            return sign, "entries"
        value = self._expand(quantity)
        if value is None:
            return None, ""
        sign = self.signs.sign(value, is_sampled=self.system.is_rational)
        if self.system.symbols.evident_sign(value):
            return sign, "positivity"
        return sign, "equilibrium"

    def criteria_of(self, factor: MonicFactor, known: JacobianFacts) -> list[Criterion]:
        """Returns one criterion for each Hurwitz quantity of the factor."""
        quantities = factor.hurwitz_quantities
        last = factor.coefficients[-1]
        evidence = self._why_determinant_decides(factor, known)
        if not evidence and len(factor.coefficients) > budgets.JUDGED_ORDER:
            return [plain_criterion(quantity) for quantity in quantities]
        if evidence:
            decisive = self._criterion(last)
            if decisive.outcome == "open":
                criteria = [plain_criterion(quantity, "implied", evidence) for quantity in quantities]
                criteria[quantities.index(last)] = decisive
                return criteria
        return [self._criterion(quantity) for quantity in quantities]

    def compare_open(self, criteria: list[Criterion]) -> list[Criterion]:
        """Marks the open criteria that the other open ones imply or contradict. The longest is examined first."""
        criteria = list(criteria)
        facts = self._open_facts(criteria)
        for i in sorted(facts, key=lambda i: -len(facts[i])):
            others = [fact for k, fact in facts.items() if k != i and criteria[k].outcome == "open"]
            if not others:
                continue
            sign = self.signs.assuming(others).sign(Ratio(facts[i]))
            if sign == 1:
                criteria[i] = replace(criteria[i], outcome="implied")
            elif sign == -1:
                criteria[i] = replace(criteria[i], outcome="contradicts")
                break
        return criteria

    def _open_facts(self, criteria: list[Criterion]) -> dict[int, Poly]:
        """Returns, by position, a short polynomial with the sign of each open criterion, if there are several."""
        positions = [i for i, criterion in enumerate(criteria) if criterion.outcome == "open"]
        if len(positions) < 2:
            return {}
        facts = {}
        for i in positions:
            fact = next(self._polynomials_with_same_sign(criteria[i].quantity, budgets.FACT_TERMS), None)
            if fact is not None:
                facts[i] = fact
        return facts

    def _expand(self, quantity: Expr) -> Ratio | None:
        """Returns the quantity in the parameters and states, or None if that is too long."""
        if quantity not in self._expansions:
            try:
                self._expansions[quantity] = self._scope.value(quantity).capped(None)
            except (TooLarge, ZeroDivisionError):
                self._expansions[quantity] = None
        return self._expansions[quantity]

    @cached_property
    def _entry_signs(self) -> dict[str, int | None]:
        return {name: self.signs.sign(value) for name, value in self.polynomial.entry_values.items()}

    @cached_property
    def _sign_pattern(self) -> tuple[Symbols, Scope]:
        """Each named entry as a variable of its own, with the entry's sign where that is known."""
        signs = self._entry_signs
        symbols = Symbols(list(signs), signed=[name for name, sign in signs.items() if not sign])
        entries = {}
        for name, sign in signs.items():
            entries[name] = symbols.generators[name].capped(budgets.QUANTITY_TERMS) * (sign or 1)
        return symbols, Scope(entries, self.polynomial.definitions, symbols.arithmetic)

    def _sign_from_entries(self, quantity: Expr) -> int | None:
        if not self.polynomial.entry_values:
            return None
        try:
            symbols, scope = self._sign_pattern
            return symbols.evident_sign(scope.value(quantity))
        except (KeyError, TooLarge, ZeroDivisionError):  # it is not written in the entries alone, or is too long
            return None

    def _why_determinant_decides(self, factor: MonicFactor, known: JacobianFacts) -> Evidence:
        """Returns why the factor is stable just when its last coefficient is positive, or "" if that is not known."""
        order = len(factor.coefficients)
        is_whole_block = order == len(factor.states)
        if order == 1 or not is_whole_block or factor.coefficients[-1] not in factor.hurwitz_quantities:
            return ""
        if known.has_threshold(factor.states):
            return "threshold"
        if 2 < order <= budgets.JUDGED_ORDER and self._is_cooperative(factor.states):
            return "cooperative"
        return ""

    def _is_cooperative(self, states: tuple[str, ...]) -> bool:
        """Returns whether the block has no negative entry off the diagonal, and only its determinant is in doubt.

        Such a block is stable just when the leading minors of minus it are positive, in any order of the states
        (Berman and Plemmons, Nonnegative Matrices in the Mathematical Sciences, chapter 6).
        """
        block = [self.polynomial.states.index(state) for state in states]
        matrix = []
        for row in self.polynomial.values():
            matrix.append([entry.capped(budgets.QUANTITY_TERMS) for entry in row])
        if any(self.signs.sign(matrix[i][j]) not in (0, 1) for i, j in permutations(block, 2)):
            return False
        try:
            for last in block:
                others = [i for i in block if i != last]
                if all(self.signs.sign(minor) == 1 for minor in leading_minors(submatrix(matrix, others), -1)):
                    return True
        except TooLarge:
            pass
        return False

    def _criterion(self, quantity: Expr) -> Criterion:
        sign, evidence = self.sign(quantity)
        if sign is None:
            return Criterion(quantity, "open", self._simplest_condition(quantity), evidence)
        criterion = plain_criterion(quantity, _OUTCOME_OF_SIGN[sign], evidence)
        if evidence == "entries":
            return replace(criterion, entry_signs=self._signs_of_entries_in(quantity))
        if evidence == "equilibrium" and sign and self.for_proof:
            return replace(criterion, in_parameters=self._in_parameters(quantity))
        return criterion

    def _signs_of_entries_in(self, quantity: Expr) -> tuple[Compare, ...]:
        used = definitions_used(self.polynomial.definitions, quantity)
        inequalities = []
        for name, sign in self._entry_signs.items():
            if sign and name in used:
                inequalities.append(Compare(Sym(name), ">" if sign > 0 else "<", ZERO))
        return tuple(inequalities)

    def _in_parameters(self, quantity: Expr) -> Expr | None:
        """Writes a quantity that holds coordinates without them, if they have formulas and the result is short."""
        value = self._expand(quantity)
        formulas = definitions_used(self.polynomial.definitions, quantity).values()
        if value is None or self.signs.branch.unknowns or set(names_in(*formulas)).isdisjoint(self.system.states):
            return None
        reduced = self.signs.reduce(value)
        if reduced is None or len(reduced) > budgets.FACTORED_TERMS:
            return None
        formula = self.system.writer.ratio(reduced, self.signs.factor_sign)
        if size(formula) > budgets.PROOF_VALUE_SIZE or not set(names_in(formula)).isdisjoint(self.system.states):
            return None
        return formula

    def _is_worth_expanding(self, quantity: Expr) -> bool:
        """Returns whether the quantity is likely to expand to something that could be read or reasoned with."""
        if self._expansions.get(quantity) is not None:
            return True
        entry_values = self.polynomial.entry_values
        names = definitions_used(self.polynomial.definitions, quantity)
        return sum(len(entry_values[name]) for name in names if name in entry_values) <= budgets.CHEAP_ENTRY_TERMS

    def _polynomials_with_same_sign(self, quantity: Expr, most_terms: int) -> Iterator[Poly]:
        """Yields one with the equilibrium's formulas put in and then one in all the states, as far as each is short."""
        if not self._is_worth_expanding(quantity):
            return
        value = self._expand(quantity)
        if not value:
            return
        for form in (self.signs.reduce(value), value):
            if form and len(form) <= budgets.FACTORED_TERMS:
                poly = self.signs.sign_deciding_polynomial(form)
                if len(poly) <= most_terms:
                    yield poly

    def _simplest_condition(self, quantity: Expr) -> Compare:
        as_stated = positivity_condition(quantity)
        uses_names = bool(definitions_used(self.polynomial.definitions, quantity))
        cost_as_stated = budgets.NAMED_CONDITION_SIZE if uses_names else size(as_stated)
        options = self._polynomials_with_same_sign(quantity, budgets.CONDITION_TERMS)
        best = min(options, key=self._reading_cost, default=None)
        if best is None or self._reading_cost(best) > cost_as_stated:
            return as_stated
        return self.system.writer.positivity(best, self.signs.factor_sign)

    def _reading_cost(self, poly: Poly) -> float:
        # No signs are given: turning its brackets takes proofs, and leaves its size as it is.
        condition = self.system.writer.positivity(poly)
        is_in_parameters = set(names_in(condition)).isdisjoint(self.system.states)
        if is_in_parameters and size(condition) < budgets.PARAMETER_SIZE:
            return size(condition) * budgets.PARAMETER_WEIGHT
        return size(condition)
