"""The Jacobian, its polynomial and the Hurwitz determinants at given values."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial

from ecoepi_cli.formula.expression import ONE, Add, Expr, Mul, Neg, Num, Sym, number, power
from ecoepi_cli.render.document import (
    Block,
    Equation,
    Formulas,
    Label,
    MatrixBlock,
    Notation,
    Status,
    say,
    series,
    then,
)
from ecoepi_cli.render.plain import number_text
from ecoepi_cli.render.views.points import data, other_blocks, spectrum, unconfirmed_blocks, vector
from ecoepi_cli.render.views.view import Record, View
from ecoepi_cli.theory.at_values import Points


def _matrix_blocks(found: Points, depth: int) -> Iterator[Block]:
    namer, indices = found.model.namer(), range(1, len(found.independent) + 1)
    stem, variable = namer.new_stem("J", "M"), Sym(namer.new_stem("lambda", "xi", "z"))
    names = [[f"{stem}{i}{'_' * (len(indices) > 9)}{j}" for j in indices] for i in indices]
    yield then("Rows and columns are ", *series(map(Sym, found.independent), ""), ".")
    for point in found.points:
        yield say(
            Equation(Label(point.name), vector(point)),
            " is ",
            Status(point.verdict),
            f" ({point.eigenvalues.kind})." if point.eigenvalues else ".",
        )
        if not (matrices := point.matrices):
            continue
        yield MatrixBlock(
            Notation("{}({})", "{}({})", (Sym(stem), Label(point.name))),
            [[float(f"{entry:.5g}") for entry in row] for row in matrices.jacobian],
            names,
        )
        if depth:
            yield then("The characteristic polynomial is")
            yield Formulas([_polynomial(matrices.coefficients, variable)])
            yield then("Its roots are ", *spectrum(point), ".")
        if depth == 2:
            outcome = "all positive" if point.verdict == "stable" else "not all positive"
            yield then("The Hurwitz determinants are ", *series(matrices.hurwitz, ""), f": {outcome}.")
    yield from unconfirmed_blocks(found.unconfirmed)
    yield from other_blocks(found, True)


def _polynomial(coefficients: Sequence[float], variable: Sym) -> Expr:
    rounded = [Fraction(number_text(value)) for value in (1, *coefficients)]
    powers = (power(variable, number(len(coefficients) - k)) for k in range(len(rounded)))
    terms = [
        monomial if value == 1 else Num(abs(value)) if monomial == ONE else Mul((Num(abs(value)), monomial))
        for value, monomial in zip(rounded, powers)
    ]
    return Add(tuple(term if value > 0 else Neg(term) for term, value in zip(terms, rounded) if value))


def matrix_view(depth: int) -> View:
    """The view for `jacobian` (0), `charpoly` (1) or `routh-hurwitz` (2)."""

    def matrix_records(found: Points) -> Iterator[Record]:
        for point, matrices in ((point, point.matrices) for point in found.points if point.matrices):
            if depth == 0:
                cells = (
                    (row, column, value)
                    for row, values in zip(found.independent, matrices.jacobian)
                    for column, value in zip(found.independent, values)
                )
                yield from (
                    {"name": point.name, "row": row, "column": column, "entry": value} for row, column, value in cells
                )
            else:
                pairs = enumerate(zip(matrices.coefficients, matrices.hurwitz), 1)
                yield from (
                    {"name": point.name, "k": k, "coefficient": a, "hurwitz_determinant": h} for k, (a, h) in pairs
                )

    return View(partial(_matrix_blocks, depth=depth), data, matrix_records)
