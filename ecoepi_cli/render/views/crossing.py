"""What is known of an endemic equilibrium near R0 = 1: a forward or a backward bifurcation.

Its formulas are taken at the disease-free equilibrium, and not at the one that branches from it.
"""

from collections.abc import Iterator, Mapping
from functools import partial

from ecoepi_cli.formula.expression import ZERO, Compare, Expr, Sym
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.model.roles import state_roles
from ecoepi_cli.render.document import (
    OR,
    Block,
    Equation,
    Formulas,
    Inline,
    Label,
    Notation,
    TheoremBlock,
    Vector,
    cite,
    say,
    series,
    text,
    then,
)
from ecoepi_cli.render.text.catalogue import template
from ecoepi_cli.render.views.names import HERE, Names
from ecoepi_cli.render.views.roles import named_equilibrium
from ecoepi_cli.render.views.view import Record, named_texts, texts
from ecoepi_cli.theory.equilibria import Row
from ecoepi_cli.theory.local_stability import BranchCrossing, DirectionFrom

_FORWARD = -1  # the sign of the coefficient a
_BACKWARD = 1
_THEOREM = cite("castillochavez2004")
_AT_THRESHOLD = {
    _FORWARD: template(
        "At {threshold} itself, {origin} is locally asymptotically stable for non-negative initial values."
    ),
    _BACKWARD: template("At {threshold} itself, {origin} is unstable."),
    None: template(
        "At {threshold} itself, {origin} is unstable in the first case, and locally asymptotically stable for "
        "non-negative initial values in the second."
    ),
}


def is_always_forward(found: BranchCrossing) -> bool:
    """Tells whether the bifurcation is proved to be forward, with no hypothesis."""
    return found.direction == _FORWARD and not found.given


def crossing_blocks(found: BranchCrossing, row: Row, names: Names) -> Iterator[Block]:
    """Yields the direction of the bifurcation, or the coefficient that decides it, in brief."""

    def write() -> Iterator[Block]:
        yield from _statement(found, row, names)
        if found.coefficients:
            yield from _null_vector_blocks(found, names)
            yield from _coefficient_blocks(found, names)

    names.add(found.definitions)
    yield from names.at(found.equilibrium, write)


def crossing_proposition(found: BranchCrossing, row: Row, names: Names) -> Iterator[Block]:
    """Yields the same as a proposition with its proof, or as a remark if the direction is left open."""
    names.add(found.definitions)
    yield from names.at(found.equilibrium, partial(_proposition, found, row, names))


def _proposition(found: BranchCrossing, row: Row, names: Names) -> Iterator[Block]:
    statement = list(_statement(found, row, names))
    if not (found.direction or found.backward_if or found.coefficients):
        yield say()
        yield from statement
        return
    yield TheoremBlock(statement, list(_proof(found, names)), f"{row.name}-bifurcation")
    yield say(*_meaning(found, names))


def _statement(found: BranchCrossing, row: Row, names: Names) -> Iterator[Block]:
    origin = Label(found.equilibrium)
    number = found.threshold.left
    if found.given:
        yield then(*text("Suppose that {conditions}.", conditions=series(found.given)))
    branching = text(
        "The {equilibrium} branches from {origin} at {threshold}.",
        equilibrium=named_equilibrium(names.model, row.name, row.support),
        origin=origin,
        threshold=found.threshold,
    )
    yield then(*branching)
    yield from names.where(*found.given, found.threshold, word=HERE)

    forward = text("is locally asymptotically stable for {number} slightly above 1", number=number)
    backward = text("exists and is unstable for {number} slightly below 1", number=number)
    if found.direction == _FORWARD:
        yield then(
            *text(
                "The bifurcation is forward: near {origin}, the equilibrium {forward}.", origin=origin, forward=forward
            )
        )
    elif found.direction == _BACKWARD:
        yield then(
            *text(
                "The bifurcation is backward: near {origin}, the equilibrium {backward}.",
                origin=origin,
                backward=backward,
            )
        )
    elif found.backward_if or found.coefficients:
        yield from _backward_condition_blocks(found, names)
        sentence = text(
            "Near {origin}, the equilibrium then {backward}. If the inequality is reversed, the bifurcation is "
            "forward, and the equilibrium {forward}.",
            origin=origin,
            backward=backward,
            forward=forward,
        )
        yield then(*sentence)
    else:
        yield then(*text("Whether the bifurcation is forward or backward is left open."))
    if found.decides_at_threshold:
        yield then(*text(_AT_THRESHOLD[found.direction], threshold=found.threshold, origin=origin))
    if found.backward_needs:
        sentence = text(
            "The bifurcation is forward in the limit {zero}, so a backward one needs {parameters} to be large enough.",
            zero=series((Equation(Sym(name), ZERO) for name in found.backward_needs), OR),
            parameters=series(map(Sym, found.backward_needs)),
        )
        yield then(*sentence)


def _backward_condition_blocks(found: BranchCrossing, names: Names) -> Iterator[Block]:
    if found.backward_if:
        yield then(*text("The bifurcation is backward if, at the threshold,"))
        yield Formulas([found.backward_if], "," if names.has_new(found.backward_if) else ".")
        yield from names.where(found.backward_if)
        return
    a, _ = found.coefficients
    sentence = text(
        "The bifurcation is backward if {condition} at the threshold, with {a} as given below.",
        condition=Compare(a, ">", ZERO),
        a=a,
    )
    yield then(*sentence)


def _meaning(found: BranchCrossing, names: Names) -> list[Inline]:
    number = found.threshold.left
    if not state_roles(names.model).diseased:  # what spreads may be a rumour
        if found.direction == _FORWARD:
            return text("Thus, for {number} slightly above 1, what spreads can persist at a low level.", number=number)
        return text(
            "With a backward bifurcation, bringing {number} just below 1 may not be enough to stop the spread.",
            number=number,
        )
    if found.direction == _FORWARD:
        return text("Thus, for {number} slightly above 1, the disease can persist at a low level.", number=number)
    return text(
        "With a backward bifurcation there are endemic equilibria below the threshold, so bringing {number} just "
        "below 1 may not be enough to eliminate the disease.",
        number=number,
    )


def _proof(found: BranchCrossing, names: Names) -> Iterator[Block]:
    if found.coefficients:
        yield from _null_vector_blocks(found, names)
        yield from _formula_blocks(found)
        yield from _coefficient_blocks(found, names)
        yield from _sign_of_b_blocks(found)
    yield from _direction_blocks(found, names)
    if found.decides_at_threshold:
        sentence = text(
            "At the threshold, the flow on the centre manifold is quadratic to leading order, and non-negative "
            "solutions follow only the half on which infection is present. That half attracts where the bifurcation "
            "is forward, and repels where it is backward{citation}.",
            citation=cite("carr1981"),
        )
        yield then(*sentence)


def _null_vector_blocks(found: BranchCrossing, names: Names) -> Iterator[Block]:
    entries = [*found.right.values(), *found.left.values()]
    lead = text(
        "At {threshold}, zero is a simple eigenvalue of the Jacobian at {origin}, and the other eigenvalues have "
        "negative real parts. Its right and left null vectors are",
        threshold=found.threshold,
        origin=Label(found.equilibrium),
    )
    yield then(*lead)
    w, v = found.vector_names
    vectors = [
        Equation(Notation(w, w), _vector(found.right, names)),
        Equation(Notation(v, v), _vector(found.left, names)),
    ]
    yield Formulas(vectors, "," if names.has_new(*entries) else ".")
    yield from names.where(*entries)


def _vector(entries: Mapping[str, Expr], names: Names) -> Vector:
    return Vector(tuple(names.star(entries.get(state, ZERO)) for state in names.model.states))


def _formula_blocks(found: BranchCrossing) -> Iterator[Block]:
    """Yields the definitions of a and b, with the derivatives as operators so that they need no new letters."""
    w, v = (Notation(name, name) for name in found.vector_names)
    a, b = found.coefficients
    parameter = Sym(found.parameter)
    field = Notation("f", r"\mathbf f")
    second = Notation("{}.D^2 {}({}, {})", r"{} \cdot \mathrm{{D}}^2 {}({}, {})", (v, field, w, w))
    mixed = Notation("{}.(d/d{} D{}) {}", r"{} \cdot (\partial_{{{}}} \mathrm{{D}} {})\, {}", (v, parameter, field, w))
    sentence = text(
        "Let {field} be the right-hand side of the system, and put {a} and {b} at {origin}.",
        field=field,
        a=Notation("{} = {}", "{} = {}", (a, second)),
        b=Notation("{} = {}", "{} = {}", (b, mixed)),
        origin=Label(found.equilibrium),
    )
    yield then(*sentence)


def _coefficient_blocks(found: BranchCrossing, names: Names) -> Iterator[Block]:
    lead = text(
        "With {parameter} as the bifurcation parameter, the coefficients of the centre manifold theorem{citation} are",
        parameter=Sym(found.parameter),
        citation=_THEOREM,
    )
    yield then(*lead)
    yield Formulas(names.new(*found.coefficients))


def _sign_of_b_blocks(found: BranchCrossing) -> Iterator[Block]:
    a, b = found.coefficients
    sentence = text(
        "The critical eigenvalue increases through zero with {parameter}, as {number} increases through 1, so "
        "{positive_b}. The bifurcation is therefore forward if {negative_a} and backward if {positive_a}.",
        parameter=Sym(found.parameter),
        number=found.threshold.left,
        positive_b=Compare(b, ">", ZERO),
        negative_a=Compare(a, "<", ZERO),
        positive_a=Compare(a, ">", ZERO),
    )
    yield then(*sentence)


def _direction_blocks(found: BranchCrossing, names: Names) -> Iterator[Block]:
    """Yields the last step: what gives the direction, or the condition for it."""
    number = found.threshold.left
    if found.direction_from is DirectionFrom.UNIQUENESS:
        sentence = text(
            "The equilibrium exists only for {number} above 1, so the branch cannot turn backward. It takes over the "
            "stability that {origin} loses at the threshold{citation}.",
            number=number,
            origin=Label(found.equilibrium),
            citation=_THEOREM,
        )
        yield then(*sentence)
    elif found.direction_from is DirectionFrom.POLYNOMIAL:
        sentence = text(
            "At the threshold, zero is a root of the polynomial that gives the equilibrium. The stated inequality "
            "makes that root positive for {number} slightly below 1, and its reverse for {number} slightly above 1. "
            "The stability of the branch follows from the centre manifold theorem{citation}.",
            number=number,
            citation=_THEOREM,
        )
        yield then(*sentence)
    elif found.coefficients:
        yield from _sign_of_a_blocks(found, names)
    else:
        sentence = text(
            "We apply the centre manifold theorem{citation}, with {parameter} as the bifurcation parameter. Its "
            "quadratic coefficient is too long to print; its sign, found by exact computation, gives the result.",
            citation=_THEOREM,
            parameter=Sym(found.parameter),
        )
        yield then(*sentence)


def _sign_of_a_blocks(found: BranchCrossing, names: Names) -> Iterator[Block]:
    a, _ = found.coefficients
    parameter = Sym(found.parameter)
    value = found.a_at_threshold
    if value is not None:
        yield then(
            *text("Eliminating {parameter} by {threshold} gives", parameter=parameter, threshold=found.threshold)
        )
        yield Formulas([Compare(a, "==", value)], "," if names.has_new(value) else ".")
        yield from names.where(value)
    if found.direction:
        sign = Compare(a, "<" if found.direction == _FORWARD else ">", ZERO)
        if found.is_sign_evident:
            sentence = text("At the threshold all its terms have one sign after expansion, so {sign}.", sign=sign)
        else:
            sentence = text(
                "With the abbreviations written out, the assumptions on the parameters give {sign} at the threshold.",
                sign=sign,
            )
        yield then(*sentence)
    elif found.backward_if:
        sentence = text(
            "Without its factors of known sign, {condition} at the threshold is the stated inequality.",
            condition=Compare(a, ">", ZERO),
        )
        yield then(*sentence)


def crossing_data(found: BranchCrossing, definitions: Mapping[str, Expr]) -> Record:
    """`direction` is null where it depends on the parameters. `backward_if` is for values at the threshold."""
    return {
        "from": found.equilibrium,
        "at": to_text(found.threshold),
        "if": texts(found.given),
        "direction": {_FORWARD: "forward", _BACKWARD: "backward"}.get(found.direction or 0),
        "parameter": found.parameter or None,
        **dict(zip("ab", map(to_text, found.coefficients))),
        "w": named_texts(found.right),
        "v": named_texts(found.left),
        "backward_if": found.backward_if and to_text(found.backward_if),
        "backward_needs": list(found.backward_needs),
        "decides_at_threshold": found.decides_at_threshold,
        "definitions": named_texts(definitions),
    }
