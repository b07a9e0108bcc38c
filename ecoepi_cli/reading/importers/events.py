"""Turns the events that set a parameter at a fixed time into steps. Any other event is named as left out.

For example, "when t >= 30, set c = c/2" makes c the formula Piecewise((c_0, t < 30), (c_0/2, True)), where the new
parameter c_0 has the value that c had. An event that waits for a state, or moves one, is no part of an ODE.
"""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from ecoepi_cli.formula.calculus import derivative
from ecoepi_cli.formula.expression import (
    TIME,
    ZERO,
    Compare,
    Condition,
    Expr,
    Junction,
    Sym,
    add,
    div,
    names_in,
    neg,
    signed_terms,
    sub,
    substitute,
)
from ecoepi_cli.formula.switches import has_switch, negation, piecewise
from ecoepi_cli.reading.importers import notes
from ecoepi_cli.reading.importers.draft import Draft, Event


class _Onset(NamedTuple):
    """The time at which a trigger comes to hold."""

    time: Expr
    is_inclusive: bool  # true of t >= 3, and false of t > 3


class _TimedEvent(NamedTuple):
    """An event with the time of its changes: as a formula in the parameters, and as a number at their defaults."""

    event: Event
    time: Expr
    default_time: Fraction


class _ParameterStep(NamedTuple):
    """From this time on, a parameter has this value."""

    time: Expr
    value: Expr


def replace_events_by_steps(draft: Draft, used_by_rates: set[str]) -> None:
    """Changes the draft in place. `used_by_rates` holds the names on which the rates depend."""
    changed: set[str] = set()
    used = set(used_by_rates)
    for event in draft.events:
        changed.update(event.changes)
        used.update(names_in(*event.changes.values()))
    start_names = {name: draft.free_name(f"{name}_0") for name in changed}

    timed_events = _timed_events(draft, changed, used)
    steps = _parameter_steps(draft, timed_events, used, start_names)

    # A default or an initial value is worked out at the start, before any step.
    at_start = {name: Sym(start_names[name]) for name in steps}
    draft.rewrite_values(lambda formula: substitute(formula, at_start))

    # A parameter whose changes were all left out keeps its name.
    old_names = {start_names[name]: Sym(name) for name in changed if name not in steps}
    for name, its_steps in steps.items():
        renamed_steps = [_ParameterStep(time, substitute(value, old_names)) for time, value in its_steps]
        _make_piecewise(draft, name, start_names[name], renamed_steps)


def _make_piecewise(draft: Draft, name: str, start_name: str, steps: Iterable[_ParameterStep]) -> None:
    """Makes the parameter a named formula in the time. Its first value becomes the parameter `start_name`."""
    draft.parameters[start_name] = draft.parameters.pop(name)
    description = draft.descriptions.pop(name, name)
    draft.descriptions[start_name] = f"{description}, at the start"

    branches: list[tuple[Expr, Condition | None]] = []
    value: Expr = Sym(start_name)
    for step in steps:
        branches.append((value, Compare(Sym(TIME), "<", step.time)))
        value = step.value
    branches.append((value, None))
    draft.lets[name] = piecewise(branches)
    draft.remarks.append(notes.EventsBecameSteps(name))


def _parameter_steps(
    draft: Draft, timed_events: list[_TimedEvent], used: set[str], start_names: Mapping[str, str]
) -> dict[str, list[_ParameterStep]]:
    """Each parameter's steps in order of time, with their values in terms of the values at the start."""
    steps: dict[str, list[_ParameterStep]] = {}
    for _, simultaneous in groupby(timed_events, key=lambda timed: timed.default_time):
        # Events at one time all use the values from before it.
        values_before = _latest_values(draft, steps, start_names)
        for event, time, _ in simultaneous:
            for name, formula in event.changes.items():
                value = substitute(draft.expand_lets(formula), {TIME: time})
                if name not in used:
                    continue
                if name not in draft.parameters:
                    draft.omissions.append(notes.JumpOfState(name, event.label))
                elif not draft.is_constant(value):
                    draft.omissions.append(notes.ChangeDependsOnState(name, event.label))
                else:
                    step = _ParameterStep(time, substitute(value, values_before))
                    steps.setdefault(name, []).append(step)
    return steps


def _latest_values(
    draft: Draft, steps: Mapping[str, list[_ParameterStep]], start_names: Mapping[str, str]
) -> dict[str, Expr]:
    """The value, after these steps, of each parameter that some event changes."""
    values: dict[str, Expr] = {}
    for name, start_name in start_names.items():
        if name in steps:
            values[name] = steps[name][-1].value
        elif name in draft.parameters:
            values[name] = Sym(start_name)
    return values


def _timed_events(draft: Draft, changed: set[str], used: set[str]) -> list[_TimedEvent]:
    """The events that matter and happen at a fixed time, in order of time. Each of the others gets a note."""
    timed_events = []
    for event in draft.events:
        if not event.changes:
            draft.remarks.append(notes.EventWithoutChanges(event.label))
        elif used.isdisjoint(event.changes):
            draft.remarks.append(notes.EventOfUnusedNames(event.label, tuple(event.changes)))
        else:
            timing = _timing(draft, event, changed)
            if isinstance(timing, notes.Omission):
                draft.omissions.append(timing)
            elif isinstance(timing, notes.Remark):
                draft.remarks.append(timing)
            else:
                timed_events.append(timing)
    return sorted(timed_events, key=lambda timed: timed.default_time)


def _timing(draft: Draft, event: Event, changed: set[str]) -> _TimedEvent | notes.Remark | notes.Omission:
    """The event with its time, or the note that says why it has none."""
    onset = _onset(draft, event.trigger)
    trigger_time = _fixed_time(draft, onset, changed)
    delay = draft.expand_lets(event.delay or ZERO)
    if onset is None or trigger_time is None:
        return notes.EventWithoutFixedTime(event.label)
    default_delay = _constant_value(draft, delay)
    if default_delay is None:
        return notes.EventWithoutFixedTime(event.label)

    holds_at_start = trigger_time < 0 or (trigger_time == 0 and onset.is_inclusive)
    if holds_at_start and not event.fires_at_start:
        return notes.EventNeverHappens(event.label)
    if trigger_time < 0:  # the trigger holds already, so the delay counts from t = 0
        return _TimedEvent(event, add(ZERO, delay), default_delay)
    return _TimedEvent(event, add(onset.time, delay), trigger_time + default_delay)


def _fixed_time(draft: Draft, onset: _Onset | None, changed: set[str]) -> Fraction | None:
    """The time at the default values. It is not fixed if it depends on a name that an event changes."""
    if onset is None or changed.intersection(names_in(onset.time)):
        return None
    return draft.value_at_start(onset.time)


def _constant_value(draft: Draft, formula: Expr) -> Fraction | None:
    if not draft.is_constant(formula):
        return None
    return draft.value_at_start(formula)


def _onset(draft: Draft, trigger: Condition | None) -> _Onset | None:
    """When the trigger comes to hold, or None if the parameters alone do not say."""
    if isinstance(trigger, Junction) and trigger.word == "and" and len(trigger.parts) == 2:
        return _onset_of_window(draft, *trigger.parts)
    if isinstance(trigger, Compare) and trigger.operator != "!=":
        return _onset_of_comparison(draft, trigger)
    return None


def _onset_of_window(draft: Draft, first: Condition, second: Condition) -> _Onset | None:
    """A window such as `t >= 10 and t < 20` opens at its lower end, whichever of the two is written first."""
    for opening, closing in ((first, second), (second, first)):
        start = _onset(draft, opening)
        end = _onset(draft, negation(closing))
        if start is None or end is None:
            continue
        length = draft.value_at_start(sub(end.time, start.time))
        if length is not None and length > 0:
            return start
    return None


def _onset_of_comparison(draft: Draft, trigger: Compare) -> _Onset | None:
    """If the two sides differ by a*t + b, for constants a and b, they meet at t = -b/a."""
    difference = draft.expand_lets(sub(trigger.left, trigger.right))
    slope = derivative(difference, TIME)
    intercept = substitute(difference, {TIME: ZERO})
    is_linear = draft.is_constant(slope) and draft.is_constant(intercept) and not has_switch(difference)
    if not is_linear:
        return None
    default_slope = draft.value_at_start(slope)
    if not default_slope:
        return None
    is_rising = default_slope > 0
    if trigger.operator != "==" and is_rising != trigger.operator.startswith(">"):
        return None  # the comparison ceases to hold at that time
    minus_intercept = add(*(neg(term) for term in signed_terms(intercept)))
    return _Onset(div(minus_intercept, slope), is_inclusive="=" in trigger.operator)
