"""A simulation and a phase portrait.

The enums of `dynamics.simulation` are imported within the functions, since symbolic results must not wait for NumPy.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from ecoepi_cli.formula.expression import Sym
from ecoepi_cli.render.document import Block, Equation, Inline, Label, TableBlock, Text, Vector, cite, say, text, then
from ecoepi_cli.render.plain import plain_text
from ecoepi_cli.render.text.catalogue import template
from ecoepi_cli.render.views.fates import agreement, fate_clause, fate_text
from ecoepi_cli.render.views.lyapunov import exponent_blocks, exponent_data, exponent_records
from ecoepi_cli.render.views.numeric_phrases import joined, labels, symbols
from ecoepi_cli.render.views.view import Record, View, beyond_domain, precise, rounded, state_columns, state_vector
from ecoepi_cli.watcher import Lacking, Undecided

if TYPE_CHECKING:
    from ecoepi_cli.dynamics.simulation import Fate, Portrait, Simulation
    from ecoepi_cli.numerics.integration.orbit import StopCause

_PAPER_DIGITS = 4  # of the final state: as many as a reader can use
_TERMINAL_DIGITS = 9  # as many as the solver's tolerance gives
_SMALLEST_FLOAT = 1e-308
_OVERFLOW = 1e100  # where the solver gives up


def _at_time(time: float) -> Equation:
    return Equation(Sym("t"), time)


def _method(run: Simulation) -> list[Inline]:
    step = run.options.step
    if run.options.method == "rk4":
        return text("fourth-order Runge-Kutta at step {step}", step=step)
    if run.options.method == "abm4":
        return text("fourth-order Adams-Bashforth-Moulton at step {step}", step=step)
    return text("LSODA{citation} with the exact Jacobian", citation=cite("petzold1983"))


def stop_sentence(time: float, cause: StopCause) -> list[Inline]:
    """Says when and why the integration ended early."""
    from ecoepi_cli.numerics.integration.orbit import StopCause

    reasons = {
        StopCause.BLOW_UP: template("a state appears to tend to infinity in finite time (blow-up)"),
        StopCause.OVERFLOW: template("a state passed {limit}"),
        StopCause.POLE: template("the solver cannot go on, as at a pole, where a rate is infinite or undefined"),
        StopCause.CHATTER: template("the rates switch ever faster"),
        StopCause.STEP_TOO_LARGE: template("the step is too large for this method"),
        StopCause.TOO_MANY_STEPS: template("it takes too many steps"),
        StopCause.TIME_LIMIT: template("the time limit was reached"),
    }
    reason = text(reasons[cause], limit=_OVERFLOW)
    return text("The integration stops at {time}: {reason}.", time=_at_time(time), reason=reason)


def _stop_advice(cause: StopCause) -> list[Inline]:
    from ecoepi_cli.numerics.integration.orbit import StopCause

    if cause is StopCause.STEP_TOO_LARGE:
        return text("Use a smaller --step.")
    if cause is StopCause.TOO_MANY_STEPS:
        return text("Use a shorter --until.")
    return []


def leak_sentence(state: str, time: float) -> list[Inline]:
    """Says that a state becomes negative, and that this is no error of the solver."""
    return text("The model itself makes {state} negative, at about {time}.", state=Sym(state), time=_at_time(time))


def _result_sentence(run: Simulation, digits: int) -> list[Inline]:
    start = Vector(tuple(run.states[0].tolist()))
    end = Vector(tuple(precise(value, digits) for value in run.final.values()))
    return text(
        "From {start}, {method} gives {end} at {time}.",
        start=Equation(state_vector(run.model), start),
        method=_method(run),
        end=end,
        time=_at_time(float(run.times[-1])),
    )


def _accuracy_notes(run: Simulation) -> Iterator[Text]:
    if run.underflowed:
        sentence = template("The value of {states} is positive, but below {limit}.")
        yield text(sentence, states=symbols(run.underflowed), limit=_SMALLEST_FLOAT)
    if run.fixed_step_error is not None:
        difference = rounded(run.fixed_step_error, 2)
        yield text("Its largest difference from the adaptive solver LSODA is {difference}.", difference=difference)
    if run.linear_states is not None:
        yield text(
            "The solution linearised at {name} differs from it by up to {difference}.",
            name=Label(run.options.linearised),
            difference=rounded(abs(run.linear_states - run.states).max(), 2),
        )


def _incidents(run: Simulation, for_paper: bool) -> Iterator[Text]:
    if run.stop:
        advice = [] if for_paper else _stop_advice(run.stop.cause)
        yield joined([stop_sentence(run.stop.time, run.stop.cause), advice])
    if run.sliding:
        first, last = run.sliding
        yield text(
            "Between {first} and {last} it slides, at least at times, along a switching surface to which the rates on "
            "both sides point. There it follows the mixture of the two that stays on the surface, as in Filippov's "
            "method.",
            first=_at_time(first),
            last=_at_time(last),
        )
    if run.leak:
        yield leak_sentence(run.leak.state, run.leak.time)
    if run.outside_domain == 0:
        yield text("The initial values lie outside the feasible region.")
    elif run.outside_domain:
        yield text("By {time} the solution has left the feasible region.", time=_at_time(run.outside_domain))


def _fate_sentences(run: Simulation, for_paper: bool) -> list[Inline]:
    from ecoepi_cli.dynamics.simulation import FateKind

    if run.judged_at:
        finding = text("Followed on to {time}, {fate}.", time=_at_time(run.judged_at), fate=fate_clause(run))
    else:
        finding = text("Numerically, {fate}.", fate=fate_clause(run))
    sentences = [finding, agreement(run, by_name=True)]
    if run.fate.kind is FateKind.NOT_SETTLED and not for_paper:
        sentences.append(text("A longer --until may decide."))
    return joined(sentences)


def blocks(run: Simulation, for_paper: bool = False) -> Iterator[Block]:
    """Yields how the solution was computed, where it went, and its Lyapunov exponents if it has any."""
    yield say(*_result_sentence(run, _PAPER_DIGITS if for_paper else _TERMINAL_DIGITS))
    for note in (*_accuracy_notes(run), *_incidents(run, for_paper)):
        yield then(*note)
    is_fate_judged = set(run.undecided) <= {Undecided(Lacking.LYAPUNOV_EXPONENTS)}
    if is_fate_judged:
        yield then(*_fate_sentences(run, for_paper))
    if run.fate.cycle:
        ranges = run.fate.cycle.ranges
        rows: list[list[Text]] = [[[Sym(state)], [low], [high]] for state, (low, high) in ranges.items()]
        headers = [text("State"), text("Least"), text("Greatest")]
        yield TableBlock(headers, rows, text("Least and greatest value of each state on the cycle."))
    if run.lyapunov:
        yield from exponent_blocks(run.lyapunov)
    elif run.options.lyapunov and not run.undecided:
        yield say(*text("The orbit could not be followed for long enough to give Lyapunov exponents."))


def _fate_data(fate: Fate) -> Record:
    record: Record = {"kind": fate.kind.value, "text": plain_text(fate_text(fate))}
    if fate.equilibrium:
        record["equilibrium"] = fate.equilibrium.name
        record["point"] = dict(fate.equilibrium.coordinates)
        record["verdict"] = fate.equilibrium.verdict
    if fate.cycle:
        record["period"] = fate.cycle.period
        record["ranges"] = dict(fate.cycle.ranges)
    return record


def summary_data(run: Simulation) -> Record:
    """Returns the JSON without the trajectory."""
    options = run.options
    record: Record = {
        "method": options.method,
        "step": None if options.method == "lsoda" else options.step,
        "until": options.until,
        "initial": dict(zip(run.model.states, run.states[0].tolist())),
        "final": run.final,
        "error": run.fixed_step_error,
        "stopped": {"time": run.stop.time, "cause": run.stop.cause.value} if run.stop else None,
        "negative": {"state": run.leak.state, "time": run.leak.time} if run.leak else None,
        "fate": _fate_data(run.fate) | {"agreement": plain_text(agreement(run))},
        "sliding": run.sliding,
    }
    if run.model.domain:
        record["outside_domain"] = run.outside_domain
    if options.lyapunov or run.lyapunov:
        record |= exponent_data(run.lyapunov)
    return record


def _data(run: Simulation) -> Record:
    record = summary_data(run)
    record["t"] = run.times.tolist()
    record["states"] = dict(zip(run.model.states, run.states.T.tolist()))
    if run.linear_states is not None:
        record["linearised"] = dict(zip(run.model.states, run.linear_states.T.tolist()))
    return record


def _records(run: Simulation) -> Iterator[Record]:
    """Yields the trajectory or, where they were asked for, the Lyapunov exponents."""
    if run.options.lyapunov and run.lyapunov:
        yield from exponent_records(run.lyapunov)
        return
    names = list(state_columns(dict.fromkeys(run.model.states), ["t"]))
    linear_names = [f"{name} linearised" for name in names]
    for i, (time, values) in enumerate(zip(run.times.tolist(), run.states.tolist())):
        record = {"t": rounded(time, 14)}  # without the rounding error of the grid
        record.update(zip(names, values))
        if run.linear_states is not None:
            record.update(zip(linear_names, run.linear_states[i].tolist()))
        yield record


def _portrait_blocks(portrait: Portrait) -> Iterator[Block]:
    rows: list[list[Text]] = []
    for orbit, fate in zip(portrait.orbits, portrait.fates):
        start = Vector(tuple(rounded(value) for value in orbit[0]))
        rows.append([[start], fate_text(fate)])
    headers = [text("Start {states}", states=state_vector(portrait.model)), text("Numerically, the orbit")]
    caption = text("Initial values and long-term behaviour of the orbits in the phase portrait.")
    yield TableBlock(headers, rows, caption, "phase")
    yield from beyond_domain(portrait.model)
    outside = [point.name for point in portrait.equilibria if not portrait.shows(point)]
    if outside:
        yield say(*text("The figure is framed on the orbits, which leaves out {names}.", names=labels(outside)))


def _portrait_data(portrait: Portrait) -> Record:
    orbits = []
    for orbit, fate in zip(portrait.orbits, portrait.fates):
        start = dict(zip(portrait.model.states, orbit[0].tolist()))
        orbits.append({"initial": start, "fate": _fate_data(fate)})
    return {"axes": list(portrait.axes), "orbits": orbits}


def _portrait_records(portrait: Portrait) -> Iterator[Record]:
    names = list(state_columns(dict.fromkeys(portrait.model.states), ["orbit"]))
    for i, orbit in enumerate(portrait.orbits, 1):
        for values in orbit.tolist():
            yield {"orbit": i, **dict(zip(names, values))}


SIMULATION = View(blocks, _data, _records, partial(blocks, for_paper=True))
PORTRAIT = View(_portrait_blocks, _portrait_data, _portrait_records)
