"""For a paper: the polynomial whose roots give a row's equilibria, and its table for Descartes' rule of signs."""

from collections.abc import Iterator

from ecoepi_cli.formula.expression import ZERO, Compare, Expr, Sym, names_in
from ecoepi_cli.render.document import (
    OR,
    AppendixBlock,
    Block,
    Equation,
    Formulas,
    Label,
    Notation,
    Reference,
    TableBlock,
    Text,
    appendix_reference,
    say,
    series,
    text,
    then,
)
from ecoepi_cli.render.text.catalogue import words
from ecoepi_cli.render.views.names import Names
from ecoepi_cli.theory.equilibria import Count, SignedPolynomial, sign_changes
from ecoepi_cli.theory.existence import polynomial_formula

_SIGNS = {1: Notation("+", "+"), -1: Notation("-", "-"), 0: Notation("0", "0")}


def polynomial_blocks(name: str, count: Count, names: Names) -> list[Block]:
    """Returns the signs of the coefficients. A polynomial that the text does not show is given in an appendix."""
    polynomial = count.polynomial
    if polynomial is None:
        return []
    if count.is_polynomial_shown:
        return list(_sign_blocks(name, polynomial, names))

    label = f"polynomial_{name}"
    sentence = text(
        "Cleared of fractions, the equation is a polynomial of degree {degree}, which is given in {appendix}.",
        degree=len(polynomial.coefficients) - 1,
        appendix=appendix_reference(label),
    )
    title = text("The polynomial for {equilibrium}", equilibrium=Label(name))
    return [then(*sentence), AppendixBlock(title, list(_appendix(name, count, polynomial, names)), label)]


def _appendix(name: str, count: Count, polynomial: SignedPolynomial, names: Names) -> Iterator[Block]:
    # What an appendix defines is not known to a reader of the text, so it has names of its own.
    appendix_names = Names(names.model, names.formulas, names.defined)
    appendix_names.add(polynomial.definitions)
    unknown = Sym(count.unknown)
    left_side = names.star(polynomial_formula(polynomial.coefficients, unknown))
    lead = text("At {equilibrium}, the value {unknown} satisfies", equilibrium=Label(name), unknown=names.star(unknown))
    yield say(*lead)
    yield Formulas([Equation(left_side, ZERO)], "," if appendix_names.has_new(left_side) else ".")
    yield from appendix_names.where(left_side, word=words("where"))
    yield from _sign_blocks(name, polynomial, names)
    if count.within:
        yield then(*text("Only the roots at which no coordinate is negative give equilibria."))


def _sign_blocks(name: str, polynomial: SignedPolynomial, names: Names) -> Iterator[Block]:
    parameters = set(map(Sym, names.model.parameters))  # their signs need no mention
    known = [sign for sign in _known_signs(polynomial) if sign.left not in parameters]
    if known:
        yield then(*text("The coefficients satisfy {conditions}.", conditions=series(known)))
    is_plain_quadratic = len(polynomial.coefficients) == 3 and not polynomial.has_impossible_patterns
    if len(polynomial.patterns) < 2 or is_plain_quadratic:
        return
    label = f"signs_{name}"
    table = Reference(label, words("Table~{number}", number="{}"), words("the table"))
    yield then(*text("The possible numbers of positive roots are listed in {table}.", table=table))
    if polynomial.has_impossible_patterns:
        yield then(*text("The patterns of signs that are not listed there cannot occur."))
    yield _sign_table(name, polynomial, label)


def _known_signs(polynomial: SignedPolynomial) -> list[Compare]:
    """The sign of each coefficient that has the same one in every pattern, by falling powers."""
    known = []
    for power in reversed(range(len(polynomial.coefficients))):
        coefficient = polynomial.coefficients[power]
        signs = {pattern[power] for pattern in polynomial.patterns}
        if names_in(coefficient) and signs in ({1}, {-1}):
            known.append(Compare(coefficient, ">" if signs == {1} else "<", ZERO))
    return known


def _sign_table(name: str, polynomial: SignedPolynomial, label: str) -> TableBlock:
    coefficients: list[Expr] = list(reversed(polynomial.coefficients))
    headers: list[Text] = [[coefficient] for coefficient in coefficients]
    headers += [text("Changes of sign"), text("Positive roots")]
    rows = []
    for pattern in polynomial.patterns:
        changes = sign_changes(pattern)
        root_counts = [str(number) for number in range(changes % 2, changes + 1, 2)]
        signs: list[Text] = [[_SIGNS[sign]] for sign in reversed(pattern)]
        rows.append([*signs, [str(changes)], series(root_counts, OR)])
    caption = text("Descartes' rule of signs for the polynomial of {equilibrium}.", equilibrium=Label(name))
    return TableBlock(headers, rows, caption, label)
