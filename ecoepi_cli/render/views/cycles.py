"""Periodic orbits at given values."""

from __future__ import annotations

from cmath import isnan
from collections.abc import Iterator, Mapping
from math import log10
from typing import TYPE_CHECKING

from ecoepi_cli.model.definition import Model
from ecoepi_cli.render.document import (
    Block,
    Inline,
    Label,
    Status,
    TableBlock,
    Text,
    Vector,
    cite,
    counted,
    say,
    series,
    text,
    then,
)
from ecoepi_cli.render.text.catalogue import template, words
from ecoepi_cli.render.views.numeric_phrases import joined, symbols
from ecoepi_cli.render.views.view import Record, View, beyond_domain, precise, rounded, state_vector

if TYPE_CHECKING:
    from ecoepi_cli.dynamics.limit_cycles import Cycles, PeriodicOrbit

CONTINUUM = template("Closed orbits that form a continuum, as round a centre, are not listed.")
NONE_FOUND = template("That does not show that there is none.")

_SHOWN_MULTIPLIERS = 3  # the largest; more do not fit a cell
_NEGLIGIBLE = 1e-8  # a smaller multiplier is within the error of zero
_ASSUMED_ERROR = 1e-5  # of a period that was not solved for again on a finer mesh
_FEWEST_DIGITS = 3
_MOST_DIGITS = 10


def stability_word(is_stable: bool | None) -> str:
    """Returns the English word, which a Status or `words` translates."""
    if is_stable is None:
        return "undecided"
    return "stable" if is_stable else "unstable"


def within_error(value: float, error: float) -> Inline:
    """Returns the value with no more digits than its absolute error leaves."""
    if abs(value) < error:
        return precise(0.0)
    if not value or not error:
        return precise(value, _MOST_DIGITS)
    digits = int(log10(abs(value) / error))
    return precise(value, min(_MOST_DIGITS, max(_FEWEST_DIGITS, digits)))


def error_size(error: float | None) -> Inline:
    """Returns an error to one digit."""
    return words("unknown") if error is None else rounded(error, 1)


def collocation_sentence() -> list[Inline]:
    """Names the method by which cycles are computed."""
    return text("Each cycle was computed by orthogonal collocation{citation}.", citation=cite("kuznetsov2004"))


def negative_states(model: Model, cycle: PeriodicOrbit) -> list[str]:
    """Returns the states that stand for populations, and yet are negative somewhere on the cycle."""
    return [state for state, least in cycle.least.items() if least < 0 and state not in model.signed_states]


def _named(found: Cycles) -> dict[str, PeriodicOrbit]:
    return {f"C{i}": cycle for i, cycle in enumerate(found.cycles, 1)}


def _multipliers(cycle: PeriodicOrbit) -> list[Inline]:
    """Returns the first few multipliers, with each complex pair once."""
    known = [value for value in cycle.multipliers if not isnan(value) and value.imag >= 0]
    if not known:
        return text("unknown")
    shown: list[Inline] = []
    for value in known[:_SHOWN_MULTIPLIERS]:
        if abs(value) <= _NEGLIGIBLE:
            shown.append(0.0)
        else:
            shown.append(value if value.imag else value.real)
    if len(known) > len(shown):
        shown.append("...")
    return series(shown, "")


def _search_sentences(found: Cycles) -> list[Inline]:
    if found.varied:
        means = text("by simulation and by following cycles in {parameters}", parameters=symbols(found.varied))
    else:
        means = text("by simulation")
    count = len(found.cycles)
    if not count:
        return joined([text("Numerically, we found no cycle, {means}.", means=means), text(NONE_FOUND)])
    finding = counted(
        "Numerically, we found {number} cycle, {means}.",
        "Numerically, we found {number} cycles, {means}.",
        count,
        number=count,
        means=means,
    )
    return joined([finding, text("Others may exist, above all unstable ones.")])


def _stability_table(cycles: Mapping[str, PeriodicOrbit]) -> TableBlock:
    rows: list[list[Text]] = []
    for name, cycle in cycles.items():
        period_error = cycle.period * (cycle.error or _ASSUMED_ERROR)
        period = within_error(cycle.period, period_error / 10)  # with the first uncertain digit
        verdict = Status(stability_word(cycle.is_stable))
        rows.append([[Label(name)], [period], [verdict], _multipliers(cycle), [error_size(cycle.error)]])
    headers = [text("Cycle"), text("Period"), text("Stability"), text("Multipliers"), text("Error")]
    return TableBlock(headers, rows, text("Periods, stability and Floquet multipliers of the cycles."), "cycles")


def _range_table(model: Model, cycles: Mapping[str, PeriodicOrbit]) -> TableBlock:
    rows: list[list[Text]] = []
    for name, cycle in cycles.items():
        least = Vector(tuple(cycle.least.values()))
        greatest = Vector(tuple(cycle.greatest.values()))
        rows.append([[Label(name)], [least], [greatest]])
    states = state_vector(model)
    headers = [text("Cycle"), text("Least {states}", states=states), text("Greatest {states}", states=states)]
    return TableBlock(headers, rows, text("Least and greatest value of each state on the cycles."), "cycle-ranges")


def _meaning(model: Model, name: Label, cycle: PeriodicOrbit) -> Iterator[Text]:
    """Says what the cycle means for the populations."""
    absent = symbols(state for state in model.states if state not in cycle.support)
    if cycle.is_stable and absent:
        sentence = template("Solutions that start near {cycle} settle into a sustained oscillation without {states}.")
        yield text(sentence, cycle=name, states=absent)
    elif cycle.is_stable:
        yield text("Solutions that start near {cycle} settle into a sustained oscillation.", cycle=name)
    elif cycle.is_stable_on_face and cycle.is_stable is False:
        yield text("{cycle} attracts only in the absence of {states}.", cycle=name, states=absent)
    negative = negative_states(model, cycle)
    if negative:
        yield text("On {cycle} the model makes {states} negative.", cycle=name, states=symbols(negative))


def blocks(found: Cycles) -> Iterator[Block]:
    """Yields the cycles at given values, with how they were found."""
    yield say(*_search_sentences(found))
    yield from beyond_domain(found.model)
    if found.has_continuum:
        yield then(*text(CONTINUUM))
    cycles = _named(found)
    if not cycles:
        return
    yield _stability_table(cycles)
    legend = text(
        "The error is the largest relative change of a number when the mesh is made twice as fine. The Floquet "
        "multipliers leave out the trivial one, 1; a cycle is stable when they all lie inside the unit circle."
    )
    yield say(*joined([collocation_sentence(), legend]))
    for name, cycle in cycles.items():
        for sentence in _meaning(found.model, Label(name), cycle):
            yield then(*sentence)
    yield _range_table(found.model, cycles)


def cycle_data(cycle: PeriodicOrbit) -> Record:
    """Returns one cycle's JSON, whose multipliers include the trivial one."""
    multipliers = [1 + 0j, *cycle.multipliers] if cycle.multipliers else []
    record: Record = {
        "period": cycle.period,
        "stable": cycle.is_stable,
        "multipliers": [[value.real, value.imag] for value in multipliers if not isnan(value)],
        "min": dict(cycle.least),
        "max": dict(cycle.greatest),
    }
    if cycle.error is not None:
        record["error"] = cycle.error
    return record


def data(found: Cycles) -> Record:
    """Returns the JSON."""
    cycles = []
    for name, cycle in _named(found).items():
        identity = {"name": name, "support": list(cycle.support), "stable_on_face": cycle.is_stable_on_face}
        cycles.append(identity | cycle_data(cycle))
    return {"evidence": "numerical", "cycles": cycles, "varied": list(found.varied)}


def cycle_record(cycle: PeriodicOrbit, count: int) -> Record:
    """Returns one cycle's cells, with columns for `count` multipliers, which leave out the trivial one."""
    record: Record = {"period": cycle.period, "stability": stability_word(cycle.is_stable), "error": cycle.error}
    for state in cycle.least:
        record[f"min {state}"] = cycle.least[state]
        record[f"max {state}"] = cycle.greatest[state]
    for i in range(count):
        is_known = i < len(cycle.multipliers) and not isnan(cycle.multipliers[i])
        record[f"multiplier {i + 1} real"] = cycle.multipliers[i].real if is_known else None
        record[f"multiplier {i + 1} imaginary"] = cycle.multipliers[i].imag if is_known else None
    return record


def records(found: Cycles) -> Iterator[Record]:
    """Yields a row for each cycle."""
    for name, cycle in _named(found).items():
        yield {"cycle": name} | cycle_record(cycle, len(found.model.states) - 1)


CYCLES = View(blocks, data, records)
