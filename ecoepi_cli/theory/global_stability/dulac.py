"""Two states: Dulac's criterion and the Poincare-Bendixson theorem (as in Perko 2001).

If the boundary repels and the determinant is positive at every interior equilibrium, a negative divergence makes each
of them a sink and leaves no cycle. Their basins then fill the quadrant, which is connected, so there is only one.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from ecoepi_cli.algebra.polynomials import coefficients, degree, distinct, factors
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.theorems import NoInterior, Planar
from ecoepi_cli.formula.expression import Compare, Expr, Sym, add, as_one_fraction, power
from ecoepi_cli.theory.global_stability.cascade import stability_needs
from ecoepi_cli.theory.global_stability.envelope import Envelope
from ecoepi_cli.theory.global_stability.inequalities import Negative, negative
from ecoepi_cli.theory.global_stability.pieces import Found, scaled, square
from ecoepi_cli.theory.global_stability.stage import Block, Stage
from ecoepi_cli.theory.global_stability.target import Needs

_POWERS = (-1, 0, -2)  # of a state in a multiplier, the most usual first
_DENOMINATORS = 3  # of the model, each of which a multiplier may hold or not
_THOROUGH = 4  # multipliers, the shortest, for which bounds and greatest values are tried too


class _Divergence(NamedTuple):
    needs: Needs
    multiplier: Expr | Ratio
    formula: Expr | Ratio  # a ratio is written only if it is chosen, since writing takes longer than proving
    signs: list[Negative]
    definitions: tuple[tuple[Sym, Expr], ...] = ()


def dulac(stage: Stage, block: Block) -> Iterator[Found]:
    """Yields the argument for two positive states that depend on no other. The boundary is left to the caller."""
    target, envelope = stage.target, Envelope(stage, is_sharp=False)
    if (index := _positive_index(stage, block, envelope)) is None:
        return
    (determinant, signs), best = index, None
    needs = tuple(need for sign in signs for need in sign.needs)
    for found in _divergences(stage, block, envelope):
        if best is None or target.merit((*needs, *found.needs)) > target.merit((*needs, *best.needs)):
            best = found
        if not best.needs:
            break
    if best and target.covered(needs := (*needs, *best.needs)):
        signs = [*best.signs, *signs]
        estimates = tuple(dict.fromkeys(estimate for sign in signs for estimate in sign.estimates))
        arguments = tuple(sign.sign(target) for sign in signs)
        states = tuple(map(Sym, block))
        multiplier, formula = (_written(stage, part) for part in (best.multiplier, best.formula))
        step = Planar(
            states, multiplier, formula, _written(stage, determinant), (), best.definitions, arguments, estimates
        )
        yield Found(step, needs, block)


def cycle(stage: Stage, block: Block) -> Found | None:
    """Returns the argument that the equilibrium is the only interior one, and a source."""
    target = stage.target
    if (index := _positive_index(stage, block, Envelope(stage, is_sharp=False))) is None:
        return None
    determinant, signs = index
    # At an equilibrium every multiplier gives the trace.
    traces = (target.at(divergence) for _, divergence in _multipliers(stage, block))
    options = [(trace, needs) for trace in traces if (needs := target.needs([trace])) is not None]
    if not options:
        return None
    trace, needs = min(options, key=lambda option: (len(_stars(stage, option[1])), -target.merit(option[1])[1]))
    estimates = tuple(dict.fromkeys(estimate for sign in signs for estimate in sign.estimates))
    arguments = tuple(sign.sign(target) for sign in signs)
    formulas = target.ground.write(trace), _written(stage, determinant)
    step = Planar(tuple(map(Sym, block)), None, *formulas, (), (), arguments, estimates)
    return Found(step, (*needs, *(need for sign in signs for need in sign.needs)), block)


def no_interior(stage: Stage, block: Block) -> Iterator[Found]:
    """Yields arguments that a stable equilibrium on the boundary has no interior one beside it, and so no cycle."""
    target, flows, write = stage.target, stage.flows, stage.target.ground.write
    indices, envelope = [flows.symbols.index[state] for state in block], Envelope(stage)
    is_sink = stability_needs(target, [[target.at(flows.ratios[s].derivative(v)) for v in indices] for s in block])
    growths = _growths(stage, block)
    for (growth, other), variable in product(((growths[0], 1), (growths[1], 0)), indices):
        if is_sink is not None and (curve := _nullcline(stage, growth, variable)) is not None:
            value = growths[other].substitute(variable, curve)
            for side in (1, -1):
                if (sign := negative(target, flows, side * value, (), envelope)) is None:
                    continue
                sign = sign._replace(role="rate", is_turned=side < 0)
                nullcline, states = Compare(Sym(flows.indices[variable]), "==", write(curve)), tuple(map(Sym, block))
                step = NoInterior(states, nullcline, states[other], write(value), (sign.sign(target),), sign.estimates)
                yield Found(step, (*is_sink, *sign.needs), block)


def _written(stage: Stage, value: Expr | Ratio) -> Expr:
    return stage.target.ground.write(value) if isinstance(value, Ratio) else value


def _growths(stage: Stage, block: Block) -> list[Ratio]:
    """The rates, per head where that has no pole. That keeps their zeros, and the determinant's sign there."""
    flows = stage.flows
    return [flows.ratios[s] / (flows.symbols.generators[s] if flows.largest_siphon([s]) else 1) for s in block]


def _nullcline(stage: Stage, growth: Ratio, variable: int) -> Ratio | None:
    """A state's formula where the growth is zero."""
    if degree(growth.numerator, variable) != 1:
        return None
    rest, lead = coefficients(growth.numerator, variable)
    return Ratio(-rest, lead) if stage.flows.region.sign(lead) else None


def _stars(stage: Stage, needs: Needs) -> set[int]:
    stars = {v for value in stage.target.point.values() for v in value.variables}
    return stars & {v for need in needs for v in Ratio(need.poly).variables}


def _multipliers(stage: Stage, block: Block) -> list[tuple[Ratio, Ratio]]:
    """Each multiplier B, with div(B f)/B; the shortest of these first."""
    flows = stage.flows
    rates = {flows.symbols.index[state]: flows.ratios[state] for state in block}
    below = distinct(f for state in block for term in flows.terms[state].values() for f in factors(term.denominator))
    sums = [Ratio(factor * sign) for factor in below if len(factor) > 1 and (sign := flows.region.sign(factor))]
    bases = [*map(flows.symbols.variable, rates), *sums]
    drifts = [sum((base.derivative(v) * rate for v, rate in rates.items()), flows.zero) / base for base in bases]
    found = [(flows.one, sum((rate.derivative(v) for v, rate in rates.items()), flows.zero))]
    for base, drift, powers in zip(bases, drifts, (_POWERS, _POWERS, *[(0, 1)] * _DENOMINATORS)):
        found = [(old * base**times, divergence + drift * times) for old, divergence in found for times in powers]
    return sorted(found, key=lambda pair: len(pair[1].numerator))


def _divergences(stage: Stage, block: Block, envelope: Envelope) -> Iterator[_Divergence]:
    target, flows = stage.target, stage.flows
    for rank, (multiplier, divergence) in enumerate(_multipliers(stage, block)):
        if sign := negative(target, flows, divergence, (), envelope if rank < _THOROUGH else None):
            yield _Divergence(sign.needs, multiplier, divergence, [sign._replace(role="divergence")])
        for state, other in (block, block[::-1]):
            if flows.states_in(divergence) == {state} and (
                found := _tangent(stage, state, other, multiplier, divergence)
            ):
                yield found


def _tangent(stage: Stage, state: str, other: str, multiplier: Ratio, divergence: Ratio) -> _Divergence | None:
    """With the power of the other state that makes the numerator of the divergence stationary at the equilibrium.

    This is the multiplier of Hsu, Hubbell and Waltman (SIAM J. Appl. Math. 35 (1978) 617-625), and it is often sharp.
    """
    target, flows, ground = stage.target, stage.flows, stage.target.ground
    variable, distance = flows.symbols.index[state], flows.symbols.generators[state] - target.point[state]
    growth = flows.ratios[other] / flows.symbols.generators[other]
    if flows.states_in(growth) != {state}:
        return None
    growth -= target.at(growth)
    below = Ratio(divergence.denominator * growth.denominator / divergence.denominator.gcd(growth.denominator))
    if not (slope := target.at((growth * below).derivative(variable))) or not flows.region.sign(slope):
        return None
    exponent = -target.at((divergence * below).derivative(variable)) / slope
    above = (divergence + exponent * growth) * below
    peak, bend = target.at(above) / below, (above - target.at(above)) / distance**2 / below
    signs = [negative(target, flows, part) for part in (bend, peak) if part]
    if not peak or None in signs:
        return None
    definitions: list[tuple[Sym, Expr]] = []
    # The multiplier's whole power of the other state joins the exponent.
    whole = degree(multiplier.numerator, flows.symbols.index[other]) - degree(
        multiplier.denominator, flows.symbols.index[other]
    )
    if whole != -1:
        return None
    raised = power(Sym(other), add(ground.weight(ground.write(exponent), definitions), ground.write(-flows.one)))
    return _Divergence(
        tuple(need for sign in signs if sign for need in sign.needs),
        as_one_fraction(ground.write(multiplier * flows.symbols.generators[other]), raised),
        add(ground.write(peak), scaled(ground.write(bend), square(Sym(state), target.star(state)))),
        [sign for sign in signs if sign],
        tuple(definitions),
    )


def _positive_index(stage: Stage, block: Block, envelope: Envelope) -> tuple[Expr | Ratio, list[Negative]] | None:
    """A formula with the sign of the determinant at each interior equilibrium, and why it is positive there."""
    target, flows, ground = stage.target, stage.flows, stage.target.ground
    indices, growths = [flows.symbols.index[state] for state in block], _growths(stage, block)
    (a, b), (c, d) = ([growth.derivative(variable) for variable in indices] for growth in growths)
    determinant = a * d - b * c
    if flows.region.assuming(zero=[growth.numerator for growth in growths]).sign(determinant) == 1:
        return determinant, []
    options: list[tuple[Expr | Ratio, list[Negative]]] = []
    curves = ((v, _nullcline(stage, growth, v)) for growth, v in product(growths, indices))
    for value in (determinant, *(determinant.substitute(v, curve) for v, curve in curves if curve)):
        if sign := negative(target, flows, -value, (), envelope):
            options.append((value, [sign._replace(role="determinant", is_turned=True)]))
    if flows.region.sign(b * c) == -1:
        signs = [negative(target, flows, entry, (), envelope) for entry in (a, d) if entry]
        if None not in signs:
            products = add(as_one_fraction(ground.write(a), ground.write(d)), ground.write(-b * c))
            options.append((products, [sign for sign in signs if sign]))
    return max(options, key=lambda option: target.merit(tuple(n for s in option[1] for n in s.needs)), default=None)
