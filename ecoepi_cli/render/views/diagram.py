"""A sweep together with its cycles, which each interval names."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from ecoepi_cli.render.document import Block, Inline, Label, TableBlock, series
from ecoepi_cli.render.views import bifurcations, cycle_branches
from ecoepi_cli.render.views.cycles import stability_word
from ecoepi_cli.render.views.view import Record, View

if TYPE_CHECKING:
    from ecoepi_cli.dynamics.bifurcation import SweepInterval
    from ecoepi_cli.dynamics.limit_cycles import Diagram

_OVERLAP = 1e-7  # of the parameter's value: a branch that reaches less far into an interval only ends at its edge


def _within(found: Diagram, interval: SweepInterval) -> list[Record]:
    """The parts of branches that lie in the interval."""
    parts: Iterator[Record] = (
        {"branch": b.name, "stable": s.is_stable, "low": max(s.low, interval.low), "high": min(s.high, interval.high)}
        for b in found.cycles.branches
        for s in b.parts
    )
    return [part for part in parts if part["high"] - part["low"] > _OVERLAP * abs(part["high"])]


def _cell(found: Diagram, interval: SweepInterval) -> list[Inline]:
    groups: dict[str, list[Label]] = {}
    for part in sorted(_within(found, interval), key=lambda part: not part["stable"]):
        is_whole = part["high"] - part["low"] > interval.high - interval.low - _OVERLAP * abs(part["high"])
        words = stability_word(part["stable"]) + ("" if is_whole else " in part")
        # A branch that is stable anywhere here is named once; the table of branches has the rest.
        if not any(Label(part["branch"]) in names for names in groups.values()):
            groups.setdefault(words, []).append(Label(part["branch"]))
    text = [item for words, names in groups.items() for item in ("; ", *series(names, ""), f" {words}")]
    return text[1:] or ["none found"]


def blocks(found: Diagram) -> Iterator[Block]:
    for block in bifurcations.blocks(found):
        if isinstance(block, TableBlock) and block.label == "intervals" and found.cycles.branches:
            rows = [[*row, _cell(found, interval)] for row, interval in zip(block.rows, found.intervals)]
            block = replace(block, headers=[*block.headers, ["Cycles"]], rows=rows)
        yield block
    yield from cycle_branches.blocks(found.cycles)


def data(found: Diagram) -> Record:
    sweep = bifurcations.data(found)
    intervals = [row | {"cycles": _within(found, part)} for row, part in zip(sweep["intervals"], found.intervals)]
    return sweep | {"intervals": intervals, "cycles": cycle_branches.data(found.cycles)}


DIAGRAM = View(blocks, data, bifurcations.records)
