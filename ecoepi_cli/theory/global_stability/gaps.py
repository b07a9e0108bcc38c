"""The derivative of a Volterra function as a sum of gaps g(z) = z - 1 - log z, each positive unless z = 1.

Scale each term of a rate to F z, where z is 1 at the equilibrium. There the F add up to zero, so the rate is the sum of
F (z - p), for any pivot p. If the state's term in the function has the derivative a - b, their product is
F (g(a z) - g(a p) - g(b z) + g(b p)), since the logarithms cancel.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ecoepi_cli.algebra.polynomials import degree
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import Expr, Sym, add, div
from ecoepi_cli.theory.boundedness import Box, Term, ceilings
from ecoepi_cli.theory.global_stability.pieces import TWO, square, squared_sums, volterra_term
from ecoepi_cli.theory.global_stability.returns import Return, returned
from ecoepi_cli.theory.global_stability.stage import Block, Stage


class Piece(NamedTuple):
    """A state's term in the function. Its derivative is scale (a - b)."""

    term: Expr
    scale: Ratio
    a: Ratio
    b: Ratio
    is_barrier: bool  # it grows without bound as the state tends to zero
    returning: Return | None = None  # its squares are in the term too, and the rest is as if that gain were constant


@dataclass
class Row:
    """A gap g(z), or a term z that holds an absent state, with its coefficient for each state's weight."""

    z: Ratio
    is_gap: bool
    shares: dict[str, Ratio] = field(default_factory=dict)


@dataclass
class Table:
    """The derivative is the sum of the rows, the squares, and the losses from raising some rows to simpler ones."""

    rows: dict[str, Row] = field(default_factory=dict)
    squares: list[tuple[str, Ratio]] = field(default_factory=list)  # multiples of the state's distance, squared
    raised: list[tuple[Row, Ratio]] = field(default_factory=list)  # with the z that took its place

    def add(self, z: Ratio, is_gap: bool, state: str, share: Ratio) -> None:
        """Adds a share of one state's weight to a row."""
        if z.variables:
            shares = self.rows.setdefault(str(z), Row(z, is_gap)).shares
            shares[state] = shares[state] + share if state in shares else share


def pieces(stage: Stage, block: Block, state: str) -> list[Piece]:
    """Returns the terms that the state may have, the most promising first."""
    target, flows = stage.target, stage.flows
    name, star, one = Sym(state), target.star(state), flows.one
    if not target.point[state]:
        return [Piece(name, one, one, flows.zero, False)]
    u = flows.symbols.generators[state] / target.point[state]
    found = [Piece(volterra_term(name, star), one, one, u**-1, True)]
    # With a saturating loss p(x), Korobeinikov's term has the derivative 1 - p*/p (Bull. Math. Biol. 69 (2007) 1871).
    for term in flows.terms[state].values():
        is_contact = len(flows.states_in(term.monomial)) > 1 and state in flows.states_in(term.denominator)
        if is_contact and flows.sign(term) == -1 and (profile := _profile(stage, state, term)):
            for order, function in ((1, found[-1].term), (2, div(square(name, star), name))):
                scale = (u**-order - 1) / (profile**-1 - 1)
                if not flows.varying(scale) and flows.region.sign(scale) == 1 and len(found) == 1:
                    found.insert(0, Piece(function, scale, one, profile**-1, True))
    # A state that is made at a linear rate and attacks its maker, as immune cells do, needs a square.
    is_linear = all(t.monomial.total_degree() <= 1 and t.denominator.is_one() for t in flows.terms[state].values())
    losses = (t for terms in flows.terms.values() for t in terms.values() if flows.sign(t) == -1)
    makers = flows.states_in(flows.ratios[state]) - {state}
    if is_linear and any(flows.states_in(loss.monomial) == {state, maker} for loss in losses for maker in makers):
        found.append(Piece(div(square(name, star), TWO), target.point[state], u, one, False))
    if returning := returned(stage, block, state):
        term_with_squares = add(volterra_term(name, star), *squared_sums(target, returning.squares))
        found.append(Piece(term_with_squares, one, one, u**-1, True, returning))
    return found


def _profile(stage: Stage, state: str, term: Term) -> Ratio | None:
    """The term as a function of the state alone, scaled to 1 at the equilibrium."""
    flows, point = stage.flows, stage.target.point
    variable = flows.symbols.index[state]
    value = Ratio(flows.symbols.ring.gen(variable) ** degree(term.monomial, variable), term.denominator)
    for other in flows.states_in(value) - {state}:
        value = value.substitute(flows.symbols.index[other], point[other])
    profile = value / stage.target.at(value)
    return profile if flows.varying(profile) else None


def table(stage: Stage, block: Block, chosen: dict[str, Piece]) -> Table | None:
    """Returns the derivative of the function with these terms; None if an absent state has an inflow."""
    found, flows = Table(), stage.flows
    absent = {state for state in block if not stage.target.point[state]}
    for state, piece in chosen.items():
        terms = list(flows.terms[state].values())
        if piece.returning:
            terms.remove(piece.returning.term)
            terms += _add_return(found, stage, state, piece.returning.term)
        vanishing = [term for term in terms if absent & flows.states_in(term.monomial)]
        if state in absent and len(vanishing) < len(terms):
            return None
        for term in vanishing:
            for side in (piece.a, -piece.b):
                for part in flows.split(piece.scale * side * term.value):
                    found.add(part.shape, False, state, part.coefficient)
        if state not in absent:
            _add_rate(found, stage, state, piece, [term for term in terms if term not in vanishing])
    for key, row in list(found.rows.items()):
        row.shares = {state: share for state, share in row.shares.items() if share}
        is_gain = all(flows.region.sign(share) == 1 for share in row.shares.values())
        if row.shares and is_gain and (simpler := next(_raisings(stage, block, row), None)):
            found.raised.append((found.rows.pop(key), simpler[0] * simpler[1]))
            for state, share in row.shares.items():
                found.add(simpler[1], row.is_gap, state, share * simpler[0])
    found.rows = {key: row for key, row in found.rows.items() if any(row.shares.values())}
    return found


def _add_return(found: Table, stage: Stage, state: str, term: Term) -> list[Term]:
    """Adds what `returns` leaves, with (x - x*)^2/(x x*) = g(u) + g(1/u). Returns the gain at the equilibrium."""
    flows, star, flux = stage.flows, stage.target.point[state], stage.target.at(term.value)
    u = flows.symbols.generators[state] / star
    found.squares.append((state, -term.value * (u - 1) ** 2 / u))
    for z in (u, u**-1):
        found.add(z, True, state, flux)
    return [Term(flux, flows.one.numerator, flows.one.numerator)] if flux else []


def _add_rate(found: Table, stage: Stage, state: str, piece: Piece, terms: list[Term]) -> None:
    target, flows = stage.target, stage.flows
    u, slope = flows.symbols.generators[state] / target.point[state], piece.scale * (piece.a - piece.b)
    fluxes = [(target.at(term.value), term.shape / target.at(term.shape)) for term in terms]
    has_inflow = any(z == flows.one for _, z in fluxes)
    pivot = flows.one if has_inflow or not piece.is_barrier else piece.b**-1
    # A gain that its own state damps, as y (1 - x) is, gives a square and the net gain.
    for i, (loss, z) in enumerate(fluxes):
        gains = (k for k, (_, other) in enumerate(fluxes) if other * u == z and flows.states_in(other) - {state})
        if flows.region.sign(loss) == -1 and (k := next(gains, None)) is not None:
            found.squares.append((state, slope * loss * (z - fluxes[k][1])))
            fluxes[k], fluxes[i] = (fluxes[k][0] + loss, fluxes[k][1]), (flows.zero, z)
    # The state's terms in itself give a square. Plain inflow and decay stay as gaps, which other states may need.
    alone = [(flux, z) for flux, z in fluxes if flows.states_in(z) <= {state}]
    if piece.b != u**-1 or any(z not in (flows.one, u) for _, z in alone):
        found.squares.append((state, slope * sum((flux * (z - pivot) for flux, z in alone), flows.zero)))
        fluxes = [pair for pair in fluxes if pair not in alone]
    for flux, z in fluxes:
        for sign, side in ((1, piece.a), (-1, piece.b)):
            if flux and side:
                found.add(side * z, True, state, sign * piece.scale * flux)
                found.add(side * pivot, True, state, -sign * piece.scale * flux)
    found.squares = [pair for pair in found.squares if pair[1]]


def _raisings(stage: Stage, block: Block, row: Row) -> Iterator[tuple[Ratio, Ratio]]:
    """A factor and a z in one state whose row is at least this one. A gap grows as z moves away from 1."""
    flows, point = stage.flows, stage.target.point
    if not flows.varying(row.z.denominator) or len(row.z.denominator) == 1:
        return
    for state in (state for state in block if state in flows.states_in(row.z)):
        generator = flows.symbols.generators[state]
        if row.is_gap and point[state]:
            u = generator / point[state]
            is_tied = row.z.substitute(flows.symbols.index[state], point[state]) == flows.one  # a quick first test
            if is_tied and flows.region.sign((row.z - 1) * (u - row.z) / (u - 1) ** 2) == 1:
                yield flows.one, u
        elif not row.is_gap and not point[state]:
            top = ceilings(flows, row.z / generator, Box())
            yield from [(top.values[0], generator)] if top and len(top.values) == 1 else []
