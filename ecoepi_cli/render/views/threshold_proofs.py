"""The proof of a threshold, in which every sentence is a computed result."""

from collections.abc import Iterator, Sequence

from ecoepi_cli.formula.expression import ZERO, Compare, Expr, Sym, names_in, size
from ecoepi_cli.render.document import Block, Equation, Formulas, Inline, Label, Notation, Vector, cite, series, then
from ecoepi_cli.render.views.names import Names
from ecoepi_cli.render.views.threshold_statements import curvature_of
from ecoepi_cli.theory.thresholds import (
    CriticalValue,
    CriticalValues,
    HopfProof,
    NondegeneracyQuantity,
    SaddleNodeProof,
    TranscriticalProof,
)

Named = tuple[Inline, NondegeneracyQuantity]
_RELATIONS = {1: ">", -1: "<", 0: "==", None: "!="}
_BRIEF_SIZE = 20  # about a line: a longer quantity is left to the proof


def quantities(found: CriticalValues, value: CriticalValue, names: Names) -> Iterator[Block]:
    """The quantities that must not vanish, for a reader who is not shown the proof."""
    listed = [
        (symbol, NondegeneracyQuantity(None, q.sign) if q.formula and not _is_brief(q.formula, names) else q)
        for symbol, q in _named(found, value, names)
    ]
    lead: list[Inline] = ["The crossing is transversal:"]
    if isinstance(value.proof, TranscriticalProof):
        lead = ["Sotomayor's conditions hold, with null vectors that have 1 for ", Sym(value.proof.invader), ":"]
    elif isinstance(value.proof, SaddleNodeProof) and not value.proof.unknown:
        lead = ["Sotomayor's conditions hold:"]
    elif isinstance(value.proof, SaddleNodeProof):
        name, polynomial = _polynomial(found), value.proof.polynomial
        lead = ["Sotomayor's conditions hold, with ", name, " = 0 the equation for ", _unknown(value, names), ":"]
        listed = [(name, NondegeneracyQuantity(polynomial, 0)), *listed] if polynomial else listed
    yield from _displayed(lead, listed, names) if listed else ()


def _is_brief(formula: Expr, names: Names) -> bool:
    return size(formula) <= _BRIEF_SIZE and not names.has_new(formula)


def proof(found: CriticalValues, value: CriticalValue, names: Names) -> Iterator[Block]:
    """The steps, and last the evidence that the hypotheses can be met."""
    match value.proof:
        case TranscriticalProof() as transcritical:
            yield from _transcritical(found, value, transcritical, names)
        case SaddleNodeProof(unknown=""):
            v, f, w = (Sym(found.letters[letter]) for letter in "vfw")
            lead: list[Inline] = [
                "There the Jacobian at ", Label(value.equilibrium), " is singular. Let ", w, " and ", v, " be its ",
                "right and left null vectors, and ", f, " the vector of rates. By Sotomayor's theorem",
                cite("perko2001"), " the bifurcation is a saddle-node if",
            ]  # fmt: skip
            yield from _displayed(lead, _named(found, value, names), names)
        case SaddleNodeProof() as fold:
            yield from _saddle_node(found, value, fold, names)
        case HopfProof() as hopf:
            yield from _hopf(found, value, hopf, names)
        case None:
            yield then(
                "The determinant of the Jacobian's block of ", *series(map(Sym, value.states)), " at ",
                Label(value.equilibrium), " vanishes there.",
            )  # fmt: skip
    is_generic = any(not quantity.sign for _, quantity in _named(found, value, names))
    yield then(
        "The hypotheses can be met: interval arithmetic encloses a point of the threshold at which they hold",
        " and the quantities above are not zero." if is_generic else ".",
    )


def _derivative(of: Inline, by: Inline) -> Notation:
    return Notation("d{}/d{}", r"\frac{{d {}}}{{d {}}}", (of, by))


def _forcing(found: CriticalValues) -> Notation:
    """Sotomayor's quantity v.df/dp."""
    parts = Sym(found.letters["v"]), Sym(found.letters["f"]), Sym(found.parameter)
    return Notation("{}.d{}/d{}", r"{} \cdot \partial {}/\partial {}", parts)


def _polynomial(found: CriticalValues) -> Sym:
    return Sym(found.letters["P"])


def _unknown(value: CriticalValue, names: Names) -> Expr:
    return names.star(Sym(getattr(value.proof, "unknown", "")))


def _named(found: CriticalValues, value: CriticalValue, names: Names) -> list[Named]:
    parameter, (v, f, w) = Sym(found.parameter), (Sym(found.letters[letter]) for letter in "vfw")
    match value.proof:
        case TranscriticalProof(a=a, b=b):
            growth = Notation("{}.(d(D{})/d{}){}", r"{} \cdot \frac{{d\,D {}}}{{d {}}}\, {}", (v, f, parameter, w))
            return [(growth, b), (curvature_of(found), a)]
        case SaddleNodeProof(unknown=""):
            return [(_forcing(found), NondegeneracyQuantity()), (curvature_of(found), NondegeneracyQuantity())]
        case SaddleNodeProof(unknown, _, by_parameter, curvature):
            first = Notation("d{}/d{}", r"\frac{{\partial {}}}{{\partial {}}}", (_polynomial(found), parameter))
            parts = _polynomial(found), Sym(unknown)
            second = Notation("d2{}/d{}^2", r"\frac{{\partial^2 {}}}{{\partial {{{}}}^2}}", parts)
            is_shown = value.proof.polynomial is not None  # or else it is known only up to a factor
            return [
                (first, by_parameter if is_shown else NondegeneracyQuantity()),
                (second, curvature if is_shown else NondegeneracyQuantity()),
            ]
        case HopfProof(determinant=pair, speed=speed):
            whole = Notation("d({})/d{}", r"\frac{{d}}{{d {1}}}\left({0}\right)", (pair, parameter))
            return [(_derivative(pair, parameter) if isinstance(pair, Sym) else whole, speed)]
    return []


def _displayed(lead: Sequence[Inline], listed: Sequence[Named], names: Names) -> Iterator[Block]:
    rows: list[Inline] = []
    for symbol, (formula, sign) in listed:
        relation = _RELATIONS[sign]
        if formula is None:
            rows.append(Equation(symbol, ZERO, relation))
        else:
            shown = names.star(formula)
            rows.append(Equation(symbol, Compare(shown, relation, ZERO) if names_in(formula) else shown))
    formulas = [quantity.formula for _, quantity in listed if quantity.formula]
    yield from (then(*lead), Formulas(rows, "," if names.has_new(*formulas) else "."), *names.where(*formulas))


def _solving(found: CriticalValues, value: CriticalValue) -> Iterator[Block]:
    threshold, name = value.threshold, Sym(found.parameter)
    if threshold.root_of or threshold.unknown_value:
        yield then("Together with the equilibrium equations, this gives the stated threshold.")
    elif threshold.roots or value.equation.left == name:
        yield then("Solving for ", name, " gives the stated ", "values." if threshold.roots else "value.")
    if threshold.includes_existence and (threshold.conditions or not value.always_exists):
        scope = "Exactly under the stated conditions, " if threshold.conditions else "For all parameters, "
        others = " and meets the other inequalities" * bool(isinstance(value.proof, HopfProof) and value.proof.others)
        yield then(scope, "the value is positive, and ", Label(value.equilibrium), f" exists there{others}.")


def _transcritical(
    found: CriticalValues, value: CriticalValue, proof: TranscriticalProof, names: Names
) -> Iterator[Block]:
    label, (v, f, w) = Label(value.equilibrium), (Sym(found.letters[letter]) for letter in "vfw")
    start: list[Inline] = ["Let ", f, " be the vector of rates. At ", label]
    if len(value.states) == 1:
        start += [", the Jacobian's eigenvalue for ", Sym(proof.invader), " is zero when "]
    else:
        start += [", the Jacobian's block of ", *series(map(Sym, value.states)), " has a simple zero eigenvalue when "]
    source = [cite("vandendriessche2002")] if proof.is_reproduction_number and len(value.states) > 1 else []
    yield then(
        *start, names.star(proof.defining_equation), *source, "," if names.has_new(proof.defining_equation) else "."
    )
    yield from names.where(proof.defining_equation)
    yield from _solving(found, value)
    if entries := (*proof.right, *proof.left):
        vectors = [Equation(s, Vector(tuple(map(names.star, part)))) for s, part in ((w, proof.right), (v, proof.left))]
        yield then("There the right and left null vectors are")
        yield from (Formulas(vectors, "," if names.has_new(*entries) else "."), *names.where(*entries))
    else:
        yield then("Let ", w, " and ", v, " be the right and left null vectors, with 1 for ", Sym(proof.invader), ".")
    first = Equation(_forcing(found), ZERO)
    lead: list[Inline] = ["The absent states stay absent, so ", first, ". Along ", label, ", at the threshold,"]
    yield from _displayed(lead, _named(found, value, names), names)
    yield then(
        "By Sotomayor's theorem", cite("perko2001"), " the bifurcation is transcritical. By the flow on the centre ",
        "manifold", cite("castillochavez2004"), ", it is forward if the second quantity is negative, and backward if ",
        "that is positive.",
    )  # fmt: skip
    if proof.by_uniqueness:
        above = Compare(proof.defining_equation.left, ">", proof.defining_equation.right)
        yield then("It is not positive, since ", Label(proof.partner), " exists only if ", above, ".")


def _saddle_node(found: CriticalValues, value: CriticalValue, proof: SaddleNodeProof, names: Names) -> Iterator[Block]:
    name, unknown, (v, f, w) = _polynomial(found), Sym(proof.unknown), (Sym(found.letters[letter]) for letter in "vfw")
    start: list[Inline] = ["At ", Label(value.equilibrium), ", every state is a function of ", _unknown(value, names)]
    if polynomial := proof.polynomial:
        yield then(*start, ", which is a root of")
        yield Formulas([Equation(name, polynomial)], "," if names.has_new(polynomial) else ".")
        yield from names.where(polynomial)
    else:
        yield then(*start, ". Let ", name, " be the numerator of the last equilibrium equation, with those put in.")
    slope = Notation("d{}/d{} = 0", r"\partial {}/\partial {} = 0", (name, unknown))
    yield then("The Jacobian is singular where also ", slope, ", which is the stated threshold.")
    lead: list[Inline] = [
        "There the derivative of the states by ", unknown, " is a null vector ", w, " of the Jacobian. With ", v,
        " the left null vector and ", f, " the vector of rates, ", _forcing(found), " and ", curvature_of(found),
        " are one nonzero multiple of",
    ]  # fmt: skip
    yield from _displayed(lead, _named(found, value, names), names)
    yield then("By Sotomayor's theorem", cite("perko2001"), " the bifurcation is a saddle-node.")


def _hopf(found: CriticalValues, value: CriticalValue, proof: HopfProof, names: Names) -> Iterator[Block]:
    label, polynomial = Label(value.equilibrium), proof.polynomial
    nodes = [polynomial, proof.determinant, *proof.others]
    is_whole = proof.degree == len(found.model.states)
    yield then("At ", label, ", the characteristic polynomial ", "is" if is_whole else "has the factor")
    yield from (Formulas([names.star(polynomial)], "," if names.has_new(*nodes) else "."), *names.where(*nodes))
    omega = Sym(found.letters["omega"])
    pair = Notation("±i*{}", r"\pm \mathrm{{i}} {}", (omega,))
    square = Notation("{}^2", "{{{}}}^2", (omega,))
    frequency: list[Inline] = (
        [", with ", Equation(square, proof.squared_frequency), ","] if proof.squared_frequency else []
    )
    yield then(
        "It has the roots ", pair, *frequency,
        " and its other roots have negative real parts," * (proof.degree > 2), " exactly when ",
        *series([Compare(proof.determinant, "==", ZERO), *proof.others]), cite("gantmacher1959"), ".",
    )  # fmt: skip
    yield from [then("We have ", *series(proof.settled), " wherever ", label, " exists.")] if proof.settled else []
    yield from _solving(found, value)
    lead: list[Inline] = ["Along ", label, ", the real part of the pair moves at a negative multiple of"]
    yield from _displayed(lead, _named(found, value, names), names)
    yield then("This is the transversality condition of Hopf's theorem", cite("kuznetsov2004"), ".")
