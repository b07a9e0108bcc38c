"""A simulation and a phase portrait: where the orbits went, and whether that agrees with the verdicts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

from ecoepi_cli.formula.expression import Sym
from ecoepi_cli.render.document import Block, Equation, Inline, Label, TableBlock, Text, Vector, say, series, then
from ecoepi_cli.render.plain import plain_text
from ecoepi_cli.render.views.lyapunov import exponent_blocks, exponent_data, exponent_records
from ecoepi_cli.render.views.points import vector
from ecoepi_cli.render.views.view import Record, View, precise, state_columns, state_vector
from ecoepi_cli.watcher import Lacking, Undecided

if TYPE_CHECKING:
    from ecoepi_cli.dynamics.simulation import Fate, Portrait, Simulation
    from ecoepi_cli.theory.at_values import Points

_METHODS = {
    "lsoda": "LSODA with the exact Jacobian",
    "rk4": "fourth-order Runge-Kutta",
    "abm4": "fourth-order Adams-Bashforth-Moulton",
}
_SHOWN_E_FOLDS = 7  # of a disturbance, to bring it within the distance at which an orbit has arrived
_CAUSES = {
    "blow-up": "blow-up: a state appears to tend to infinity in finite time",
    "overflow": "a state passed 1e100",
    "pole": "the solver cannot go on, as at a pole, where a rate is infinite or undefined",
    "chatter": "the rates switch ever faster",
    "step too large": "the step is too large for this method; use a smaller --step",
    "too many steps": "too many steps; use a shorter --until",
    "time limit": "the time limit",
}


def fate_text(fate: Fate) -> list[Inline]:
    from ecoepi_cli.dynamics.simulation import Motion  # not above, since symbolic reports must not wait for NumPy

    point = fate.equilibrium and Equation(Label(fate.equilibrium.name), vector(fate.equilibrium))
    if fate.kind == "equilibrium":
        return ["goes to ", point] if point else ["comes to rest"]
    if fate.cycle:
        return ["goes to a cycle of period ", fate.cycle.period]
    if point:
        return [
            "has not settled: it is " + ("passing close to " if fate.motion is Motion.PASSING else "approaching "),
            point,
        ]
    return [
        {"unbounded": "appears to be unbounded", "stopped": "could not be followed further"}.get(
            fate.kind, "has not settled"
        )
    ]


def agreement(found: Simulation) -> list[Inline]:
    """How the fate compares with the stability analysis."""
    from ecoepi_cli.dynamics.simulation import Motion

    known, fate, reached = found.equilibria, found.fate, found.fate.equilibrium
    if known is None or found.stop:
        return []
    others = [Label(name) for name in known.stable if not reached or name != reached.name]
    if fate.kind == "equilibrium":
        return _at_rest(found, known, others)
    if fate.motion is Motion.PASSING:
        return ["Unless it lies exactly on a stable manifold, it will leave again."]
    if fate.centre and (spectrum := fate.centre.eigenvalues):
        name = Label(fate.centre.name)
        if spectrum.slow_time and spectrum.slow_time > (found.judged_at or found.times[-1]) / _SHOWN_E_FOLDS:
            slow = ": the change is too slow for this run to show."
            return [name, f" is {spectrum.verdict}, but its leading real part is only ", spectrum.values[0].real, slow]
        if (spectrum.verdict, spectrum.kind) == ("non-hyperbolic", "imaginary pair"):
            return ["It circles ", name, ", whose imaginary eigenvalues allow closed orbits that depend on the start."]
    if not known.stable:
        is_known = known.complete and not (known.families or known.singular or found.model.signed_states)
        if is_known and all(point.verdict == "unstable" for point in known.points):
            return ["This agrees with the analysis: no equilibrium is stable."]
        return ["The analysis shows no isolated non-negative equilibrium to be stable."]
    if fate.kind == "not settled":
        return ["The analysis finds ", *series(map(Label, known.stable)), " stable."]
    if found.absent:
        return ["The analysis finds ", *series(others), " stable, but ", *_held_at_zero(found)]
    return ["The stability of ", *series(others), " is only local: this start leads elsewhere."]


def _held_at_zero(found: Simulation) -> list[Inline]:
    return [*series(map(Sym, found.absent)), " started at zero and cannot leave it."]


def _at_rest(found: Simulation, known: Points, others: Sequence[Label]) -> list[Inline]:
    reached = found.fate.equilibrium
    if found.continua:
        return [
            "That point lies on ",
            *series(map(Label, found.continua)),
            ", a continuum." if len(found.continua) == 1 else ", where these continua meet.",
        ]
    if reached is None and found.sliding and found.sliding[1] >= found.times[-1]:
        return ["That point lies on the switching surface."]
    if reached is None and (found.model.signed_states or found.model.discontinuous_states or found.leak):
        return []  # the list of equilibria does not reach every place at which this orbit can rest
    if reached is None:
        return ["No listed equilibrium is there, so it may only be moving very slowly."]
    if reached.verdict == "stable":
        elsewhere: list[Inline] = [" Other starts lead to ", *series(others, "or"), "."] if others else []
        return ["This agrees with the analysis, which finds it stable.", *elsewhere]
    if reached.approach and reached.attracts:
        return ["This agrees with the analysis, which finds that it attracts an open set of starts."]
    if reached.verdict != "unstable":
        return ["Linearisation does not decide its stability."]
    if found.absent:
        return ["It is unstable, but ", *_held_at_zero(found)]
    return ["It is unstable, so the orbit lies on its stable manifold, or too near that for this run to tell."]


def blocks(found: Simulation, for_paper: bool = False) -> Iterator[Block]:
    model, run, time = found.model, found.options, Sym("t")
    step: list[Inline] = [" at step ", run.step] if run.method != "lsoda" else []
    start = Equation(state_vector(model), Vector(tuple(found.states[0].tolist())))
    end = Vector(tuple(precise(value, 4 if for_paper else 9) for value in found.final.values()))
    yield say(
        "From ",
        start,
        f", {_METHODS[run.method]}",
        *step,
        " gives ",
        end,
        " at ",
        Equation(time, float(found.times[-1])),
        ".",
    )
    if found.underflowed:
        yield then("The value of ", *series(map(Sym, found.underflowed)), " is positive, but below ", 1e-308, ".")
    if found.fixed_step_error is not None:
        yield then("Its largest difference from the default solver is ", float(f"{found.fixed_step_error:.2g}"), ".")
    if found.linear_states is not None:
        gap = float(f"{abs(found.linear_states - found.states).max():.2g}")
        yield then("The solution linearised at ", Label(run.linearised), " differs from it by up to ", gap, ".")
    if found.stop:
        yield then("Stopped at ", Equation(time, found.stop.time), f": {_CAUSES[found.stop.cause]}.")
    if found.sliding:
        times: list[Inline] = [Equation(time, found.sliding[0]), " and ", Equation(time, found.sliding[1])]
        yield then(
            "Between ",
            *times,
            " it slides, at least at times, along a switching surface to which the rates on "
            "both sides point. "
            "There it follows the mixture of the two that stays on the surface, as in Filippov's method.",
        )
    if found.leak:
        yield then(
            "The model itself makes ",
            Sym(found.leak.state),
            " negative, at about ",
            Equation(time, found.leak.time),
            ".",
        )
    if set(found.undecided) <= {Undecided(Lacking.LYAPUNOV_EXPONENTS)}:
        lead: list[Inline] = (
            ["Followed on to ", Equation(time, found.judged_at)] if found.judged_at else ["Numerically"]
        )
        advice = "A longer --until may decide." if found.fate.kind == "not settled" and not for_paper else ""
        compared = agreement(found)
        yield then(
            *lead, ", the orbit ", *fate_text(found.fate), ". ", *compared, " " * bool(compared and advice), advice
        )
    if found.fate.cycle:
        rows: list[list[Text]] = [
            [[Sym(state)], [low], [high]] for state, (low, high) in found.fate.cycle.ranges.items()
        ]
        yield TableBlock([["State"], ["Least"], ["Greatest"]], rows, ["Ranges on the cycle."])
    if found.lyapunov:
        yield from exponent_blocks(found.lyapunov)
    elif run.lyapunov and not found.undecided:
        yield say("The orbit could not be followed for long enough to give Lyapunov exponents.")


def _fate_data(fate: Fate) -> Record:
    point, cycle = fate.equilibrium, fate.cycle
    data: Record = {"kind": fate.kind.value, "text": plain_text(fate_text(fate))}
    data |= {"equilibrium": point.name, "point": dict(point.coordinates), "verdict": point.verdict} if point else {}
    return data | ({"period": cycle.period, "ranges": dict(cycle.ranges)} if cycle else {})


def summary_data(found: Simulation) -> Record:
    run = found.options
    return {
        "method": run.method,
        "step": None if run.method == "lsoda" else run.step,
        "until": run.until,
        "initial": dict(zip(found.model.states, found.states[0].tolist())),
        "final": found.final,
        "error": found.fixed_step_error,
        "stopped": found.stop and {"time": found.stop.time, "cause": found.stop.cause.value},
        "negative": found.leak and {"state": found.leak.state, "time": found.leak.time},
        "fate": _fate_data(found.fate) | {"agreement": plain_text(agreement(found))},
        "sliding": found.sliding,
    } | (exponent_data(found.lyapunov) if run.lyapunov or found.lyapunov else {})


def _data(found: Simulation) -> Record:
    states = found.model.states
    linear = {} if found.linear_states is None else {"linearised": dict(zip(states, found.linear_states.T.tolist()))}
    return (
        summary_data(found) | {"t": found.times.tolist(), "states": dict(zip(states, found.states.T.tolist()))} | linear
    )


def _records(found: Simulation) -> Iterator[Record]:
    """The trajectory or, where they were asked for, the Lyapunov exponents."""
    if found.options.lyapunov and found.lyapunov:
        yield from exponent_records(found.lyapunov)
        return
    names = list(state_columns(dict.fromkeys(found.model.states), ["t"]))
    for i, (time, row) in enumerate(zip(found.times.tolist(), found.states.tolist())):
        linear = (
            {}
            if found.linear_states is None
            else {f"{name} linearised": value for name, value in zip(names, found.linear_states[i].tolist())}
        )
        yield {"t": float(f"{time:.14g}"), **dict(zip(names, row)), **linear}


def _portrait_blocks(found: Portrait) -> Iterator[Block]:
    rows: list[list[Text]] = [
        [[Vector(tuple(float(f"{v:.4g}") for v in orbit[0]))], fate_text(fate)]
        for orbit, fate in zip(found.orbits, found.fates)
    ]
    yield TableBlock(
        [["Start ", state_vector(found.model)], ["Numerically, the orbit"]],
        rows,
        ["Orbits of the phase portrait."],
        "phase",
    )
    if outside := [Label(point.name) for point in found.equilibria if not found.shows(point)]:
        yield say("The figure is framed on the orbits, which leaves out ", *series(outside), ".")


def _portrait_data(found: Portrait) -> Record:
    starts = [dict(zip(found.model.states, orbit[0].tolist())) for orbit in found.orbits]
    return {
        "axes": list(found.axes),
        "orbits": [{"initial": start, "fate": _fate_data(fate)} for start, fate in zip(starts, found.fates)],
    }


def _portrait_records(found: Portrait) -> Iterator[Record]:
    names = list(state_columns(dict.fromkeys(found.model.states), ["orbit"]))
    for i, orbit in enumerate(found.orbits, 1):
        yield from ({"orbit": i, **dict(zip(names, row))} for row in orbit.tolist())


SIMULATION = View(blocks, _data, _records, partial(blocks, for_paper=True))
PORTRAIT = View(_portrait_blocks, _portrait_data, _portrait_records)
