"""What is known of an endemic equilibrium near R0 = 1."""

from collections.abc import Iterator, Mapping
from functools import partial

from ecoepi_cli.formula.expression import ZERO, Compare, Expr, Sym
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.render.document import Block, Formulas, Inline, Label, Vector, cite, series, then
from ecoepi_cli.render.views.names import Names
from ecoepi_cli.render.views.view import Record, named_texts, texts
from ecoepi_cli.theory.local_stability import BranchCrossing


def crossing_blocks(found: BranchCrossing, names: Names) -> Iterator[Block]:
    """The direction of the bifurcation, or the coefficient that decides it."""
    names.add(found.definitions)
    # Its formulas are taken at the disease-free equilibrium, and not at the one that branches from it.
    yield from names.at(found.equilibrium, partial(_direction, found, names))


def _direction(found: BranchCrossing, names: Names) -> Iterator[Block]:
    number, origin = found.threshold.left, Label(found.equilibrium)
    start: list[Inline] = ["It branches from ", origin, " at ", found.threshold]
    if found.given:
        yield from (then("Suppose that ", *series(found.given), "."), *names.where(*found.given, word="Here"))
        start[0] = "Then it branches from "
    if names.has_new(found.threshold):
        yield from names.where(found.threshold, word="Let")
    forward: list[Inline] = ["stable for ", number, " slightly above 1"]
    backward: list[Inline] = ["unstable for ", number, " slightly below 1"]
    source = cite("castillochavez2004")
    if found.direction:
        word, outcome = ("forward", forward) if found.direction < 0 else ("backward", backward)
        yield then(*start, f" in a {word} bifurcation", source, ", so near ", origin, " it is ", *outcome, ".")
        return
    if not found.coefficients and found.backward_if:
        yield then(*start, ". The bifurcation is backward", source, " if at the threshold")
        yield from _condition(found, names)
        yield then(
            "Near ", origin, " the equilibrium is then ", *backward,
            ". If the inequality is reversed, it is ", *forward, ".",
        )  # fmt: skip
        return
    if not found.coefficients:
        yield then(*start, ". Near ", origin, " it is either ", *forward, " or ", *backward, source, ".")
        return
    a, b = found.coefficients
    right, left = (_vector(vector, names) for vector in (found.right, found.left))
    entries = [*found.right.values(), *found.left.values()]
    yield then(
        *start,
        ". There the Jacobian has the right and left null vectors ",
        right,
        " and ",
        left,
        "," if names.has_new(*entries) else ".",
    )
    yield from names.where(*entries)
    yield then("The centre-manifold coefficients", source, ", with ", Sym(found.parameter), " as the parameter, are")
    yield Formulas(names.new(a, b))
    yield then(
        "Since ", Compare(b, ">", ZERO), ", the bifurcation is forward if ", Compare(a, "<", ZERO), ": near ", origin,
        " the equilibrium is ", *forward, ". It is backward if ", Compare(a, ">", ZERO),
        ": the equilibrium then exists and is ", *backward,
        ". At the threshold, that condition is" if found.backward_if else ".",
    )  # fmt: skip
    yield from _condition(found, names) if found.backward_if else ()


def _condition(found: BranchCrossing, names: Names) -> Iterator[Block]:
    if condition := found.backward_if:
        yield Formulas([condition], "," if names.has_new(condition) else ".")
        yield from names.where(condition)


def _vector(entries: Mapping[str, Expr], names: Names) -> Vector:
    return Vector(tuple(names.star(entries.get(state, ZERO)) for state in names.model.states))


def crossing_data(found: BranchCrossing, definitions: Mapping[str, Expr]) -> Record:
    """`direction` is null where it depends on the parameters. `backward_if` is for values at the threshold."""
    return {
        "from": found.equilibrium,
        "at": to_text(found.threshold),
        "if": texts(found.given),
        "direction": {-1: "forward", 1: "backward"}.get(found.direction or 0),
        "parameter": found.parameter or None,
        **dict(zip("ab", map(to_text, found.coefficients))),
        "w": named_texts(found.right),
        "v": named_texts(found.left),
        "backward_if": found.backward_if and to_text(found.backward_if),
        "definitions": named_texts(definitions),
    }
