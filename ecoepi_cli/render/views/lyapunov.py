"""Lyapunov exponents: those of one orbit, and the largest over a range, with the orbit diagram.

The enums of `dynamics.simulation` are imported within the functions, since symbolic results must not wait for NumPy.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby
from math import floor, isnan, log10
from typing import TYPE_CHECKING

from ecoepi_cli.formula.expression import Sym
from ecoepi_cli.render.document import Block, Equation, Inline, Notation, TableBlock, Text, cite, say, series, text
from ecoepi_cli.render.text.catalogue import words
from ecoepi_cli.render.views.numeric_phrases import joined
from ecoepi_cli.render.views.view import Record, View, precise, rounded

if TYPE_CHECKING:
    from ecoepi_cli.dynamics.simulation import ChaosVerdict, LyapunovExponents, OrbitDiagram, OrbitRegime

_MOST_PLACES = 7  # more decimals are easier to read with a power of ten
_MOST_ROWS = 8  # chaos with more windows than this is summarised in one row
_CLEARLY_POSITIVE = 3  # an exponent is so when it exceeds this many uncertainties
_TIME_DIGITS = 3
_VALUE_DIGITS = 5  # of the parameter, which is only sampled


def _with_uncertainty(value: float, error: float) -> Inline:
    """Returns the value and its error, both rounded to the second digit of the error."""
    if not error:
        return value
    places = 1 - floor(log10(error))
    value = round(value, places) + 0.0  # adding zero turns -0.0 into 0.0
    error = round(error, places)
    if not 0 <= places <= _MOST_PLACES:
        return Notation("{} ± {}", r"{} \pm {}", (value, error))
    middle = f"{value:.{places}f}"
    width = f"{error:.{places}f}"
    return Notation(f"{middle} ± {width}", rf"{middle} \pm {width}")


def _verdict_sentence(verdict: ChaosVerdict) -> list[Inline]:
    from ecoepi_cli.dynamics.simulation import ChaosVerdict

    if verdict is ChaosVerdict.CHAOTIC:
        return text("The largest is clearly positive, so numerically the orbit is chaotic.")
    if verdict is ChaosVerdict.REGULAR:
        return text("They give no sign of chaos.")
    return text("This run does not settle whether the orbit is chaotic.")


def _uncertainty_sentence() -> list[Inline]:
    return text(
        "Each uncertainty is twice the standard error over equal parts of the run, plus the effect of its finite "
        "length."
    )


def exponent_sentences(found: LyapunovExponents) -> list[Inline]:
    """Gives the exponents of one orbit, and says whether they show chaos."""
    from ecoepi_cli.dynamics.simulation import ChaosVerdict

    if found.is_at_rest:
        opening = text(
            "The orbit comes to rest, so its Lyapunov exponents are the real parts of the eigenvalues there: {values}.",
            values=series(found.values),
        )
        return joined([opening, _verdict_sentence(found.verdict)])
    opening = text(
        "From {since} to {until}, the Lyapunov exponents{citation} are {values}.",
        since=Equation(Sym("t"), rounded(found.since, _TIME_DIGITS)),
        until=rounded(found.until, _TIME_DIGITS),
        citation=cite("benettin1980"),
        values=series(map(_with_uncertainty, found.values, found.uncertainties)),
    )
    sentences = [opening, _verdict_sentence(found.verdict)]
    if found.verdict is ChaosVerdict.REGULAR and found.values[0] > _CLEARLY_POSITIVE * found.uncertainties[0]:
        sentences.append(text("The positive one says only that an absent state could invade."))
    sentences.append(_uncertainty_sentence())
    return joined(sentences)


def exponent_blocks(found: LyapunovExponents) -> Iterator[Block]:
    """Yields a paragraph on the exponents of one orbit."""
    yield say(*exponent_sentences(found))


def exponent_data(found: LyapunovExponents | None) -> Record:
    """Returns the JSON keys for the exponents of one orbit."""
    from ecoepi_cli.dynamics.simulation import ChaosVerdict

    if found is None:
        return {"lyapunov": None}
    is_chaotic = None if found.verdict is ChaosVerdict.UNDECIDED else found.verdict is ChaosVerdict.CHAOTIC
    return {
        "lyapunov": list(found.values),
        "lyapunov_uncertainty": list(found.uncertainties),
        "lyapunov_times": [found.since, found.until],
        "chaotic": is_chaotic,
    }


def exponent_records(found: LyapunovExponents) -> Iterator[Record]:
    """Yields a row for each exponent."""
    for rank, (value, error) in enumerate(zip(found.values, found.uncertainties), 1):
        yield {"rank": rank, "lyapunov": value, "uncertainty": error, "verdict": found.verdict.value}


def _behaviours(regimes: Sequence[OrbitRegime]) -> list[str]:
    """Describes the orbit at each value. All the values within chaos that has many windows get one description."""
    from ecoepi_cli.dynamics.simulation import OrbitRegime

    descriptions = {
        OrbitRegime.REST: words("comes to rest"),
        OrbitRegime.REGULAR: words("moves, with no sign of chaos"),
        OrbitRegime.UNDECIDED: words("may be chaotic"),
        OrbitRegime.CHAOTIC: words("is chaotic"),
        OrbitRegime.LOST: words("could not be followed"),
    }
    behaviours = [descriptions[regime] for regime in regimes]
    irregular = [i for i, regime in enumerate(regimes) if regime in (OrbitRegime.CHAOTIC, OrbitRegime.UNDECIDED)]
    if not irregular:
        return behaviours
    span = slice(irregular[0], irregular[-1] + 1)
    within = regimes[span]
    if len(list(groupby(within))) > _MOST_ROWS:
        chaotic = within.count(OrbitRegime.CHAOTIC)
        summary = words("is chaotic at {count} of {total} values", count=chaotic, total=len(within))
        behaviours[span] = [summary] * len(within)
    return behaviours


def _greatest_exponent(found: OrbitDiagram, indices: Sequence[int]) -> Text:
    measured = [i for i in indices if not isnan(found.exponents[i])]
    if not measured:
        return []
    greatest = max(measured, key=lambda i: found.exponents[i])
    return [_with_uncertainty(float(found.exponents[greatest]), float(found.uncertainties[greatest]))]


def blocks(found: OrbitDiagram) -> Iterator[Block]:
    """Yields the method of an orbit diagram, and a table of the ranges in which the orbit behaves alike."""
    parameter = Sym(found.parameter)
    values = found.values.tolist()
    method = text(
        "From one initial point, the orbit was followed at {count} values of {parameter}, and measured from {since} "
        "to {until}. It counts as chaotic where its largest Lyapunov exponent{citation} exceeds three times the "
        "uncertainty.",
        count=len(values),
        parameter=parameter,
        since=Equation(Sym("t"), rounded(found.since, _TIME_DIGITS)),
        until=rounded(found.until, _TIME_DIGITS),
        citation=cite("benettin1980"),
    )
    yield say(*joined([method, _uncertainty_sentence(), text("A window between two values can be missed.")]))

    behaviours = _behaviours(found.regimes)
    rows: list[list[Text]] = []
    for behaviour, neighbours in groupby(range(len(behaviours)), lambda i: behaviours[i]):
        indices = list(neighbours)
        first = precise(values[indices[0]], _VALUE_DIGITS)
        last = precise(values[indices[-1]], _VALUE_DIGITS)
        rows.append([[first], [last], [behaviour], _greatest_exponent(found, indices)])
    headers = [text("From"), text("To"), text("Numerically, the orbit"), text("Greatest exponent")]
    caption = text(
        "Long-term behaviour of the orbit as {parameter} varies, with the greatest Lyapunov exponent in each range.",
        parameter=parameter,
    )
    yield TableBlock(headers, rows, caption, "orbits")


def data(found: OrbitDiagram) -> Record:
    """Returns the JSON of an orbit diagram."""
    maxima = {}
    for state, at_each_value in found.maxima.items():
        maxima[state] = [peaks.tolist() for peaks in at_each_value]
    return {
        "evidence": "numerical",
        "parameter": found.parameter,
        "values": found.values.tolist(),
        "largest_lyapunov": found.exponents.tolist(),
        "lyapunov_uncertainty": found.uncertainties.tolist(),
        "lyapunov_times": [found.since, found.until],
        "regimes": [regime.value for regime in found.regimes],
        "maxima": maxima,
    }


def _if_measured(value: float) -> float | None:
    return None if isnan(value) else float(value)


def records(found: OrbitDiagram) -> Iterator[Record]:
    """Yields a row for each maximum, and one for a state that has none."""
    for i, value in enumerate(found.values.tolist()):
        shared = {
            "value": value,
            "regime": found.regimes[i].value,
            "lyapunov": _if_measured(found.exponents[i]),
            "uncertainty": _if_measured(found.uncertainties[i]),
        }
        for state, at_each_value in found.maxima.items():
            for peak in at_each_value[i].tolist() or [None]:
                yield shared | {"state": state, "maximum": peak}


ORBIT_DIAGRAM = View(blocks, data, records)
