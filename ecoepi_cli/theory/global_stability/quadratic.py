"""Lyapunov functions whose derivative is a quadratic form in the distances from the equilibrium.

Theorem (after Goh, American Naturalist 111 (1977) 135). Let d_i = x_i - x_i*. Give each state a term V_i that is least
at x_i*, and whose derivative along solutions is d_i (sum_j a_ij d_j + g_i). Here g_i is the growth per head of an
absent state at the equilibrium, and is zero for the others. Suppose that there are weights w_i > 0 for which the form
with the matrix (w_i a_ij + w_j a_ji)/2 is nowhere positive, and that no g_i is positive. Then V = sum_i w_i V_i never
rises, and `lasalle` ends the proof.

The a_ij are divided differences of the rates, and may depend on the states. The weights are chosen to cancel opposite
cross terms. What is left must be negative definite, which its leading minors show.

Worked case. For x' = x (r - a x - b y), y' = y (c x - d), the terms x - x* - x* log(x/x*) and the same in y give the
rows (-a, -b) and (c, 0). The weights 1 and b/c cancel the cross terms, and leave V' = -a (x - x*)^2.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

from ecoepi_cli.algebra.matrices import diagonal_blocks, leading_minors, submatrix
from ecoepi_cli.algebra.polynomials import coefficients, degree
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.theorems import QuadraticForm
from ecoepi_cli.formula.expression import ONE, Call, Expr, Sym, add, div, mul, neg, power, sub
from ecoepi_cli.theory.boundedness import Flows
from ecoepi_cli.theory.global_stability.budgets import FORM_STATES, FORM_TERMS, MIXED_STATES
from ecoepi_cli.theory.global_stability.eventual_bounds import EventualBounds
from ecoepi_cli.theory.global_stability.inequalities import NegativityProof, all_hypotheses, prove_negative
from ecoepi_cli.theory.global_stability.lasalle import (
    AbsentTerm,
    CandidateFunction,
    WrittenDerivative,
    invariant_set,
    lyapunov_argument,
)
from ecoepi_cli.theory.global_stability.lyapunov_terms import TWO, choices_of_terms, scaled, square, volterra_term
from ecoepi_cli.theory.global_stability.partial_proof import Block, BlockArgument, PartialProof

Matrix = list[list[Ratio]]


class _StateTerm(NamedTuple):
    """A term V_i of the function, with the a_ij and the g_i of its derivative."""

    formula: Expr
    row: list[Ratio]
    is_barrier: bool  # it grows without bound as the state tends to zero
    growth: Ratio | None = None


class _Priority(NamedTuple):
    """Where no weights suit all pairs of cross terms, the pairs with the least of these are served first."""

    varies: bool  # the quotient a_ij/a_ji depends on the states
    squares_can_absorb: bool  # both states have a square in the form
    sign: int  # of that quotient; only with -1 can the terms cancel


class _CrossTerms(NamedTuple):
    """Two states whose cross terms cancel, or are equal, when the second's weight is `ratio` times the first's."""

    first: int
    second: int
    ratio: Ratio
    priority: _Priority


def quadratic(proof: PartialProof, block: Block, original: PartialProof) -> Iterator[BlockArgument]:
    """Yields the functions that are found for a block that depends on no other state.

    The block may hold totals in place of some states. Then `original` is the same proof in the model's own states.
    """
    if len(block) > MIXED_STATES and not proof.interacts_in_pairs(block):
        return
    options = {state: list(_possible_terms(proof, block, state)) for state in block}
    eventual = EventualBounds(original, is_sharp=False)
    for chosen in choices_of_terms(options):
        argument = _prove_descent(proof, chosen, eventual)
        if argument:
            yield argument


def _prove_descent(
    proof: PartialProof, chosen: Mapping[str, _StateTerm], eventual: EventualBounds
) -> BlockArgument | None:
    """Checks the hypotheses of the theorem for one choice of terms."""
    block = tuple(chosen)
    rows = [term.row for term in chosen.values()]
    weights = _cancelling_weights(proof, rows)
    function = CandidateFunction(
        terms={state: term.formula for state, term in chosen.items()},
        weights=dict(zip(block, weights)),
        positive=tuple(state for state, term in chosen.items() if term.is_barrier),
    )
    form = _symmetric_form(rows, weights)
    definite = _without_losses_between_absent_states(proof, block, form)

    signs: list[NegativityProof] = []
    zeros: list[Ratio] = []
    for positions in _coupled_groups(definite):
        minors = _prove_definite(proof, submatrix(definite, positions), function.positive, eventual)
        if minors is None:
            return None
        signs += minors
        zeros += [proof.target.distance(block[i]) for i in positions]

    growths = {state: function.weights[state] * term.growth for state, term in chosen.items() if term.growth}
    absent_terms = [AbsentTerm(proof.flows.symbols.generators[state], -growth) for state, growth in growths.items()]
    invariant = invariant_set(proof, function, all_hypotheses(signs), zeros, absent_terms)
    if invariant is None:
        return None
    derivative = _written_derivative(proof, block, form, definite, growths)
    return lyapunov_argument(proof.target, function, derivative, signs, invariant)


# The terms of the function


def _possible_terms(proof: PartialProof, block: Block, state: str) -> Iterator[_StateTerm]:
    """Yields the terms that the state may have, the most usual first."""
    flows, target = proof.flows, proof.target
    name, star = Sym(state), target.star(state)
    variable = flows.symbols.generators[state]
    rate = flows.fractions(flows.terms[state].values())
    zero_is_invariant = bool(flows.largest_siphon([state]))
    per_head = [fraction / variable for fraction in rate]
    if not target.point[state]:
        if zero_is_invariant:
            growth = sum(map(target.at, per_head), flows.zero)
            row = _divided_differences(proof, block, state, per_head)
            yield _StateTerm(name, row, is_barrier=False, growth=growth)
        return

    row = _divided_differences(proof, block, state, per_head)
    yield _StateTerm(volterra_term(name, star), row, is_barrier=True)
    for offset in _leslie_offsets(flows, block, state):
        formula = _leslie_term(name, star, target.context.write(offset), is_shifted=bool(offset))
        yield _StateTerm(formula, [entry / (variable + offset) for entry in row], is_barrier=True)
    if not zero_is_invariant:
        row = _divided_differences(proof, block, state, rate)
        yield _StateTerm(div(square(name, star), TWO), row, is_barrier=False)
        yield from _squares_over_totals(proof, block, state, row)


def _squares_over_totals(proof: PartialProof, block: Block, state: str, row: list[Ratio]) -> Iterator[_StateTerm]:
    """Yields (x - x*)^2/(2 N). Under standard incidence every cross term is over the total N, and so must x's be."""
    flows = proof.flows
    for total in block:
        if total == state or total not in proof.target.context.populations:
            continue
        size = flows.symbols.generators[total]
        if not any(term.denominator == size.numerator for term in flows.all_terms()):
            continue
        with_moving_total = list(row)
        with_moving_total[block.index(state)] -= flows.ratios[total] / (2 * size)
        formula = div(square(Sym(state), proof.target.star(state)), mul(TWO, Sym(total)))
        yield _StateTerm(formula, [entry / size for entry in with_moving_total], is_barrier=False)


def _divided_differences(proof: PartialProof, block: Block, state: str, fractions: list[Ratio]) -> list[Ratio]:
    """Returns the a_j in f(x) - f(x*) = sum_j a_j (x_j - x_j*), where f is the sum of the fractions.

    The states are moved to the equilibrium one at a time, with `state` last. Each move gives one quotient.
    """
    flows, target = proof.flows, proof.target
    row = dict.fromkeys(block, flows.zero)
    others = [other for other in block if other != state]
    for fraction in fractions:
        change = fraction - target.at(fraction)
        before = Ratio(change.numerator)
        for moved in (*others, state):
            after = before.substitute(flows.symbols.index[moved], target.point[moved])
            row[moved] += (before - after) / target.distance(moved) / Ratio(change.denominator)
            before = after
    return list(row.values())


def _leslie_offsets(flows: Flows, block: Block, state: str) -> Iterator[Ratio]:
    """Yields each k for which another state's crowding is over k + x, as a Leslie-Gower predator's is."""
    variable = flows.symbols.index[state]
    for other in block:
        for term in flows.terms[other].values():
            if flows.varying(term.denominator) != [variable] or degree(term.denominator, variable) != 1:
                continue
            rest, lead = coefficients(term.denominator, variable)
            offset = Ratio(rest, lead)
            if state not in flows.states_in(term.monomial) and flows.region.sign(offset) in (0, 1):
                yield offset


def _leslie_term(state: Expr, star: Expr, offset: Expr, is_shifted: bool) -> Expr:
    """Returns the integral of (x - x*)/(x (k + x)) from x*, where k is the offset."""
    logarithm = Call("log", (div(state, star),))
    if not is_shifted:
        return add(logarithm, div(star, state), neg(ONE))
    shifted_logarithm = Call("log", (div(add(offset, state), add(offset, star)),))
    return sub(mul(div(add(offset, star), offset), shifted_logarithm), mul(div(star, offset), logarithm))


# The weights


def _cancelling_weights(proof: PartialProof, rows: Matrix) -> list[Ratio]:
    """Returns weights that suit as many pairs of cross terms as a spanning forest holds (Kruskal's algorithm)."""
    weights = [proof.flows.one] * len(rows)
    tree_of = list(range(len(rows)))
    for pair in sorted(_cross_terms(proof, rows), key=lambda pair: pair.priority):
        kept_tree, joined_tree = tree_of[pair.first], tree_of[pair.second]
        if joined_tree == kept_tree:
            continue
        scale = weights[pair.first] * pair.ratio / weights[pair.second]
        for position in range(len(rows)):
            if tree_of[position] == joined_tree:
                weights[position] = weights[position] * scale
                tree_of[position] = kept_tree
    return [weight / weights[0] for weight in weights]


def _cross_terms(proof: PartialProof, rows: Matrix) -> Iterator[_CrossTerms]:
    """Where the quotient a_ij/a_ji varies with the states, the weights can suit it only at the equilibrium."""
    flows = proof.flows
    for i, j in combinations(range(len(rows)), 2):
        if not rows[i][j] or not rows[j][i]:
            continue
        quotient = rows[i][j] / rows[j][i]
        try:
            at_equilibrium = proof.target.at(quotient)
        except ZeroDivisionError:
            continue
        sign = flows.region.sign(at_equilibrium)
        if sign:
            varies = bool(flows.varying(quotient))
            squares_can_absorb = bool(rows[i][i]) and bool(rows[j][j])
            yield _CrossTerms(i, j, at_equilibrium * sign, _Priority(varies, squares_can_absorb, sign))


# The sign of the form


def _symmetric_form(rows: Matrix, weights: Sequence[Ratio]) -> Matrix:
    positions = range(len(rows))
    form = []
    for i in positions:
        form.append([(weights[i] * rows[i][j] + weights[j] * rows[j][i]) / 2 for j in positions])
    return form


def _without_losses_between_absent_states(proof: PartialProof, block: Block, form: Matrix) -> Matrix:
    """Two absent states have positive distances, so a negative term in both needs no square to absorb it."""
    absent = [i for i, state in enumerate(block) if not proof.target.point[state]]
    rest = [list(row) for row in form]
    for i in absent:
        for j in absent:
            if i != j and proof.flows.region.sign(form[i][j]) == -1:
                rest[i][j] = proof.flows.zero
    return rest


def _coupled_groups(form: Matrix) -> Iterator[list[int]]:
    """Yields the positions of each diagonal block of the form that is not zero."""
    is_nonzero = [list(map(bool, row)) for row in form]
    for positions in diagonal_blocks(is_nonzero):
        first = positions[0]
        if len(positions) > 1 or is_nonzero[first][first]:
            yield list(positions)


def _prove_definite(
    proof: PartialProof, form: Matrix, positive: Block, eventual: EventualBounds
) -> list[NegativityProof] | None:
    """Sylvester's criterion: the form is negative definite if the leading minors of minus its matrix are positive."""
    if not all(form[i][i] for i in range(len(form))) or _is_too_large(proof.flows, form):
        return None
    original = eventual.flows
    may_be_zero = [state for state in original.states if state not in positive]
    signs = []
    for minor in leading_minors(form, -1):
        in_states = _with_totals_written_out(proof, original, minor)
        sign = prove_negative(proof.target, original, -in_states, may_be_zero, eventual)
        if sign is None:
            return None
        if len(form) > 1:
            sign = sign._replace(role="minor", is_negated=True)
        signs.append(sign)
    return signs


def _is_too_large(flows: Flows, form: Matrix) -> bool:
    upper_triangle: list[Ratio] = []
    for i, row in enumerate(form):
        upper_triangle += filter(None, row[i:])
    if len(form) > FORM_STATES and any(map(flows.varying, upper_triangle)):
        return True
    return len(form) > 1 and sum(map(len, upper_triangle)) > FORM_TERMS


def _with_totals_written_out(proof: PartialProof, original: Flows, value: Ratio) -> Ratio:
    context = proof.target.context
    for total in proof.flows.states_in(value) - set(original.states):
        value = value.substitute(context.symbols.index[total], original.sum_of(context.populations[total]))
    return value


# The derivative as it is printed


def _written_derivative(
    proof: PartialProof, block: Block, form: Matrix, definite: Matrix, growths: Mapping[str, Ratio]
) -> WrittenDerivative:
    write = proof.target.context.write
    distances = [sub(Sym(state), proof.target.star(state)) for state in block]
    pairs = list(combinations(range(len(block)), 2))
    terms = []
    for i, distance in enumerate(distances):
        if form[i][i]:
            terms.append(scaled(write(form[i][i]), power(distance, TWO)))
    for i, j in pairs:
        if form[i][j]:
            terms.append(scaled(write(2 * form[i][j]), mul(distances[i], distances[j])))
    terms += [scaled(write(growth), Sym(state)) for state, growth in growths.items()]
    if any(definite[i][j] for i, j in pairs):
        return WrittenDerivative(terms, form=_written_form(proof, block, form, definite, growths))
    return WrittenDerivative(terms)


def _written_form(
    proof: PartialProof, block: Block, whole: Matrix, definite: Matrix, growths: Mapping[str, Ratio]
) -> QuadraticForm:
    """Returns the `definite` part of the `whole` form, in the distances that it holds, and the terms that it leaves."""
    write = proof.target.context.write
    distances = [sub(Sym(state), proof.target.star(state)) for state in block]
    held = [i for i, row in enumerate(definite) if any(row)]
    cross_terms = []
    for i, j in combinations(range(len(block)), 2):
        if whole[i][j] != definite[i][j]:
            cross_terms.append(scaled(write(2 * whole[i][j]), mul(distances[i], distances[j])))
    return QuadraticForm(
        tuple(distances[i] for i in held),
        tuple(tuple(map(write, row)) for row in submatrix(definite, held)),
        tuple(cross_terms),
        tuple(scaled(write(growth), Sym(state)) for state, growth in growths.items()),
    )
