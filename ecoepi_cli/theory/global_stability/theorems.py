"""A theorem for each equilibrium that has one; what was tried for the others; and, with values, which one applies."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

from flint import arb

from ecoepi_cli.algebra.polynomials import signum, variables
from ecoepi_cli.algebra.sampling import Sample
from ecoepi_cli.certificates.theorems import GlobalTheorem
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.kinds import ModelKind, accepts
from ecoepi_cli.theory.at_values import Point, Points, Wanted, equilibria_at, symbolic_results_apply
from ecoepi_cli.theory.equilibria import EquilibriumComponent, equilibria_by_face
from ecoepi_cli.theory.global_stability.context import ProofContext
from ecoepi_cli.theory.global_stability.no_cycle import no_cycle
from ecoepi_cli.theory.global_stability.partial_proof import PartialProof
from ecoepi_cli.theory.global_stability.results import GlobalStability, GlobalVerdict, ProofObstacle, WithoutTheorem
from ecoepi_cli.theory.global_stability.samples import sampled_target
from ecoepi_cli.theory.global_stability.search import ProofSearch
from ecoepi_cli.theory.global_stability.special_cases import with_special_case
from ecoepi_cli.theory.global_stability.statements import TheoremWriter
from ecoepi_cli.theory.global_stability.target import Target
from ecoepi_cli.theory.global_stability.witnesses import witnesses
from ecoepi_cli.theory.system import BALLS, Values
from ecoepi_cli.watcher import SILENT, Lacking, Undecided, Watcher

_ROUNDING = 2.0**-45  # covers the relative error of a coordinate that was rounded to a float


@accepts(ModelKind.ORDINARY)
def global_stability(model: Model, values: Values | None = None, watcher: Watcher = SILENT) -> GlobalStability:
    """Looks for conditions under which an equilibrium is stable and attracts every positive solution.

    Args:
        model: an autonomous model.
        values: numbers for some parameters. If all have one, the result says which equilibrium attracts there.
        watcher: is told of progress, and of partial results.

    Returns:
        The theorems that are found and pass the checker, in the parameters that have no value.

    >>> from ecoepi_cli.formula.syntax import to_text
    >>> from ecoepi_cli.reading.python_objects import model_from_objects
    >>> model = model_from_objects({"S": "A - b*S*I - m*S", "I": "b*S*I - c*I"}, "si", {"infected": ["I"]})
    >>> for theorem in global_stability(model).theorems:
    ...     print(theorem.support, theorem.method, [to_text(condition) for condition in theorem.conditions])
    ('S',) lyapunov ['R0 <= 1']
    ('S', 'I') lyapunov []
    """
    model.require_autonomous()
    if values and values.keys() >= set(model.constants):
        return _at_values(model, values, watcher)
    return _in_symbols(model, values, watcher)


def _in_symbols(model: Model, values: Values | None, watcher: Watcher) -> GlobalStability:
    context = ProofContext(model, values)
    result = GlobalStability(model, context.state_stars, values=context.values)
    watcher.partial(partial(replace, result, undecided=(Undecided(Lacking.EQUILIBRIA),)))
    components = [
        component for component in equilibria_by_face(model, values).components() if not component.is_absorbed
    ]
    writer = TheoremWriter(context)
    result = _with_singular_points(result, writer, components)

    rows = [component for component in components if component.kind == "point"]
    unstable_interior: list[Sample] = []
    for position, row in enumerate(rows):
        waiting = tuple(Undecided(Lacking.GLOBAL_STABILITY, (later.name,)) for later in rows[position:])
        watcher.partial(lambda: replace(result, undecided=waiting))  # noqa: B023
        watcher.progress(position, len(rows))
        target, unstable = sampled_target(context, row, rows)
        result = _with_row(result, writer, row, target, is_ever_unstable=bool(unstable))
        if unstable and not target.absent:
            unstable_interior += unstable
            target.samples = unstable
            cycle = writer.best(row.name, ProofSearch(target).with_cycle(), row)
            if cycle:
                result = replace(result, cycles=(*result.cycles, cycle))
    if any(len(row.face.support) == 2 for row in rows):
        result = _with_no_cycle(result, writer)
    result = replace(result, withheld=tuple(writer.withheld))
    watcher.partial(partial(replace, result, undecided=(Undecided(Lacking.GLOBAL_THEOREMS),)))
    result = with_special_case(result, writer, rows)
    watcher.partial(partial(replace, result, undecided=(Undecided(Lacking.COUNTEREXAMPLES),)))
    if not unstable_interior:
        return result
    return replace(result, witnesses=tuple(witnesses(context, unstable_interior)))


def _with_row(
    result: GlobalStability, writer: TheoremWriter, row: EquilibriumComponent, target: Target, is_ever_unstable: bool
) -> GlobalStability:
    """Adds the row's theorem, or the reason that it has none."""
    search = ProofSearch(target)
    if target.samples:
        theorem = writer.best(row.name, search.ranked_proofs(), row)
        if theorem:
            return replace(result, theorems=(*result.theorems, theorem))
    obstacle = ProofObstacle.NEVER_STABLE if is_ever_unstable and not target.samples else _obstacle(search)
    return replace(result, open=(*result.open, WithoutTheorem(row.name, obstacle, _is_planar(target))))


def _with_no_cycle(result: GlobalStability, writer: TheoremWriter) -> GlobalStability:
    """Adds the theorem that there is no periodic orbit, unless one on the interior equilibrium says about as much."""
    interior = [theorem for theorem in result.theorems if len(theorem.support) == 2]
    if any(not theorem.conditions for theorem in interior):
        return result
    proof = no_cycle(writer.context)
    if proof is None or (interior and proof.premises.hypotheses):
        return result
    return replace(result, no_cycle=writer.without_cycles(proof))


def _with_singular_points(
    result: GlobalStability, writer: TheoremWriter, components: Iterable[EquilibriumComponent]
) -> GlobalStability:
    """Adds the theorems on singular points, and lists the other singular points and the continua."""
    theorems = []
    others = []
    for component in components:
        theorem = _singular_point_theorem(writer, component) if component.kind == "singular" else None
        if theorem:
            theorems.append(theorem)
        elif component.kind != "point":
            others.append(component.name)
    return replace(result, theorems=tuple(theorems), others=tuple(others))


def _singular_point_theorem(writer: TheoremWriter, component: EquilibriumComponent) -> GlobalTheorem | None:
    """The point must be isolated, and a rate must be 0/0 there because states are absent."""
    if component.at_pole or component.branch.dimension > 0:
        return None
    context = writer.context
    try:
        target = Target(context, component.face.support)
        target.samples = list(target.draw_samples())
        is_alone = len(equilibria_by_face(context.model, context.values).components_on(component.face)) == 1
        if not target.samples or not is_alone:
            return None
        return writer.best(component.name, ProofSearch(target).ranked_proofs(), component)
    except ZeroDivisionError:
        return None


def _is_planar(target: Target) -> bool:
    return len(target.support) == len(target.context.model.states) == 2


def _obstacle(search: ProofSearch) -> ProofObstacle:
    target = search.target
    if not target.samples:
        return ProofObstacle.NO_SAMPLE if target.is_rational else ProofObstacle.NOT_RATIONAL
    if not target.context.bounds.stays_feasible:
        return ProofObstacle.NOT_INVARIANT
    if not search.is_regular:
        return ProofObstacle.NOT_SMOOTH
    if not search.is_bounded:
        return ProofObstacle.NOT_BOUNDED
    return ProofObstacle.NOT_FOUND


def _at_values(model: Model, values: Values, watcher: Watcher) -> GlobalStability:
    """Finds the theorems that apply: in symbols if one does, and else for these values alone."""
    strict_model = replace(model, assumptions=(*model.assumptions, *model.strict_assumptions()))
    contexts = []
    if symbolic_results_apply(strict_model, values):
        contexts.append(ProofContext(model))
    contexts.append(ProofContext(model, values))
    result = GlobalStability(model, contexts[0].state_stars, verdicts=())
    watcher.partial(partial(replace, result, undecided=(Undecided(Lacking.EQUILIBRIA),)))

    equilibria = equilibria_at(model, values, Wanted(conditions=False)).without_unconfirmed()
    singular = equilibria.isolated[len(equilibria.points) :]  # that list has the equilibria first
    judged = [*equilibria.points, *(point for point in singular if point.verdict == "stable")]
    others = [family.row.name for family in equilibria.families]
    others += [point.name for point in equilibria.singular if point not in judged]
    verdicts = [_verdict_before_proof(equilibria, point) for point in judged]
    result = replace(result, verdicts=tuple(verdicts), others=tuple(others), undecided=equilibria.undecided)
    watcher.partial(lambda: replace(result, undecided=(*result.undecided, Undecided(Lacking.GLOBAL_THEOREMS))))

    for position, (point, status, _) in enumerate(verdicts):
        if point.verdict == "unstable" and len(point.support) == len(model.states) == 2:
            result, _ = _with_theorem_at_point(result, contexts, values, point, seeks_cycle=True)
        elif status != "fails":
            result, is_proved = _with_theorem_at_point(
                result,
                contexts,
                values,
                point,
                seeks_cycle=False,
                is_only_sink=_is_only_interior_sink(equilibria, point),
            )
            if is_proved:
                verdicts[position] = GlobalVerdict(point, "proved")
    if not result.theorems and not result.cycles and any(len(point.support) == 2 for point in equilibria.points):
        writer = TheoremWriter(contexts[-1])
        result = _with_no_cycle(result, writer)
        result = replace(result, withheld=(*result.withheld, *writer.withheld))
    return replace(result, verdicts=tuple(verdicts))


def _is_only_interior_sink(equilibria: Points, point: Point) -> bool:
    """Whether the list is proved complete, and its only interior equilibrium is this point, a hyperbolic sink."""
    size = len(equilibria.model.states)
    interior = [other for other in equilibria.points if len(other.support) == size]
    is_sink = point.eigenvalues is not None and point.eigenvalues.verdict == "stable"
    return equilibria.complete and not equilibria.families and interior == [point] and is_sink


def _with_theorem_at_point(
    result: GlobalStability,
    contexts: Sequence[ProofContext],
    values: Values,
    point: Point,
    seeks_cycle: bool,
    is_only_sink: bool = False,
) -> tuple[GlobalStability, bool]:
    """Adds the first theorem that applies at the point, or why there is none. Also returns whether there is one."""
    for context in contexts:
        target = Target(context, point.support)
        target.samples = [context.sample_at(values, point.coordinates)]
        target.is_only_interior_sink = is_only_sink and context is contexts[-1]  # the list holds at these values only
        search = ProofSearch(target)
        if not target.is_rational:
            continue
        proofs = search.with_cycle() if seeks_cycle else search.proofs()
        writer = TheoremWriter(context, is_applied=True)
        theorem = writer.best(point.name, (proof for proof in proofs if _applies(proof, values, point)))
        result = replace(result, withheld=(*result.withheld, *writer.withheld))
        if theorem and seeks_cycle:
            return replace(result, cycles=(theorem,)), True
        if theorem:
            return replace(result, theorems=(theorem,)), True
    if not seeks_cycle:
        result = replace(result, open=(*result.open, WithoutTheorem(point.name, _obstacle(search), _is_planar(target))))
    return result, False


def _verdict_before_proof(equilibria: Points, point: Point) -> GlobalVerdict:
    """An interior equilibrium, or a point with an open basin, keeps some positive solutions from every other one."""
    if point.nonlinear_verdict == "unstable":
        return GlobalVerdict(point, "fails")
    size = len(equilibria.model.states)
    attracting = [other for other in equilibria.isolated if other is not point and other.attracts]
    interior = [other for other in equilibria.points if other is not point and len(other.support) == size]
    rivals = [*attracting, *interior]
    if rivals:
        return GlobalVerdict(point, "fails", rivals[0].name)
    return GlobalVerdict(point, "not proved")


def _applies(proof: PartialProof, values: Values, point: Point) -> bool:
    """Whether the hypotheses hold at the point: exactly where it is rational, and else in enclosures."""
    context = proof.target.context
    enclosures = {name: BALLS.number(value) for name, value in values.items()}
    for state, value in point.coordinates.items():
        enclosures[context.stars[state]] = arb(value, abs(value) * _ROUNDING)
    balls = context.balls(enclosures)

    rationals = dict(values)
    for state, exact in (point.exact or {}).items():
        rationals[context.stars[state]] = exact
    sample = context.sample_at(rationals, {})
    rational_variables = {variable for name, variable in context.symbols.index.items() if name in rationals}
    for hypothesis in proof.hypotheses:
        if rational_variables.issuperset(variables(hypothesis.poly)):
            holds = hypothesis.holds_at(sample)
        else:
            holds = signum(balls.of(hypothesis.poly)) == 1
        if not holds:
            return False
    return True
