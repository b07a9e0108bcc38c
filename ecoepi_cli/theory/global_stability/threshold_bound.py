"""A hypothesis that is stronger than R0 <= 1, written as a number beside R0.

A linear function shows that the disease dies out if some losses outweigh some gains, with the other states at their
bounds. Where those bounds exceed the disease-free values, the quotient of the gains by the losses exceeds R0. That
quotient is named R0_bar. Two things are proved in exact algebra: the losses are positive, so that R0_bar <= 1 says the
same as the hypothesis; and R0 <= R0_bar for all parameters. Where the hypotheses are R0 < 1 and further such
inequalities, R0_bar is the greatest of R0 and their quotients.

Worked case. In S' = A - b S I/(1 + M) - m S, I' = b S I/(1 + M) - c I, M' = u S + w I - v M, awareness M lowers
R0 to b A/(m c (1 + M_0)). The proof knows only M >= 0, and needs m c >= b A. So R0_bar = b A/(m c).
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.certificates.theorems import Cascade, Extinction, GlobalTheorem, ProofStep, Reduction, ThresholdBound
from ecoepi_cli.formula.expression import (
    ONE,
    Add,
    Call,
    Compare,
    Expr,
    Sym,
    add,
    as_one_fraction,
    div,
    excess,
    expand_definitions,
    is_atom,
    mul,
    names_in,
    positivity_condition,
    size,
    sub,
    walk,
)
from ecoepi_cli.theory.global_stability.budgets import CONDITION_SIZE, FACTOR_SIZE, SIGNED_TERMS
from ecoepi_cli.theory.global_stability.context import ProofContext
from ecoepi_cli.theory.reproduction_number import NamedNumbers, Strain
from ecoepi_cli.theory.system import Symbols, collect_like_terms, negate_terms


class _Balance(NamedTuple):
    """The two sides of a hypothesis. It says that the gains are less than the losses, which are positive."""

    gains: Expr
    losses: Expr

    @property
    def quotient(self) -> Expr:
        return collect_like_terms(as_one_fraction(self.gains, div(ONE, self.losses)))


def with_threshold_bound(theorem: GlobalTheorem, context: ProofContext, numbers: NamedNumbers) -> GlobalTheorem:
    """Returns a disease-free theorem with its hypothesis as R0_bar <= 1; or as it is, where that is not possible."""
    strain = _only_strain(theorem, numbers)
    if strain is None or not context.parameters:
        return theorem
    name = f"{strain.name}_bar"
    if not context.model.namer(*theorem.definitions).is_free(name):
        return theorem
    try:
        return _Naming(theorem, strain, Sym(name), context, numbers).restated() or theorem
    except (TooLarge, ZeroDivisionError):
        return theorem


def _only_strain(theorem: GlobalTheorem, numbers: NamedNumbers) -> Strain | None:
    """Returns the strain whose number decides the equilibrium's stability, if a power of that number is rational."""
    for invasion in numbers.disease_invasions:
        if invasion.equilibrium == theorem.equilibrium and invasion.decides and len(invasion.strains) == 1:
            (strain,) = invasion.strains
            if strain.formula and strain.threshold and strain.radius.order:
                return strain
    return None


class _Naming:
    """The search for R0_bar in one theorem."""

    def __init__(
        self, theorem: GlobalTheorem, strain: Strain, name: Sym, context: ProofContext, numbers: NamedNumbers
    ) -> None:
        self.theorem = theorem
        members = set(map(Sym, strain.radius.states))
        extinctions = [step for step in theorem.steps if isinstance(step, Extinction)]
        self.step = next((step for step in extinctions if members.intersection(step.states)), None)
        self.ceilings = self.step.ceilings if self.step else ()  # a Volterra function has none
        self.strain = strain
        self.name = name
        self.context = context
        self.numbers = numbers
        self.constants = (*context.parameters, *context.constants)  # those of the bounds count as any positive numbers
        self.r0 = Sym(strain.name)
        self.hypotheses = [each for each in theorem.conditions if each not in context.strict_assumptions]

    def restated(self) -> GlobalTheorem | None:
        if any(map(self._is_r0_below_one, self.hypotheses)):
            return self._by_maximum()
        for hypothesis in self.hypotheses:
            theorem = self._by_quotient(hypothesis)
            if theorem:
                return theorem
        return None

    def _is_r0_below_one(self, hypothesis: Compare) -> bool:
        return _sides(hypothesis) == (self.r0, ONE)

    def _by_quotient(self, hypothesis: Compare) -> GlobalTheorem | None:
        """The quotient is compared with the power of R0 that is rational, and R0_bar is the same root of it."""
        power_of_r0 = self.numbers.written_out(add(*self.strain.parts.values()))
        if self.strain.radius.order > 1 and not self._is_positive(power_of_r0):
            return None
        for balance in self._balances(hypothesis):
            gap = sub(balance.quotient, power_of_r0)
            if not self._is_positive(gap):
                continue
            if self.strain.radius.order > 1:
                (key,) = self.strain.parts
                root = self.strain.radius.formula({key: balance.quotient})
                return self._with_bound(ThresholdBound(self.name, root, self.r0), [hypothesis]) if root else None
            bound = ThresholdBound(self.name, balance.quotient, self.r0, self._written_if_short(gap))
            return replace(self._with_bound(bound, [hypothesis]), steps=self._steps_in_number(balance))
        return None

    def _by_maximum(self) -> GlobalTheorem | None:
        """All the hypotheses must come from the ceilings of the one step, and be alike in being strict or not."""
        others = [step for step in self.theorem.steps if step is not self.step]
        if not all(isinstance(step, Cascade | Reduction) for step in others) or self.context.bounds.assumptions:
            return None
        if len(self.ceilings) < 2 or len(self.hypotheses) == 1 or len(set(map(_is_strict, self.hypotheses))) > 1:
            return None
        quotients = []
        for hypothesis in self.hypotheses:
            if not self._is_r0_below_one(hypothesis):
                balance = next(self._balances(hypothesis), None)
                if balance is None or balance.gains == ONE:  # as in R > 1, which is a threshold of its own
                    return None
                quotients.append(balance.quotient)
        return self._with_bound(ThresholdBound(self.name, Call("max", (self.r0, *quotients)), self.r0), self.hypotheses)

    def _balances(self, hypothesis: Compare) -> Iterator[_Balance]:
        """Yields ways to read a hypothesis: as the ceiling is printed, as it is itself, and multiplied out."""
        region = self.context.region
        margin = self._value(excess(hypothesis))
        if not margin:
            return
        readings = [hypothesis]
        if len(self.ceilings) == 1:
            readings.insert(0, positivity_condition(negate_terms(self.ceilings[0])))
        balances = [_sides(reading) for reading in readings]
        balances.append(self._multiplied_out(margin))
        for balance in balances:
            gains, losses = self._value(balance.gains), self._value(balance.losses)
            if not gains or not losses or size(balance.quotient) > CONDITION_SIZE:
                continue
            says_the_same = region.sign((losses - gains) / margin) == 1
            if says_the_same and region.sign(losses) == 1:
                yield balance

    def _multiplied_out(self, margin: Ratio) -> _Balance:
        ring = self.context.symbols.ring
        positive = ring.from_dict({powers: value for powers, value in margin.numerator.terms() if value > 0})
        write = self.context.write
        return _Balance(write(Ratio(positive - margin.numerator)), write(Ratio(positive)))

    def _in_parameters(self, formula: Expr) -> Expr | None:
        """Returns a formula without the theorem's names; None if that leaves a state or a coordinate."""
        definitions = {name: each for name, each in self.theorem.definitions.items() if name not in self.constants}
        coordinates = {star.name: value for star, value in self.theorem.coordinates}
        expanded = self.context.with_numbers(expand_definitions(formula, definitions | coordinates))
        return expanded if set(names_in(expanded)) <= set(self.constants) else None

    def _value(self, formula: Expr) -> Ratio | None:
        """Returns the formula in the proof's ring, if it is rational in the parameters."""
        expanded = self._in_parameters(formula)
        if expanded is None or any(map(is_atom, walk(expanded))):
            return None
        return self.context.symbols.ratio(expanded)

    def _is_positive(self, formula: Expr) -> bool:
        """R0 may hold a function such as exp that the proof's ring has no room for, so this has a ring of its own."""
        context = self.context
        expanded = self._in_parameters(formula)
        if expanded is None:
            return False
        assumed = [context.with_numbers(excess(assumption)) for assumption in context.model.assumptions]
        atoms = set(filter(is_atom, walk(Add((expanded, *assumed)))))
        symbols = Symbols(self.constants, len(atoms))
        value = symbols.ratio(expanded)
        if len(value) > SIGNED_TERMS:
            return False
        facts = [fact.numerator * fact.denominator for fact in map(symbols.ratio, assumed) if fact.variables]
        return Region(symbols.ring, symbols.signed, [*facts, *symbols.atom_facts()]).sign(value) == 1

    def _written_if_short(self, gap: Expr) -> Expr | None:
        value = self._value(gap)
        if value is None or len(value) > CONDITION_SIZE:
            return None
        formula = self.context.write(value)
        return formula if size(formula) <= CONDITION_SIZE else None

    def _steps_in_number(self, balance: _Balance) -> tuple[ProofStep, ...]:
        """Returns the steps with a single ceiling written as the losses times R0_bar - 1, if it is that."""
        steps = self.theorem.steps
        if self.step is None or len(self.ceilings) > 1 or size(balance.losses) > FACTOR_SIZE:
            return steps
        if self._value(self.ceilings[0]) != self._value(sub(balance.gains, balance.losses)):
            return steps
        in_number = replace(self.step, by_reproduction_number=mul(balance.losses, sub(self.name, ONE)))
        return tuple(in_number if step is self.step else step for step in steps)

    def _with_bound(self, bound: ThresholdBound, replaced: list[Compare]) -> GlobalTheorem:
        comparison = Compare(self.name, "<" if _is_strict(replaced[0]) else "<=", ONE)
        kept = [condition for condition in self.theorem.conditions if condition not in replaced]
        constants = {name.name: formula for name, formula in self.theorem.constants}
        constants |= self.numbers.document_names.definitions_for(self.r0)
        return replace(
            self.theorem,
            conditions=(comparison, *kept),
            constants=tuple((Sym(name), formula) for name, formula in constants.items()),
            threshold_bound=bound,
        )


def _is_strict(inequality: Compare) -> bool:
    return inequality.operator in ("<", ">")


def _sides(inequality: Compare) -> _Balance:
    if inequality.operator in ("<", "<="):
        return _Balance(inequality.left, inequality.right)
    return _Balance(inequality.right, inequality.left)
