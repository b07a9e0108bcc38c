"""The proof of a threshold: the hypotheses of Sotomayor's theorem or of Liu's criterion, and why each holds."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ecoepi_cli.formula.expression import ZERO, Compare, Expr, Sym, names_in, size
from ecoepi_cli.render.document import (
    Block,
    Equation,
    Formulas,
    Inline,
    Label,
    Notation,
    Text,
    Vector,
    cite,
    counted,
    series,
    text,
    then,
)
from ecoepi_cli.render.text.catalogue import template
from ecoepi_cli.render.views.counts import conditions_blocks
from ecoepi_cli.render.views.names import Names
from ecoepi_cli.render.views.threshold_statements import curvature_of, letters_of
from ecoepi_cli.render.views.view import rounded
from ecoepi_cli.theory.thresholds import CriticalValue, CriticalValues, HopfProof, SaddleNodeProof, TranscriticalProof

_RELATIONS = {1: ">", -1: "<", 0: "==", None: "!="}
_BRIEF_SIZE = 20  # about a line: a longer quantity is left to the proof


class _ShownQuantity(NamedTuple):
    """A quantity as it is displayed. With no `sign`, it is said only to differ from zero."""

    symbol: Inline
    formula: Expr | None = None
    sign: int | None = None


def quantities(found: CriticalValues, value: CriticalValue, names: Names) -> Iterator[Block]:
    """Yields the quantities that must not vanish, for a reader who is not shown the proof."""
    listed = []
    for quantity in _nonzero_quantities(found, value):
        if quantity.formula and not _is_brief(quantity.formula, names):
            quantity = quantity._replace(formula=None)
        listed.append(quantity)

    match value.proof:
        case TranscriticalProof(invader=invader):
            lead = text("Sotomayor's conditions hold, with null vectors that have 1 for {state}:", state=Sym(invader))
        case SaddleNodeProof(unknown=""):
            lead = text("Sotomayor's conditions hold:")
        case SaddleNodeProof(unknown, polynomial):
            name = Sym(found.letters["P"])
            lead = text(
                "Sotomayor's conditions hold, with {polynomial} = 0 the equation for {unknown}:",
                polynomial=name,
                unknown=names.star(Sym(unknown)),
            )
            if polynomial:
                listed.insert(0, _ShownQuantity(name, polynomial, 0))
        case HopfProof():
            lead = text("The transversality condition of Liu's criterion holds:")
        case _:
            return
    yield from _display(lead, listed, names)


def _is_brief(formula: Expr, names: Names) -> bool:
    return size(formula) <= _BRIEF_SIZE and not names.has_new(formula)


def proof(found: CriticalValues, value: CriticalValue, names: Names) -> Iterator[Block]:
    """Yields the steps of the proof."""
    match value.proof:
        case TranscriticalProof() as transcritical:
            yield from _transcritical(found, value, transcritical, names)
        case SaddleNodeProof(unknown=""):
            yield from _saddle_node_by_vectors(found, value, names)
        case SaddleNodeProof() as fold:
            yield from _saddle_node_by_polynomial(found, value, fold, names)
        case HopfProof() as hopf:
            yield from _hopf(found, value, hopf, names)
        case None:
            yield then(
                *text(
                    "At {point}, the block of {states} in the Jacobian matrix has determinant zero there.",
                    point=Label(value.equilibrium),
                    states=series(map(Sym, value.states)),
                )
            )
            yield from _why_not_zero(found, value)


def _forcing(found: CriticalValues) -> Notation:
    """Returns Sotomayor's quantity v.df/dp."""
    parts = Sym(found.letters["v"]), Sym(found.letters["f"]), Sym(found.parameter)
    return Notation("{}.d{}/d{}", r"{} \cdot \partial {}/\partial {}", parts)


def _nonzero_quantities(found: CriticalValues, value: CriticalValue) -> list[_ShownQuantity]:
    """Returns the quantity of the transversality condition, and then that of non-degeneracy if there is one."""
    parameter = Sym(found.parameter)
    match value.proof:
        case TranscriticalProof(a=a, b=b):
            v, f, w = (Sym(found.letters[letter]) for letter in "vfw")
            growth = Notation("{}.(d(D{})/d{}){}", r"{} \cdot \frac{{d\,D {}}}{{d {}}}\, {}", (v, f, parameter, w))
            return [_ShownQuantity(growth, *b), _ShownQuantity(curvature_of(found), *a)]
        case SaddleNodeProof(unknown=""):
            return [_ShownQuantity(_forcing(found)), _ShownQuantity(curvature_of(found))]
        case SaddleNodeProof(unknown, polynomial, by_parameter, curvature):
            name = Sym(found.letters["P"])
            first = Notation("d{}/d{}", r"\frac{{\partial {}}}{{\partial {}}}", (name, parameter))
            second = Notation("d2{}/d{}^2", r"\frac{{\partial^2 {}}}{{\partial {{{}}}^2}}", (name, Sym(unknown)))
            if polynomial is None:  # then it is known only up to a factor
                return [_ShownQuantity(first), _ShownQuantity(second)]
            return [_ShownQuantity(first, *by_parameter), _ShownQuantity(second, *curvature)]
        case HopfProof(determinant=determinant, speed=speed):
            parts = determinant, parameter
            if isinstance(determinant, Sym):
                derivative = Notation("d{}/d{}", r"\frac{{d {}}}{{d {}}}", parts)
            else:
                derivative = Notation("d({})/d{}", r"\frac{{d}}{{d {1}}}\left({0}\right)", parts)
            return [_ShownQuantity(derivative, *speed)]
    return []


def _display(lead: Text, listed: Sequence[_ShownQuantity], names: Names) -> Iterator[Block]:
    rows: list[Inline] = []
    for symbol, formula, sign in listed:
        if formula is None:
            rows.append(Equation(symbol, ZERO, _RELATIONS[sign]))
        elif names_in(formula):
            rows.append(Equation(symbol, Compare(names.star(formula), _RELATIONS[sign], ZERO)))
        else:
            rows.append(Equation(symbol, formula))
    formulas = [quantity.formula for quantity in listed if quantity.formula]
    yield from _with_definitions(lead, rows, formulas, names)


def _with_definitions(
    lead: Text, rows: Sequence[Inline], nodes: Sequence[Expr | Compare], names: Names
) -> Iterator[Block]:
    """Yields a display, and the definitions that the nodes need and the reader has not met."""
    yield then(*lead)
    yield Formulas(rows, "," if names.has_new(*nodes) else ".")
    yield from names.where(*nodes)


def _why_not_zero(found: CriticalValues, value: CriticalValue) -> Iterator[Block]:
    """Yields the reason for each sign that was displayed, and the evidence that the hypotheses can be met."""
    listed = _nonzero_quantities(found, value)
    signed = [quantity for quantity in listed if quantity.sign]
    evident = [quantity.symbol for quantity in signed if quantity.formula and names_in(quantity.formula)]
    too_long = [quantity.symbol for quantity in signed if not quantity.formula]
    unsigned = [quantity.symbol for quantity in listed if not quantity.sign]
    if evident:
        yield then(
            *counted(
                "The sign of {quantities} follows from the hypotheses and the positivity of the parameters.",
                "The signs of {quantities} follow from the hypotheses and the positivity of the parameters.",
                len(evident),
                quantities=series(evident),
            )
        )
    if too_long:
        yield then(
            *counted(
                "The formula for {quantities} is too long to print; its sign was proved by computer algebra.",
                "The formulas for {quantities} are too long to print; their signs were proved by computer algebra.",
                len(too_long),
                quantities=series(too_long),
            )
        )
    if not unsigned:
        yield then(
            *text("The hypotheses can be met: interval arithmetic encloses a point of the threshold where they hold.")
        )
        return
    example = [Equation(Sym(name), rounded(x)) for name, x in value.example.items() if name in found.model.constants]
    yield then(
        *counted(
            "Near {values}, interval arithmetic encloses a point of the threshold where the hypotheses hold and "
            "{quantities} is not zero. So this quantity does not vanish identically on the threshold, and the values "
            "at which it vanishes are excluded.",
            "Near {values}, interval arithmetic encloses a point of the threshold where the hypotheses hold and "
            "{quantities} are not zero. So these quantities do not vanish identically on the threshold, and the values "
            "at which they vanish are excluded.",
            len(unsigned),
            values=series(example, ""),
            quantities=series(unsigned),
        )
    )


def _solving(found: CriticalValues, value: CriticalValue) -> Iterator[Block]:
    """Yields the step from the condition on the eigenvalues to the threshold as it is stated."""
    threshold = value.threshold
    parameter = Sym(found.parameter)
    if threshold.root_of or threshold.unknown_value:
        yield then(*text("Together with the equilibrium equations, this gives the stated threshold."))
    elif threshold.roots or value.equation.left == parameter:
        yield then(*text("Solving for {parameter} gives the stated threshold.", parameter=parameter))

    if not threshold.includes_existence or (value.always_exists and not threshold.conditions):
        return
    point = Label(value.equilibrium)
    if isinstance(value.proof, HopfProof) and value.proof.others:
        claim = text("the threshold is positive, {point} exists there and the other inequalities hold", point=point)
    else:
        claim = text("the threshold is positive and {point} exists there", point=point)
    if threshold.conditions:
        yield then(*text("The stated conditions hold if and only if {claim}.", claim=claim))
    else:
        yield then(*text("For all values of the other parameters, {claim}.", claim=claim))


def _transcritical(
    found: CriticalValues, value: CriticalValue, proof: TranscriticalProof, names: Names
) -> Iterator[Block]:
    point = Label(value.equilibrium)
    yield then(*text("Let {rates} be the vector field of the model.", **letters_of(found)))
    yield from _zero_eigenvalue(value, proof, names)
    yield from _solving(found, value)
    yield from _null_vectors(found, proof, names)
    yield then(
        *text(
            "The states that are absent from {point} stay absent for every {parameter}, so {equation}.",
            point=point,
            parameter=Sym(found.parameter),
            equation=Equation(_forcing(found), ZERO),
        )
    )
    lead = text(
        "With the derivative taken along {point}, the conditions of transversality and non-degeneracy are", point=point
    )
    yield from _display(lead, _nonzero_quantities(found, value), names)
    yield from _why_not_zero(found, value)
    yield then(
        *text(
            "By Sotomayor's theorem{sotomayor}, the bifurcation is transcritical. By the theorem of Castillo-Chavez "
            "and Song{direction}, it is forward if {quantity} is negative, and backward if that is positive.",
            sotomayor=cite("perko2001"),
            direction=cite("castillochavez2004"),
            quantity=curvature_of(found),
        )
    )
    if proof.by_uniqueness:
        above = Compare(proof.defining_equation.left, ">", proof.defining_equation.right)
        yield then(
            *text(
                "It is not backward, since {point} exists only if {condition}.",
                point=Label(proof.partner),
                condition=above,
            )
        )


def _zero_eigenvalue(value: CriticalValue, proof: TranscriticalProof, names: Names) -> Iterator[Block]:
    if len(value.states) == 1:
        lead = template("At {point}, the eigenvalue of the Jacobian matrix for {states} is zero when")
    elif proof.is_reproduction_number:
        lead = template(
            "At {point}, the block of {states} in the Jacobian matrix has a simple zero eigenvalue{citation} when"
        )
    else:
        lead = template("At {point}, the block of {states} in the Jacobian matrix has a simple zero eigenvalue when")
    filled = text(
        lead,
        point=Label(value.equilibrium),
        states=series(map(Sym, value.states)),
        citation=cite("vandendriessche2002"),
    )
    yield from conditions_blocks(
        filled, [proof.defining_equation], names, "," if names.has_new(proof.defining_equation) else "."
    )
    yield from names.where(proof.defining_equation)


def _null_vectors(found: CriticalValues, proof: TranscriticalProof, names: Names) -> Iterator[Block]:
    letters = letters_of(found)
    if not proof.right:
        yield then(
            *text(
                "Let {right} and {left} be the right and left null vectors there, with 1 for {state}.",
                state=Sym(proof.invader),
                **letters,
            )
        )
        return
    right = Equation(letters["right"], Vector(tuple(map(names.star, proof.right))))
    left = Equation(letters["left"], Vector(tuple(map(names.star, proof.left))))
    lead = text("There the right and left null vectors of the Jacobian matrix are")
    yield from _with_definitions(lead, [right, left], [*proof.right, *proof.left], names)


def _saddle_node_by_vectors(found: CriticalValues, value: CriticalValue, names: Names) -> Iterator[Block]:
    lead = text(
        "At the threshold, the Jacobian matrix at {point} is singular. Let {right} and {left} be its right and left "
        "null vectors, and {rates} the vector field. The conditions of transversality and non-degeneracy are",
        point=Label(value.equilibrium),
        **letters_of(found),
    )
    yield from _display(lead, _nonzero_quantities(found, value), names)
    yield from _saddle_node_conclusion(found, value)


def _saddle_node_by_polynomial(
    found: CriticalValues, value: CriticalValue, proof: SaddleNodeProof, names: Names
) -> Iterator[Block]:
    point = Label(value.equilibrium)
    name = Sym(found.letters["P"])
    unknown = Sym(proof.unknown)
    if proof.polynomial:
        lead = text(
            "At {point}, every state is a function of {unknown}, which is a root of",
            point=point,
            unknown=names.star(unknown),
        )
        yield from _with_definitions(lead, [Equation(name, proof.polynomial)], [proof.polynomial], names)
    else:
        yield then(
            *text(
                "At {point}, every state is a function of {unknown}. Let {polynomial} be the numerator of the "
                "remaining equilibrium equation, with these functions substituted.",
                point=point,
                unknown=names.star(unknown),
                polynomial=name,
            )
        )
    slope = Notation("d{}/d{} = 0", r"\partial {}/\partial {} = 0", (name, unknown))
    yield then(
        *text("The Jacobian matrix is singular where also {equation}, which is the stated threshold.", equation=slope)
    )
    lead = text(
        "There the derivative of the states with respect to {unknown} is a right null vector {right}. Let {left} be "
        "the left null vector, and {rates} the vector field. Up to a common nonzero factor, the quantities {forcing} "
        "and {curvature} of transversality and non-degeneracy are",
        unknown=unknown,
        forcing=_forcing(found),
        curvature=curvature_of(found),
        **letters_of(found),
    )
    yield from _display(lead, _nonzero_quantities(found, value), names)
    yield from _saddle_node_conclusion(found, value)


def _saddle_node_conclusion(found: CriticalValues, value: CriticalValue) -> Iterator[Block]:
    yield from _why_not_zero(found, value)
    yield then(*text("By Sotomayor's theorem{citation}, the bifurcation is a saddle-node.", citation=cite("perko2001")))


def _hopf(found: CriticalValues, value: CriticalValue, proof: HopfProof, names: Names) -> Iterator[Block]:
    point = Label(value.equilibrium)
    if proof.degree == len(found.model.states):
        lead = text("At {point}, the characteristic polynomial is", point=point)
    else:
        lead = text("At {point}, the characteristic polynomial has the factor", point=point)
    nodes: list[Expr | Compare] = [proof.polynomial, proof.determinant, *proof.others]
    yield from _with_definitions(lead, [names.star(proof.polynomial)], nodes, names)
    yield from _imaginary_pair(found, proof, names)
    if proof.settled:
        settled = series(map(names.star, proof.settled))
        yield then(*text("Wherever {point} exists, {conditions}.", point=point, conditions=settled))
    yield from _solving(found, value)

    lead = text(
        "Along {point}, the derivative of the real part of this pair with respect to {parameter} is a negative "
        "multiple of",
        point=point,
        parameter=Sym(found.parameter),
    )
    yield from _display(lead, _nonzero_quantities(found, value), names)
    yield from _why_not_zero(found, value)
    yield then(
        *text(
            "Hence the transversality condition holds, and Hopf's theorem{citation} gives the periodic orbits.",
            citation=cite("kuznetsov2004"),
        )
    )


def _imaginary_pair(found: CriticalValues, proof: HopfProof, names: Names) -> Iterator[Block]:
    omega = Sym(found.letters["omega"])
    if proof.degree == 2:
        sentence = template("By Liu's criterion{citation}, its roots are {pair} if and only if {conditions}.")
    else:
        sentence = template(
            "By Liu's criterion{citation}, it has a pair of roots {pair}, and all its other roots have negative real "
            "parts, if and only if {conditions}."
        )
    conditions = [Compare(proof.determinant, "==", ZERO), *proof.others]
    pair = Notation("±i*{}", r"\pm \mathrm{{i}} {}", (omega,))
    yield then(*text(sentence, citation=cite("liu1994"), pair=pair, conditions=series(map(names.star, conditions))))
    if proof.squared_frequency:
        frequency = Equation(Notation("{}^2", "{{{}}}^2", (omega,)), names.star(proof.squared_frequency))
        yield then(*text("In that case {equation}.", equation=frequency))
