"""A level above which a state, or a sum W of states, falls because its losses outgrow its gains.

Theorem (comparison). If W' < 0 wherever W > M, then a bounded solution has limsup W <= M.

Levels are guessed by setting gains against one loss. Each is then proved: the sum is written as the level plus a
positive excess, and every coefficient of its rate must be negative.

Worked case. For x' = r x - r x^2/K - a x y, the gain r x equals the loss r x^2/K at x = K. With x = K + z, those two
terms are -r z - r z^2/K, and both coefficients are negative.
"""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from ecoepi_cli.algebra.polynomials import Poly, coefficients, degree, factors, with_values
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.theory.boundedness.balance import Weights
from ecoepi_cli.theory.boundedness.extremes import Box, Ceiling, positive_ceiling, undominated
from ecoepi_cli.theory.boundedness.flows import Flows, Term


class CrowdingBound(NamedTuple):
    """The sum's rate is at most the `terms`, and they are negative wherever it exceeds all the `levels`."""

    terms: list[Term]
    levels: list[Ratio]
    ceiling: Ceiling  # of the levels, which may hold other states


class _Guess(NamedTuple):
    levels: list[Ratio]
    decisive_loss: Term | None  # the one that is to outweigh the gains


def crowding_bound(flows: Flows, weights: Weights, box: Box, is_uniform: bool) -> CrowdingBound | None:
    """Returns a proved level for the weighted sum. With `is_uniform`, no state without a bound may weaken the fall."""
    terms = list(flows.combined(weights).values())
    if is_uniform:
        terms = _uniform_terms(flows, terms, {*weights, *box.upper})
        if not terms:
            return None
    gains = [term for term in terms if flows.sign(term) != -1]
    losses = [term for term in terms if flows.sign(term) == -1]
    for levels, decisive_loss in _guesses(flows, weights, gains, losses):
        ceiling = _ceiling_of_levels(flows, levels, box)
        if ceiling is None:
            continue
        for kept_losses in _losses_to_keep(flows, weights, gains, losses, decisive_loss):
            kept = [*gains, *kept_losses]
            if falls_above(flows, weights, flows.total(kept), levels):
                return CrowdingBound([term for term in terms if term in kept], levels, ceiling)
    return None


def _ceiling_of_levels(flows: Flows, levels: list[Ratio], box: Box) -> Ceiling | None:
    if len(levels) > 1:  # they are zeros of one state's own growth, and so are constants
        return Ceiling(levels, used=frozenset())
    return positive_ceiling(flows, levels[0], box)


def _losses_to_keep(
    flows: Flows, weights: Weights, gains: Sequence[Term], losses: Sequence[Term], decisive: Term | None
) -> Iterator[list[Term]]:
    """Yields the sets of losses with which to try the proof. Dropping a loss only raises the rate, so any set will do.

    Each set has the decisive loss. The first has only losses whose numerators hold no state outside the sum. Only the
    last has others whose denominator the gains lack: those that share it, as the terms of (x + y)^2/z do.
    """
    denominators = [flows.one.numerator, *(gain.denominator for gain in gains)]
    plain = [loss for loss in losses if loss.denominator in denominators or loss is decisive]
    within_sum = [loss for loss in plain if flows.states_in(loss.monomial) <= weights.keys() or loss is decisive]
    yield within_sum
    if len(within_sum) < len(plain):
        yield plain
    if decisive and decisive.denominator not in denominators:
        yield [loss for loss in losses if loss.denominator in (*denominators, decisive.denominator)]


def _uniform_terms(flows: Flows, terms: Sequence[Term], bounded: Collection[str]) -> list[Term]:
    """Returns the terms at their greatest over the unbounded states in their denominators; none if one has no bound."""
    uniform = []
    for term in terms:
        if flows.states_in(term.denominator) <= set(bounded):
            uniform.append(term)
        elif flows.sign(term) != -1:
            gain = flows.positive_part(term.coefficient)
            shape = positive_ceiling(flows, term.shape, Box(), bounded)
            if gain is None or shape is None:
                return []
            uniform += flows.split(gain * shape.values[0])
    return uniform


def _guesses(flows: Flows, weights: Weights, gains: Sequence[Term], losses: Sequence[Term]) -> Iterator[_Guess]:
    """Yields the zeros of a single state's growth; then levels from each loss, the constant and short ones first."""
    if len(weights) == 1:
        (state,) = weights
        roots = _greatest_roots(flows, state, [*gains, *losses])
        if roots:
            yield _Guess(roots, None)
    guesses = []
    for loss in losses:
        guesses += [_Guess([level], loss) for level in _levels_for_loss(flows, weights, gains, loss)]
    guesses.sort(key=lambda guess: _complexity(flows, guess.levels[0]))
    for position, guess in enumerate(guesses):
        if guess not in guesses[:position]:
            yield guess


def _complexity(flows: Flows, level: Ratio) -> tuple[bool, int]:
    depends_on_states = bool(flows.varying(level))
    return depends_on_states, len(level)


def _levels_for_loss(flows: Flows, weights: Weights, gains: Sequence[Term], loss: Term) -> Iterator[Ratio]:
    """Yields the levels at which the loss matches each gain, and all the gains together.

    A loss c x^2 matches a gain g x at x = g/c, which is the gain times x/(c x^2). That last factor is the `scale`.
    """
    outsiders = set(flows.states) - weights.keys()
    for member, weight in weights.items():
        variable = flows.symbols.generators[member]
        if len(weights) > 1 and not any(loss.monomial == gain.monomial * variable.numerator for gain in gains):
            continue
        scale = weight * variable / -loss.value
        levels = [_greatest_scaled_gain(flows, gain, scale, outsiders) for gain in gains]
        finite = [level for level in levels if level is not None]
        yield from finite
        if len(finite) == len(gains):
            yield sum(finite, flows.zero)


def _greatest_scaled_gain(flows: Flows, gain: Term, scale: Ratio, outsiders: Collection[str]) -> Ratio | None:
    """Returns an upper bound on `gain` times `scale`, as a formula in the states outside the sum."""
    coefficient = flows.positive_part(gain.coefficient)
    if not coefficient:
        return None
    ceiling = positive_ceiling(flows, coefficient * gain.shape * scale, Box(), outsiders)
    return ceiling.values[0] if ceiling else None


def _greatest_roots(flows: Flows, state: str, terms: Sequence[Term]) -> list[Ratio]:
    """Returns the positive zeros of the terms that are polynomials in this state alone, except those proved smaller.

    For r x (1 - x/K)(x - A) they are K and A, unless the assumptions say which is the greater.
    """
    variable = flows.symbols.index[state]
    in_itself = [term for term in terms if set(flows.varying(term.monomial)) <= {variable}]
    growth = flows.total(term for term in in_itself if term.denominator.is_one())
    roots = []
    for factor in factors(growth.numerator):
        if degree(factor, variable) == 1:
            rest, lead = coefficients(factor, variable)
            roots.append(Ratio(-rest, lead))
    return undominated([root for root in roots if flows.region.sign(root) == 1], flows.region)


def falls_above(flows: Flows, weights: Weights, rate: Ratio, levels: Sequence[Ratio]) -> bool:
    """Whether the rate is proved negative wherever the sum exceeds all the levels, on the faces of the orthant too."""
    for greatest in levels:
        margins = [greatest - other for other in levels if other is not greatest]
        region = flows.region
        if margins:
            region = region.assuming(margin.numerator * margin.denominator for margin in margins)
        if not _falls_above_level(flows, region, weights, rate, greatest):
            return False
    return True


def _falls_above_level(flows: Flows, region: Region, weights: Weights, rate: Ratio, level: Ratio) -> bool:
    denominator_sign = region.sign(rate.denominator)
    if not denominator_sign or not region.signed.isdisjoint(flows.varying(rate)) or not region.sign(level.denominator):
        return False
    above_level = _in_proportions_and_excess(flows, weights, denominator_sign * rate.numerator, level)
    numerator = above_level.numerator * (region.sign(above_level.denominator) or 0)
    if not numerator:
        return False
    varying = flows.varying(numerator)
    for _, coefficient in flows.monomials(numerator, [*varying, flows.symbols.spare_variable]):
        if region.sign(coefficient) != -1:
            return False
    # No term is positive, so the rate is negative everywhere if it is where just one member is present.
    for member in weights:
        others = [variable for variable in varying if variable != flows.symbols.index[member]]
        if not with_values(numerator, dict.fromkeys(others, 0)):
            return False
    return True


def _in_proportions_and_excess(flows: Flows, weights: Weights, poly: Poly, level: Ratio) -> Ratio:
    """Writes each member x as x (level + excess)/W. Its variable then stands only for its proportion of the sum."""
    symbols = flows.symbols
    members = [symbols.index[state] for state in weights]
    excess = symbols.variable(symbols.spare_variable)
    scale = (level + excess) / flows.weighted(weights)
    result = flows.zero
    for monomial, coefficient in flows.monomials(poly, members):
        result += Ratio(monomial * coefficient) * scale ** int(monomial.total_degree())
    return result
