"""The dimensionless form of a model."""

from collections.abc import Collection, Iterator, Mapping

from ecoepi_cli.formula.evaluation import as_floats
from ecoepi_cli.formula.expression import TIME, Div, Expr, Sym, as_one_fraction, div, substitute
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.render.document import (
    Block,
    Equation,
    Formulas,
    Heading,
    Notation,
    cite,
    counted,
    say,
    series,
    text,
    then,
)
from ecoepi_cli.render.text.catalogue import template, words
from ecoepi_cli.render.views.model import symbols, system
from ecoepi_cli.render.views.view import Record, View, named_texts, rounded, texts
from ecoepi_cli.theory.scaling import ScaledForm, SubstitutionCheck

_ORIGINAL = "original-"  # begins the labels of the model as it was given, since the plain ones are the scaled model's
_VALUE_DIGITS = 6  # the model file has them all
_CHECKS = {
    SubstitutionCheck.EXACT: template("Substituting back gives the original equations identically."),
    SubstitutionCheck.NUMERICAL: template("Substituting back gives the original equations at random points."),
    SubstitutionCheck.UNDECIDED: template("The result could not be checked by substitution."),
}


def scaled_variables(form: ScaledForm) -> dict[str, Expr]:
    """Returns each new variable that is not simply the old one, in terms of the old."""
    variables = {}
    for old, scale in form.scales.items():
        if form.names[old] == old:
            continue
        if isinstance(scale, Div):
            variables[form.names[old]] = as_one_fraction(div(scale.denominator, scale.numerator), Sym(old))
        else:
            variables[form.names[old]] = div(Sym(old), scale)
    return variables


def scaled_parameters(form: ScaledForm) -> dict[str, Expr]:
    """Returns each new parameter that is not simply an old one, in terms of the old."""
    return {name: formula for name, formula in form.parameters.items() if formula != Sym(name)}


def opening(form: ScaledForm, parts: Collection[str]) -> Iterator[Block]:
    """Yields the model as it was given and then its scaled form, for a section that goes on to analyse that."""
    if "model" in parts:
        yield from system(form.model, _ORIGINAL)
    if "parameters" in parts:
        yield from symbols(form.model, _ORIGINAL)
    yield Heading(words("Dimensionless form"))
    yield from _paper(form)
    yield from _values(form)
    new_time = form.names[TIME]
    if new_time != TIME:
        yield then(
            *text("From here on we study this system, and write {old} for {new}.", old=Sym(TIME), new=Sym(new_time))
        )


def _document(form: ScaledForm) -> Iterator[Block]:
    yield from _paper(form)
    yield then(*text(_CHECKS[form.check]))
    yield from _values(form)
    if form.lost_scenarios:
        yield then(*text("Scenarios that are not converted: {names}.", names=", ".join(form.lost_scenarios)))


def _paper(form: ScaledForm) -> Iterator[Block]:
    yield from _change_of_variables(form)
    yield from _parameter_count(form)
    for total in form.totals:
        yield then(*text("Along solutions, {total}.", total=total))
    if form.scaled.domain:
        yield then(*text("The feasible region becomes {conditions}.", conditions=series(form.scaled.domain)))
    if form.scaled.assumptions:
        yield then(
            *text("In the new parameters, we assume that {conditions}.", conditions=series(form.scaled.assumptions))
        )
    if form.lost_assumptions:
        yield then(
            *counted(
                "The assumption {conditions} is not one on the new parameters alone, and is dropped.",
                "The assumptions {conditions} are not ones on the new parameters alone, and are dropped.",
                len(form.lost_assumptions),
                conditions=series(form.lost_assumptions),
            )
        )


def _change_of_variables(form: ScaledForm) -> Iterator[Block]:
    variables = scaled_variables(form)
    if variables:
        yield say(*counted("In the dimensionless variable", "In the dimensionless variables", len(variables)))
        yield Formulas(_definitions(form, variables, is_new=False), ",")
        yield then(*text("the model becomes"))
    else:
        yield say(*text("The variables are not scaled, and the model is"))

    equations = []
    for state, rate in form.scaled.equations.items():
        equations.append(Equation(_derivative(state, form.names[TIME]), _in_new_time(form, rate)))
    # A total that is a new parameter has its definition among those, and its sum in a sentence.
    lets = {name: formula for name, formula in form.scaled.lets.items() if name not in form.parameters}
    definitions = _definitions(form, lets, is_new=True) + _definitions(form, scaled_parameters(form), is_new=False)
    yield Formulas(equations, "," if definitions else ".", "system")
    if definitions:
        yield then(*text("where"))
        yield Formulas(definitions)


def _definitions(form: ScaledForm, formulas: Mapping[str, Expr], is_new: bool) -> list[Equation]:
    """In a formula of the new model, t is the new time."""
    return [Equation(Sym(name), _in_new_time(form, each) if is_new else each) for name, each in formulas.items()]


def _in_new_time(form: ScaledForm, formula: Expr) -> Expr:
    return substitute(formula, {TIME: Sym(form.names[TIME])})


def _derivative(state: str, time: str) -> Notation:
    return Notation("d{}/d{}", r"\frac{{d{}}}{{d{}}}", (Sym(state), Sym(time)))


def _parameter_count(form: ScaledForm) -> Iterator[Block]:
    before = len(form.model.constants)
    after = len(form.parameters)
    if after == before:
        sentence = text("The scaling removes no parameter.")
    elif after == 0:
        sentence = text("No parameter is left.")
    elif form.is_fewest:
        sentence = text(
            "The number of parameters falls from {before} to {after}, "
            "and no scaling of the terms as written leaves fewer{citation}.",
            before=before,
            after=after,
            citation=cite("hubert2013"),
        )
    else:
        sentence = text("The number of parameters falls from {before} to {after}.", before=before, after=after)
    yield then(*sentence)
    totals = [Sym(total.name) for total in form.model.totals if total.name not in form.model.parameters]
    if totals:
        yield then(
            *counted(
                "The conserved total {totals} is counted as a parameter.",
                "The conserved totals {totals} are counted as parameters.",
                len(totals),
                totals=series(totals),
            )
        )


def _values(form: ScaledForm) -> Iterator[Block]:
    if form.unsuitable_values:
        conditions = series(Equation(Sym(name), 0.0, ">") for name in form.unsuitable_values)
        yield say(*text("The values are not converted, since the scaling needs {conditions}.", conditions=conditions))
    elif form.scaled.defaults:
        shown = [
            Equation(Sym(name), rounded(float(each), _VALUE_DIGITS)) for name, each in form.scaled.defaults.items()
        ]
        yield say(
            *counted(
                "The value of the new parameter is {values}.",
                "The values of the new parameters are {values}.",
                len(shown),
                values=series(shown, ""),
            )
        )


def _data(form: ScaledForm) -> Record:
    scaled = form.scaled
    return {
        "scales": named_texts(form.scales),
        "names": dict(form.names),
        "parameters": named_texts(form.parameters),
        "equations": named_texts(scaled.rates),
        "totals": texts(form.totals),
        "assumptions": texts(scaled.assumptions),
        "dropped_assumptions": texts(form.lost_assumptions),
        "scaled_domain": texts(scaled.domain),
        "values": as_floats(scaled.defaults),
        "initial": as_floats(scaled.initial),
        "until": None if scaled.until is None else float(scaled.until),
        "fewest": form.is_fewest,
        "check": form.check.value,
    }


def _records(form: ScaledForm) -> Iterator[Record]:
    variables = scaled_variables(form)
    for old in form.scales:
        new = form.names[old]
        kind = "time" if old == TIME else "state"
        yield {"name": new, "kind": kind, "formula": to_text(variables.get(new, Sym(old)))}
    for name, formula in form.parameters.items():
        yield {"name": name, "kind": "parameter", "formula": to_text(formula)}


SCALED_FORM = View(_document, _data, _records, _paper)
