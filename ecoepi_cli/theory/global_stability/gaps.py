"""The derivative of a Volterra function as a sum of gaps g(z) = z - 1 - log z, each positive unless z = 1.

Write each term of a state's rate as F z, where z is 1 at the equilibrium. The fluxes F add up to zero, so the rate is
the sum of the F (z - p), for any pivot p. If the state's term in the function has the derivative a - b, then

    (a - b) F (z - p) = F (g(a z) - g(a p) - g(b z) + g(b p)),

since the logarithms cancel.

Worked case. For x' = A - m x, put u = x/x*. The fluxes are A with z = 1, and -A with z = u. Volterra's term has a = 1
and b = 1/u. With p = 1 its derivative along solutions is -A (g(u) + g(1/u)).
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ecoepi_cli.algebra.polynomials import degree
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import Expr, Sym, add, div
from ecoepi_cli.theory.boundedness import Box, Flows, Term, ceilings
from ecoepi_cli.theory.global_stability.lyapunov_terms import TWO, square, squared_sums, volterra_term
from ecoepi_cli.theory.global_stability.partial_proof import Block, PartialProof
from ecoepi_cli.theory.global_stability.return_squares import ReturnSquares, return_squares


class VolterraTerm(NamedTuple):
    """A state's term in the function. Its derivative by that state is scale (a - b)."""

    formula: Expr
    scale: Ratio
    a: Ratio
    b: Ratio
    is_barrier: bool  # it grows without bound as the state tends to zero
    returning: ReturnSquares | None = None  # these are in the formula too; the rest is as if that gain were constant


@dataclass
class Summand:
    """A gap g(z), or a term z that holds an absent state. Its coefficient is the sum of weight times share."""

    z: Ratio
    is_gap: bool
    shares: dict[str, Ratio] = field(default_factory=dict)

    def shares_of(self, block: Block, zero: Ratio) -> list[Ratio]:
        """Returns the share of each state of the block, in order."""
        return [self.shares.get(state, zero) for state in block]


@dataclass
class GapExpansion:
    """The derivative is the sum of the summands, the squares, and what was lost in raising some summands."""

    summands: dict[str, Summand] = field(default_factory=dict)  # by the text of z
    squares: list[tuple[str, Ratio]] = field(default_factory=list)  # multiples of the state's squared distance
    raised: list[tuple[Summand, Ratio]] = field(default_factory=list)  # each with the z that took its place

    def add_square(self, state: str, value: Ratio) -> None:
        """Adds a multiple of the state's squared distance, unless it is zero."""
        if value:
            self.squares.append((state, value))

    def add(self, z: Ratio, is_gap: bool, state: str, share: Ratio) -> None:
        """Adds to one state's share in a summand."""
        if not z.variables:
            return
        shares = self.summands.setdefault(str(z), Summand(z, is_gap)).shares
        shares[state] = shares[state] + share if state in shares else share


class _ScaledTerm(NamedTuple):
    """The term flux * z of a rate, where z is 1 at the equilibrium."""

    flux: Ratio
    z: Ratio


def possible_terms(proof: PartialProof, block: Block, state: str) -> list[VolterraTerm]:
    """Returns the terms that the state may have in the function, the most promising first."""
    target, flows = proof.target, proof.flows
    name, star = Sym(state), target.star(state)
    one = flows.one
    if not target.point[state]:
        return [VolterraTerm(name, one, one, flows.zero, is_barrier=False)]
    u = target.relative(state)
    terms = [VolterraTerm(volterra_term(name, star), one, one, u**-1, is_barrier=True)]
    saturating = next(_terms_for_saturating_loss(proof, state), None)
    if saturating:
        terms.insert(0, saturating)
    if _attacks_its_maker(flows, state):
        terms.append(VolterraTerm(div(square(name, star), TWO), target.point[state], u, one, is_barrier=False))
    returning = return_squares(proof, block, state)
    if returning:
        with_squares = add(volterra_term(name, star), *squared_sums(target, returning.squares))
        terms.append(VolterraTerm(with_squares, one, one, u**-1, is_barrier=True, returning=returning))
    return terms


def _terms_for_saturating_loss(proof: PartialProof, state: str) -> Iterator[VolterraTerm]:
    """With a loss p(x), Korobeinikov's term has the derivative 1 - p*/p (Bull. Math. Biol. 69 (2007) 1871).

    It is used where it is a multiple of Volterra's term or of (x - x*)^2/x, whose derivatives are 1 - 1/u and
    1 - 1/u^2.
    """
    flows = proof.flows
    name, star = Sym(state), proof.target.star(state)
    u = proof.target.relative(state)
    for term in flows.terms[state].values():
        is_saturating_contact = len(flows.states_in(term.monomial)) > 1 and state in flows.states_in(term.denominator)
        if not is_saturating_contact or flows.sign(term) != -1:
            continue
        response = _relative_response(proof, state, term)
        if not flows.varying(response):
            continue
        for order, formula in ((1, volterra_term(name, star)), (2, div(square(name, star), name))):
            scale = (u**-order - 1) / (response**-1 - 1)
            if not flows.varying(scale) and flows.region.sign(scale) == 1:
                yield VolterraTerm(formula, scale, flows.one, response**-1, is_barrier=True)


def _relative_response(proof: PartialProof, state: str, term: Term) -> Ratio:
    """Returns p(x)/p*: the term as a function of the state alone, scaled to 1 at the equilibrium."""
    flows = proof.flows
    variable = flows.symbols.index[state]
    response = Ratio(flows.symbols.ring.gen(variable) ** degree(term.monomial, variable), term.denominator)
    for other in flows.states_in(response) - {state}:
        response = response.substitute(flows.symbols.index[other], proof.target.point[other])
    return response / proof.target.at(response)


def _attacks_its_maker(flows: Flows, state: str) -> bool:
    """Whether the state is made at a linear rate and attacks its maker, as immune cells do. It then needs a square."""
    for term in flows.terms[state].values():
        if term.monomial.total_degree() > 1 or not term.denominator.is_one():
            return False
    makers = flows.states_in(flows.ratios[state]) - {state}
    encounters = [{state, maker} for maker in makers]
    return any(flows.sign(term) == -1 and flows.states_in(term.monomial) in encounters for term in flows.all_terms())


def expand_derivative(proof: PartialProof, block: Block, chosen: Mapping[str, VolterraTerm]) -> GapExpansion | None:
    """Returns the derivative of the function with these terms; None if an absent state has an inflow."""
    flows = proof.flows
    expansion = GapExpansion()
    absent = {state for state in block if not proof.target.point[state]}
    for state, function_term in chosen.items():
        terms = list(flows.terms[state].values())
        if function_term.returning:
            terms.remove(function_term.returning.term)
            terms += _add_return(expansion, proof, state, function_term.returning.term)
        vanishing = [term for term in terms if absent & flows.states_in(term.monomial)]
        others = [term for term in terms if term not in vanishing]
        if state in absent and others:
            return None
        _add_vanishing_terms(expansion, flows, state, function_term, vanishing)
        if state not in absent:
            _add_balanced_terms(expansion, proof, state, function_term, others)
    _raise_gains(expansion, proof, block)
    return expansion


def _add_return(expansion: GapExpansion, proof: PartialProof, state: str, term: Term) -> list[Term]:
    """Adds what `return_squares` leaves, with (x - x*)^2/(x x*) = g(u) + g(1/u). Returns the gain as a constant."""
    flux = proof.target.at(term.value)
    u = proof.target.relative(state)
    expansion.add_square(state, -term.value * (u - 1) ** 2 / u)
    expansion.add(u, True, state, flux)
    expansion.add(u**-1, True, state, flux)
    if not flux:
        return []
    one = proof.flows.one.numerator
    return [Term(flux, one, one)]


def _add_vanishing_terms(
    expansion: GapExpansion, flows: Flows, state: str, function_term: VolterraTerm, terms: list[Term]
) -> None:
    """Adds the terms of a rate that hold an absent state. They have no flux, and so give no gaps."""
    for term in terms:
        for factor in (function_term.a, -function_term.b):
            for part in flows.split(function_term.scale * factor * term.value):
                expansion.add(part.shape, False, state, part.coefficient)


def _add_balanced_terms(
    expansion: GapExpansion, proof: PartialProof, state: str, function_term: VolterraTerm, terms: list[Term]
) -> None:
    """Adds the terms of a rate whose fluxes add up to zero, by the identity at the top of this file."""
    target, flows = proof.target, proof.flows
    u = target.relative(state)
    slope = function_term.scale * (function_term.a - function_term.b)
    scaled_terms = [_ScaledTerm(target.at(term.value), term.shape / target.at(term.shape)) for term in terms]
    pivot = _pivot(flows, function_term, scaled_terms)

    remainders = _merge_damped_gains(flows, state, u, scaled_terms)
    # The state's terms in itself give a square. Plain inflow and decay stay as gaps, which other states may need.
    in_itself = [term for term in scaled_terms if flows.states_in(term.z) <= {state}]
    if function_term.b != u**-1 or any(term.z not in (flows.one, u) for term in in_itself):
        remainders.append(sum((flux * (z - pivot) for flux, z in in_itself), flows.zero))
        scaled_terms = [term for term in scaled_terms if term not in in_itself]
    for remainder in remainders:
        expansion.add_square(state, slope * remainder)
    for term in scaled_terms:
        _add_gaps(expansion, state, function_term, term, pivot)


def _pivot(flows: Flows, function_term: VolterraTerm, terms: list[_ScaledTerm]) -> Ratio:
    """With a constant inflow it is 1. Otherwise it is 1/b, which makes the gaps g(b p) vanish."""
    has_inflow = any(term.z == flows.one for term in terms)
    if has_inflow or not function_term.is_barrier:
        return flows.one
    return function_term.b**-1


def _add_gaps(
    expansion: GapExpansion, state: str, function_term: VolterraTerm, term: _ScaledTerm, pivot: Ratio
) -> None:
    for sign, factor in ((1, function_term.a), (-1, function_term.b)):
        if term.flux and factor:
            share = sign * function_term.scale * term.flux
            expansion.add(factor * term.z, True, state, share)
            expansion.add(factor * pivot, True, state, -share)


def _merge_damped_gains(flows: Flows, state: str, u: Ratio, terms: list[_ScaledTerm]) -> list[Ratio]:
    """Turns a gain that its own state damps, as y (1 - x) is, into the net gain. It changes `terms` in place.

    Returns what is left over. Each such remainder is a multiple of u - 1, and so gives a square.
    """
    remainders = []
    for position, loss in enumerate(terms):
        if flows.region.sign(loss.flux) != -1:
            continue
        for gain_position, gain in enumerate(terms):
            if gain.z * u == loss.z and flows.states_in(gain.z) - {state}:
                remainders.append(loss.flux * (loss.z - gain.z))
                terms[gain_position] = _ScaledTerm(gain.flux + loss.flux, gain.z)
                terms[position] = _ScaledTerm(flows.zero, loss.z)
                break
    return remainders


def _raise_gains(expansion: GapExpansion, proof: PartialProof, block: Block) -> None:
    """Replaces each summand that no weights can cancel by a larger and simpler one, where there is one."""
    for key, summand in list(expansion.summands.items()):
        summand.shares = {state: share for state, share in summand.shares.items() if share}
        is_gain = all(proof.flows.region.sign(share) == 1 for share in summand.shares.values())
        if not summand.shares or not is_gain:
            continue
        larger = next(_larger_summands(proof, block, summand), None)
        if larger is None:
            continue
        factor, z = larger
        expansion.raised.append((expansion.summands.pop(key), factor * z))
        for state, share in summand.shares.items():
            expansion.add(z, summand.is_gap, state, share * factor)
    expansion.summands = {key: summand for key, summand in expansion.summands.items() if any(summand.shares.values())}


def _larger_summands(proof: PartialProof, block: Block, summand: Summand) -> Iterator[tuple[Ratio, Ratio]]:
    """Yields a factor and a z in one state, whose summand times that factor is at least this one."""
    flows, target = proof.flows, proof.target
    z = summand.z
    if not flows.varying(z.denominator) or len(z.denominator) == 1:
        return
    held = [state for state in block if state in flows.states_in(z)]
    if summand.is_gap:
        for state in held:
            if _lies_between_one_and_relative_state(proof, z, state):  # a gap grows as z moves away from 1
                yield flows.one, target.relative(state)
    else:
        yield from _linear_bounds(proof, z, held)


def _linear_bounds(proof: PartialProof, z: Ratio, states: list[str]) -> Iterator[tuple[Ratio, Ratio]]:
    """Yields a constant c and an absent state y with z <= c y."""
    for state in states:
        if proof.target.point[state]:
            continue
        variable = proof.flows.symbols.generators[state]
        per_head = ceilings(proof.flows, z / variable, Box())
        if per_head and len(per_head.values) == 1:
            yield per_head.values[0], variable


def _lies_between_one_and_relative_state(proof: PartialProof, z: Ratio, state: str) -> bool:
    flows = proof.flows
    if not proof.target.point[state]:
        return False
    if z.substitute(flows.symbols.index[state], proof.target.point[state]) != flows.one:  # a quick first test
        return False
    u = proof.target.relative(state)
    return flows.region.sign((z - 1) * (u - z) / (u - 1) ** 2) == 1
