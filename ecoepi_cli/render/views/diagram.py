"""A sweep together with its cycles, which each interval names."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from ecoepi_cli.render.document import Block, Inline, TableBlock, text
from ecoepi_cli.render.text.catalogue import template, words
from ecoepi_cli.render.views import bifurcations, cycle_branches
from ecoepi_cli.render.views.cycles import stability_word
from ecoepi_cli.render.views.numeric_phrases import joined, labels
from ecoepi_cli.render.views.view import Record, View

if TYPE_CHECKING:
    from ecoepi_cli.dynamics.bifurcation import SweepInterval
    from ecoepi_cli.dynamics.limit_cycles import Diagram

_OVERLAP = 1e-7  # of the parameter's value: a branch that reaches less far into an interval only ends at its edge


class _CyclesInInterval(NamedTuple):
    """The part of a branch that lies in an interval. The fields are the keys of its JSON."""

    branch: str
    stable: bool | None
    low: float
    high: float


def _cycles_within(found: Diagram, interval: SweepInterval) -> Iterator[_CyclesInInterval]:
    for branch in found.cycles.branches:
        for part in branch.parts:
            low = max(part.low, interval.low)
            high = min(part.high, interval.high)
            if high - low > _OVERLAP * abs(high):
                yield _CyclesInInterval(branch.name, part.is_stable, low, high)


def _cycle_cell(found: Diagram, interval: SweepInterval) -> list[Inline]:
    """Names each branch once, as stable if it is so anywhere here. The table of branches has the rest."""
    stable_first = sorted(_cycles_within(found, interval), key=lambda part: not part.stable)
    named = set()
    groups: dict[tuple[str, str], list[str]] = {}
    for part in stable_first:
        if part.branch in named:
            continue
        named.add(part.branch)
        fills_interval = part.high - part.low > interval.high - interval.low - _OVERLAP * abs(part.high)
        phrase = template("{names} {verdict}") if fills_interval else template("{names} {verdict} in part")
        groups.setdefault((phrase, stability_word(part.stable)), []).append(part.branch)
    phrases = []
    for (phrase, verdict), names in groups.items():
        phrases.append(text(phrase, names=labels(names, ""), verdict=words(verdict)))
    return joined(phrases, "; ") or text("none found")


def blocks(found: Diagram) -> Iterator[Block]:
    """Yields the sweep, with a column of cycles in its table of intervals, and then the branches of cycles."""
    for block in bifurcations.blocks(found):
        if isinstance(block, TableBlock) and block.label == "intervals" and found.cycles.branches:
            rows = [[*row, _cycle_cell(found, interval)] for row, interval in zip(block.rows, found.intervals)]
            block = replace(block, headers=[*block.headers, text("Cycles")], rows=rows)
        yield block
    yield from cycle_branches.blocks(found.cycles)


def data(found: Diagram) -> Record:
    """Returns the JSON of the sweep, with the cycles added."""
    record = bifurcations.data(found)
    for entry, interval in zip(record["intervals"], found.intervals):
        entry["cycles"] = [part._asdict() for part in _cycles_within(found, interval)]
    record["cycles"] = cycle_branches.data(found.cycles)
    return record


DIAGRAM = View(blocks, data, bifurcations.records)
