"""Claims that a quantity ends up below a bound: lim sup q <= B on every non-negative solution.

The proofs are those of theory/boundedness/. A claim is refuted by a negative bound on a positive quantity, or by an
equilibrium above the bound, since an equilibrium is a solution too. For S' = L - b S I - m S and
I' = b S I - (m + g) I, the disease-free equilibrium S = L/m refutes the bound L/(m + g) on S + I.
"""

from ecoepi_cli.formula.expression import Compare, Expr, Sym, is_atom, names_in, sub, walk
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.boundedness import bounds, proves_bound
from ecoepi_cli.theory.system import Symbols, Values
from ecoepi_cli.verification.corrections import TrueBounds, cite_formulas, cite_point
from ecoepi_cli.verification.findings import Finding
from ecoepi_cli.verification.implications import try_proof
from ecoepi_cli.verification.numeric_analysis import NumericAnalysis
from ecoepi_cli.verification.reasons import Because, ClaimReason, EquilibriumAboveBound, NegativeBound
from ecoepi_cli.verification.symbolic_analysis import SymbolicAnalysis
from ecoepi_cli.verification.trial_points import TrialPoint


def bound_finding(quantity: Expr, bound: Expr, analysis: SymbolicAnalysis) -> Finding:
    """Returns the finding for a bound in symbols."""
    model = analysis.model
    if try_proof(proves_bound, model, quantity, bound):
        return Finding("proved", Because.COMPARISON_THEOREM)

    def holds(values: Values) -> bool | None:
        if not TrialPoint(model, values).value(bound).is_finite():
            return None
        return _violation(quantity, bound, model, values) is None

    def reason_at(values: Values) -> ClaimReason:
        violation = _violation(quantity, bound, model, values)
        assert violation is not None
        return violation

    return analysis.finding_by_trials(
        holds, reason_at, lambda: _known_bounds(quantity, model, None), is_slow=not analysis.system.is_rational
    )


def bound_at_values(quantity: Expr, bound: Expr, model: Model, values: Values) -> Finding:
    """Returns the finding for a bound at one parameter set."""
    if try_proof(proves_bound, model, quantity, bound, values=values):
        return Finding("proved", Because.COMPARISON_THEOREM)
    violation = _violation(quantity, bound, model, values)
    if violation is None:
        return Finding("unrefuted", Because.NO_EVIDENCE)
    return Finding("refuted", violation, _known_bounds(quantity, model, values), values)


def _violation(quantity: Expr, bound: Expr, model: Model, values: Values) -> ClaimReason | None:
    """Returns why the bound fails at these values, if anything shows that."""
    bound_value = TrialPoint(model, values).value(bound)
    if bound_value < 0 and _is_evidently_non_negative(quantity, values):
        return NegativeBound(float(bound_value))
    analysis = NumericAnalysis(model, values, with_verdicts=False)
    for point in analysis.points_with(None):
        trial_point = analysis.trial_point(point.coordinates)
        if trial_point.value(sub(quantity, bound)) > 0:
            value = float(trial_point.value(quantity))
            return EquilibriumAboveBound(cite_point(point), quantity, value, float(bound_value))
    return None


def _is_evidently_non_negative(quantity: Expr, values: Values) -> bool:
    atoms = [node for node in walk(quantity) if is_atom(node)]
    symbols = Symbols(names_in(quantity), room=len(atoms))
    return symbols.evident_sign(symbols.ratio(quantity)) == 1 and all(value >= 0 for value in values.values())


def _known_bounds(quantity: Expr, model: Model, values: Values | None) -> TrueBounds | None:
    """Returns what `ecoepi bounds` proves of the states in the quantity, as a correction."""
    known = bounds(model, values)
    states = [state for state in known.bounds if state in names_in(quantity)]
    if not states or any(step.bound is None for step in known.steps):
        return None
    inequalities = [Compare(Sym(state), "<=", known.bounds[state]) for state in states]
    return TrueBounds(cite_formulas(inequalities, known.definitions))
