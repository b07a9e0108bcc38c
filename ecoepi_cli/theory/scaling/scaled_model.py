"""Builds the scaled model from the chosen units, with all that the author said about the old one."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ecoepi_cli.formula.expression import (
    ONE,
    Call,
    Compare,
    Expr,
    Pow,
    Sym,
    constant_value,
    definitions_used,
    div,
    expand_definitions,
    names_in,
    substitute,
    walk,
)
from ecoepi_cli.formula.functions import CORNERS
from ecoepi_cli.formula.names import Namer
from ecoepi_cli.formula.switches import jumps_in
from ecoepi_cli.model.definition import ConservedTotal, Model
from ecoepi_cli.theory.scaling.check import check_by_substitution
from ecoepi_cli.theory.scaling.monomials import monomial_formula, single, times
from ecoepi_cli.theory.scaling.new_names import accented_symbols, new_names
from ecoepi_cli.theory.scaling.result import ScaledForm
from ecoepi_cli.theory.scaling.rewriting import Rewriter
from ecoepi_cli.theory.scaling.scales import ordered_formula
from ecoepi_cli.theory.scaling.symmetries import ScalingSymmetries
from ecoepi_cli.theory.scaling.units import Units


def scaled_form(
    model: Model,
    constants: Sequence[str],
    symmetries: ScalingSymmetries,
    units: Units,
    scales: Mapping[str, Expr],
    chosen_names: Mapping[str, str],
) -> ScaledForm:
    """Returns the scaled form, as yet without values."""
    total_names = [total.name for total in model.totals]
    eliminated = units.eliminated(rather=total_names)
    definitions = {}
    for name in constants:
        if name not in eliminated:
            definitions[name] = ordered_formula(model, times(single(name), units.scale_of(single(name)), -1))
    # A total that stays is mostly a let name of the new model. But one that its equations need as a constant cannot be.
    in_coefficients = names_in(*scales.values(), *map(monomial_formula, eliminated.values()))
    original = model
    model = _with_totals_as_parameters(model, [name for name in definitions if name in in_coefficients])
    lets = _lets_that_scale(model, symmetries)

    unchanged = [name for name, scale in scales.items() if scale == ONE]
    unchanged += [name for name, formula in definitions.items() if formula == Sym(name)]
    unchanged += [name for name, formula in lets.items() if symmetries.have_one_dimension(ONE, formula)]
    quantities = list(dict.fromkeys((*scales, *lets, *total_names, *definitions)))
    names = new_names(model, quantities, unchanged, chosen_names)
    rewriter = Rewriter(scales, eliminated, names, lets)

    parameters = {names[name]: formula for name, formula in definitions.items()}
    scaled = _scaled_model(model, rewriter, names, list(lets), definitions)
    totals = tuple(_scaled_total(total, scales, names, rewriter) for total in model.totals)
    scaled = _with_names_for_totals(scaled, totals, original.namer(*names.values()))
    kept_assumptions = _scaled_assumptions(model, scaled, symmetries, rewriter)
    return ScaledForm(
        model=original,
        scaled=replace(scaled, assumptions=tuple(each for each in kept_assumptions.values() if names_in(each))),
        scales=scales,
        names=names,
        parameters=parameters,
        totals=totals,
        lost_assumptions=tuple(each for each in model.assumptions if each not in kept_assumptions),
        unsuitable_values=(),
        lost_scenarios=(),
        is_fewest=_has_only_constant_powers(model),
        check=check_by_substitution(original, scaled, scales, parameters),
    )


def _scaled_assumptions(
    model: Model, scaled: Model, symmetries: ScalingSymmetries, rewriter: Rewriter
) -> dict[Compare, Compare]:
    """Returns the new form of each assumption that no change of units can alter."""
    kept_assumptions = {}
    for assumption in model.assumptions:
        if symmetries.have_one_dimension(assumption.left, assumption.right):
            rewritten = rewriter.comparison(assumption)
            if set(names_in(rewritten)) <= set(scaled.parameters):
                kept_assumptions[assumption] = rewritten
    return kept_assumptions


def _with_totals_as_parameters(model: Model, constants: Sequence[str]) -> Model:
    """Returns the model in which each of these constants is a parameter, and none is a let name for a sum."""
    lets = {name: formula for name, formula in model.lets.items() if name not in constants}
    return replace(model, parameters=tuple(dict.fromkeys((*model.parameters, *constants))), lets=lets)


def _scaled_total(
    total: ConservedTotal, scales: Mapping[str, Expr], names: Mapping[str, str], rewriter: Rewriter
) -> Compare:
    member_scales = [scales[state] for state in total.weights]
    if len(set(member_scales)) > 1:
        return Compare(rewriter.formula(total.formula), "==", rewriter.constant(Sym(total.name)))
    new_sum = substitute(total.formula, {state: Sym(names[state]) for state in total.weights})
    return Compare(new_sum, "==", rewriter.constant(div(Sym(total.name), member_scales[0])))


def _with_names_for_totals(scaled: Model, totals: Sequence[Compare], namer: Namer) -> Model:
    """A total without a let name would later be called N, which the old model may use for something else."""
    lets = dict(scaled.lets)
    for total in totals:
        if total.left not in lets.values():
            lets[namer.new_name("n", "m")] = total.left
    return replace(scaled, lets=lets)


def _has_only_constant_powers(model: Model) -> bool:
    """Otherwise there may be more symmetries: log(K) - log(x) hides one, and a*x^n has one that takes a to a*K^n."""
    for rate in model.rates.values():
        for node in walk(rate):
            if isinstance(node, Call) and node.function not in ("sqrt", *CORNERS):
                return False
            if isinstance(node, Pow) and constant_value(node.exponent) is None:
                return False
    return True


def _lets_that_scale(model: Model, symmetries: ScalingSymmetries) -> dict[str, Expr]:
    """Returns the let names that have a dimension, written out. Only one that no rate uses can lack it."""
    lets = {}
    for name in model.lets:
        parts = definitions_used(model.lets, Sym(name))
        if all(symmetries.have_one_dimension(expand_definitions(Sym(part), model.lets)) for part in parts):
            lets[name] = expand_definitions(Sym(name), model.lets)
    return lets


def _scaled_model(
    model: Model,
    rewriter: Rewriter,
    names: Mapping[str, str],
    let_names: Sequence[str],
    definitions: Mapping[str, Expr],
) -> Model:
    parameters = [name for name in definitions if name in model.parameters]
    lets = {names[name]: rewriter.formula(model.lets[name]) for name in let_names}
    for total in model.totals:
        if total.name not in parameters:  # a let name gives the new total its name
            lets.setdefault(names[total.name], rewriter.formula(total.formula))
    equations = {names[state]: rewriter.rate(state, formula) for state, formula in model.equations.items()}
    rates = {state: expand_definitions(formula, lets) for state, formula in equations.items()}

    same_meaning = [*model.states, *(name for name in parameters if definitions[name] == Sym(name))]
    assumed = [name for name in parameters if not model.assumed_defaults.isdisjoint(names_in(definitions[name]))]
    equilibrium_names = {}
    for support, name in model.equilibrium_names.items():
        equilibrium_names[frozenset(names[state] for state in support)] = name
    return Model(
        name=f"{model.name}_scaled",
        equations=equations,
        rates=rates,
        parameters=tuple(names[name] for name in parameters),
        equation_places={names[state]: place for state, place in model.equation_places.items()},
        title=model.title,
        source=model.source,
        description=model.description,
        lets=lets,
        assumed_defaults=frozenset(names[name] for name in assumed),
        descriptions={names[name]: model.descriptions[name] for name in same_meaning if name in model.descriptions},
        latex={**model.latex, **accented_symbols(names)},  # the old names too, for the formulas that define the new
        infected=tuple(names[state] for state in model.infected),
        new_infections={names[state]: rewriter.rate(state, term) for state, term in model.new_infections.items()},
        time_dependent_states=tuple(names[state] for state in model.time_dependent_states),
        discontinuous_states=tuple(state for state, rate in rates.items() if jumps_in(rate, tuple(rates))),
        signed_states=tuple(names[state] for state in model.signed_states),
        is_built_in=model.is_built_in,
        roles={names[state]: role for state, role in model.roles.items()},
        equilibrium_names=equilibrium_names,
        domain=tuple(map(rewriter.comparison, model.domain)),
    )
