"""What happens at one threshold of a parameter."""

from collections.abc import Iterator

from ecoepi_cli.formula.expression import ZERO, Compare, Sym
from ecoepi_cli.render.document import Block, Equation, Formulas, Inline, Label, Notation, then
from ecoepi_cli.render.views.counts import conditions_blocks
from ecoepi_cli.render.views.names import Names
from ecoepi_cli.theory.thresholds import (
    BifurcationType,
    CriticalValue,
    CriticalValues,
    HopfProof,
    SaddleNodeProof,
    TranscriticalProof,
)

NOUNS: dict[BifurcationType, str] = {
    "transcritical": "a transcritical bifurcation",
    "saddle-node": "a saddle-node bifurcation",
    "hopf": "a Hopf bifurcation",
    "zero-eigenvalue": "a zero eigenvalue",
}
_SIDES = {1: "above", -1: "below"}


def statement(found: CriticalValues, value: CriticalValue, names: Names) -> Iterator[Block]:
    """Where the threshold is, and what follows there. It starts with a paragraph."""
    yield from _place(found, value, names)
    match value.proof:
        case TranscriticalProof() as proof:
            yield from _exchange(found, value, proof, names)
        case SaddleNodeProof(_, _, by_parameter, curvature):
            side = by_parameter.sign and curvature.sign and -by_parameter.sign * curvature.sign
            yield then(
                "Two equilibria merge there: they exist ", *_side(found, side), ", and not ", *_other_side(side), "."
            )
        case HopfProof() as hopf:
            yield from _oscillation(found, value, hopf)


def _place(found: CriticalValues, value: CriticalValue, names: Names) -> Iterator[Block]:
    threshold, label, proof = value.threshold, Label(value.equilibrium), value.proof
    is_plain = value.always_exists or threshold.includes_existence
    lead: list[Inline] = [*([] if is_plain else ["Where it exists, "]), label, f" has {NOUNS[value.type]} at"]
    nodes = threshold.nodes()
    if (
        isinstance(proof, TranscriticalProof)
        and proof.is_reproduction_number
        and proof.defining_equation != threshold.equation
    ):
        link = ", that is, at" if threshold.equation.left == Sym(found.parameter) else ", or equivalently"
        lead, nodes = [*lead, " ", proof.defining_equation, link], [proof.defining_equation, *nodes]
    elif threshold.equation.left != Sym(found.parameter):
        lead[-1] = f" has {NOUNS[value.type]} when"
    parts: list[tuple[list[Inline], list[Inline]]] = [(lead, [names.star(threshold.equation)])]
    if threshold.roots:
        roots: list[Inline] = [Equation(Sym(found.parameter), names.star(root)) for root in threshold.roots]
        parts.append((["that is, at one or both of the roots"], roots))
    if threshold.root_of:
        parts.append((["with ", names.star(Sym(threshold.unknown)), " a root of"], [names.star(threshold.root_of)]))
    if threshold.unknown_value:
        parts.append((["with"], [names.star(threshold.unknown_value)]))
    has_new = names.has_new(*nodes)
    for i, (words, rows) in enumerate(parts, 1):
        yield from (then(*words), Formulas(rows, "," if i < len(parts) or threshold.conditions or has_new else "."))
    if threshold.conditions:
        yield from conditions_blocks(["provided that"], threshold.conditions, names, "," if has_new else ".")
    yield from names.where(*nodes)


def _side(found: CriticalValues, sign: int | None) -> list[Inline]:
    return ["for ", Sym(found.parameter), f" just {_SIDES[sign]} the threshold"] if sign else ["on one side"]


def _other_side(sign: int | None) -> list[Inline]:
    return [f"just {_SIDES[-sign]} it" if sign else "on the other"]


def _exchange(found: CriticalValues, value: CriticalValue, proof: TranscriticalProof, names: Names) -> Iterator[Block]:
    label, invader, rises = Label(value.equilibrium), Sym(proof.invader), proof.b.sign
    branch: Inline = Label(proof.partner) if proof.partner else "the new branch"
    invaded: list[Inline] = [label, " can be invaded by ", invader, " ", *_side(found, rises)]
    if value.other_eigenvalues == "unstable":
        yield then(*invaded, ", but is unstable on both sides.")
    elif value.other_eigenvalues == "neutral":
        yield then(*invaded, ", and linearisation shows it stable on neither side.")
    else:
        proviso = ", if its other eigenvalues have negative real parts" * (value.other_eigenvalues == "conditional")
        yield then(*invaded, ", and so is unstable there. It is stable ", *_other_side(rises), proviso, ".")
    above, below = (
        Compare(names.star(proof.defining_equation.left), operator, proof.defining_equation.right) for operator in "><"
    )
    is_stable = {"stable": " and is stable", "conditional": " and is then stable"}.get(value.other_eigenvalues, "")
    present = Compare(invader, ">", ZERO)  # on the other branch, and so without this equilibrium's star
    outcomes: dict[int, list[Inline]] = {
        -1: [
            branch,
            " has ",
            present,
            is_stable,
            *([" for ", above] if proof.is_reproduction_number else [" on the invaded side"]),
        ],
        1: [
            branch,
            " has ",
            present,
            " and is unstable",
            *([" for ", below] if proof.is_reproduction_number else [" on the uninvaded side"]),
        ],
    }
    if proof.direction:
        word = "forward" if proof.direction < 0 else "backward"
        yield then(f"The bifurcation is {word}: near ", label, ", ", *outcomes[proof.direction], ".")
        return
    yield then("Near ", label, ", either ", *outcomes[-1], " (forward), or ", *outcomes[1], " (backward).")
    if condition := proof.backward_if:
        end = "," if names.has_new(condition) else "."
        yield from conditions_blocks(["It is backward exactly when"], [condition], names, end)
        yield from names.where(condition)
    else:
        yield then("It is backward exactly when ", Equation(curvature_of(found), ZERO, ">"), ".")


def _oscillation(found: CriticalValues, value: CriticalValue, proof: HopfProof) -> Iterator[Block]:
    label, side = Label(value.equilibrium), proof.speed.sign
    yield then("A pair of eigenvalues crosses the imaginary axis there, and periodic orbits branch off.")
    if value.other_eigenvalues == "unstable":
        yield then(label, " is unstable on both sides.")
    elif value.other_eigenvalues != "neutral":
        proviso = "If its other eigenvalues have negative real parts, " * (value.other_eigenvalues == "conditional")
        yield then(proviso, label, " is stable ", *_side(found, side), ", and unstable ", *_other_side(side), ".")


def curvature_of(found: CriticalValues) -> Notation:
    """Sotomayor's quantity v.D2f(w, w)."""
    v, f, w = (Sym(found.letters[letter]) for letter in "vfw")
    return Notation("{0}.D2{1}({2}, {2})", r"{0} \cdot D^2 {1}({2}, {2})", (v, f, w))
