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
    counted,
    say,
    series,
    text,
    then,
)
from ecoepi_cli.render.text.catalogue import decimal_mark, template, words
from ecoepi_cli.render.views.view import Record, View, rounded

if TYPE_CHECKING:
    from ecoepi_cli.dynamics.sensitivity import Effect, Sensitivity

_NAMED = 3  # the strongest parameters in each direction that the summary names
_ALL_PARAMETERS = {
    "rises": template("Over the samples, {quantity} rises with {parameters}."),
    "falls": template("Over the samples, {quantity} falls with {parameters}."),
}
_STRONGEST_PARAMETERS = {
    "rises": template("Over the samples, {quantity} rises most closely with {parameters}."),
    "falls": template("Over the samples, {quantity} falls most closely with {parameters}."),
}


def symbol(found: Sensitivity) -> str:
    """The name of the quantity, marked as the value at its equilibrium if it is a state."""
    if found.quantity not in found.model.states:
        return found.quantity
    mark = STAR if found.is_interior else STAR + found.equilibrium
    return found.quantity + mark


def blocks(found: Sensitivity) -> Iterator[Block]:
    """Yields the method, a table with the strongest correlation first, and what it shows."""
    yield from _indices(found)
    yield from _sampling(found)
    yield from _samples_left_out(found)
    headers = [
        text("Parameter"),
        text("Value"),
        text("Index"),
        text("Range"),
        text("PRCC"),
        text("{level} interval", level=_percentage(found.confidence)),
    ]
    rows = [_row(name, effect) for name, effect in found.effects.items()]
    caption = text(
        "Sensitivity indices and partial rank correlation coefficients of {quantity}.", quantity=Sym(symbol(found))
    )
    yield TableBlock(headers, rows, caption, "sensitivity")
    yield from _spread_of_values(found)
    yield from _largest_index(found)
    yield from _directions(found)


def _fixed(value: float) -> Notation:
    """Returns the value to three decimals, so that a column can be compared by eye."""
    digits = f"{round(value, 3) + 0:.3f}"  # adding zero takes the sign from -0.0
    return Notation(digits, digits)


def _percentage(fraction: float) -> str:
    return f"{100 * fraction:g}%".replace(".", decimal_mark())


def _span(low: Inline, high: Inline) -> Text:
    return text("{low} to {high}", low=low, high=high)


def _row(name: str, effect: Effect) -> list[Text]:
    low, high = effect.range
    least, greatest = effect.correlation.interval
    return [
        [Sym(name)],
        [rounded(effect.value, 4)],
        text("undefined") if effect.index is None else [_fixed(effect.index)],
        _span(rounded(low, 3), rounded(high, 3)),
        [_fixed(effect.correlation.value)],
        _span(_fixed(least), _fixed(greatest)),
    ]


def _indices(found: Sensitivity) -> Iterator[Block]:
    quantity = Sym(symbol(found))
    if found.quantity in found.model.states:
        sentence = template("At the parameter values in {table}, the stable equilibrium {point} has {value}.")
    else:
        sentence = template("At the parameter values in {table}, the reproduction number at {point} is {value}.")
    table = Reference("sensitivity", words("Table~{}"), words("the table"))
    value = Equation(quantity, rounded(found.value, 4))
    yield say(*text(sentence, table=table, point=Label(found.equilibrium), value=value))

    parameter = Sym(found.model.namer().new_name("p", "theta", "xi"))
    yield then(
        *text(
            "The normalised sensitivity index{citation} of {quantity} to a parameter {parameter} is {index}.",
            citation=cite("chitnis2008"),
            quantity=quantity,
            parameter=parameter,
            index=Notation("({1}/{0}) d{0}/d{1}", r"({1}/{0})\,\partial {0}/\partial {1}", (quantity, parameter)),
        )
    )


def _sampling(found: Sensitivity) -> Iterator[Block]:
    yield then(
        *text(
            "The partial rank correlation coefficients (PRCC){prcc} come from {count} Latin hypercube "
            "samples{sampling}, with seed {seed}, and measure monotone dependence only.",
            prcc=cite("marino2008"),
            count=found.design.samples,
            sampling=cite("mckay1979"),
            seed=found.design.seed,
        )
    )
    if len(found.ranged) == len(found.effects):
        sentence = template("Each parameter is uniform over its range.")
    elif found.ranged:
        sentence = template("Each parameter is uniform over its given range, or else within {spread} of its value.")
    else:
        sentence = template("Each parameter is uniform within {spread} of its value.")
    yield then(*text(sentence, spread=_percentage(found.design.spread)))

    derived = [Sym(name) for name in found.effects if name in found.model.derived_values]
    if derived:
        yield then(
            *counted(
                "Though given by a formula, {parameters} varies independently.",
                "Though given by a formula, {parameters} vary independently.",
                len(derived),
                parameters=series(derived),
            )
        )


def _samples_left_out(found: Sensitivity) -> Iterator[Block]:
    lost = found.design.samples - len(found.kept)
    if not lost:
        return
    point = Label(found.equilibrium)
    if found.quantity in found.model.states:
        reason = text("{point} could not be followed or is unstable", point=point)
    else:
        reason = text("{point} could not be followed or the conditions of the next-generation method fail", point=point)
    if found.model.assumptions:
        sentence = template("In {count} of the samples {reason}, or an assumption of the model is broken.")
    else:
        sentence = template("In {count} of the samples {reason}.")
    yield then(*text(sentence, count=lost, reason=reason))
    yield then(*text("These are left out, so the results describe only the other {count}.", count=len(found.kept)))


def _spread_of_values(found: Sensitivity) -> Iterator[Block]:
    low, high = _central(found)
    yield say(
        *text(
            "In {level} of the samples used, {quantity} lies between {low} and {high}.",
            level=_percentage(found.confidence),
            quantity=Sym(symbol(found)),
            low=rounded(low, 3),
            high=rounded(high, 3),
        )
    )
    above_one = int((found.kept > 1).sum())
    if found.quantity not in found.model.states and 0 < above_one < len(found.kept):
        yield then(*text("It exceeds 1 in {count} of the {total}.", count=above_one, total=len(found.kept)))


def _largest_index(found: Sensitivity) -> Iterator[Block]:
    """Yields what an index means, by the example of the largest."""
    indices = {name: effect.index for name, effect in found.effects.items() if effect.index}
    if not indices:
        return
    name = max(indices, key=lambda name: rounded(abs(indices[name])))
    if indices[name] > 0:
        sentence = template(
            "No index is larger in size than that of {parameter}: a 1% rise in it raises {quantity} by about {change}."
        )
    else:
        sentence = template(
            "No index is larger in size than that of {parameter}: a 1% rise in it lowers {quantity} by about {change}."
        )
    change = _percentage(rounded(abs(indices[name]), 2) / 100)
    yield then(*text(sentence, parameter=Sym(name), quantity=Sym(symbol(found)), change=change))


def _directions(found: Sensitivity) -> Iterator[Block]:
    """Yields which way the quantity moves with each parameter, where the slopes and the correlation agree."""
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

    quantity = Sym(symbol(found))
    for direction, parameters in agreed.items():
        if parameters:
            sentences = _STRONGEST_PARAMETERS if len(parameters) > _NAMED else _ALL_PARAMETERS
            yield then(*text(sentences[direction], quantity=quantity, parameters=series(parameters[:_NAMED])))
    if changing:
        yield then(*text("Its slope in {parameters} takes both signs within the ranges.", parameters=series(changing)))
    if unconfirmed:
        yield then(
            *text("For {parameters} the slopes do not bear out the sign of the PRCC.", parameters=series(unconfirmed))
        )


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
