"""Functions whose derivative is a quadratic form in the distances from the equilibrium (Goh, Am. Nat. 111 (1977) 135).

Each state's term turns its rate into its own distance times a combination of all distances, by divided differences.
The weights cancel opposite cross terms. What is left must be negative definite, by its leading minors.
"""

from collections.abc import Iterator, Mapping
from itertools import combinations, islice, product
from typing import NamedTuple

from ecoepi_cli.algebra.matrices import diagonal_blocks, leading_minors, submatrix
from ecoepi_cli.algebra.polynomials import coefficients, degree
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.theorems import Lyapunov, QuadraticForm
from ecoepi_cli.formula.expression import ONE, Call, Expr, Sym, add, div, mul, neg, power, sub
from ecoepi_cli.theory.global_stability.budgets import FORM_STATES, FORM_TERMS, MIXED_STATES, SHAPE_CHOICES
from ecoepi_cli.theory.global_stability.envelope import Envelope
from ecoepi_cli.theory.global_stability.inequalities import Negative, negative
from ecoepi_cli.theory.global_stability.invariance import deductions
from ecoepi_cli.theory.global_stability.pieces import TWO, Found, scaled, square, volterra_term, weighted_sum
from ecoepi_cli.theory.global_stability.stage import Block, Stage
from ecoepi_cli.theory.global_stability.target import Need

Matrix = list[list[Ratio]]


class _Piece(NamedTuple):
    """Along solutions, the term's derivative is the state's distance times (`row` . distances + `growth`)."""

    term: Expr
    row: list[Ratio]
    is_barrier: bool
    growth: Ratio | None = None  # of an absent state, at the equilibrium


def quadratic(stage: Stage, block: Block, home: Stage) -> Iterator[Found]:
    """Yields the functions found for a block. Its states may include totals of the states of `home`."""
    if len(block) > MIXED_STATES and not all(stage.flows.largest_siphon([state]) for state in block):
        return
    options = [list(_pieces(stage, block, state)) for state in block]
    ranks = sorted(islice(product(*(range(len(some)) for some in options)), SHAPE_CHOICES**2), key=sum)
    envelope = Envelope(home, is_sharp=False)
    for rank in ranks[:SHAPE_CHOICES]:
        chosen = {state: some[k] for state, some, k in zip(block, options, rank)}
        if found := _proved(stage, chosen, envelope):
            yield found


def _differences(stage: Stage, block: Block, state: str, parts: list[Ratio]) -> list[Ratio]:
    """Coefficients of the distances, in the sum of the parts less its value at the equilibrium."""
    flows, target = stage.flows, stage.target
    row = dict.fromkeys(block, flows.zero)
    for part in parts:
        change = part - target.at(part)
        rest = Ratio(change.numerator)
        for other in (*(other for other in block if other != state), state):
            fixed = rest.substitute(flows.symbols.index[other], target.point[other])
            row[other] += (
                (rest - fixed) / (flows.symbols.generators[other] - target.point[other]) / Ratio(change.denominator)
            )
            rest = fixed
    return list(row.values())


def _pieces(stage: Stage, block: Block, state: str) -> Iterator[_Piece]:
    flows, target = stage.flows, stage.target
    name, star, generator = Sym(state), target.star(state), flows.symbols.generators[state]
    rate = flows.fractions(flows.terms[state].values())
    can_die_out = bool(flows.largest_siphon([state]))
    per_head = [part / generator for part in rate]
    if not target.point[state]:
        if can_die_out:
            growth = sum(map(target.at, per_head), flows.zero)
            yield _Piece(name, _differences(stage, block, state, per_head), False, growth)
        return
    row = _differences(stage, block, state, per_head)
    yield _Piece(volterra_term(name, star), row, True)
    for offset in _offsets(stage, block, state):
        yield _Piece(
            _leslie_term(name, star, target.ground.write(offset), bool(offset)),
            [entry / (generator + offset) for entry in row],
            True,
        )
    if not can_die_out:
        row = _differences(stage, block, state, rate)
        yield _Piece(div(square(name, star), TWO), row, False)
        # Under standard incidence every cross term is over the total, and so must this one be.
        for total in (s for s in block if s in target.ground.populations and s != state):
            whole = flows.symbols.generators[total]
            if any(term.denominator == whole.numerator for terms in flows.terms.values() for term in terms.values()):
                drift = [flows.ratios[total] / (2 * whole) * (other == state) for other in block]
                term = div(square(name, star), mul(TWO, Sym(total)))
                yield _Piece(term, [(entry - less) / whole for entry, less in zip(row, drift)], False)


def _offsets(stage: Stage, block: Block, state: str) -> Iterator[Ratio]:
    """Each k for which another state's crowding is over k + x, as a Leslie-Gower predator's is."""
    flows, variable = stage.flows, stage.flows.symbols.index[state]
    for other in block:
        for term in flows.terms[other].values():
            if flows.varying(term.denominator) == [variable] and degree(term.denominator, variable) == 1:
                rest, lead = coefficients(term.denominator, variable)
                offset = Ratio(rest, lead)
                if state not in flows.states_in(term.monomial) and flows.region.sign(offset) in (0, 1):
                    yield offset


def _leslie_term(state: Expr, star: Expr, offset: Expr, is_shifted: bool) -> Expr:
    """The integral of (x - x*)/(x (k + x)) from x*."""
    logarithm = Call("log", (div(state, star),))
    if not is_shifted:
        return add(logarithm, div(star, state), neg(ONE))
    shifted = Call("log", (div(add(offset, state), add(offset, star)),))
    return sub(mul(div(add(offset, star), offset), shifted), mul(div(star, offset), logarithm))


def _weights(stage: Stage, rows: Matrix) -> list[Ratio]:
    """Along a spanning forest, the weights that make two cross terms cancel, or equal; at worst at the equilibrium."""
    flows, size, links = stage.flows, len(rows), []
    for i, j in combinations(range(size), 2):
        if rows[i][j] and rows[j][i]:
            quotient = rows[i][j] / rows[j][i]
            try:
                value = stage.target.at(quotient)
            except ZeroDivisionError:
                continue
            if sign := flows.region.sign(value):
                is_free = bool(rows[i][i]) and bool(rows[j][j])  # a cross term that is left could then be absorbed
                links.append(((bool(flows.varying(quotient)), is_free, sign), i, j, value * sign))
    weights, tree = [flows.one] * size, list(range(size))
    for _, i, j, quotient in sorted(links, key=lambda link: link[0]):
        if (joined := tree[j]) != tree[i]:
            scale = weights[i] * quotient / weights[j]
            weights = [weight * scale if tree[k] == joined else weight for k, weight in enumerate(weights)]
            tree = [tree[i] if root == joined else root for root in tree]
    return [weight / weights[0] for weight in weights]


def _proved(stage: Stage, chosen: Mapping[str, _Piece], envelope: Envelope) -> Found | None:
    target, flows, block = stage.target, stage.flows, list(chosen)
    generators, size = flows.symbols.generators, range(len(chosen))
    rows = [piece.row for piece in chosen.values()]
    weights, positive = _weights(stage, rows), tuple(state for state, piece in chosen.items() if piece.is_barrier)
    form = [[(weights[i] * rows[i][j] + weights[j] * rows[j][i]) / 2 for j in size] for i in size]
    # Two absent states have positive distances, so a negative term in both needs no square to absorb it.
    is_loss = [[not (target.point[a] or target.point[b]) and a != b for b in block] for a in block]
    rest = [
        [flows.zero if is_loss[i][j] and flows.region.sign(form[i][j]) == -1 else form[i][j] for j in size]
        for i in size
    ]
    signs, zeros = list[Negative](), []
    for part in diagonal_blocks([[bool(entry) for entry in row] for row in rest]):
        if len(part) > 1 or rest[part[0]][part[0]]:
            if (found := _definite(stage, submatrix(rest, part), positive, envelope)) is None:
                return None
            signs += found
            zeros += [generators[block[i]] - target.point[block[i]] for i in part]
    growths = {s: weight * piece.growth for (s, piece), weight in zip(chosen.items(), weights) if piece.growth}
    needs, weak = tuple(n for sign in signs for n in sign.needs), target.needs((-g for g in growths.values()), False)
    if weak is None or not target.covered((*needs, *weak)):
        return None
    rates = {state: stage.centred(state) for state in block}
    plain = [generators[state] for state, growth in growths.items() if flows.symbols.evident_sign(growth)]
    argument = deductions(target, flows, rates, [*zeros, *plain], positive)
    if argument is None and weak:
        weak = tuple(Need(need.poly) for need in weak)
        argument = deductions(target, flows, rates, [*zeros, *map(generators.__getitem__, growths)], positive)
    if argument is None:
        return None
    write, definitions = target.ground.write, list[tuple[Sym, Expr]]()
    distances = [sub(Sym(state), target.star(state)) for state in block]
    terms = [scaled(write(form[i][i]), power(distances[i], TWO)) for i in size if form[i][i]]
    terms += [
        scaled(write(2 * form[i][j]), mul(distances[i], distances[j])) for i, j in combinations(size, 2) if form[i][j]
    ]
    terms += [scaled(write(growth), Sym(state)) for state, growth in growths.items()]
    has_cross_terms = any(rest[i][j] for i, j in combinations(size, 2))
    step = Lyapunov(
        tuple(map(Sym, block)),
        weighted_sum(target, dict(zip(block, weights)), {s: piece.term for s, piece in chosen.items()}, definitions),
        tuple(definitions),
        add(*terms),
        argument,
        form=_written_form(stage, block, form, rest, growths) if has_cross_terms else None,
        signs=tuple(sign.sign(target) for sign in signs),
        estimates=tuple(dict.fromkeys(estimate for sign in signs for estimate in sign.estimates)),
    )
    return Found(step, (*needs, *weak), positive)


def _written_form(
    stage: Stage, block: list[str], whole: Matrix, definite: Matrix, growths: Mapping[str, Ratio]
) -> QuadraticForm:
    """The `definite` part of the `whole` form, in the distances that it holds, with the terms that it leaves."""
    write = stage.target.ground.write
    distances = [sub(Sym(state), stage.target.star(state)) for state in block]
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


def _definite(stage: Stage, form: Matrix, positive: Block, envelope: Envelope) -> list[Negative] | None:
    """Why minus each leading minor of minus the form is negative, with any totals written out."""
    ground, home = stage.target.ground, envelope.flows
    is_varying = any(stage.flows.varying(entry) for row in form for entry in row)
    if not all(form[i][i] for i in range(len(form))) or (is_varying and len(form) > FORM_STATES):
        return None
    if len(form) > 1 and sum(len(entry) for i, row in enumerate(form) for entry in row[i:] if entry) > FORM_TERMS:
        return None
    found = []
    for minor in leading_minors(form, -1):
        for total in stage.flows.states_in(minor) - set(home.states):
            members = dict.fromkeys(ground.populations[total], home.one)
            minor = minor.substitute(ground.symbols.index[total], home.weighted(members))
        faces = [state for state in home.states if state not in positive]
        if (sign := negative(stage.target, home, -minor, faces, envelope)) is None:
            return None
        found.append(sign._replace(role="minor", is_turned=True) if len(form) > 1 else sign)
    return found
