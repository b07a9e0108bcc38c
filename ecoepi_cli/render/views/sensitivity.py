"""Which parameters matter most: normalised indices and partial rank correlations."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ecoepi_cli.formula.expression import Sym
from ecoepi_cli.formula.syntax import STAR
from ecoepi_cli.render.document import (
    Block,
    Equation,
    Inline,
    Label,
    Notation,
    Reference,
    TableBlock,
    Text,
    cite,
    say,
    series,
    then,
)
from ecoepi_cli.render.views.view import Record, View, rounded

if TYPE_CHECKING:
    from ecoepi_cli.dynamics.sensitivity import Effect, Sensitivity

_NAMED = 3  # the strongest parameters in each direction that the summary names


def symbol(found: Sensitivity) -> str:
    """The name of the quantity, marked as the value at its equilibrium if it is a state."""
    if found.quantity not in found.model.states:
        return found.quantity
    mark = STAR if found.is_interior else STAR + found.equilibrium
    return found.quantity + mark


def _fixed(value: float) -> Notation:
    """To three decimals, so that a column can be compared by eye."""
    text = f"{round(value, 3) + 0:.3f}"
    return Notation(text, text)


def _span(low: Inline, high: Inline) -> Text:
    return [low, " to ", high]


def _method(found: Sensitivity) -> Iterator[Block]:
    quantity, design = Sym(symbol(found)), found.design
    is_state = found.quantity in found.model.states
    parameter = Sym(found.model.namer().new_name("p", "theta", "xi"))
    index = Notation("({1}/{0}) d{0}/d{1}", r"({1}/{0})\,\partial {0}/\partial {1}", (quantity, parameter))
    yield say(
        *("At the stable equilibrium " if is_state else "At ", Label(found.equilibrium), ", "),
        *(Equation(quantity, rounded(found.value, 4)), ". Its normalised sensitivity index", cite("chitnis2008")),
        *(" to a parameter ", parameter, " is ", index, ", at the values in "),
        *(Reference("sensitivity", "Table~{}", "the table"), "."),
    )
    spread = f"{100 * design.spread:g}% either side of its value"
    if len(found.ranged) == len(found.effects):
        spread = "its range"
    elif found.ranged:
        spread = f"its given range, or else {spread}"
    yield then(
        *("The partial rank correlation coefficients, or PRCC", cite("marino2008")),
        *(f", come from {design.samples} Latin hypercube samples", cite("mckay1979")),
        f" with seed {design.seed}, in which each parameter is uniform over {spread}.",
        " They measure monotone dependence only.",
    )
    if tied := [Sym(name) for name in found.effects if name in found.model.derived_values]:
        yield then("Though given by a formula, ", *series(tied), f" {'vary' if tied[1:] else 'varies'} independently.")
    if lost := design.samples - len(found.kept):
        reason = "is unstable" if is_state else "the conditions of the next-generation method fail"
        assumed = ", or an assumption of the model is broken" if found.model.assumptions else ""
        yield then(
            *(f"In {lost} of the samples ", Label(found.equilibrium), f" could not be followed or {reason}{assumed}."),
            f" These are left out, so the results describe only the other {len(found.kept)}.",
        )


def _findings(found: Sensitivity) -> Iterator[Block]:
    quantity = Sym(symbol(found))
    low, high = _central(found)
    yield say(
        *(f"In {found.confidence:.0%} of the samples used, ", quantity, " lies between "),
        *(rounded(low, 3), " and ", rounded(high, 3), "."),
    )
    if found.quantity not in found.model.states and 0 < (above := (found.kept > 1).sum()) < len(found.kept):
        yield then(f"It exceeds 1 in {above} of the {len(found.kept)}.")
    yield from _directions(found)


def _directions(found: Sensitivity) -> Iterator[Block]:
    """A direction is stated only where the slopes and the correlation agree."""
    agreed: dict[str, list[Sym]] = {"rises": [], "falls": []}
    changing = []
    unconfirmed = []
    for name, effect in found.effects.items():
        correlated = _correlated_direction(effect)
        if effect.direction == "both":
            changing.append(Sym(name))
        elif correlated == effect.direction:
            agreed[effect.direction].append(Sym(name))
        elif correlated:
            unconfirmed.append(Sym(name))
    clauses: list[list[Inline]] = []
    for verb, names in agreed.items():
        if names:
            link = " most closely with " if len(names) > _NAMED else " with "
            clauses.append([f" {verb}{link}", *series(names[:_NAMED])])
    if len(clauses) == 2:
        yield then("It", *clauses[0], ", and", *clauses[1], ".")
    elif clauses:
        yield then("It", *clauses[0], ".")
    if changing:
        yield then("Its slope in ", *series(changing), " takes both signs within the ranges.")
    if unconfirmed:
        yield then("For ", *series(unconfirmed), " the slopes do not bear out the sign of the PRCC.")


def _correlated_direction(effect: Effect) -> str | None:
    """None where the confidence interval holds zero."""
    low, high = effect.correlation.interval
    if low > 0:
        return "rises"
    if high < 0:
        return "falls"
    return None


def _central(found: Sensitivity) -> tuple[float, float]:
    ordered = sorted(found.kept.tolist())
    tail = int(len(ordered) * (1 - found.confidence) / 2)
    return ordered[tail], ordered[-1 - tail]


def _row(name: str, effect: Effect) -> list[Text]:
    return [
        [Sym(name)],
        [rounded(effect.value, 4)],
        ["none" if effect.index is None else _fixed(effect.index)],
        _span(*(rounded(end, 3) for end in effect.range)),
        [_fixed(effect.correlation.value)],
        _span(*map(_fixed, effect.correlation.interval)),
    ]


def blocks(found: Sensitivity) -> Iterator[Block]:
    """The method, a table with the strongest correlation first, and what it shows."""
    yield from _method(found)
    headers = ["Parameter", "Value", "Index", "Range", "PRCC", f"{found.confidence:.0%} interval"]
    rows = [_row(name, effect) for name, effect in found.effects.items()]
    yield TableBlock(
        [[header] for header in headers], rows, ["Sensitivity of ", Sym(symbol(found)), "."], "sensitivity"
    )
    yield from _findings(found)


def data(found: Sensitivity) -> Record:
    effects = found.effects.items()
    return {
        "quantity": found.quantity,
        "equilibrium": found.equilibrium,
        "value": found.value,
        "indices": {name: effect.index for name, effect in effects},
        "prcc": {name: effect.correlation.value for name, effect in effects},
        "intervals": {name: effect.correlation.interval for name, effect in effects},
        "p_values": {name: effect.correlation.p_value for name, effect in effects},
        "directions": {name: effect.direction for name, effect in effects},
        "centre": {name: effect.value for name, effect in effects},
        "ranges": {name: effect.range for name, effect in effects},
        "samples": found.design.samples,
        "used": len(found.kept),
        "seed": found.design.seed,
    }


def records(found: Sensitivity) -> Iterator[Record]:
    for name, effect in found.effects.items():
        prcc, (low, high), p_value = effect.correlation
        given = {"value": effect.value, "from": effect.range[0], "to": effect.range[1], "index": effect.index}
        sampled = {"prcc": prcc, "prcc_low": low, "prcc_high": high, "p_value": p_value, "used": len(found.kept)}
        yield {"quantity": found.quantity, "parameter": name, **given, **sampled}


SENSITIVITY = View(blocks, data, records)
