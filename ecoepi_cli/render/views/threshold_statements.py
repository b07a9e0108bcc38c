"""What happens at one threshold of a parameter, and what that means for the populations."""

from collections.abc import Iterator
from typing import NamedTuple

from ecoepi_cli.formula.expression import ZERO, Compare, Sym
from ecoepi_cli.render.document import Block, Equation, Formulas, Inline, Label, Notation, Text, text, then
from ecoepi_cli.render.text.catalogue import template
from ecoepi_cli.render.views.counts import conditions_blocks
from ecoepi_cli.render.views.names import Names
from ecoepi_cli.render.views.roles import named_equilibrium
from ecoepi_cli.theory.thresholds import (
    BifurcationType,
    CriticalValue,
    CriticalValues,
    HopfProof,
    SaddleNodeProof,
    TranscriticalProof,
)

NOUNS: dict[BifurcationType, str] = {
    "transcritical": template("a transcritical bifurcation"),
    "saddle-node": template("a saddle-node bifurcation"),
    "hopf": template("a Hopf bifurcation"),
    "zero-eigenvalue": template("a zero eigenvalue"),
}
_FORWARD = -1  # the sign of v.D2f(w, w)
_BACKWARD = 1


class _Display(NamedTuple):
    """Formulas, with the words that lead into them."""

    lead: Text
    rows: list[Inline]


def statement(found: CriticalValues, value: CriticalValue, names: Names) -> Iterator[Block]:
    """Yields where the threshold is, and what follows there. It starts with a paragraph."""
    yield from _location(found, value, names)
    match value.proof:
        case TranscriticalProof() as proof:
            yield from _exchange_of_stability(found, value, proof)
            yield from _direction(found, value, proof, names)
        case SaddleNodeProof() as fold:
            yield from _merging(found, fold)
        case HopfProof() as hopf:
            yield from _oscillation(found, value, hopf)


def meaning(found: CriticalValues, value: CriticalValue) -> list[Inline]:
    """Returns a sentence on what the bifurcation means for the populations."""
    match value.proof:
        case TranscriticalProof() as proof:
            return _meaning_of_invasion(found, value, proof)
        case SaddleNodeProof():
            return text(
                "Once the two equilibria have vanished, the populations have no steady state nearby, so a small "
                "change in {parameter} can shift them abruptly.",
                parameter=Sym(found.parameter),
            )
        case HopfProof() if value.other_eigenvalues == "unstable":
            return text("The small oscillations of the populations that arise there are unstable.")
        case HopfProof():
            return text(
                "The populations can therefore oscillate about {point}. Whether the oscillations are stable depends on "
                "the first Lyapunov coefficient, which is not determined here.",
                point=Label(value.equilibrium),
            )
    return text("The type of this bifurcation, and so its effect on the populations, is left open.")


def _meaning_of_invasion(found: CriticalValues, value: CriticalValue, proof: TranscriticalProof) -> list[Inline]:
    if value.other_eigenvalues in ("unstable", "neutral"):
        sentence = template("The threshold thus decides only whether {invader} grows while rare near {point}.")
    elif proof.direction == _FORWARD:
        sentence = template(
            "Thus, where {point} loses its stability at this threshold, {invader} becomes established at a low level."
        )
    elif proof.direction == _BACKWARD:
        sentence = template(
            "Thus {invader} is present at a steady state even for some values at which it cannot invade {point}."
        )
    else:
        sentence = template(
            "In the backward case, {invader} is present at a steady state even for some values at which it cannot "
            "invade {point}."
        )
    return text(sentence, invader=_invader(found, value, proof), point=Label(value.equilibrium))


def _invader(found: CriticalValues, value: CriticalValue, proof: TranscriticalProof) -> Text:
    """Returns "the infection" where that can mean only one thing, and otherwise the invading state."""
    infected = set(found.model.infected)
    is_disease_free = infected.isdisjoint(found.supports[value.equilibrium])
    is_whole_disease = infected <= set(value.states) or proof.defining_equation.left == Sym("R0")
    if proof.invader in infected and is_disease_free and is_whole_disease:
        return text("the infection")
    return [Sym(proof.invader)]


def _location(found: CriticalValues, value: CriticalValue, names: Names) -> Iterator[Block]:
    threshold = value.threshold
    nodes = threshold.nodes()
    number_is_one = _number_is_one(value)
    if number_is_one:
        nodes.insert(0, number_is_one)

    displays = [_Display(_lead(found, value), [names.star(threshold.equation)])]
    if threshold.roots:
        roots: list[Inline] = [Equation(Sym(found.parameter), names.star(root)) for root in threshold.roots]
        displays.append(_Display(text("that is, at one or both of the roots"), roots))
    if threshold.root_of:
        lead = text("with {unknown} a root of", unknown=names.star(Sym(threshold.unknown)))
        displays.append(_Display(lead, [names.star(threshold.root_of)]))
    if threshold.unknown_value:
        displays.append(_Display(text("with"), [names.star(threshold.unknown_value)]))

    end = "," if names.has_new(*nodes) else "."
    for display in displays:
        goes_on = display is not displays[-1] or threshold.conditions
        yield then(*display.lead)
        yield Formulas(display.rows, "," if goes_on else end)
    if threshold.conditions:
        yield from conditions_blocks(text("provided that"), threshold.conditions, names, end)
    yield from names.where(*nodes)


def _number_is_one(value: CriticalValue) -> Compare | None:
    """Returns the equation R0 = 1, if it defines the threshold and the threshold is stated in another form."""
    proof = value.proof
    if not isinstance(proof, TranscriticalProof) or not proof.is_reproduction_number:
        return None
    return None if proof.defining_equation == value.equation else proof.defining_equation


def _lead(found: CriticalValues, value: CriticalValue) -> list[Inline]:
    """Returns the words before the threshold's equation."""
    exists = value.always_exists or value.threshold.includes_existence
    number_is_one = _number_is_one(value)
    if number_is_one and exists:
        lead = template("The {equilibrium} has {bifurcation} at {equation}, that is, when")
    elif number_is_one:
        lead = template("Where it exists, the {equilibrium} has {bifurcation} at {equation}, that is, when")
    elif exists:
        lead = template("The {equilibrium} has {bifurcation} when")
    else:
        lead = template("Where it exists, the {equilibrium} has {bifurcation} when")
    equilibrium = named_equilibrium(found.model, value.equilibrium, found.supports[value.equilibrium])
    return text(lead, equilibrium=equilibrium, bifurcation=text(NOUNS[value.type]), equation=number_is_one or [])


def _sides(found: CriticalValues, sign: int | None) -> dict[str, Text]:
    """Returns the parts `side` and `other_side`. The first is above the threshold if the sign is positive."""
    parameter = Sym(found.parameter)
    if not sign:
        return {"side": text("on one side of the threshold"), "other_side": text("on the other side")}
    if sign > 0:
        side = text("for {parameter} just above the threshold", parameter=parameter)
        return {"side": side, "other_side": text("just below it")}
    side = text("for {parameter} just below the threshold", parameter=parameter)
    return {"side": side, "other_side": text("just above it")}


def _exchange_of_stability(found: CriticalValues, value: CriticalValue, proof: TranscriticalProof) -> Iterator[Block]:
    sentences = {
        "stable": template(
            "{Invader} can invade {side}, and {point} is unstable there. It is locally asymptotically stable "
            "{other_side}."
        ),
        "conditional": template(
            "{Invader} can invade {side}, and {point} is unstable there. It is locally asymptotically stable "
            "{other_side}, if its other eigenvalues have negative real parts."
        ),
        "neutral": template("{Invader} can invade {side}, and linearisation shows {point} stable on neither side."),
        "unstable": template("{Invader} can invade {side}, but {point} is unstable on both sides."),
    }
    sentence = sentences[value.other_eigenvalues]
    invader = _invader(found, value, proof)
    yield then(*text(sentence, invader=invader, point=Label(value.equilibrium), **_sides(found, proof.b.sign)))


def _direction(found: CriticalValues, value: CriticalValue, proof: TranscriticalProof, names: Names) -> Iterator[Block]:
    """Yields whether the bifurcation is forward or backward, or what that depends on."""
    point = Label(value.equilibrium)
    forward = _new_branch(value, proof, names, _FORWARD)
    backward = _new_branch(value, proof, names, _BACKWARD)
    if proof.direction == _FORWARD:
        yield then(*text("The bifurcation is forward: near {point}, {outcome}.", point=point, outcome=forward))
        return
    if proof.direction == _BACKWARD:
        yield then(*text("The bifurcation is backward: near {point}, {outcome}.", point=point, outcome=backward))
        return

    yield then(
        *text(
            "Near {point}, either {forward} (a forward bifurcation), or {backward} (a backward bifurcation).",
            point=point,
            forward=forward,
            backward=backward,
        )
    )
    if proof.backward_if:
        lead = text("The bifurcation is backward if and only if")
        end = "," if names.has_new(proof.backward_if) else "."
        yield from conditions_blocks(lead, [proof.backward_if], names, end)
        yield from names.where(proof.backward_if)
    else:
        yield then(
            *text(
                "The bifurcation is backward if and only if {condition}, where {rates} is the vector field, and "
                "{right} and {left} are the right and left null vectors of its Jacobian matrix, with 1 for {state}.",
                condition=Equation(curvature_of(found), ZERO, ">"),
                state=Sym(proof.invader),
                **letters_of(found),
            )
        )


def _new_branch(value: CriticalValue, proof: TranscriticalProof, names: Names, direction: int) -> list[Inline]:
    """Returns a clause on where the branch that crosses has the invader, and on its stability there."""
    if proof.is_reproduction_number:
        number = names.star(proof.defining_equation.left)
        relation = ">" if direction == _FORWARD else "<"
        side = text("for {condition}", condition=Compare(number, relation, proof.defining_equation.right))
    elif direction == _FORWARD:
        side = text("on the side where invasion succeeds")
    else:
        side = text("on the side where invasion fails")

    if direction == _BACKWARD:
        clause = template("{branch} has {present} and is unstable {side}")
    elif value.other_eigenvalues == "stable":
        clause = template("{branch} has {present} and is locally asymptotically stable {side}")
    elif value.other_eigenvalues == "conditional":
        clause = template("{branch} has {present} {side}, and is stable under the same proviso")
    else:
        clause = template("{branch} has {present} {side}")
    branch: Text = [Label(proof.partner)] if proof.partner else text("the new branch of equilibria")
    present = Compare(Sym(proof.invader), ">", ZERO)  # on the other branch, and so without this equilibrium's star
    return text(clause, branch=branch, present=present, side=side)


def _merging(found: CriticalValues, proof: SaddleNodeProof) -> Iterator[Block]:
    # Near a double root, P is about (dP/dp)(p - p0) + (d2P/dx2)(x - x0)^2/2, so the terms must have opposite signs.
    sign = None
    if proof.by_parameter.sign and proof.curvature.sign:
        sign = -proof.by_parameter.sign * proof.curvature.sign
    yield then(*text("Two equilibria merge there: they exist {side}, and not {other_side}.", **_sides(found, sign)))


def _oscillation(found: CriticalValues, value: CriticalValue, proof: HopfProof) -> Iterator[Block]:
    yield then(*text("A pair of eigenvalues crosses the imaginary axis there, and periodic orbits branch off."))
    sentences = {
        "stable": template("The equilibrium is locally asymptotically stable {side}, and unstable {other_side}."),
        "conditional": template(
            "If its other eigenvalues have negative real parts, the equilibrium is locally asymptotically stable "
            "{side}, and unstable {other_side}."
        ),
        "unstable": template("The equilibrium is unstable on both sides."),
    }
    if value.other_eigenvalues in sentences:
        yield then(*text(sentences[value.other_eigenvalues], **_sides(found, proof.speed.sign)))


def letters_of(found: CriticalValues) -> dict[str, Sym]:
    """Returns the parts `rates`, `right` and `left`: the letters of the vector field and of the null vectors."""
    return {"rates": Sym(found.letters["f"]), "right": Sym(found.letters["w"]), "left": Sym(found.letters["v"])}


def curvature_of(found: CriticalValues) -> Notation:
    """Returns Sotomayor's quantity v.D2f(w, w)."""
    v, f, w = (Sym(found.letters[letter]) for letter in "vfw")
    return Notation("{0}.D2{1}({2}, {2})", r"{0} \cdot D^2 {1}({2}, {2})", (v, f, w))
