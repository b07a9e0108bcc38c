"""Where a simulated solution went, and whether that agrees with the stability of the equilibria.

The enums of `dynamics.simulation` are imported within the functions, since symbolic results must not wait for NumPy.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ecoepi_cli.model.definition import Model
from ecoepi_cli.render.document import OR, Equation, Inline, Label, Text, text
from ecoepi_cli.render.text.catalogue import template, words
from ecoepi_cli.render.views.numeric_phrases import joined, labels, symbols
from ecoepi_cli.render.views.points import IMAGINARY_PAIR, decimal_vector, vector
from ecoepi_cli.render.views.roles import outcome, role_name
from ecoepi_cli.theory.at_values import Point, Points

if TYPE_CHECKING:
    from ecoepi_cli.dynamics.simulation import Fate, Simulation

_SHOWN_E_FOLDS = 7  # of a disturbance, to bring it within the distance at which an orbit has arrived


def fate_text(fate: Fate) -> list[Inline]:
    """Returns what the orbit does, for a cell of a table or for the JSON."""
    from ecoepi_cli.dynamics.simulation import FateKind, Motion

    if fate.cycle:
        return text("goes to a cycle of period {period}", period=fate.cycle.period)
    if fate.equilibrium:
        point = Equation(Label(fate.equilibrium.name), decimal_vector(fate.equilibrium))
        if fate.kind is FateKind.EQUILIBRIUM:
            return text("goes to {point}", point=point)
        if fate.motion is Motion.PASSING:
            return text("has not settled: it is passing close to {point}", point=point)
        return text("has not settled: it is approaching {point}", point=point)
    match fate.kind:
        case FateKind.EQUILIBRIUM:
            return text("comes to rest")
        case FateKind.UNBOUNDED:
            return text("appears to be unbounded")
        case FateKind.STOPPED:
            return text("could not be followed further")
    return text("has not settled")


def _role_and_place(model: Model, point: Point, with_numbers: bool) -> list[Inline]:
    name: Inline = Label(point.name)
    if with_numbers:
        name = Equation(name, vector(point))
    return text("{role} {name}", role=role_name(model, point.support), name=name)


def _ends_at_stable_point(run: Simulation) -> bool:
    from ecoepi_cli.dynamics.simulation import FateKind

    reached = run.fate.equilibrium
    return run.fate.kind is FateKind.EQUILIBRIUM and reached is not None and reached.verdict == "stable"


def fate_clause(run: Simulation, with_numbers: bool = True) -> list[Inline]:
    """Returns a clause on what becomes of the solution and of the populations."""
    from ecoepi_cli.dynamics.simulation import FateKind, Motion

    fate = run.fate
    if fate.cycle and with_numbers:
        return text("the solution tends to a cycle of period {period}", period=fate.cycle.period)
    if fate.cycle:
        return text("the solution tends to a cycle")
    if fate.equilibrium:
        point = _role_and_place(run.model, fate.equilibrium, with_numbers)
        if _ends_at_stable_point(run) and not run.absent:  # what was never there does not die out
            meaning = outcome(run.model, fate.equilibrium.support)
            return text("the solution tends to the {equilibrium}, so {outcome}", equilibrium=point, outcome=meaning)
        if fate.kind is FateKind.EQUILIBRIUM:
            return text("the solution tends to the {equilibrium}", equilibrium=point)
        if fate.motion is Motion.PASSING:
            return text("the solution has not settled: it is passing close to the {equilibrium}", equilibrium=point)
        return text("the solution has not settled: it is approaching the {equilibrium}", equilibrium=point)
    match fate.kind:
        case FateKind.EQUILIBRIUM:
            return text("the solution comes to rest")
        case FateKind.UNBOUNDED:
            return text("the solution appears to be unbounded")
        case FateKind.STOPPED:
            return text("the solution could not be followed further")
    return text("the solution has not settled")


def agreement(run: Simulation, by_name: bool = False) -> list[Inline]:
    """Returns sentences on how the fate compares with the stability analysis.

    With `by_name` a stable equilibrium is named again, since `fate_clause` ends with the populations and not with it.
    """
    from ecoepi_cli.dynamics.simulation import FateKind, Motion

    known = run.equilibria
    fate = run.fate
    if known is None or run.stop:
        return []
    stable = [point.name for point in known.points if point.nonlinear_verdict == "stable"]
    other_stable = [name for name in stable if not fate.equilibrium or name != fate.equilibrium.name]
    if fate.kind is FateKind.EQUILIBRIUM:
        return _agreement_at_rest(run, other_stable, by_name)
    if fate.motion is Motion.PASSING:
        return text("Unless it lies exactly on a stable manifold, it will leave again.")
    circling = _circling(run)
    if circling:
        return circling
    if not stable:
        return _none_stable(known)
    if fate.kind is FateKind.NOT_SETTLED:
        return text("The analysis finds {names} stable.", names=labels(stable))
    if run.absent:
        sentence = template("The analysis finds {names} stable, but {states} started at zero and cannot leave it.")
        return text(sentence, names=labels(other_stable), states=symbols(run.absent))
    return text("The stability of {names} is only local: this start leads elsewhere.", names=labels(other_stable))


def _circling(run: Simulation) -> list[Inline]:
    """Explains an orbit that circles an equilibrium, if the eigenvalues there do."""
    centre = run.fate.centre
    if centre is None or centre.eigenvalues is None:
        return []
    eigenvalues = centre.eigenvalues
    duration = run.judged_at or run.times[-1]
    if eigenvalues.slow_time and eigenvalues.slow_time > duration / _SHOWN_E_FOLDS:
        return text(
            "{name} is {verdict}, but its leading real part is only {rate}: the change is too slow for this run to "
            "show.",
            name=Label(centre.name),
            verdict=words(eigenvalues.verdict),
            rate=eigenvalues.values[0].real,
        )
    if eigenvalues.verdict == "non-hyperbolic" and eigenvalues.kind == IMAGINARY_PAIR:
        return text(
            "It circles {name}, whose imaginary eigenvalues allow closed orbits that depend on the start.",
            name=Label(centre.name),
        )
    return []


def _none_stable(known: Points) -> list[Inline]:
    may_rest_elsewhere = known.families or known.singular or known.model.signed_states
    if known.complete and not may_rest_elsewhere and all(point.verdict == "unstable" for point in known.points):
        return text("This agrees with the analysis: no equilibrium is stable.")
    return text("The analysis shows no isolated non-negative equilibrium to be stable.")


def _agreement_at_rest(run: Simulation, other_stable: Sequence[str], by_name: bool) -> list[Inline]:
    reached = run.fate.equilibrium
    if len(run.continua) == 1:
        return text("That point lies on {names}, a continuum.", names=labels(run.continua))
    if run.continua:
        return text("That point lies on {names}, where these continua meet.", names=labels(run.continua))
    if reached is None:
        return _at_unlisted_point(run)
    if reached.verdict == "stable":
        sentences: list[Text]
        if by_name:
            sentences = [text("This agrees with the local stability of {name}.", name=Label(reached.name))]
        else:
            sentences = [text("This agrees with the analysis, which finds it stable.")]
        if other_stable:
            sentences.append(text("Other starts lead to {names}.", names=labels(other_stable, OR)))
        return joined(sentences)
    if (reached.approach or reached.centre_flow) and reached.attracts:
        return text("This agrees with the analysis, which finds that it attracts an open set of starts.")
    if reached.verdict != "unstable":
        return text("Linearisation does not decide its stability.")
    if run.absent:
        return text("It is unstable, but {states} started at zero and cannot leave it.", states=symbols(run.absent))
    return text("It is unstable, so the orbit lies on its stable manifold, or too near that for this run to tell.")


def _at_unlisted_point(run: Simulation) -> list[Inline]:
    if run.sliding and run.sliding[1] >= run.times[-1]:
        return text("That point lies on the switching surface.")
    if run.model.signed_states or run.model.discontinuous_states or run.leak:
        return []  # the list of equilibria does not reach every place at which this orbit can rest
    return text("No listed equilibrium is there, so it may only be moving very slowly.")
