"""One threshold of one branch, and the signs and formulas of quantities there."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from ecoepi_cli.algebra.polynomials import factors
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.formula.expression import Compare, Condition, Expr, size
from ecoepi_cli.theory.reproduction_number import sign_at
from ecoepi_cli.theory.system import DocumentNames
from ecoepi_cli.theory.thresholds import budgets
from ecoepi_cli.theory.thresholds.branches import SymbolicBranch
from ecoepi_cli.theory.thresholds.results import CriticalValue, NondegeneracyQuantity, ThresholdStatement
from ecoepi_cli.theory.thresholds.study import OUT_OF_REACH

Replacements = tuple[tuple[int, Ratio], ...]  # variables with their values, to be put in one after another


@dataclass(frozen=True)
class ThresholdLocation:
    """Where on a branch a threshold lies.

    Attributes:
        threshold: its statement.
        marker: an equation whose two sides change order there, so that bisection can find it.
        values: those of the unknown and the parameter there, as far as they have rational formulas.
        region: what is known of the signs of the constants there.
    """

    branch: SymbolicBranch
    threshold: ThresholdStatement
    marker: Compare
    values: Replacements
    region: Region

    @staticmethod
    def unsolved(
        branch: SymbolicBranch, condition: Compare, side_conditions: Sequence[Condition] = ()
    ) -> ThresholdLocation:
        """Returns the location at which the two sides of the condition are equal."""
        equation = Compare(condition.left, "==", condition.right)
        return ThresholdLocation(
            branch, ThresholdStatement(equation, tuple(side_conditions)), equation, (), branch.region
        )

    def equal_forms(self, value: Ratio) -> Iterator[Ratio]:
        """Yields rational functions that equal the value at the threshold, each with more put in than the last."""
        branch = self.branch
        yield value
        with suppress(*OUT_OF_REACH):
            on_branch = branch.substitute_states(value)
            if on_branch != value:
                yield on_branch
                value = on_branch
            at_threshold = branch.study.substitute(value, self.values)
            if at_threshold != value:
                yield at_threshold
                value = at_threshold
            if len(value) <= budgets.QUANTITY_TERMS:
                expanded = branch.abbreviated.definitions.expand(value)
                if expanded != value:
                    yield expanded

    def sign(self, value: Ratio) -> int | None:
        """Returns the sign at the threshold, where it is proved."""
        branch = self.branch
        for form in self.equal_forms(value):
            if len(form) <= budgets.SIGNED_TERMS:
                sign = self.region.sign(form)
                if sign is not None:
                    return sign
        states_used = branch.abbreviated.varying_variables.intersection(branch.study.dependencies(value))
        if states_used <= set(branch.present) and len(value) <= budgets.SIDE_TERMS:
            return sign_at(branch.abbreviated, branch.component, value)
        return None

    def formula(self, value: Ratio) -> Expr | None:
        """Returns the shortest way to write the value, with a preference for the parameters; None if all are long."""
        forms = [form for form in self.equal_forms(value) if len(form) <= budgets.QUANTITY_TERMS]
        if not forms:
            return None
        best = min(forms, key=self._reading_cost)
        if factored_size(best) > 2 * budgets.QUANTITY_SIZE:
            return None
        formula = self.branch.write(best, self.region)
        if size(formula) > budgets.QUANTITY_SIZE:
            return None
        return self.branch.study.document_names.shorten([formula])[0]

    def quantity(self, value: Ratio | None) -> NondegeneracyQuantity:
        """Returns the value's formula and sign, as far as they are found."""
        if value is None:
            return NondegeneracyQuantity()
        return NondegeneracyQuantity(self.formula(value), self.sign(value))

    def _reading_cost(self, form: Ratio) -> float:
        if self.branch.abbreviated.is_constant(form):
            return factored_size(form)
        return factored_size(form) * budgets.STATES_WEIGHT


class CandidateThreshold(NamedTuple):
    """A threshold, with what must be shown at one point before it is said to occur."""

    value: CriticalValue
    marker: Compare
    side_conditions: Sequence[Condition] = ()
    transversal: Expr | None = None  # a quantity whose derivative along the branch must not be zero
    proves_zero_eigenvalue: bool = True  # false if the marker is not from the characteristic polynomial itself


def factored_size(value: Ratio) -> int:
    """Counts the names in the value once it is factored. Grouping its sums can still about halve that."""
    if len(value) > budgets.WORKING_TERMS:
        return len(value)
    if not value:
        return 0
    names = 0
    for factor in (*factors(value.numerator), *factors(value.denominator)):
        for powers in factor.monoms():
            names += len(powers) - powers.count(0)
    return names


def size_with_new_names(document_names: DocumentNames, before: DocumentNames, nodes: Iterable[Expr | Condition]) -> int:
    """Returns the size of the formulas, with that of the definitions they use which the document lacked before."""
    nodes = list(nodes)
    new_formulas = [
        formula for name, formula in document_names.definitions_for(*nodes).items() if name not in before.formulas
    ]
    return sum(map(size, (*nodes, *new_formulas)))
