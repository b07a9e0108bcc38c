"""Periodic orbits at given values."""

from __future__ import annotations

from collections.abc import Iterator
from math import log10
from typing import TYPE_CHECKING

from ecoepi_cli.formula.expression import Sym
from ecoepi_cli.render.document import Block, Inline, Label, Status, TableBlock, Text, Vector, cite, say, series, then
from ecoepi_cli.render.views.view import Record, View, precise, state_vector

if TYPE_CHECKING:
    from ecoepi_cli.dynamics.limit_cycles import Cycles, PeriodicOrbit

CONTINUUM = "Closed orbits that form a continuum, as round a centre, are not listed."
METHOD: Text = ["Each cycle was solved for by collocation", cite("kuznetsov2004"), ". "]
_SHOWN_MULTIPLIERS = 3
_NEGLIGIBLE = 1e-8  # a smaller multiplier is within the error of zero


def stability_word(is_stable: bool | None) -> str:
    return "undecided" if is_stable is None else "stable" if is_stable else "unstable"


def rounded(value: float, error: float) -> Inline:
    """Returns the value with no more digits than its absolute error leaves."""
    value = 0.0 if abs(value) < error else value
    return precise(value, min(10, max(3, int(log10(abs(value) / error)))) if value and error else 10)


def rough(error: float | None) -> Inline:
    return "unknown" if error is None else float(f"{error:.0e}")


def how_many(count: int, one: str, many: str) -> str:
    return f"{count or 'no'} {many if count > 1 else one}"


def _multipliers(cycle: PeriodicOrbit) -> list[Inline]:
    known = [m if abs(m) > _NEGLIGIBLE else 0j for m in cycle.multipliers if m == m and (m.imag >= 0)]
    shown: list[Inline] = [m if m.imag else m.real for m in known[:_SHOWN_MULTIPLIERS]]
    return series([*shown, *["..."] * (len(known) > len(shown))], "") or ["unknown"]


def blocks(found: Cycles) -> Iterator[Block]:
    """The cycles at given values."""
    model, named = found.model, [(Label(f"C{i}"), cycle) for i, cycle in enumerate(found.cycles, 1)]
    means: list[Inline] = [" and by following cycles in ", *series(map(Sym, found.varied))] if found.varied else []
    doubt = "Others may exist, above all unstable ones." if named else "That does not show that there is none."
    yield say(f"Numerically, we found {how_many(len(named), 'cycle', 'cycles')}, by simulation", *means, f". {doubt}")
    yield from [then(CONTINUUM)] if found.has_continuum else ()
    if not named:
        return
    rows: list[list[Text]] = [
        [
            [name],
            [rounded(cycle.period, cycle.period * (cycle.error or 1e-5) / 10)],
            [Status(stability_word(cycle.is_stable))],
            _multipliers(cycle),
            [rough(cycle.error)],
        ]
        for name, cycle in named
    ]
    yield TableBlock([["Cycle"], ["Period"], ["Stability"], ["Multipliers"], ["Error"]], rows, ["Cycles."], "cycles")
    yield say(
        *METHOD,
        "The error is the largest relative change of a number when the mesh is made twice as fine. The Floquet "
        "multipliers leave out the trivial one, 1; a cycle is stable when they all lie inside the unit circle.",
    )
    for name, cycle in named:
        if cycle.is_stable_on_face and cycle.is_stable is False:
            absent = series(Sym(state) for state in model.states if state not in cycle.support)
            yield then(name, " attracts only in the absence of ", *absent, ".")
        if negative := [
            Sym(state) for state, low in cycle.least.items() if low < 0 and state not in model.signed_states
        ]:
            yield then("On ", name, " the model makes ", *series(negative), " negative.")
    rows = [[[name], *([Vector(tuple(ends.values()))] for ends in (c.least, c.greatest))] for name, c in named]
    headers: list[Text] = [["Cycle"], ["Least ", state_vector(model)], ["Greatest ", state_vector(model)]]
    yield TableBlock(headers, rows, ["Ranges on the cycles."], "cycle-ranges")


def cycle_data(cycle: PeriodicOrbit) -> Record:
    multipliers = [1 + 0j, *cycle.multipliers] if cycle.multipliers else []
    return {
        "period": cycle.period,
        "stable": cycle.is_stable,
        "multipliers": [[m.real, m.imag] for m in multipliers if m == m],
        "min": dict(cycle.least),
        "max": dict(cycle.greatest),
    } | ({} if cycle.error is None else {"error": cycle.error})


def data(found: Cycles) -> Record:
    return {
        "evidence": "numerical",
        "cycles": [
            {"name": f"C{i}", "support": list(cycle.support), "stable_on_face": cycle.is_stable_on_face}
            | cycle_data(cycle)
            for i, cycle in enumerate(found.cycles, 1)
        ],
        "varied": list(found.varied),
    }


def cycle_record(cycle: PeriodicOrbit, count: int) -> Record:
    """With columns for `count` multipliers, which leave out the trivial one."""
    record: Record = {"period": cycle.period, "stability": stability_word(cycle.is_stable), "error": cycle.error}
    for state in cycle.least:
        record |= {f"min {state}": cycle.least[state], f"max {state}": cycle.greatest[state]}
    for i in range(count):
        known = [m for m in cycle.multipliers[i : i + 1] if m == m]
        record[f"multiplier {i + 1} real"] = known[0].real if known else None
        record[f"multiplier {i + 1} imaginary"] = known[0].imag if known else None
    return record


def records(found: Cycles) -> Iterator[Record]:
    for i, cycle in enumerate(found.cycles, 1):
        yield {"cycle": f"C{i}"} | cycle_record(cycle, len(found.model.states) - 1)


CYCLES = View(blocks, data, records)
