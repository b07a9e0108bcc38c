"""A finished proof as a theorem: its hypotheses as an author would state them, in the names of the whole document.

For example, the hypothesis b A - m c > 0 of an SI model is stated as R0 > 1, and the growth rate as c (R0 - 1).
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from ecoepi_cli.certificates.persistence import Growth, InvasionStep, PersistenceStep, PersistenceTheorem
from ecoepi_cli.formula.expression import (
    ONE,
    Call,
    Compare,
    Expr,
    as_one_fraction,
    is_atom,
    number,
    power,
    size,
    sub,
    walk,
)
from ecoepi_cli.theory.equilibria import drop_implied, equilibria_by_face
from ecoepi_cli.theory.persistence.context import Knowledge, PersistenceContext
from ecoepi_cli.theory.persistence.siphons import persistent_states
from ecoepi_cli.theory.reproduction_number import NamedNumbers, named_numbers_of

_CONDITION_SIZE = 80  # names and numbers; a longer hypothesis tells the reader nothing


class PersistenceWriter:
    """Writes the theorems of one model."""

    def __init__(self, context: PersistenceContext) -> None:
        self.context = context

    @cached_property
    def _numbers(self) -> NamedNumbers:
        return named_numbers_of(equilibria_by_face(self.context.model, self.context.values))

    def theorem(self, steps: Sequence[PersistenceStep], known: Knowledge) -> PersistenceTheorem | None:
        """Returns the theorem that the steps prove, unless a hypothesis is too long to be of use."""
        conditions = self._conditions(known)
        if any(size(condition) > _CONDITION_SIZE for condition in conditions):
            return None
        written = tuple(self._step(step, conditions) for step in steps)
        definitions = self._numbers.document_names.definitions_for(*conditions) if known.hypotheses else {}
        conditions = list(dict.fromkeys((*conditions, *self._standing_assumptions())))
        states = persistent_states(self.context.flows, known)
        return PersistenceTheorem(states, tuple(conditions), written, definitions, self.context.bounds.domain)

    def _standing_assumptions(self) -> list[Compare]:
        """The proofs of signs take an assumption m <= 1 as m < 1, and the bounds may need assumptions too."""
        context = self.context
        fixed = context.system.with_fixed_values
        assumed = (*context.bounds.assumptions, *context.model.strict_assumptions(context.values))
        return [Compare(fixed(each.left), each.operator, fixed(each.right)) for each in assumed]

    def _conditions(self, known: Knowledge) -> list[Compare]:
        """A hypothesis is stated by a reproduction or invasion number, if that says the same once the earlier hold."""
        region = self.context.region
        explicit: list[Compare] = []
        stated = []
        for hypothesis in drop_implied(list(known.hypotheses), region):
            condition = self.context.system.writer.positivity(hypothesis, region.factor_sign)
            restated = self._numbers.restate(condition, explicit)
            stated.append(restated if isinstance(restated, Compare) else condition)
            explicit.append(condition)
        return stated

    def _step(self, step: PersistenceStep, conditions: Sequence[Compare]) -> PersistenceStep:
        if not isinstance(step, InvasionStep):
            return step
        return replace(step, growths=tuple(self._growth(growth, conditions) for growth in step.growths))

    def _growth(self, growth: Growth, conditions: Sequence[Compare]) -> Growth:
        """Writes the rate as a positive multiple of R0 - 1, or of R0^2 - 1 for a square root, where that is shorter."""
        forms = [growth.rate]
        for condition in conditions:
            if condition.operator == ">" and condition.right == ONE:
                forms.append(self._as_multiple(growth.rate, condition.left))
        return replace(growth, rate=min(forms, key=size))

    def _as_multiple(self, rate: Expr, threshold: Expr) -> Expr:
        context = self.context
        formula = self._numbers.written_out(threshold)
        if isinstance(formula, Call) and formula.function == "sqrt":
            (formula,) = formula.arguments
            threshold = power(threshold, number(2))
        if any(map(is_atom, walk(formula))):
            return rate
        factor = context.ratio(rate) / (context.ratio(formula) - 1)
        if context.region.sign(factor) != 1:
            return rate
        return as_one_fraction(context.write(factor), sub(threshold, ONE))
