"""Writes out, for a paper, the two arguments for uniqueness that need no table of signs.

One is a monotone function whose zeros are the equilibria. The other is the list of hypotheses in `sublinear`. Their
formulas are functions, and not values at an equilibrium, so only constants are abbreviated in them.
"""

from collections.abc import Sequence

from ecoepi_cli.algebra.polynomials import degree
from ecoepi_cli.algebra.ratio import Ratio, add_up
from ecoepi_cli.formula.expression import Expr, size
from ecoepi_cli.theory.equilibria import MonotoneFunction, SublinearField
from ecoepi_cli.theory.existence import budgets
from ecoepi_cli.theory.existence.intervals import FeasibleInterval
from ecoepi_cli.theory.existence.sublinear import VectorField, jacobian_at_origin, sublinearity_margin
from ecoepi_cli.theory.system import AbbreviatedSystem, DocumentNames


def monotone_function(interval: FeasibleInterval, document_names: DocumentNames) -> MonotoneFunction | None:
    """Returns a short function that is monotone in the interval, and has the same zeros there as its polynomial.

    The candidates are the chain's last equation, and the polynomial over each power of the unknown. The interval must
    have been counted by its slope. May raise TooLarge or ZeroDivisionError.
    """
    abbreviated = interval.abbreviated
    unknown = abbreviated.symbols.variable(interval.unknown)
    candidates = [interval.chain.residual, Ratio(interval.polynomial)]
    for _ in range(degree(interval.polynomial, interval.unknown)):
        candidates.append(candidates[-1] / unknown)

    found = []
    for function in candidates:
        slope = abbreviated.derivative(function, interval.unknown)
        if len(slope) > budgets.APPENDIX_TERMS:
            continue
        sign = interval.region.sign(slope)
        if sign:
            names = document_names.copy()
            formulas = [abbreviated.write(value, names, interval.region) for value in (function, slope)]
            definitions = _constants_in(abbreviated, names, formulas, [interval.unknown])
            letter = names.reserve_letter("g", "h", "f")
            found.append(MonotoneFunction(letter, formulas[0], formulas[1], sign, definitions))
    short = [proof for proof in found if _are_short([proof.function, proof.slope])]
    return min(short, key=lambda proof: size(proof.slope), default=None)


def sublinear_field(
    abbreviated: AbbreviatedSystem, field: VectorField, document_names: DocumentNames
) -> SublinearField | None:
    """Returns the formulas that show Smith's hypotheses, or None if one is too long. May raise TooLarge."""
    names = document_names.copy()
    field = {variable: field[variable] for variable in sorted(field)}  # lambda1 before lambda2

    def write(value: Ratio, parts: Sequence[Ratio] = ()) -> Expr:
        return abbreviated.to_printed_names(abbreviated.write_in_ring_names(value, parts=parts), names)

    components = []
    margins = []
    slopes = {}
    for i, (variable, component) in enumerate(field.items()):
        loss = -abbreviated.symbols.variable(variable)
        gains = _terms_by_variable(abbreviated, component - loss, field)
        components.append(write(component, [*gains, loss]))
        margin = sublinearity_margin(abbreviated, field, variable)
        margins.append(write(margin, _terms_by_variable(abbreviated, margin, field)))
        for j, other in enumerate(field):
            if other != variable and component.derivative(other):
                slopes[i, j] = write(component.derivative(other))

    at_origin = []
    formulas = [*components, *margins, *slopes.values()]
    for row in jacobian_at_origin(abbreviated, field):
        at_origin.append(tuple(map(write, row)))
        formulas += at_origin[-1]
    if not _are_short(formulas):
        return None
    return SublinearField(
        letter=names.reserve_letter("f", "g", "h"),
        variables=tuple(abbreviated.name_of(variable).name for variable in field),
        components=tuple(components),
        slopes=slopes,
        margins=tuple(margins),
        at_origin=tuple(at_origin),
        definitions=_constants_in(abbreviated, names, formulas, list(field)),
    )


def _terms_by_variable(abbreviated: AbbreviatedSystem, value: Ratio, field: VectorField) -> list[Ratio]:
    """Splits a sum of functions of one variable each, which vanish at zero. Any other value stays whole."""
    terms = []
    for variable in field:
        others = dict.fromkeys(field.keys() - {variable}, 0)
        terms.append(abbreviated.symbols.set_to_zero(value, others))
    if add_up(terms) != value:
        return [value]
    return [term for term in terms if term]


def _constants_in(
    abbreviated: AbbreviatedSystem, names: DocumentNames, formulas: Sequence[Expr], variables: Sequence[int]
) -> dict[str, Expr]:
    """Returns the definitions that the formulas need, without those of their variables."""
    without_variables = names.copy()
    for variable in variables:
        without_variables.formulas.pop(abbreviated.name_of(variable).name, None)
    return without_variables.definitions_for(*formulas)


def _are_short(formulas: Sequence[Expr]) -> bool:
    return all(size(formula) <= budgets.PROOF_FORMULA_SIZE for formula in formulas)
