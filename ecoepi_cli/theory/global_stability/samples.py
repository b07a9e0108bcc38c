"""The samples that guide the search for one row: parameter values, each with that row's equilibrium."""

import random
from collections.abc import Iterator, Sequence
from fractions import Fraction

from flint import arb

from ecoepi_cli.algebra.sampling import Sample
from ecoepi_cli.formula.evaluation import Scope
from ecoepi_cli.theory.equilibria import EquilibriumComponent, Row, general_row_name, write_row
from ecoepi_cli.theory.global_stability.budgets import LARGE_MODEL_SOLVED_SAMPLES, SOLVED_SAMPLES, WITNESS_STATES
from ecoepi_cli.theory.global_stability.context import ProofContext
from ecoepi_cli.theory.global_stability.target import Target
from ecoepi_cli.theory.global_stability.witnesses import solved_at
from ecoepi_cli.theory.system import BALLS

_SAME_POINT = 1e-9  # relative distance at which a sample counts as a row's
_SPREAD = 4  # a seeded value lies within this factor of the parameter's default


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
    if not samples and target.is_rational:
        samples = list(_samples_by_solving(context, row))
    maybe_stable, unstable = [], []
    for sample in samples:
        if target.is_stable_at(sample) is False:
            unstable.append(sample)
        else:
            maybe_stable.append(sample)
    target.samples = maybe_stable
    return target, unstable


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


def _samples_by_solving(context: ProofContext, row: EquilibriumComponent) -> Iterator[Sample]:
    """Where the equations give no sample, as with few free parameters: the equilibria at some seeded values."""
    generator = random.Random(0)
    attempts = SOLVED_SAMPLES if len(context.model.states) <= WITNESS_STATES else LARGE_MODEL_SOLVED_SAMPLES
    for _ in range(attempts):
        values = {}
        for name in context.parameters:
            factor = Fraction(f"{_SPREAD ** generator.uniform(-1, 1):.2g}")
            values[name] = (context.model.defaults.get(name) or 1) * factor
        equilibria = solved_at(context, values)
        if equilibria is None:
            continue
        for point in equilibria.points:
            if general_row_name(point.name) == general_row_name(row.name) and point.support == row.face.support:
                yield context.sample_at(values, point.coordinates)
