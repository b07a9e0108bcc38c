"""A level above which a state, or a sum of states, falls because its losses outgrow its gains.

Levels are guessed by setting gains against one loss. Each is then proved: the sum is written as the level plus a
positive excess, and every coefficient of its rate must be negative.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from ecoepi_cli.algebra.polynomials import coefficients, degree, factors, with_values
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.theory.boundedness.extremes import Box, Ceiling, positive_ceiling, undominated
from ecoepi_cli.theory.boundedness.flows import Flows, Term


class Crowded(NamedTuple):
    """The sum's rate is at most the `terms`, and they are negative wherever it exceeds all the `levels`."""

    terms: list[Term]
    levels: list[Ratio]
    ceiling: Ceiling  # of the levels, which may hold other states


def crowded(flows: Flows, weights: Mapping[str, Ratio], box: Box, is_uniform: bool) -> Crowded | None:
    """Returns a proved level. With `is_uniform`, no state without a bound may weaken the fall."""
    terms = list(flows.combined(weights).values())
    if is_uniform and (terms := _uniform(flows, terms, {*weights, *box.upper})) == []:
        return None
    gains = [term for term in terms if flows.sign(term) != -1]
    losses = [term for term in terms if flows.sign(term) == -1]
    denominators = [flows.one.numerator, *(term.denominator for term in gains)]
    for levels, decisive in _guesses(flows, weights, gains, losses):
        ceiling = Ceiling(levels, frozenset()) if len(levels) > 1 else positive_ceiling(flows, levels[0], box)
        if ceiling is None:
            continue
        alike = [term for term in losses if term.denominator in denominators or term is decisive]
        inner = [term for term in alike if flows.states_in(term.monomial) <= weights.keys() or term is decisive]
        for kept in [inner] if len(inner) == len(alike) else [inner, alike]:
            if falls_above(flows, weights, flows.total([*gains, *kept]), levels):
                return Crowded([term for term in terms if term in gains or term in kept], levels, ceiling)
    return None


def _uniform(flows: Flows, terms: Sequence[Term], held: Collection[str]) -> list[Term]:
    """The terms at their greatest over the unbounded states in their denominators. Empty if one has no greatest."""
    found = []
    for term in terms:
        if flows.states_in(term.denominator) <= set(held):
            found.append(term)
        elif flows.sign(term) != -1:
            gain, shape = flows.positive_part(term.coefficient), positive_ceiling(flows, term.shape, Box(), held)
            if gain is None or shape is None:
                return []
            found += flows.split(gain * shape.values[0])
    return found


def _guesses(
    flows: Flows, weights: Mapping[str, Ratio], gains: Sequence[Term], losses: Sequence[Term]
) -> Iterator[tuple[list[Ratio], Term | None]]:
    """Levels, each with the loss that is to outweigh the gains."""
    if len(weights) == 1 and (roots := _roots(flows, next(iter(weights)), [*gains, *losses])):
        yield roots, None
    outsiders, guesses = set(flows.states) - weights.keys(), []
    for loss in losses:
        for member, weight in weights.items():
            state = flows.symbols.generators[member]
            if len(weights) > 1 and not any(loss.monomial == gain.monomial * state.numerator for gain in gains):
                continue
            shares = [_share(flows, gain, weight * state / -loss.value, outsiders) for gain in gains]
            finite = [share for share in shares if share is not None]
            together = [sum(finite, flows.zero)] if len(finite) == len(gains) else []
            guesses += [(level, loss) for level in (*finite, *together)]
    tried: list[tuple[Ratio, Term]] = []
    for guess in sorted(guesses, key=lambda guess: (bool(flows.varying(guess[0])), len(guess[0]))):
        if guess not in tried:
            tried.append(guess)
            yield [guess[0]], guess[1]


def _share(flows: Flows, gain: Term, scale: Ratio, outsiders: Collection[str]) -> Ratio | None:
    """The greatest that the scaled gain can be, as a formula in the states outside the sum."""
    coefficient = flows.positive_part(gain.coefficient)
    found = coefficient and positive_ceiling(flows, coefficient * gain.shape * scale, Box(), outsiders)
    return found.values[0] if found else None


def _roots(flows: Flows, state: str, terms: Sequence[Term]) -> list[Ratio]:
    """The positive zeros that may be the greatest, of the state's polynomial growth on its own: an Allee effect's."""
    variable = flows.symbols.index[state]
    alone = flows.total(t for t in terms if set(flows.varying(t.monomial)) <= {variable} and t.denominator.is_one())
    linear = [coefficients(factor, variable) for factor in factors(alone.numerator) if degree(factor, variable) == 1]
    roots = [Ratio(-rest, lead) for rest, lead in linear]
    return undominated([root for root in roots if flows.region.sign(root) == 1], flows.region)


def falls_above(flows: Flows, weights: Mapping[str, Ratio], rate: Ratio, levels: Sequence[Ratio]) -> bool:
    """Whether the rate is negative wherever the sum exceeds all the levels, on the faces of the orthant too."""
    for level in levels:
        gaps = [level - other for other in levels if other is not level]
        region = flows.region.assuming(gap.numerator * gap.denominator for gap in gaps) if gaps else flows.region
        if not _falls(flows, region, weights, rate, level):
            return False
    return True


def _falls(flows: Flows, region: Region, weights: Mapping[str, Ratio], rate: Ratio, level: Ratio) -> bool:
    symbols, side = flows.symbols, region.sign(rate.denominator)
    if not side or not region.signed.isdisjoint(flows.varying(rate)) or not region.sign(level.denominator):
        return False
    # Each member is its proportion of the sum, and the sum is the level plus an excess. In a term of degree k in the
    # members, their variables come to mean the proportions, and powers of the proportions' sum even out the degrees.
    members, excess = [symbols.index[state] for state in weights], symbols.variable(symbols.spare)
    above, whole = flows.zero, flows.weighted(weights)
    for monomial, rest in flows.monomials(side * rate.numerator, members):
        above += Ratio(monomial * rest) * ((level + excess) / whole) ** int(monomial.total_degree())
    numerator = above.numerator * (region.sign(above.denominator) or 0)
    moving = [*flows.varying(numerator), symbols.spare]
    if not numerator or any(region.sign(part) != -1 for _, part in flows.monomials(numerator, moving)):
        return False
    # No term is positive, so the rate is negative everywhere if it is where just one member is present.
    others = [v for v in flows.varying(numerator) if v not in members]
    return all(with_values(numerator, {v: 0 for v in (*others, *members) if v != member}) for member in members)
