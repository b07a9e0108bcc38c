"""For a paper: the steps that show an equilibrium to be unique, by a monotone function or by sublinearity."""

from collections.abc import Iterator, Mapping, Sequence

from ecoepi_cli.formula.expression import ZERO, Condition, Expr, Sym
from ecoepi_cli.render.document import (
    AppendixBlock,
    Block,
    Equation,
    Formulas,
    Inline,
    Label,
    MatrixBlock,
    Notation,
    Vector,
    appendix_reference,
    cite,
    say,
    series,
    text,
    then,
)
from ecoepi_cli.render.views.names import Names
from ecoepi_cli.theory.equilibria import MonotoneFunction, SublinearField


def monotone_blocks(proof: MonotoneFunction, unknown: str, names: Names) -> Iterator[Block]:
    """The equation in the unknown alone, and its derivative."""
    parts = (Sym(proof.letter), Sym(unknown))
    function = Notation("{}({})", "{}({})", parts)
    derivative = Notation("{}'({})", "{}'({})", parts)
    lead = text(
        "In terms of {unknown} alone, the equation is equivalent to {equation}, with",
        unknown=Sym(unknown),
        equation=Equation(function, ZERO),
    )
    yield then(*lead)
    rows: list[Inline] = [Equation(function, proof.function), Equation(derivative, proof.slope)]
    yield Formulas([*rows, *_new_definitions(proof.definitions, names)])
    sentence = text(
        "The values of {unknown} at which all coordinates are positive form an interval, on which {inequality}.",
        unknown=Sym(unknown),
        inequality=Equation(derivative, ZERO, ">" if proof.sign > 0 else "<"),
    )
    yield then(*sentence)
    yield then(*text("So there is at most one solution in that interval."))


def sublinear_blocks(name: str, proof: SublinearField, exists_if: Sequence[Condition], names: Names) -> list[Block]:
    """A sentence for the text, and an appendix with each hypothesis of Smith's theorem."""
    label = f"sublinear_{name}"
    title = text("The existence and uniqueness of {equilibrium}", equilibrium=Label(name))
    sentence = text("These hypotheses are checked in {appendix}.", appendix=appendix_reference(label))
    return [then(*sentence), AppendixBlock(title, list(_sublinear_appendix(proof, exists_if, names)), label)]


def _sublinear_appendix(proof: SublinearField, exists_if: Sequence[Condition], names: Names) -> Iterator[Block]:
    variables = tuple(map(Sym, proof.variables))
    components = tuple(Sym(f"{proof.letter}{i + 1}") for i in range(len(variables)))
    are_states = proof.variables[0] in names.model.states
    if are_states:
        lead = text(
            "Divide each right-hand side by its losses per head. The equilibria in question are then the positive"
            " zeros {variables} of",
            variables=Vector(variables),
        )
    else:
        lead = text(
            "Write the states in terms of the forces of infection, and subtract each force from its definition. The"
            " equilibria in question then correspond to the positive zeros {variables} of",
            variables=Vector(variables),
        )
    yield say(*lead)
    rows: list[Inline] = [Equation(name, formula) for name, formula in zip(components, proof.components)]
    yield Formulas([*rows, *_new_definitions(proof.definitions, names)])
    yield then(*text("Each of these vanishes at the origin, and is negative if all variables are equal and large."))
    yield from _cooperative_and_sublinear(proof, components, variables)
    yield from _linearisation(proof, are_states, exists_if)


def _cooperative_and_sublinear(
    proof: SublinearField, components: Sequence[Sym], variables: Sequence[Sym]
) -> Iterator[Block]:
    if proof.slopes:
        yield then(*text("The system is cooperative, since the derivatives off the diagonal are zero, except for"))
        rows = []
        for (i, j), slope in proof.slopes.items():
            rows.append(Equation(_derivative(components[i], variables[j]), Equation(slope, ZERO, ">")))
        yield Formulas(rows)

    yield then(*text("It is strictly sublinear, since at every positive point"))
    rows = []
    for component, margin in zip(components, proof.margins):
        left_side: Inline = component
        for variable in variables:
            left_side = Notation("{} - {}*{}", r"{} - {}\, {}", (left_side, variable, _derivative(component, variable)))
        rows.append(Equation(left_side, Equation(margin, ZERO, ">")))
    yield Formulas(rows)


def _linearisation(proof: SublinearField, are_states: bool, exists_if: Sequence[Condition]) -> Iterator[Block]:
    jacobian = Notation("D{}(0)", r"\mathrm{{D}}{}(0)", (Sym(proof.letter),))
    positions = range(1, len(proof.variables) + 1)
    entry_names = []
    for i in positions:
        entry_names.append([f"{proof.letter}{i}{j}" for j in positions])
    yield then(*text("Its Jacobian matrix at the origin is irreducible:"))
    yield MatrixBlock(jacobian, proof.at_origin, entry_names)
    if are_states:
        yield then(*text("Its rows are positive multiples of those of the model's own Jacobian matrix there."))
    else:
        comparison = text(
            "With the identity added, it has the non-zero eigenvalues of the next-generation matrix of this infection."
        )
        yield then(*comparison)
    sentence = text(
        "So it has a positive eigenvalue if and only if {conditions}. There is then exactly one positive zero, and"
        " otherwise there is none{citation}.",
        conditions=series(exists_if),
        citation=cite("smith1986"),
    )
    yield then(*sentence)


def _derivative(function: Sym, variable: Sym) -> Notation:
    return Notation("d{}/d{}", r"\frac{{\partial {}}}{{\partial {}}}", (function, variable))


def _new_definitions(definitions: Mapping[str, Expr], names: Names) -> list[Equation]:
    """The constants that the reader has not met. They are the proof's own, so the document does not take them in."""
    return [Equation(Sym(name), formula) for name, formula in definitions.items() if name not in names.defined]
