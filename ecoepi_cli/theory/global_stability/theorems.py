"""A theorem for each equilibrium that has one; what was tried for the others; and, with values, which one applies."""

import random
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal, NamedTuple

from flint import arb

from ecoepi_cli.algebra.polynomials import signum, variables
from ecoepi_cli.algebra.sampling import Sample
from ecoepi_cli.certificates.theorems import Theorem
from ecoepi_cli.formula.evaluation import Scope
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.at_values import Point, Points, Wanted, is_covered, points
from ecoepi_cli.theory.equilibria import Component, Row, row_of, solution, written
from ecoepi_cli.theory.global_stability.budgets import SOLVED_SAMPLES, WEIGHT_SAMPLES, WITNESS_STATES
from ecoepi_cli.theory.global_stability.checks import Withheld
from ecoepi_cli.theory.global_stability.ground import Ground
from ecoepi_cli.theory.global_stability.search import Search
from ecoepi_cli.theory.global_stability.stage import Stage
from ecoepi_cli.theory.global_stability.statements import Author
from ecoepi_cli.theory.global_stability.target import Need, Target
from ecoepi_cli.theory.global_stability.witnesses import Witness, solved_at, witnesses
from ecoepi_cli.theory.system import BALLS, Values
from ecoepi_cli.watcher import SILENT, Watcher

Obstacle = Literal[
    "never stable", "no sample", "not rational", "not invariant", "not smooth", "not bounded", "not found"
]
_ROUNDING = 2.0**-45  # covers the relative error of a coordinate that was rounded to a float
_SAME = 1e-9  # relative distance at which a sample counts as a row's


class Open(NamedTuple):
    """An equilibrium with no theorem. That does not mean that it fails to attract, except where a witness shows it."""

    equilibrium: str
    obstacle: Obstacle
    is_planar: bool = False


class Verdict(NamedTuple):
    """Whether a point at given values attracts every positive solution. A `rival` point rules that out."""

    point: Point
    status: Literal["proved", "fails", "not proved"]
    rival: str = ""


@dataclass(frozen=True)
class GlobalStability:
    model: Model
    stars: Mapping[str, str]  # the name of each state's value at the equilibrium of a theorem
    theorems: tuple[Theorem, ...] = ()
    cycles: tuple[Theorem, ...] = ()  # under their conditions, a periodic orbit surrounds the equilibrium
    open: tuple[Open, ...] = ()
    witnesses: tuple[Witness, ...] = ()
    verdicts: tuple[Verdict, ...] | None = None  # with values for all parameters; the theorems are those that apply
    others: tuple[str, ...] = ()  # continua and singular points, for which no theorem is sought
    undecided: tuple[str, ...] = ()
    withheld: tuple[Withheld, ...] = ()


def global_stability(model: Model, values: Values | None = None, watcher: Watcher = SILENT) -> GlobalStability:
    """Returns the theorems that are found, in the parameters that have no value."""
    model.require_autonomous()
    if values and values.keys() >= set(model.constants):
        return _at_values(model, values, watcher)
    ground = Ground(model, values)
    result = GlobalStability(model, {state: ground.stars[state] for state in model.states})
    watcher.partial(lambda: replace(result, undecided=("the equilibria",)))
    listed = [component for component in solution(model, values).components() if not component.is_absorbed]
    rows, author, suspects = [c for c in listed if c.kind == "point"], Author(ground), list[Sample]()
    singular = tuple(filter(None, (_on_singular(author, c) for c in listed if c.kind == "singular")))
    proved = {theorem.equilibrium for theorem in singular}
    others = tuple(c.name for c in listed if c.kind != "point" and c.name not in proved)
    result = replace(result, theorems=singular, others=others)
    for i, row in enumerate(rows):
        watcher.partial(lambda: replace(result, undecided=tuple(left.name for left in rows[i:])))  # noqa: B023
        watcher.progress(i, len(rows))
        target, unstable = _sampled(ground, row, rows)
        search = Search(target)
        if target.samples and (theorem := author.best(row.name, search.ranked(), row)):
            result = replace(result, theorems=(*result.theorems, theorem))
        else:
            obstacle = "never stable" if unstable and not target.samples else _obstacle(search)
            result = replace(result, open=(*result.open, Open(row.name, obstacle, _is_planar(target))))
        if unstable and not target.absent:
            target.samples, suspects = unstable, [*suspects, *unstable]
            if theorem := author.best(row.name, Search(target).with_cycle(), row):
                result = replace(result, cycles=(*result.cycles, theorem))
    result = replace(result, withheld=tuple(author.withheld))
    watcher.partial(lambda: replace(result, undecided=("values that refute global stability",)))
    return replace(result, witnesses=tuple(witnesses(ground, suspects)) if suspects else ())


def _on_singular(author: Author, component: Component) -> Theorem | None:
    """For an isolated point at which absent states make a rate 0/0."""
    if component.at_pole or component.branch.dimension > 0:
        return None
    with suppress(ZeroDivisionError):
        target = Target(author.ground, component.face.support)
        target.samples = list(target.drawn()) if target.is_rational else []
        is_alone = len(solution(author.ground.model, author.ground.values).on(component.face)) == 1
        return author.best(component.name, Search(target).ranked(), component) if target.samples and is_alone else None
    return None


def _is_planar(target: Target) -> bool:
    return len(target.support) == len(target.ground.model.states) == 2


def _obstacle(search: Search) -> Obstacle:
    if not search.target.samples:
        return "no sample" if search.target.is_rational else "not rational"
    if not search.target.ground.bounds.is_invariant:
        return "not invariant"
    return "not smooth" if not search.is_regular else "not found" if search.is_bounded else "not bounded"


def _sampled(ground: Ground, row: Component, rows: Sequence[Component]) -> tuple[Target, list[Sample]]:
    """The row's target, with the samples at which it may be stable; and those at which it is not."""
    target = Target(ground, row.face.support)
    samples = list(target.drawn()) if target.is_rational else []
    if sum(other.face.support == row.face.support for other in rows) > 1:
        formulas = written(row, ground.model.namer())
        samples = [sample for sample in samples if _belongs(ground, formulas, sample)]
    if not samples and target.is_rational:
        samples = list(_solved_samples(ground, row))
    verdicts = list(map(target.is_stable_at, samples))
    target.samples = [sample for sample, verdict in zip(samples, verdicts) if verdict is not False]
    return target, [sample for sample, verdict in zip(samples, verdicts) if verdict is False]


def _belongs(ground: Ground, row: Row, sample: Sample) -> bool:
    """Whether the row's formulas give the sample's equilibrium, where several rows share a face."""
    index = ground.symbols.index
    known = {name: arb(sample[index[name]]) for name in ground.parameters}
    known |= {s: arb(sample[index[ground.stars[s]]] if s in row.support else 0) for s in ground.model.states}
    scope = Scope(known, row.definitions, BALLS)
    try:
        return all(
            abs(scope.value(formula) - known[s]) <= _SAME * known[s]
            for s, formula in row.formulas.items()
            if s in row.support
        )
    except KeyError:
        return False


def _solved_samples(ground: Ground, row: Component) -> Iterator[Sample]:
    """Where the equations give no sample, as with few free parameters: the equilibria at some seeded values."""
    chooser, defaults = random.Random(0), ground.model.defaults
    for _ in range(SOLVED_SAMPLES if len(ground.model.states) <= WITNESS_STATES else WEIGHT_SAMPLES):
        values = {n: (defaults.get(n) or 1) * Fraction(f"{4 ** chooser.uniform(-1, 1):.2g}") for n in ground.parameters}
        found = solved_at(ground, values)
        for point in found.points if found else ():
            if row_of(point.name) == row_of(row.name) and point.support == row.face.support:
                yield ground.sample_at(values, point.coordinates)


def _at_values(model: Model, values: Values, watcher: Watcher) -> GlobalStability:
    """The theorems that apply: in symbols if one does, and else for these values alone."""
    strict_model = replace(model, assumptions=(*model.assumptions, *model.strict_assumptions()))
    grounds = [Ground(model)] if is_covered(strict_model, values) else []
    grounds.append(Ground(model, values))
    result = GlobalStability(model, {state: grounds[0].stars[state] for state in model.states}, verdicts=())
    watcher.partial(lambda: replace(result, undecided=("the equilibria",)))
    found = points(model, values, Wanted(conditions=False)).without_unconfirmed()
    judged = [*found.points, *(p for p in found.isolated[len(found.points) :] if p.verdict == "stable")]
    others = (*(family.row.name for family in found.families), *(s.name for s in found.singular if s not in judged))
    verdicts = [_verdict(found, point) for point in judged]
    result = replace(result, verdicts=tuple(verdicts), others=others, undecided=found.undecided)
    watcher.partial(lambda: replace(result, undecided=(*result.undecided, "the theorems")))
    for i, (point, status, _) in enumerate(verdicts):
        is_source = point.verdict == "unstable" and len(point.support) == len(model.states) == 2
        for ground in grounds if status != "fails" or is_source else ():
            target = Target(ground, point.support)
            target.samples = [ground.sample_at(values, point.coordinates)]
            search = Search(target)
            proofs = (search.with_cycle() if is_source else search.proofs()) if target.is_rational else ()
            author = Author(ground, is_applied=True)
            theorem = author.best(point.name, (p for p in proofs if _applies(p, values, point)))
            result = replace(result, withheld=(*result.withheld, *author.withheld))
            if theorem:
                verdicts[i] = verdicts[i] if is_source else Verdict(point, "proved")
                result = replace(result, cycles=(theorem,)) if is_source else replace(result, theorems=(theorem,))
                break
        else:
            if status != "fails":
                result = replace(result, open=(*result.open, Open(point.name, _obstacle(search), _is_planar(target))))
    return replace(result, verdicts=tuple(verdicts))


def _verdict(found: Points, point: Point) -> Verdict:
    """An interior equilibrium, or a point with an open basin, keeps some positive solutions from every other one."""
    size = len(found.model.states)
    others = [other for other in found.isolated if other is not point]
    rivals = [other for other in others if other.attracts]
    rivals += [other for other in found.points if other is not point and len(other.support) == size]
    if point.verdict == "unstable":
        return Verdict(point, "fails")
    return Verdict(point, "fails", rivals[0].name) if rivals else Verdict(point, "not proved")


def _applies(proof: Stage, values: Values, point: Point) -> bool:
    """Whether the hypotheses hold at the point: exactly where it is rational, and else in enclosures."""
    ground, exact = proof.target.ground, point.exact or {}
    known = {name: BALLS.number(value) for name, value in values.items()}
    known |= {ground.stars[s]: arb(value, abs(value) * _ROUNDING) for s, value in point.coordinates.items()}
    balls, rational_values = ground.balls(known), {**values, **{ground.stars[s]: value for s, value in exact.items()}}
    sample = ground.sample_at(rational_values, {})
    rationals = {i for name, i in ground.symbols.index.items() if name in rational_values}

    def holds(need: Need) -> bool:
        if rationals.issuperset(variables(need.poly)):
            return signum(need.poly(*sample)) >= need.is_strict
        return signum(balls.of(need.poly)) == 1

    return all(map(holds, proof.needs))
