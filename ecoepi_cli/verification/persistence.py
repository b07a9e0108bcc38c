"""Claims that some states stay away from zero, uniformly over all solutions that start positive.

A claim is proved if its conditions imply those of a theorem from theory/persistence/. It is refuted by values that meet
its conditions, at which a point with one of the states at zero attracts some positive solutions.
"""

from collections.abc import Collection, Sequence

from ecoepi_cli.algebra.polynomials import to_flint_rational
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.numbers import truth_of
from ecoepi_cli.formula.expression import Compare, Condition, excess
from ecoepi_cli.theory.persistence import PersistenceTheorem, persistence
from ecoepi_cli.theory.system import Values
from ecoepi_cli.verification.corrections import cite_point
from ecoepi_cli.verification.findings import Finding
from ecoepi_cli.verification.implications import positive_quantities
from ecoepi_cli.verification.numeric_analysis import NumericAnalysis
from ecoepi_cli.verification.reasons import AnotherAttractor, Because
from ecoepi_cli.verification.sufficiency import are_generic, sufficiency_finding
from ecoepi_cli.verification.symbolic_analysis import SymbolicAnalysis


def persistence_finding(
    states: Collection[str], conditions: Sequence[Condition], analysis: SymbolicAnalysis
) -> Finding:
    """Returns the finding for the statement that the states are uniformly persistent where the conditions hold."""
    theorems = [theorem for theorem in persistence(analysis.model).theorems if set(states) <= set(theorem.states)]
    if not analysis.model.domain:  # the claim is then about the whole orthant
        theorems = [theorem for theorem in theorems if not theorem.domain]

    def prove(case: Sequence[Compare]) -> bool:
        return any(_implies_hypotheses(case, theorem, analysis) for theorem in theorems)

    def extinctions(values: Values) -> list[AnotherAttractor]:
        points = NumericAnalysis(analysis.model, values).equilibria.isolated
        lacking = [point for point in points if not set(states) <= set(point.support)]
        return [AnotherAttractor(cite_point(point)) for point in lacking if point.attracts]

    def holds(values: Values) -> bool | None:
        if not _are_met(conditions, values):
            return None
        return not extinctions(values)

    def run_trials() -> Finding:
        return analysis.finding_by_trials(
            holds,
            lambda values: extinctions(values)[0],
            is_slow=not analysis.system.is_rational,
            is_generic=are_generic(conditions),
        )

    return sufficiency_finding(conditions, prove, Because.PERSISTENCE_THEOREM, run_trials)


def _implies_hypotheses(case: Sequence[Compare], theorem: PersistenceTheorem, analysis: SymbolicAnalysis) -> bool:
    def same_sign(quantity: Ratio) -> Ratio:
        """A square root less one is replaced by its square less one."""
        return analysis.symbols.with_logarithms_and_powers_simplified(quantity)

    facts = map(same_sign, positive_quantities(case, analysis.ratio_reader({})))
    region = analysis.region.assuming(fact.numerator * fact.denominator for fact in facts)
    to_ratio = analysis.ratio_reader(theorem.definitions)
    return all(region.sign(same_sign(to_ratio(excess(hypothesis)))) == 1 for hypothesis in theorem.conditions)


def _are_met(conditions: Sequence[Condition], values: Values) -> bool:
    numbers = {name: to_flint_rational(value) for name, value in values.items()}
    try:
        return all(truth_of(condition, numbers) for condition in conditions)
    except ZeroDivisionError:
        return False
