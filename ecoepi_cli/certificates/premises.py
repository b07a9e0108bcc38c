"""The premises of a statement about a model, or about one of its equilibria."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from ecoepi_cli.certificates.bounds import Bounds
from ecoepi_cli.certificates.cases import Premises
from ecoepi_cli.formula.calculus import additive_terms
from ecoepi_cli.formula.expression import ZERO, Compare, Expr, Sym, add, names_in, number, sub, substitute
from ecoepi_cli.model.definition import Model

Values = Mapping[str, Fraction]


def model_premises(bounds: Bounds, values: Values, hypotheses: Sequence[Compare] = ()) -> Premises:
    """Positive parameters that meet the model's assumptions and the hypotheses, with the names of the bounds."""
    model = bounds.model
    free = [name for name in model.constants if name not in values]
    definitions = {name: number(value) for name, value in values.items()} | bounds.definitions
    # Given values may break an assumption. What is then proved is proved for those values.
    assumptions = [assumption for assumption in model.assumptions if not values.keys() >= set(names_in(assumption))]
    return Premises([*free, *bounds.initial_values], definitions, [*assumptions, *hypotheses])


def with_equilibrium(premises: Premises, model: Model, point: Mapping[str, Expr]) -> Premises:
    """The premises, with an equilibrium whose positive coordinates have the names in `point`."""
    coordinates = [star.name for star in point.values() if isinstance(star, Sym)]
    equations = [_rate_at(rate, point) for rate in model.rates.values()]
    equations += [sub(substitute(total.formula, point), Sym(total.name)) for total in model.totals]
    return replace(
        premises,
        unknowns=[*premises.unknowns, *coordinates],
        coordinates=coordinates,
        equations=[equation for equation in equations if equation != ZERO],
    )


def equilibrium_point(stars: Mapping[str, str], support: Collection[str]) -> dict[str, Expr]:
    """For each state, the name of its value at an equilibrium with this support, or zero."""
    return {state: Sym(star) if state in support else ZERO for state, star in stars.items()}


def _rate_at(rate: Expr, point: Mapping[str, Expr]) -> Expr:
    """At a singular point, a term that is 0/0 counts as zero."""
    try:
        return substitute(rate, point)
    except ZeroDivisionError:
        terms = additive_terms(rate, point)
        if len(terms) == 1:
            return ZERO
        return add(*(_rate_at(term, point) for term in terms))
