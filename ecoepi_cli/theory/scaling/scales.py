"""The symmetries of a model, and the units that serve it and its author best."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from ecoepi_cli.errors import InputError, Place, spelling_hint
from ecoepi_cli.formula.expression import ONE, TIME, Call, Div, Expr, Neg, Sym, names_in, number, walk
from ecoepi_cli.formula.syntax import typed_text
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.scaling.homogeneity import Homogeneity
from ecoepi_cli.theory.scaling.monomials import Monomial, as_monomial, monomial_formula, single, times
from ecoepi_cli.theory.scaling.preferences import preferred_units
from ecoepi_cli.theory.scaling.symmetries import ScalingSymmetries
from ecoepi_cli.theory.scaling.units import Units

SCALES_PLACE = Place("scales")


def constants_in_use(model: Model) -> list[str]:
    """Returns the conserved totals, and the parameters on which the rates or the feasible region depend."""
    used = names_in(*model.rates.values(), *model.new_infections.values(), *model.domain)
    used += [total.name for total in model.totals]
    return [name for name in model.constants if name in used]


def model_symmetries(model: Model, constants: Sequence[str], chosen_scales: Mapping[str, Expr]) -> ScalingSymmetries:
    """Returns the model's scaling symmetries, but for those that change no constant and so remove none."""
    homogeneity = Homogeneity()
    for state, rate in (*model.rates.items(), *model.new_infections.items()):
        homogeneity.common_degree([Div(Sym(state), Sym(TIME)), rate])
    for total in model.totals:
        homogeneity.common_degree([Sym(total.name), total.formula])
    for bound in model.domain:
        homogeneity.common_degree([bound.left, bound.right])
    variables = (*model.states, TIME)
    symmetries = ScalingSymmetries((*constants, *variables), homogeneity.conditions)

    # In x' = r*x no parameter has the dimension of x. Any scale will then do, and 1 is taken unless one is chosen.
    removable_count = symmetries.dimension_matrix(constants).rank()
    for variable in (*chosen_scales, TIME, *model.states):
        if symmetries.dimension_matrix([*constants, variable]).rank() > removable_count:
            scale = Homogeneity().degree(chosen_scales.get(variable, ONE)).get((), {})
            condition = times(single(variable), scale, -1)
            symmetries = ScalingSymmetries(symmetries.names, [*symmetries.conditions, condition])
    return symmetries


def choose_units(
    model: Model,
    constants: Sequence[str],
    symmetries: ScalingSymmetries,
    chosen_scales: Mapping[str, Expr],
    values: Mapping[str, Fraction],
) -> Units:
    """Returns the author's units and then the preferred ones. Those whose values are not positive come last."""
    units = Units(symmetries, constants)
    chosen = [as_monomial(scale) for scale in chosen_scales.values()]
    units.take([monomial for monomial in chosen if monomial], allows_roots=True)

    # A dimensionless factor, such as the share p in p*Lambda, does nothing for a unit.
    with_dimension = [name for name in constants if any(symmetries.dimensions[name])]
    candidates = []
    for monomial in preferred_units(model):
        candidates.append({name: power for name, power in monomial.items() if name in with_dimension})
    not_positive = {name for name, value in values.items() if value <= 0}
    # Where a rate holds sqrt(x), authors still divide x by its capacity, and accept sqrt(K).
    has_roots = any(_has_root(condition) for condition in symmetries.conditions)
    units.take([monomial for monomial in candidates if not_positive.isdisjoint(monomial)], allows_roots=has_roots)
    units.take(candidates, allows_roots=has_roots)
    units.complete()
    return units


def _has_root(monomial: Monomial) -> bool:
    return any(exponent.denominator != 1 for exponent in monomial.values())


def check_form_of_scales(model: Model, scales: Mapping[str, Expr]) -> None:
    """Raises InputError unless each scale is that of a variable, and a positive formula in the constants."""
    variables = (*model.states, TIME)
    constants = constants_in_use(model)
    for variable, scale in scales.items():
        if variable not in variables:
            message = f"only the states and t have scales, and '{variable}' is neither"
            raise InputError(message, SCALES_PLACE, spelling_hint(variable, variables))
        for name in names_in(scale):
            if name not in constants:
                message = f"a scale is made of the parameters in the equations, and {name} is none of them"
                raise InputError(message, SCALES_PLACE, spelling_hint(name, constants))
        if not all(map(_keeps_positive, walk(scale))):
            message = f"the scale {typed_text(scale)} of {variable} is not plainly positive"
            raise InputError(message, SCALES_PLACE, "Use sums, products, quotients and powers of parameters.")


def _keeps_positive(node: object) -> bool:
    if isinstance(node, Call):
        return node.function == "sqrt"
    return not isinstance(node, Neg) and node != number(0)


def ordered_formula(model: Model, monomial: Monomial) -> Expr:
    """Returns the monomial with small letters first, as in r*K, and otherwise in the model's order."""
    order = sorted(model.constants, key=lambda name: name[0].isupper())
    return monomial_formula({name: monomial[name] for name in order if name in monomial})
