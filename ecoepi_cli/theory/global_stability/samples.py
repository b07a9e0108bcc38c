"""The samples that guide the search for one row: parameter values, each with that row's equilibrium.

They come from the equilibrium's equations, at values that are spread widely. An equilibrium that exists, or is stable,
only in a small region may be missed so. The model is then solved at and near its defaults, which an author usually
chooses to show that very equilibrium.
"""

import random
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache

from flint import arb

from ecoepi_cli.algebra.sampling import Sample
from ecoepi_cli.formula.evaluation import Scope
from ecoepi_cli.theory.at_values import Points
from ecoepi_cli.theory.equilibria import EquilibriumComponent, Row, general_row_name, write_row
from ecoepi_cli.theory.global_stability.budgets import LARGE_MODEL_SOLVED_SAMPLES, SOLVED_SAMPLES, WITNESS_STATES
from ecoepi_cli.theory.global_stability.context import ProofContext
from ecoepi_cli.theory.global_stability.target import Target
from ecoepi_cli.theory.global_stability.witnesses import meets_assumptions, solved_at
from ecoepi_cli.theory.system import BALLS, Values

_SAME_POINT = 1e-9  # relative distance at which a sample counts as a row's
_SPREAD = 4  # a seeded value lies within this factor of the parameter's default
_ENOUGH_IN_PLANE = 6  # fewer stable samples may all miss a hypothesis that holds at the defaults
_REDRAWS = 20  # of values that break an assumption; each fraction such as p < 1 may halve the share that do not


def sampled_target(
    context: ProofContext, row: EquilibriumComponent, rows: Sequence[EquilibriumComponent]
) -> tuple[Target, list[Sample]]:
    """Returns the row's target, with the samples at which it may be stable; and the samples at which it is not."""
    target = Target(context, row.face.support)
    samples = list(target.draw_samples())
    on_same_face = [other for other in rows if other.face.support == row.face.support]
    if len(on_same_face) > 1:
        formulas = write_row(row, context.model.namer())
        samples = [sample for sample in samples if _belongs_to_row(context, formulas, sample)]
    maybe_stable, unstable = _split_by_stability(target, samples)
    if not samples and target.is_rational:
        maybe_stable, unstable = _split_by_stability(target, _samples_near_defaults(context, row))
    elif unstable and _wants_more_samples(target, len(maybe_stable)):
        near_defaults, _ = _split_by_stability(target, _samples_near_defaults(context, row))
        maybe_stable += near_defaults
    target.samples = maybe_stable
    return target, unstable


def _wants_more_samples(target: Target, stable_count: int) -> bool:
    """With two states solving is quick, so it is done for a few stable samples as well as for none."""
    model = target.context.model
    enough = _ENOUGH_IN_PLANE if len(model.states) == 2 else 1
    return stable_count < enough and bool(model.defaults) and not target.has_evidently_positive_eigenvalue


def _split_by_stability(target: Target, samples: Iterable[Sample]) -> tuple[list[Sample], list[Sample]]:
    """Returns the samples at which the equilibrium may be stable, and those at which it is not."""
    maybe_stable, unstable = [], []
    for sample in samples:
        if target.is_stable_at(sample) is False:
            unstable.append(sample)
        else:
            maybe_stable.append(sample)
    return maybe_stable, unstable


def _belongs_to_row(context: ProofContext, row: Row, sample: Sample) -> bool:
    """Whether the row's formulas give the sample's equilibrium, where several rows share a face."""
    index = context.symbols.index
    known = {name: arb(sample[index[name]]) for name in context.parameters}
    for state in context.model.states:
        known[state] = arb(sample[index[context.stars[state]]] if state in row.support else 0)
    scope = Scope(known, row.definitions, BALLS)
    try:
        return all(
            abs(scope.value(formula) - known[state]) <= _SAME_POINT * known[state]
            for state, formula in row.formulas.items()
            if state in row.support
        )
    except KeyError:
        return False


def _samples_near_defaults(context: ProofContext, row: EquilibriumComponent) -> Iterator[Sample]:
    """Yields the row's equilibria at the defaults, and at some seeded values near them."""
    for values, equilibria in _solved_near_defaults(context):
        for point in equilibria.points:
            if general_row_name(point.name) == general_row_name(row.name) and point.support == row.face.support:
                yield context.sample_at(values, point.coordinates)


@lru_cache(maxsize=1)  # the rows of a model ask in turn
def _solved_near_defaults(context: ProofContext) -> list[tuple[Values, Points]]:
    """Solves the model at its defaults, and then further and further from them, up to the full spread halfway."""
    generator = random.Random(0)
    attempts = SOLVED_SAMPLES if len(context.model.states) <= WITNESS_STATES else LARGE_MODEL_SOLVED_SAMPLES
    # Without a default a parameter starts from 1, and equal values would be a special case.
    first = 0 if context.model.defaults.keys() >= set(context.parameters) else attempts // 2
    solved = []
    for attempt in range(first, first + attempts):
        spread = _SPREAD ** min(1, 2 * attempt / attempts)
        values = _values_near_defaults(context, spread, generator)
        if values is None:
            continue
        equilibria = solved_at(context, values)
        if equilibria is not None:
            solved.append((values, equilibria))
    return solved


def _values_near_defaults(context: ProofContext, spread: float, generator: random.Random) -> Values | None:
    """Returns values within a factor `spread` of the defaults that meet the assumptions, if some are drawn."""
    for _ in range(_REDRAWS):
        values = {}
        for name in context.parameters:
            factor = Fraction(f"{spread ** generator.uniform(-1, 1):.2g}")
            values[name] = (context.model.defaults.get(name) or 1) * factor
        if meets_assumptions(context, values):
            return values
    return None
