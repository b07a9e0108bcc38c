"""The ending that the Volterra and the quadratic proofs share: LaSalle's invariance principle.

Theorem (LaSalle, The Stability of Dynamical Systems, 1976). If V' <= 0 along a bounded solution, then the solution
tends to the largest invariant set on which V' = 0. So it tends to the equilibrium if that set holds nothing else.

The methods write V' as a sum of terms that are not positive, so each term vanishes on that set. An equation that can
be solved for a state is solved. On an invariant set the solution may be differentiated along the flow, which gives
another equation. The proof is complete once every state is known to equal its value at the equilibrium.

Worked case. For x' = x (r - a x - b y), y' = y (c x - d), a Volterra function has V' = -a (x - x*)^2. On the set,
x = x*. So x' = 0 there, which reads -b x* (y - y*) = 0, and y = y* too.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from ecoepi_cli.algebra.polynomials import Poly, coefficients, degree, factors, variables, with_values
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.theorems import Deduction, Lyapunov, QuadraticForm
from ecoepi_cli.formula.expression import Compare, Expr, Sym, add
from ecoepi_cli.theory.boundedness import Flows
from ecoepi_cli.theory.global_stability.context import Definitions
from ecoepi_cli.theory.global_stability.inequalities import (
    NegativityProof,
    all_estimates,
    all_hypotheses,
    written_signs,
)
from ecoepi_cli.theory.global_stability.lyapunov_terms import weighted_sum
from ecoepi_cli.theory.global_stability.partial_proof import Block, BlockArgument, PartialProof
from ecoepi_cli.theory.global_stability.target import Hypotheses, Hypothesis, Target


class CandidateFunction(NamedTuple):
    """The function V: the sum over a block of each state's weight times its term."""

    terms: Mapping[str, Expr]
    weights: Mapping[str, Ratio]
    positive: Block  # the states whose terms grow without bound as they tend to zero


class AbsentTerm(NamedTuple):
    """The term -loss * quantity of V', where the quantity is not negative and vanishes with the absent states."""

    quantity: Ratio
    loss: Ratio


class InvariantSet(NamedTuple):
    """Why V' = 0 only at the equilibrium, and the hypotheses on the terms in absent states."""

    deductions: tuple[Deduction, ...]
    hypotheses: Hypotheses


class WrittenDerivative(NamedTuple):
    """V' as it is printed. The fields after `terms` are those of `Lyapunov`."""

    terms: Sequence[Expr]
    brackets: tuple[Expr, ...] = ()
    between: tuple[tuple[Expr, Expr], ...] = ()
    form: QuadraticForm | None = None


def invariant_set(
    proof: PartialProof,
    function: CandidateFunction,
    hypotheses: Hypotheses,
    zeros: Sequence[Ratio],
    absent_terms: Sequence[AbsentTerm],
) -> InvariantSet | None:
    """Shows that the equilibrium is the only invariant set on which V' = 0.

    Args:
        proof: holds the rates.
        function: V.
        hypotheses: those under which no term of V' is positive, apart from the `absent_terms`.
        zeros: quantities that vanish wherever those terms all do.
        absent_terms: the rest of V'. That their losses are not negative becomes a hypothesis.

    Returns:
        The argument; or None if it fails, or if the hypotheses hold together at no sample.
    """
    target, flows = proof.target, proof.flows
    weak = target.hypotheses_for((term.loss for term in absent_terms), is_strict=False)
    if weak is None or not target.covered((*hypotheses, *weak)):
        return None
    rates = {state: proof.centred_rate(state) for state in function.terms}

    # A loss may be zero, as at R0 = 1, if the argument can do without its term.
    always_lost = [term.quantity for term in absent_terms if flows.symbols.evident_sign(term.loss) == 1]
    argument = deductions(target, flows, rates, [*zeros, *always_lost], function.positive)
    if argument is not None:
        return InvariantSet(argument, weak)
    if not weak:
        return None

    all_lost = [term.quantity for term in absent_terms]
    argument = deductions(target, flows, rates, [*zeros, *all_lost], function.positive)
    if argument is None:
        return None
    strict = tuple(Hypothesis(hypothesis.poly) for hypothesis in weak)
    return InvariantSet(argument, strict)


def lyapunov_argument(
    target: Target,
    function: CandidateFunction,
    derivative: WrittenDerivative,
    signs: Sequence[NegativityProof],
    invariant: InvariantSet,
    hypotheses: Hypotheses = (),
) -> BlockArgument:
    """Returns the finished step. It takes the `hypotheses`, then those of the `signs` and of the invariant set."""
    definitions: Definitions = []
    formula = weighted_sum(target.context, function.weights, function.terms, definitions)
    step = Lyapunov(
        tuple(map(Sym, function.terms)),
        formula,
        tuple(definitions),
        add(*derivative.terms),
        invariant.deductions,
        brackets=derivative.brackets,
        between=derivative.between,
        form=derivative.form,
        signs=written_signs(target, signs),
        estimates=all_estimates(signs),
    )
    return BlockArgument(step, (*hypotheses, *all_hypotheses(signs), *invariant.hypotheses), function.positive)


class _VanishingQuantity(NamedTuple):
    value: Ratio
    source: str | None  # the state whose differential equation gave it; None if V' = 0 did


def deductions(
    target: Target, flows: Flows, rates: Mapping[str, Ratio], zeros: Iterable[Ratio], positive: Collection[str]
) -> tuple[Deduction, ...] | None:
    """Returns the argument that only the equilibrium keeps all the `zeros` zero; None if that is not shown.

    The rates must vanish identically at the equilibrium. States that are not `positive` may be zero.
    """
    index = flows.symbols.index
    face = {index[state]: 0 for state in rates if state not in positive}
    equations = [_VanishingQuantity(zero, None) for zero in sorted(zeros, key=len)]
    known: dict[str, Ratio] = {}
    facts_by_source: dict[str | None, dict[str, Ratio]] = {}
    while True:
        source, solved = _solve_next(flows, equations, known, face)
        if not solved:
            break
        known, new_facts = _updated_knowledge(target, flows, known, solved)
        facts_by_source.setdefault(source, {}).update(new_facts)
        for state, formula in solved.items():
            changes = (formula.derivative(index[other]) * rate for other, rate in rates.items())
            equations.append(_VanishingQuantity(rates[state] - sum(changes, flows.zero), state))
    if any(known.get(state) != target.point[state] for state in rates):
        return None
    return tuple(_written_deduction(target, rates, source, facts) for source, facts in facts_by_source.items())


def _updated_knowledge(
    target: Target, flows: Flows, known: Mapping[str, Ratio], solved: dict[str, Ratio]
) -> tuple[dict[str, Ratio], dict[str, Ratio]]:
    """Returns all the formulas once the `solved` ones are put in, and those of them that are worth stating."""
    updated = {state: _substitute(flows, formula, solved) for state, formula in known.items()} | solved
    new_facts = {}
    for state, formula in updated.items():
        has_just_arrived = formula == target.point[state] and known.get(state) != target.point[state]
        if state in solved or has_just_arrived:
            new_facts[state] = formula
    return updated, new_facts


def _written_deduction(
    target: Target, states: Iterable[str], source: str | None, facts: Mapping[str, Ratio]
) -> Deduction:
    equalities = []
    for state in states:
        if state not in facts:
            continue
        is_at_equilibrium = facts[state] == target.point[state]
        value = target.star(state) if is_at_equilibrium else target.context.write(facts[state])
        equalities.append(Compare(Sym(state), "==", value))
    return Deduction(Sym(source) if source else None, tuple(equalities))


def _substitute(flows: Flows, value: Ratio, formulas: Mapping[str, Ratio]) -> Ratio:
    for state, formula in formulas.items():
        value = value.substitute(flows.symbols.index[state], formula)
    return value


def _solve_next(
    flows: Flows, equations: Iterable[_VanishingQuantity], known: Mapping[str, Ratio], face: Mapping[int, int]
) -> tuple[str | None, dict[str, Ratio]]:
    """Returns the source of the first equation that says something new, and what it says. That may be nothing."""
    for equation in equations:
        try:
            numerator = _substitute(flows, equation.value, known).numerator
        except ZeroDivisionError:
            continue
        if not numerator:
            continue
        solved = _solve_for_states(flows, numerator, face)
        if solved:
            return equation.source, solved
    return None, {}


def _solve_for_states(flows: Flows, poly: Poly, face: Mapping[int, int]) -> dict[str, Ratio]:
    """Returns what poly = 0 says of the states, if just one of its factors can vanish."""
    may_vanish = [factor for factor in factors(poly) if not _never_vanishes(flows, factor, face)]
    if len(may_vanish) != 1:
        return {}
    (factor,) = may_vanish
    if _has_terms_of_one_sign(flows, factor):  # then each of its terms vanishes
        in_each_term = [variables(monomial) for monomial, _ in flows.monomials(factor, face)]
        return {flows.indices[held[0]]: flows.zero for held in in_each_term if len(held) == 1}
    for variable in flows.varying(factor):
        if degree(factor, variable) == 1:
            rest, lead = coefficients(factor, variable)
            if _never_vanishes(flows, lead, face):
                return {flows.indices[variable]: Ratio(-rest, lead)}
    return {}


def _has_terms_of_one_sign(flows: Flows, poly: Poly) -> bool:
    signs = {flows.region.sign(coefficient) for _, coefficient in flows.monomials(poly)}
    return signs in ({1}, {-1})


def _never_vanishes(flows: Flows, poly: Poly, face: Mapping[int, int]) -> bool:
    return _has_terms_of_one_sign(flows, poly) and bool(with_values(poly, face))
