"""A proposition on each equilibrium's local stability, and what it means for the populations."""

from collections.abc import Iterator, Sequence
from functools import partial

from ecoepi_cli.formula.expression import Sym, names_in
from ecoepi_cli.render.document import (
    Block,
    Inline,
    Label,
    Reference,
    TheoremBlock,
    cite,
    counted,
    say,
    series,
    text,
    then,
)
from ecoepi_cli.render.text.catalogue import template, words
from ecoepi_cli.render.views import equilibria, local_proofs, stability
from ecoepi_cli.render.views.counts import conditions_blocks, open_conditions
from ecoepi_cli.render.views.crossing import crossing_proposition
from ecoepi_cli.render.views.names import HERE, Names
from ecoepi_cli.render.views.roles import named_equilibrium, outcome
from ecoepi_cli.render.views.singular import extinction_proposition
from ecoepi_cli.render.views.sublinearity import WrittenSublinearity
from ecoepi_cli.render.views.view import View
from ecoepi_cli.theory.local_stability import (
    PrintedVerdict,
    RowStability,
    SettledBy,
    Stability,
    SublinearityProof,
    WhyUndecided,
)
from ecoepi_cli.theory.singular_points import FiniteTimeExtinction

_LEFT_OPEN = {
    WhyUndecided.NO_JACOBIAN: template(
        "The right-hand side is not differentiable at the {equilibrium}, so linearisation does not apply there."
    ),
    WhyUndecided.TOO_LONG: template(
        "The Routh-Hurwitz conditions at the {equilibrium} are too long to write out, and its stability for general "
        "parameter values is left open."
    ),
    WhyUndecided.NOT_REACHED: template("The stability of the {equilibrium} is left open."),
    WhyUndecided.ON_SWITCHING_SURFACE: template(
        "The {equilibrium} lies on a switching surface, and its stability is left open."
    ),
}
_STATEMENTS = {
    "stable": template("{Subject} is locally asymptotically stable."),
    "unstable": template("{Subject} is unstable."),
    "non-hyperbolic": template("{Subject} is not hyperbolic: it has an eigenvalue with real part zero."),
    "conditional": template("{Subject} is never both hyperbolic and stable."),
}


def propositions(found: Stability, names: Names | None = None) -> Iterator[Block]:
    """Yields one proposition for all the equilibria that have a positive eigenvalue, and one for each other."""
    names = names or equilibria.names_of(found.equilibria)
    unstable = [result for result in found.rows if local_proofs.positive_eigenvalue(result)]
    if unstable:
        yield from _always_unstable(unstable, names)
    unstable_names = {result.row.name for result in unstable}
    for result in (*found.rows, *found.families):
        stability.names_for(result, found.model, names)
        if result.row.name in found.approaches and result.linearisation:
            sentence = text(
                "The right-hand side is not smooth at {point}, but its non-smooth terms are of higher than first order "
                "there, so linearisation still applies{citation}.",
                point=Label(result.row.name),
                citation=cite("coddington1955"),
            )
            yield say(*sentence)
        if result.row.name not in unstable_names:
            yield from names.at(result.row.name, partial(_proposition, result, names))
        if result.crossing:
            yield from crossing_proposition(result.crossing, result.row, names)
        yield from _beyond_linearisation(found, result, names)


def _beyond_linearisation(found: Stability, result: RowStability, names: Names) -> Iterator[Block]:
    """Yields what a fractional power adds near an equilibrium, as a proposition if it comes with a proof."""
    approach = found.approaches.get(result.row.name)
    if approach and approach.sector_if and result.linearisation and isinstance(approach.proof, FiniteTimeExtinction):
        yield from names.at(approach.name, partial(extinction_proposition, approach, approach.proof, found.model))
        return
    blocks = list(stability.approach_blocks(found, result))
    if blocks:
        yield say()
        yield from blocks


def _named(result: RowStability, names: Names) -> list[Inline]:
    return named_equilibrium(names.model, result.row.name, result.row.support)


def _subject(result: RowStability, names: Names) -> list[Inline]:
    """Returns the equilibrium as the subject of a statement, which is about it only where it exists."""
    row = result.row.as_printed
    if row.dimension:
        return text("each point of {point}", point=Label(row.name))
    if open_conditions(row) or row.constraints:
        return text("the {equilibrium}, whenever it exists,", equilibrium=_named(result, names))
    return text("the {equilibrium}", equilibrium=_named(result, names))


def _always_unstable(results: Sequence[RowStability], names: Names) -> Iterator[Block]:
    points = series(Label(result.row.name) for result in results)
    if len(results) == 1:
        statement = text(_STATEMENTS["unstable"], subject=_subject(results[0], names))
    elif any(result.row.exists_if for result in results):
        statement = text("The equilibria {points} are unstable whenever they exist.", points=points)
    else:
        statement = text("The equilibria {points} are unstable.", points=points)
    yield TheoremBlock([then(*statement)], local_proofs.proof_by_positive_eigenvalues(results, names), "unstable")
    yield say(*_meaning_if_unstable(len(results)))


def _proposition(result: RowStability, names: Names) -> Iterator[Block]:
    shown = result.shown
    if result.sublinearity:
        yield from _by_sublinearity(result, result.sublinearity, names)
    elif result.settled_by is SettledBy.GLOBAL_THEOREM:
        theorem = Reference(f"global {result.row.name}", words("Proposition~{}"), words("a global argument"))
        sentence = text(
            "{Subject} is locally asymptotically stable, since {theorem} shows that it is even globally so.",
            subject=_subject(result, names),
            theorem=theorem,
        )
        yield say(*sentence)
    elif result.settled_by:
        sentence = text(
            "{Subject} is locally asymptotically stable: {reason}.",
            subject=_subject(result, names),
            reason=text(stability.SETTLED_BECAUSE[result.settled_by]),
        )
        yield say(*sentence)
    elif not shown or result.verdict == "undecided":
        why = result.why_undecided or WhyUndecided.NOT_REACHED
        yield say(*text(_LEFT_OPEN[why], equilibrium=_named(result, names)))
    elif shown.too_long_blocks and not local_proofs.fits_appendix(shown):
        yield from _too_long_to_print(result, shown, names)
    elif shown.too_long_blocks:
        yield from _with_conditions_in_appendix(result, shown, names)
    else:
        statement = list(_statement(result, shown, names))
        proof = local_proofs.LocalProof(result, shown, names)
        yield TheoremBlock(statement, list(proof.blocks()), result.row.name)
        yield say(*_meaning(result, shown, names))
        yield from proof.appendices


def _by_sublinearity(result: RowStability, proof: SublinearityProof, names: Names) -> Iterator[Block]:
    row = result.row
    statement = text(_STATEMENTS["stable"], subject=_subject(result, names))
    yield TheoremBlock([then(*statement)], list(WrittenSublinearity(proof, row.name, names).blocks()), row.name)
    fate = outcome(names.model, row.support)
    yield say(*text("Thus, when the populations start near {point}, {fate}.", point=Label(row.name), fate=fate))


def _statement(result: RowStability, shown: PrintedVerdict, names: Names) -> Iterator[Block]:
    subject = _subject(result, names)
    if result.is_open:
        lead = text("{Subject} is locally asymptotically stable if", subject=subject)
        yield from conditions_blocks(lead, shown.stable_if, names)
        if len(shown.stable_if) == 1:  # the two differ even in a language that has no plural
            yield then(*text("It is unstable if this inequality is reversed."))
        else:
            yield then(*text("It is unstable if one of these inequalities is reversed."))
    else:
        if any(criterion.outcome == "contradicts" for criterion in shown.linearisation.criteria):
            yield then(*text("{Subject} is unstable for almost all parameter values.", subject=subject))
        else:
            yield then(*text(_STATEMENTS[result.verdict], subject=subject))
        yield from stability.qualifications(result, names)
    if result.verdict != "unstable" and names.has_new(*stability.quoted(result)):
        yield then(*_names_left_to_proof(result, shown, names))


def _names_left_to_proof(result: RowStability, shown: PrintedVerdict, names: Names) -> list[Inline]:
    """Returns a sentence on the names that the statement uses before the proof defines them."""
    used = [Sym(name) for name in names_in(*stability.quoted(result))]
    new = sorted((symbol for symbol in used if names.has_new(symbol)), key=lambda symbol: symbol.name)
    listed = series(map(names.star, new))
    if any(set(new) <= set(factor.coefficients) for factor in shown.linearisation.factors):
        return counted(
            "Here {names} is a coefficient in the characteristic equation, as given in the proof.",
            "Here {names} are coefficients in the characteristic equation, as given in the proof.",
            len(new),
            names=listed,
        )
    return counted(
        "Here {names} is defined in the proof.", "Here {names} are defined in the proof.", len(new), names=listed
    )


def _with_conditions_in_appendix(result: RowStability, shown: PrintedVerdict, names: Names) -> Iterator[Block]:
    reference = local_proofs.jacobian_reference(result)
    sentence = text(
        "{Subject} is locally asymptotically stable if the inequalities in {appendix} hold. It is unstable if one of "
        "them is reversed.",
        subject=_subject(result, names),
        appendix=reference,
    )
    statement = [then(*sentence), *_necessary_conditions(result, shown, names)]
    proof = text(
        "The Jacobian at {point} and its characteristic polynomial are given in {appendix}. By the Routh-Hurwitz "
        "criterion{citation}, the inequalities there hold if and only if every eigenvalue has a negative real part. If "
        "one is reversed, some eigenvalue has a positive real part.",
        point=Label(result.row.name),
        appendix=reference,
        citation=cite("gantmacher1959"),
    )
    yield TheoremBlock(statement, [then(*proof)], result.row.name)
    yield say(*_meaning(result, shown, names))
    yield local_proofs.conditions_appendix(result, shown, names)


def _too_long_to_print(result: RowStability, shown: PrintedVerdict, names: Names) -> Iterator[Block]:
    states: list[Inline] = []
    for block in shown.too_long_blocks:
        states += map(Sym, block)
    sentence = text(
        "The stability of the {equilibrium} depends on the Routh-Hurwitz conditions{citation} for the block of "
        "{states}. They are too long to print, but can be checked at given parameter values.",
        equilibrium=_named(result, names),
        citation=cite("gantmacher1959"),
        states=series(states),
    )
    yield say(*sentence)
    yield from _necessary_conditions(result, shown, names)


def _necessary_conditions(result: RowStability, shown: PrintedVerdict, names: Names) -> Iterator[Block]:
    """Yields what the short factors show by themselves."""
    yield from stability.qualifications(result, names)
    yield from names.where(*shown.unstable_unless, word=HERE)


def _meaning(result: RowStability, shown: PrintedVerdict, names: Names) -> list[Inline]:
    """Returns what the proposition means for the populations."""
    if result.verdict == "unstable":
        return _meaning_if_unstable(1)
    if result.verdict != "stable" and not result.is_open:
        return stability.meaning_if_not_hyperbolic(shown.linearisation)
    point = Label(result.row.name)
    fate = outcome(names.model, result.row.support)
    if result.is_open:
        return text("Thus, when {point} is stable and the populations start near it, {fate}.", point=point, fate=fate)
    return text("Thus, when the populations start near {point}, {fate}.", point=point, fate=fate)


def _meaning_if_unstable(count: int) -> list[Inline]:
    return counted(
        "Thus an arbitrarily small disturbance can drive the populations away from this equilibrium.",
        "Thus an arbitrarily small disturbance can drive the populations away from each of these equilibria.",
        count,
    )


def _paper(found: Stability) -> Iterator[Block]:
    names = equilibria.names_of(found.equilibria)
    yield from equilibria.paper(found.equilibria, names, found.approaches)
    yield from stability.shared_blocks(found, names, for_paper=True)
    yield from propositions(found, names)
    yield from stability.summary(found, names)


STABILITY = View(stability.document, stability.data, stability.records, _paper)
