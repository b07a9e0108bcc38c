"""The flows between compartments, and the caption of their diagram."""

from collections.abc import Iterator

from ecoepi_cli.formula.expression import ZERO, Expr, Sym, definitions_used
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.render.document import Block, Formulas, Inline, TableBlock, Text, say, text, then
from ecoepi_cli.render.text.catalogue import template
from ecoepi_cli.render.views.view import Record, View, defined, named_texts
from ecoepi_cli.theory.compartments import Compartments, Flow, FlowKind, Mismatch

_KINDS = {
    FlowKind.INFLOW: template("inflow"),
    FlowKind.TRANSFER: template("transfer"),
    FlowKind.CONVERSION: template("predation"),
    FlowKind.PRODUCTION: template("production"),
    FlowKind.OUTFLOW: template("outflow"),
}


def caption(found: Compartments) -> Text:
    """Returns the caption of the diagram, which explains just the kinds of arrow that it has."""
    predation = [flow for flow in found.flows if flow.kind is FlowKind.CONVERSION]
    sentences: list[Inline] = text("Flow diagram of the model.")
    if predation:
        sentences += [" ", *text("A thick arrow is predation, and bears the rate at which the prey is lost.")]
    if any(flow.gain != flow.loss for flow in predation):
        sentences += [" ", *text("Where the predator gains at another rate, that is given in square brackets.")]
    if any(flow.kind is FlowKind.PRODUCTION for flow in found.flows):
        sentences += [" ", *text("A dashed arrow is production, which takes nothing from its source.")]
    return sentences


def _paper(found: Compartments) -> Iterator[Block]:
    headers = [text("Out of"), text("Into"), text("Kind of flow"), text("Rate")]
    yield TableBlock(headers, [_row(flow) for flow in found.flows], text("Flows between the compartments."), "flows")
    definitions = definitions_used(found.model.lets, *_formulas(found))
    if definitions:
        yield say(*text("The rates use these abbreviations:"))
        yield Formulas(defined(definitions))


def _formulas(found: Compartments) -> list[Expr]:
    return [rate for flow in found.flows for rate in (flow.loss, flow.gain)]


def _row(flow: Flow) -> list[Text]:
    rate: Text = [flow.rate]
    if flow.kind is FlowKind.CONVERSION:
        rate = text("{loss}, with a gain of {gain}", loss=flow.loss, gain=flow.gain)
    ends: list[Text] = [[Sym(state)] if state else [] for state in (flow.source, flow.target)]
    return [*ends, text(_KINDS[flow.kind]), rate]


def _document(found: Compartments) -> Iterator[Block]:
    yield from _paper(found)
    for mismatch in found.mismatches:
        yield say(*_mismatch_sentence(mismatch))
        yield then(*text("If this is meant as a transfer, check the two equations for a typing error."))


def _mismatch_sentence(mismatch: Mismatch) -> Text:
    source, target = Sym(mismatch.source), Sym(mismatch.target)
    if mismatch.loss == ZERO:
        return text(
            "The term {gain} arrives in {target}, but does not leave {source}.",
            gain=mismatch.gain,
            target=target,
            source=source,
        )
    return text(
        "The term {loss} leaves {source}, but {gain} arrives in {target}.",
        loss=mismatch.loss,
        source=source,
        gain=mismatch.gain,
        target=target,
    )


def _records(found: Compartments) -> Iterator[Record]:
    for flow in found.flows:
        ends = {"from": flow.source, "to": flow.target}
        yield ends | {"rate": to_text(flow.rate), "kind": flow.kind.value, "gain": to_text(flow.gain)}


def _data(found: Compartments) -> Record:
    mismatches = []
    for source, target, loss, gain in found.mismatches:
        mismatches.append({"from": source, "to": target, "leaves": to_text(loss), "arrives": to_text(gain)})
    return {
        "flows": list(_records(found)),
        "definitions": named_texts(definitions_used(found.model.lets, *_formulas(found))),
        "mismatches": mismatches,
    }


COMPARTMENTS = View(_document, _data, _records, _paper)
