"""A proposition on each equilibrium's stability, with a proof in which every sentence is a computed result."""

from collections.abc import Iterator, Sequence
from functools import partial

from ecoepi_cli.formula.expression import ZERO, Expr, Sym, positivity_condition
from ecoepi_cli.render.document import Block, Formulas, Inline, Label, TheoremBlock, cite, say, series, then
from ecoepi_cli.render.views import equilibria, stability
from ecoepi_cli.render.views.counts import conditions_blocks, open_conditions
from ecoepi_cli.render.views.crossing import crossing_blocks
from ecoepi_cli.render.views.linear import Written
from ecoepi_cli.render.views.names import Names
from ecoepi_cli.render.views.stability import SETTLED_BECAUSE, UNDECIDED_BECAUSE
from ecoepi_cli.render.views.view import View
from ecoepi_cli.theory.local_stability import (
    CharacteristicFactor,
    Criterion,
    Evidence,
    Outcome,
    PrintedVerdict,
    RowStability,
    Stability,
)

_BECAUSE: dict[Evidence, str] = {
    "positivity": "since parameters and surviving states are positive",
    "entries": "by the signs of the entries",
    "equilibrium": "by the equilibrium equations and the conditions for existence",
    "slope": "by the slope of the equation that the equilibrium solves",
}
_DEGREES = {2: "quadratic", 3: "cubic", 4: "quartic", 5: "quintic"}
_WHOLE_ORDER = 4  # of a larger Jacobian, a proof leaves out the blocks that reproduction numbers decide
_SHOWN_ORDER = 3  # a larger Jacobian is shown only if the proof needs its entries


def propositions(found: Stability, names: Names | None = None) -> Iterator[Block]:
    """One for all the equilibria that have a positive eigenvalue, and one for each other."""
    names, results = names or equilibria.names_of(found.equilibria), (*found.rows, *found.families)
    repelled = {result.row.name: rate for result in found.rows if (rate := _positive_eigenvalue(result))}
    yield from _always_unstable([result for result in found.rows if result.row.name in repelled], repelled, names)
    for result in results:
        stability.names_for(result, found.model, names)
        yield from names.at(result.row.name, partial(_proposition, result, names, result.row.name in repelled))
        if result.crossing:
            yield say("We turn to ", Label(result.row.name), " near the threshold.")
            yield from crossing_blocks(result.crossing, names)
        yield from _as_paragraph(list(stability.approach_blocks(found, result)))


def _proposition(result: RowStability, names: Names, is_repelled: bool) -> Iterator[Block]:
    shown, label = result.shown, Label(result.row.name)
    if result.settled_by:
        reason = SETTLED_BECAUSE[result.settled_by]
        yield say("Wherever it exists, ", label, f" is locally asymptotically stable: {reason}.")
    elif not shown or result.verdict == "undecided":
        yield say("The stability of ", label, f" is undecided: {UNDECIDED_BECAUSE[result.why_undecided]}.")
    elif shown.too_long_blocks:
        yield from _unread(result, shown, names)
    elif not is_repelled:
        statement = list(_statement(result, shown, names))
        yield TheoremBlock(statement, list(_proof(result, shown, names)), result.row.name)


def _as_paragraph(blocks: list[Block]) -> list[Block]:
    return [say(), *blocks] if blocks else []


def _positive_eigenvalue(result: RowStability) -> Expr | None:
    factors = result.shown.linearisation.factors if result.shown else ()
    return next((f.eigenvalue for f in factors if f.eigenvalue and f.outcomes == ["fails"]), None)


def _always_unstable(results: Sequence[RowStability], rates: dict[str, Expr], names: Names) -> Iterator[Block]:
    if not results:
        return
    where: dict[Inline, list[Inline]] = {}
    definitions: list[Inline] = []
    for result in results:
        stability.names_for(result, names.model, names)
        name = result.row.name
        rate, *new = names.at(name, partial(_with_definitions, rates[name], names))
        where.setdefault(rate, []).append(Label(name))
        definitions += new
    labels, is_plural = series(Label(result.row.name) for result in results), len(results) > 1
    scope = (" wherever they exist" if is_plural else " wherever it exists") * any(r.row.exists_if for r in results)
    subject = "The equilibria " if is_plural else "The equilibrium "
    listed = [part for rate, at in where.items() for part in ("; ", rate, " at ", *series(at))][1:]
    proof: list[Block] = [then("The Jacobian has a positive eigenvalue: ", *listed, ".")]
    if definitions:
        proof += [then("Here"), Formulas(definitions)]
    yield TheoremBlock([then(subject, *labels, f" {'are' if is_plural else 'is'} unstable{scope}.")], proof, "unstable")


def _with_definitions(formula: Expr, names: Names) -> list[Inline]:
    return [names.star(formula), *names.new(formula)]


def _unread(result: RowStability, shown: PrintedVerdict, names: Names) -> Iterator[Block]:
    states = [Sym(state) for block in shown.too_long_blocks for state in block]
    yield say(
        "The stability of ", Label(result.row.name), " depends on the Routh-Hurwitz conditions", cite("gantmacher1959"),
        " for the block of ", *series(states), ", which are too long to print. They can be checked at given values.",
    )  # fmt: skip
    if shown.stable_if:
        end = "," if names.has_new(*shown.stable_if) else "."
        yield from (
            *conditions_blocks(["It is stable only if"], shown.stable_if, names, end),
            *names.where(*shown.stable_if),
        )


def _statement(result: RowStability, shown: PrintedVerdict, names: Names) -> Iterator[Block]:
    row, label = result.row.as_printed, Label(result.row.name)
    is_conditional = bool(open_conditions(row) or row.constraints)
    subject: list[Inline] = [
        "Each point of " if row.dimension else "Where it exists, " if is_conditional else "The equilibrium ",
        label,
    ]
    nodes = stability.quoted(result) if result.verdict != "unstable" else []
    remark = " The abbreviations are defined in the proof." if names.has_new(*nodes) else ""
    if result.is_open:
        yield from conditions_blocks([*subject, " is locally asymptotically stable if"], shown.stable_if, names, ",")
        reversal = "this inequality" if len(shown.stable_if) == 1 else "one of these inequalities"
        yield then(f"and unstable if {reversal} is reversed.{remark}")
        return
    words = {"stable": "locally asymptotically stable", "unstable": "unstable", "non-hyperbolic": "non-hyperbolic"}
    if "contradicts" in [criterion.outcome for criterion in shown.linearisation.criteria]:
        words["unstable"] = "unstable for almost all parameter values"
    yield then(*subject, f" is {words.get(result.verdict, 'never both hyperbolic and stable')}.")
    yield from stability.qualifications(result, names)
    yield from [then(remark.strip())] if remark else []


def _proof(result: RowStability, shown: PrintedVerdict, names: Names) -> Iterator[Block]:
    found, label = shown.linearisation, Label(result.row.name)
    if found.is_on_continuum and result.verdict == "non-hyperbolic":
        yield then("The rates are zero all along ", label, ", so the Jacobian sends each of its tangents to zero.")
        if not shown.unstable_unless:
            return
    failing = [factor for factor in found.factors if "fails" in factor.outcomes][:1]
    by_number = {} if failing else shown.by_number
    factors = [factor for factor in failing or found.factors if factor.states not in by_number]
    written = Written(found, names, result.row.name, factors)
    rest = [state for state in found.states if any(state in factor.states for factor in factors)]
    if len(found.states) > _WHOLE_ORDER and by_number and not all(factor.eigenvalue for factor in factors):
        written.short = {factor: name for factor, name in written.short.items() if factor in factors}
        yield then(
            "With the states in a suitable order, the Jacobian at ", label, " is block triangular. Its part for ",
            *series(map(Sym, rest)), " reduces, by the equilibrium equations, to",
        )  # fmt: skip
        yield from (*written.matrix_blocks(True, rest), *written.polynomial("The Jacobian's"))
    elif len(found.states) <= _SHOWN_ORDER or not all(factor.eigenvalue for factor in factors):
        yield then(
            "At ",
            label,
            " the Jacobian " + ("reduces, by the equilibrium equations, to" if result.row.support else "is"),
        )
        yield from written.matrix_blocks(with_names=True)
        yield from written.polynomial("Its") if not all(factor.eigenvalue for factor in factors) else ()
    else:
        written.short.clear()
        yield then("With the states in a suitable order, the Jacobian at ", label, " is block triangular.")
    for states, condition in by_number.items():
        yield from _by_number(states, condition, [f for f in found.factors if f.states == states], written)
    yield from _explicit([factor for factor in factors if factor.eigenvalue], written)
    for factor in (factor for factor in factors if not factor.eigenvalue):
        yield from _hurwitz(factor, written, sum(len(f.coefficients) == len(factor.coefficients) for f in factors) == 1)
    quoted = [
        factor
        for factor in found.factors
        if factor in factors or (factor.states in by_number and len(factor.states) == 1)
    ]
    explicit = [factor.eigenvalue for factor in quoted if factor.eigenvalue and factor not in written.short]
    yield from names.where(*stability.quoted(result), *explicit, *by_number.values(), word="Here")
    yield from [then("So ", label, " is unstable.")] if failing else []


def _by_number(
    states: Sequence[str], condition: Inline, factors: Sequence[CharacteristicFactor], written: Written
) -> Iterator[Block]:
    outcomes = [criterion for factor in factors for criterion in factor.criteria]
    aside = "" if any(c.outcome == "open" for c in outcomes) else max(map(_aside, outcomes), key=len)
    if len(states) == 1:
        yield then(
            "The eigenvalue ", written.eigenvalue(factors[0]), " is negative exactly when ", condition, aside, "."
        )
        return
    yield then(
        "The block of ", *series(map(Sym, states)), " is the matrix of new arrivals less that of transitions, so by ",
        "the next-generation theorem", cite("vandendriessche2002"),
        " its eigenvalues have negative real parts exactly when ", condition, aside, ".",
    )  # fmt: skip


def _explicit(factors: Sequence[CharacteristicFactor], written: Written) -> Iterator[Block]:
    groups: dict[tuple[Outcome, Evidence], list[Inline]] = {}
    for factor in factors:
        (criterion,) = factor.criteria
        if criterion.outcome in ("holds", "fails", "zero"):
            groups.setdefault((criterion.outcome, criterion.evidence), []).append(written.eigenvalue(factor))
    for (outcome, evidence), values in groups.items():
        sign, values = {"holds": "negative", "fails": "positive", "zero": "zero"}[outcome], list(dict.fromkeys(values))
        because = f", {_BECAUSE[evidence]}" if evidence in ("equilibrium", "slope") and outcome != "zero" else ""
        subject, verb = ("The eigenvalues ", "are") if len(values) > 1 else ("The eigenvalue ", "is")
        yield (
            then("Zero is an eigenvalue.")
            if values == [ZERO]
            else then(subject, *series(values), f" {verb} {sign}{because}.")
        )
    for factor in factors:
        (criterion,) = factor.criteria
        if criterion.outcome not in ("holds", "fails", "zero"):
            condition = written.star(criterion.condition)
            yield then(
                "The eigenvalue ",
                written.eigenvalue(factor),
                " is negative exactly when ",
                condition,
                _aside(criterion),
                ".",
            )


def _aside(criterion: Criterion) -> str:
    asides = {
        "implied": ", which the other conditions imply",
        "contradicts": ", which contradicts the other conditions",
    }
    return asides.get(criterion.outcome, "")


def _hurwitz(factor: CharacteristicFactor, written: Written, is_only: bool) -> Iterator[Block]:
    order = len(factor.coefficients)
    name: list[Inline] = (
        [f"the {_DEGREES[order]}"] if is_only and order in _DEGREES else [written.star(factor.polynomial)]
    )
    if factor.is_on_axis:
        yield (
            then("One root of ", *name, " is zero.")
            if factor.has_zero_root
            else then("Two roots of ", *name, " are purely imaginary.")
        )
    if any(criterion.evidence in ("cooperative", "threshold") for criterion in factor.criteria):
        (last,) = (criterion for criterion in factor.criteria if criterion.evidence not in ("cooperative", "threshold"))
        yield then(
            "The block of ", *series(map(Sym, factor.states)), " has no negative entry off its diagonal, and is ",
            "stable once a suitable state is left out. By the theory of M-matrices it is stable exactly when ",
            positivity_condition(last.quantity), ", that is, ", written.star(last.condition), _aside(last), ".",
        )  # fmt: skip
        return
    tested = [criterion for criterion in factor.criteria if criterion.quantity != ZERO]
    if len(tested) < len(factor.criteria) and not factor.is_on_axis:
        yield then("A coefficient of ", *name, " is zero, so its roots cannot all have negative real parts.")
    elif len(tested) == len(factor.criteria):
        stated = series(positivity_condition(criterion.quantity) for criterion in tested)
        yield then(
            "By the Routh-Hurwitz criterion",
            cite("gantmacher1959"),
            ", the roots of ",
            *name,
            " have negative real parts exactly when ",
            *stated,
            ".",
        )
    for evidence, because in _BECAUSE.items():
        for outcome in ("holds", "fails"):
            conditions = [c.condition for c in tested if (c.outcome, c.evidence) == (outcome, evidence)]
            shown = conditions if outcome == "holds" else map(stability.reversed_condition, conditions)
            yield from [then("We have ", *series(shown), f" {because}.")] if conditions else []
    for criterion in tested:
        stated_one = positivity_condition(criterion.quantity)
        if criterion.outcome == "zero":
            yield then("At the equilibrium, ", criterion.quantity, " is zero.")
        elif criterion.outcome in ("implied", "contradicts"):
            yield then("We need ", stated_one, _aside(criterion), ".")
        elif criterion.outcome == "open" and criterion.condition != stated_one:
            yield then("At the equilibrium, ", stated_one, " reduces to ", written.star(criterion.condition), ".")


def _paper(found: Stability) -> Iterator[Block]:
    names = equilibria.names_of(found.equilibria)
    yield from stability.shared_blocks(found, names)
    yield from equilibria.paper(found.equilibria, names, found.approaches)
    yield from propositions(found, names)
    yield from stability.summary(found, names)


STABILITY = View(stability.document, stability.data, stability.records, _paper)
