"""Lyapunov exponents: of one orbit, and the largest over a range, with the orbit diagram."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby
from math import floor, inf, isnan, log10
from typing import TYPE_CHECKING

from ecoepi_cli.formula.expression import Sym
from ecoepi_cli.render.document import Block, Equation, Inline, Notation, TableBlock, Text, cite, say, series, then
from ecoepi_cli.render.views.view import Record, View, precise

if TYPE_CHECKING:
    from ecoepi_cli.dynamics.simulation import LyapunovExponents, OrbitDiagram

_VERDICTS = {
    "chaotic": "The largest is clearly positive, so numerically the orbit is chaotic.",
    "regular": "They give no sign of chaos.",
    "undecided": "This run does not settle whether the orbit is chaotic.",
}
_MOST_PLACES, _MOST_ROWS = 7, 8
_UNCERTAINTY = "twice the standard error over equal parts of the run, plus the effect of its finite length"


def _uncertain(value: float, error: float) -> Inline:
    if not error:
        return value
    places = 1 - floor(log10(error))
    if not 0 <= places <= _MOST_PLACES:
        return Notation("{} ± {}", r"{} \pm {}", (round(value, places) + 0.0, round(error, places)))
    middle, width = (f"{round(number, places) + 0.0:.{places}f}" for number in (value, error))
    return Notation(f"{middle} ± {width}", rf"{middle} \pm {width}")


def _span(since: float, until: float) -> list[Inline]:
    return [Equation(Sym("t"), float(f"{since:.3g}")), " to ", float(f"{until:.3g}")]


def exponent_blocks(found: LyapunovExponents) -> Iterator[Block]:
    if found.is_at_rest:
        lead = "The orbit comes to rest, so its Lyapunov exponents are the real parts of the eigenvalues there: "
        yield say(lead, *series(found.values), f". {_VERDICTS[found.verdict]}")
        return
    values = series(_uncertain(*pair) for pair in zip(found.values, found.uncertainties))
    yield say(
        "From ",
        *_span(found.since, found.until),
        ", the Lyapunov exponents",
        cite("benettin1980"),
        " are ",
        *values,
        f". {_VERDICTS[found.verdict]} Each uncertainty is {_UNCERTAINTY}.",
    )
    if found.verdict == "regular" and found.values[0] > 3 * found.uncertainties[0]:
        yield then("The positive one says only that an absent state could invade.")


def exponent_data(found: LyapunovExponents | None) -> Record:
    if found is None:
        return {"lyapunov": None}
    return {
        "lyapunov": list(found.values),
        "lyapunov_uncertainty": list(found.uncertainties),
        "lyapunov_times": [found.since, found.until],
        "chaotic": {"chaotic": True, "regular": False}.get(found.verdict),
    }


def exponent_records(found: LyapunovExponents) -> Iterator[Record]:
    for i, (value, error) in enumerate(zip(found.values, found.uncertainties), 1):
        yield {"rank": i, "lyapunov": value, "uncertainty": error, "verdict": found.verdict.value}


_REGIMES = {
    "rest": "comes to rest",
    "regular": "moves, with no sign of chaos",
    "undecided": "may be chaotic",
    "chaotic": "is chaotic",
    "lost": "could not be followed",
}


def _runs(regimes: Sequence[str]) -> Iterator[tuple[int, int, str]]:
    """The first and last value of each run of like orbits. Chaos with many windows in it makes one run."""
    restless = [i for i, regime in enumerate(regimes) if regime in ("chaotic", "undecided")]
    words = [_REGIMES[regime] for regime in regimes]
    if restless and len(list(groupby(inner := regimes[restless[0] : restless[-1] + 1]))) > _MOST_ROWS:
        summary = f"is chaotic at {inner.count('chaotic')} of {len(inner)} values"
        words[restless[0] : restless[-1] + 1] = [summary] * len(inner)
    first = 0
    for text, group in groupby(words):
        yield first, (last := first + len(list(group)) - 1), text
        first = last + 1


def blocks(found: OrbitDiagram) -> Iterator[Block]:
    name, values = Sym(found.parameter), found.values.tolist()
    yield say(
        f"From one start, the orbit was followed at {len(values)} values of ",
        name,
        ", and measured from ",
        *_span(found.since, found.until),
        ". It counts as chaotic where its largest Lyapunov exponent",
        cite("benettin1980"),
        f" exceeds three times the uncertainty, which is {_UNCERTAINTY}. A window between two values can be missed.",
    )
    rows: list[list[Text]] = []
    for first, last, words in _runs(found.regimes):
        top = max(range(first, last + 1), key=lambda i: -inf if isnan(found.exponents[i]) else found.exponents[i])
        exponent, error = float(found.exponents[top]), float(found.uncertainties[top])
        cell = [] if isnan(exponent) else [_uncertain(exponent, error)]
        rows.append([[precise(values[first], 5)], [precise(values[last], 5)], [words], cell])
    headers: list[Text] = [["From"], ["To"], ["Numerically, the orbit"], ["Greatest exponent"]]
    yield TableBlock(headers, rows, ["Orbits as ", name, " varies."], "orbits")


def data(found: OrbitDiagram) -> Record:
    return {
        "evidence": "numerical",
        "parameter": found.parameter,
        "values": found.values.tolist(),
        "largest_lyapunov": found.exponents.tolist(),
        "lyapunov_uncertainty": found.uncertainties.tolist(),
        "lyapunov_times": [found.since, found.until],
        "regimes": [regime.value for regime in found.regimes],
        "maxima": {state: [peaks.tolist() for peaks in every] for state, every in found.maxima.items()},
    }


def records(found: OrbitDiagram) -> Iterator[Record]:
    """A row for each maximum."""
    for i, value in enumerate(found.values.tolist()):
        exponent, error = (None if isnan(x[i]) else float(x[i]) for x in (found.exponents, found.uncertainties))
        lead = {"value": value, "regime": found.regimes[i].value, "lyapunov": exponent, "uncertainty": error}
        for state, every in found.maxima.items():
            yield from (lead | {"state": state, "maximum": peak} for peak in every[i].tolist() or [None])


ORBIT_DIAGRAM = View(blocks, data, records)
