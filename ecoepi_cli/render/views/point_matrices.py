"""The Jacobian, its polynomial and the Hurwitz determinants at given values."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial

from ecoepi_cli.formula.expression import ONE, Add, Expr, Mul, Neg, Num, Sym, number, power
from ecoepi_cli.render.document import Block, Formulas, Label, MatrixBlock, Notation, Status, say, series, text, then
from ecoepi_cli.render.text.catalogue import template
from ecoepi_cli.render.views.numeric_phrases import symbols
from ecoepi_cli.render.views.point_data import data
from ecoepi_cli.render.views.points import located, other_blocks, point_type, spectrum, unconfirmed_blocks
from ecoepi_cli.render.views.view import Record, View, rounded
from ecoepi_cli.theory.at_values import Point, Points
from ecoepi_cli.theory.system import matrix_entry_names

# How far a view goes. Each depth includes those before it.
_JACOBIAN = 0
_POLYNOMIAL = 1
_DETERMINANTS = 2

_ENTRY_DIGITS = 5  # one fewer than elsewhere, so that more columns fit a line
_COEFFICIENT_DIGITS = 6


def _polynomial(coefficients: Sequence[float], variable: Sym) -> Expr:
    """Returns the monic polynomial with these further coefficients, rounded, from the highest power down."""
    degree = len(coefficients)
    terms = [power(variable, number(degree))]
    for k, coefficient in enumerate(coefficients, 1):
        if not coefficient:
            continue
        magnitude = Fraction(f"{abs(coefficient):.{_COEFFICIENT_DIGITS}g}")
        monomial = power(variable, number(degree - k))
        term: Expr
        if monomial == ONE:
            term = Num(magnitude)
        elif magnitude == 1:
            term = monomial
        else:
            term = Mul((Num(magnitude), monomial))
        terms.append(term if coefficient > 0 else Neg(term))
    return Add(tuple(terms))


def _verdict_sentence(point: Point) -> Block:
    verdict = Status(point.verdict)
    if point.eigenvalues:
        return say(
            *text("{point} is {verdict} ({type}).", point=located(point), verdict=verdict, type=point_type(point))
        )
    return say(*text("{point} is {verdict}.", point=located(point), verdict=verdict))


def _determinant_sentence(point: Point, determinants: Sequence[float]) -> Block:
    if point.verdict == "stable":
        sentence = template("The Hurwitz determinants are {values}: all positive.")
    else:
        sentence = template("The Hurwitz determinants are {values}: not all positive.")
    return then(*text(sentence, values=series(determinants, "")))


def _matrix_blocks(found: Points, depth: int) -> Iterator[Block]:
    namer = found.model.namer()
    stem = namer.new_stem("J", "M")
    variable = Sym(namer.new_stem("lambda", "xi", "z"))
    entry_names = matrix_entry_names(stem, len(found.independent))

    yield then(*text("Rows and columns are {states}.", states=symbols(found.independent, "")))
    for point in found.points:
        yield _verdict_sentence(point)
        matrices = point.matrices
        if not matrices:
            continue
        rows = []
        for row in matrices.jacobian:
            rows.append([rounded(entry, _ENTRY_DIGITS) for entry in row])
        yield MatrixBlock(Notation("{}({})", "{}({})", (Sym(stem), Label(point.name))), rows, entry_names)
        if depth >= _POLYNOMIAL:
            yield then(*text("The characteristic polynomial is"))
            yield Formulas([_polynomial(matrices.coefficients, variable)])
            yield then(*text("Its roots are {values}.", values=spectrum(point)))
        if depth >= _DETERMINANTS:
            yield _determinant_sentence(point, matrices.hurwitz)
    yield from unconfirmed_blocks(found.unconfirmed)
    yield from other_blocks(found, with_verdicts=True)


def _entry_records(found: Points) -> Iterator[Record]:
    for point in found.points:
        if not point.matrices:
            continue
        for row, entries in zip(found.independent, point.matrices.jacobian):
            for column, entry in zip(found.independent, entries):
                yield {"name": point.name, "row": row, "column": column, "entry": entry}


def _coefficient_records(found: Points) -> Iterator[Record]:
    for point in found.points:
        if not point.matrices:
            continue
        pairs = zip(point.matrices.coefficients, point.matrices.hurwitz)
        for k, (coefficient, determinant) in enumerate(pairs, 1):
            yield {"name": point.name, "k": k, "coefficient": coefficient, "hurwitz_determinant": determinant}


def matrix_view(depth: int) -> View:
    """Returns the view for `jacobian` (0), `charpoly` (1) or `routh-hurwitz` (2)."""
    records = _entry_records if depth == _JACOBIAN else _coefficient_records
    return View(partial(_matrix_blocks, depth=depth), data, records)
