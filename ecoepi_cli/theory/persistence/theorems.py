"""Rules out one minimal siphon after another, and states a theorem before each step that needs a new hypothesis."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NamedTuple

from flint import ctx

from ecoepi_cli.algebra.polynomials import TooLarge, to_flint_rational
from ecoepi_cli.certificates.check_persistence import check_persistence
from ecoepi_cli.certificates.checker import Assertion, Failure
from ecoepi_cli.certificates.numbers import EXACT_OR_BALLS, PRECISION, is_admitted
from ecoepi_cli.certificates.persistence import Group, InflowStep, PersistenceStep, PersistenceTheorem
from ecoepi_cli.formula.evaluation import Scope
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.kinds import ModelKind, accepts
from ecoepi_cli.theory.at_values import symbolic_results_apply
from ecoepi_cli.theory.global_stability import GlobalStability
from ecoepi_cli.theory.persistence.context import Knowledge, PersistenceContext
from ecoepi_cli.theory.persistence.invasion import ProvedStep, invasion_steps
from ecoepi_cli.theory.persistence.regularity import conserved_groups, regularity_steps
from ecoepi_cli.theory.persistence.siphons import minimal_siphons
from ecoepi_cli.theory.persistence.statements import PersistenceWriter
from ecoepi_cli.theory.system import Values
from ecoepi_cli.watcher import SILENT, Lacking, Undecided, Watcher

_MOST_STATES = 16  # the search for siphons can take exponential time
_MOST_HYPOTHESES = 6  # with more, a theorem is of little use, and signs are slow to prove
_SUGGESTIONS = 3  # samples that meet the hypotheses, in case the checker's own draws do not


class Persistence(NamedTuple):
    """Each theorem has more states than the one before it. `withheld` says why a further one is not given."""

    theorems: tuple[PersistenceTheorem, ...] = ()
    withheld: Failure | None = None

    @property
    def states(self) -> Group:
        """The states that persist under the conditions of the last theorem."""
        return self.theorems[-1].states if self.theorems else ()


@accepts(ModelKind.ORDINARY)
def persistence(model: Model, values: Values | None = None) -> Persistence:
    """Looks for conditions under which some states stay away from zero, uniformly over all positive solutions.

    Args:
        model: an autonomous model.
        values: numbers for some parameters. If all have one, only theorems that apply there are given.

    Returns:
        The theorems that are found and pass the checker. A state that is in none may persist all the same.

    >>> from ecoepi_cli.formula.syntax import to_text
    >>> from ecoepi_cli.reading.python_objects import model_from_objects
    >>> model = model_from_objects({"S": "A - b*S*I - m*S", "I": "b*S*I - c*I"}, "si", {"infected": ["I"]})
    >>> (theorem,) = persistence(model).theorems
    >>> theorem.states, [to_text(condition) for condition in theorem.conditions]
    (('S', 'I'), ['R0 > 1'])
    """
    if len(model.states) > _MOST_STATES:
        return Persistence()
    if values and values.keys() >= set(model.constants):
        return _at_values(model, values)
    return _search(PersistenceContext(model, values))


@accepts(ModelKind.ORDINARY)
def with_persistence(
    model: Model, found: GlobalStability, values: Values | None, watcher: Watcher = SILENT
) -> GlobalStability:
    """Returns the model's result on global stability, with the theorems on persistence added."""
    watcher.partial(partial(replace, found, undecided=(*found.undecided, Undecided(Lacking.PERSISTENCE))))
    theorems, withheld = persistence(model, values)
    return replace(found, persistence=theorems, withheld_persistence=withheld)


def _at_values(model: Model, values: Values) -> Persistence:
    """A theorem in symbols says more, so the values are put in only if that shows more states to persist."""
    in_symbols = Persistence()
    if symbolic_results_apply(replace(model, assumptions=(*model.assumptions, *model.strict_assumptions())), values):
        theorems, withheld = _search(PersistenceContext(model))
        in_symbols = Persistence(tuple(theorem for theorem in theorems if _applies(theorem, values)), withheld)
    if in_symbols.states == model.states:
        return in_symbols
    in_numbers = _search(PersistenceContext(model, values))
    # A condition that holds a function, such as exp(-1) > 1/2, is still open once the values are put in.
    applying = tuple(theorem for theorem in in_numbers.theorems if _applies(theorem, values))
    return max(in_symbols, Persistence(applying, in_numbers.withheld), key=lambda found: len(found.states))


def _applies(theorem: PersistenceTheorem, values: Values) -> bool:
    numbers = {name: to_flint_rational(value) for name, value in values.items()}
    scope = Scope(numbers, theorem.definitions, EXACT_OR_BALLS)
    with ctx.workprec(PRECISION):
        return all(is_admitted(condition, scope) for condition in theorem.conditions)


def _search(context: PersistenceContext) -> Persistence:
    writer = PersistenceWriter(context)
    theorems: list[PersistenceTheorem] = []
    with suppress(TooLarge):
        for steps, known in _proofs(context):
            theorem = writer.theorem(steps, known)
            if theorem is None:
                break
            if not _says_more(context.model, theorem, theorems):
                continue
            samples = islice(known.region.samples(), _SUGGESTIONS)
            suggestions = [dict(zip(context.symbols.names, sample)) for sample in samples]
            failure = check_persistence(theorem, context.bounds, context.values, suggestions)
            if failure and failure.assertion is Assertion.HYPOTHESES and _holds_a_function(context, known):
                break
            if failure:
                return Persistence(tuple(theorems), failure)
            theorems.append(theorem)
    return Persistence(tuple(theorems))


def _holds_a_function(context: PersistenceContext, known: Knowledge) -> bool:
    """Samples do not give a function such as exp(-m) its true value, so such a hypothesis may never hold."""
    return any(map(context.symbols.has_atoms, known.hypotheses))


def _says_more(model: Model, theorem: PersistenceTheorem, earlier: Sequence[PersistenceTheorem]) -> bool:
    """That a class with a constant inflow persists is not worth a theorem, unless all the states do."""
    if all(isinstance(step, InflowStep) for step in theorem.steps):
        return theorem.states == model.states
    return len(theorem.states) > (len(earlier[-1].states) if earlier else 0)


def _proofs(context: PersistenceContext) -> Iterator[tuple[tuple[PersistenceStep, ...], Knowledge]]:
    """Yields the steps so far whenever the next one needs a new hypothesis, and at the end."""
    inflows = regularity_steps(context)
    if inflows is None:
        return
    steps: tuple[PersistenceStep, ...] = tuple(inflows)
    known = Knowledge(context.region, (*conserved_groups(context), *(step.group for step in inflows)))
    siphons = minimal_siphons(context.flows)
    while True:
        proved = _best_step(context, known, [siphon for siphon in siphons if not known.rules_out(siphon)])
        if proved is None or len(proved.known.hypotheses) > len(known.hypotheses):
            yield steps, known
        if proved is None:
            return
        steps += (proved.step,)
        known = proved.known


def _best_step(context: PersistenceContext, known: Knowledge, siphons: Sequence[Group]) -> ProvedStep | None:
    """Prefers a step with no new hypothesis, and then one on the disease. Subsystems are searched only if need be."""

    def cost(proved: ProvedStep) -> tuple[bool, bool, int]:
        new = proved.known.hypotheses[len(known.hypotheses) :]
        is_uninfected = set(proved.step.group).isdisjoint(context.model.infected)
        return bool(new), is_uninfected, len(new)

    for may_search in (False, True):
        options: list[ProvedStep] = []
        for siphon in siphons:
            with suppress(TooLarge, ZeroDivisionError):
                options += invasion_steps(context, known, siphon, may_search)
        options = [proved for proved in options if len(proved.known.hypotheses) <= _MOST_HYPOTHESES]
        if options:
            return min(options, key=cost)
    return None
