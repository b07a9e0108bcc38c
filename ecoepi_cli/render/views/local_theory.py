"""The sections of a paper on reproduction numbers, equilibria and local stability, which share their abbreviations."""

from collections.abc import Collection, Iterator
from itertools import chain

from ecoepi_cli.formula.expression import Expr, size
from ecoepi_cli.model.definition import Model
from ecoepi_cli.render.document import AppendixBlock, Block, Heading, Reference, appendix_reference, say, text, then
from ecoepi_cli.render.text.catalogue import words
from ecoepi_cli.render.views import equilibria, linear, reproduction, stability
from ecoepi_cli.render.views.names import Names
from ecoepi_cli.render.views.propositions import propositions
from ecoepi_cli.theory.invasion import Reproduction
from ecoepi_cli.theory.local_stability import GeneralJacobian, Stability

_JACOBIAN_SIZE = 180  # names and numbers: half a page. A longer Jacobian would stand between the reader and the proofs


def blocks(
    model: Model,
    found: Stability | None,
    numbers: Reproduction | None,
    jacobian: GeneralJacobian | None,
    wanted: Collection[str],
) -> Iterator[Block]:
    """Yields those of `r0`, `equilibria`, `jacobian`, `stability` and `summary` that are wanted."""
    names = _shared_names(model, found, numbers, wanted)
    if numbers:
        yield Heading(words("Reproduction numbers"))
        yield from reproduction.blocks(numbers, tuple(wanted) == ("r0",), names)
    if found and "equilibria" in wanted:
        yield Heading(words("Equilibria"))
        yield from equilibria.paper(found.equilibria, names, found.approaches)
    yield from _stability_section(found, jacobian, names, wanted)


def _shared_names(
    model: Model, found: Stability | None, numbers: Reproduction | None, wanted: Collection[str]
) -> Names:
    formulas: dict[str, Expr] = {}
    if numbers:
        formulas.update(numbers.document_names)
    if found:
        formulas.update(found.equilibria.shared_definitions)
    defined_with_model = model.lets if "model" in wanted else ()
    return Names(model, formulas, defined_with_model, found.equilibria.interior if found else "")


def _stability_section(
    found: Stability | None, jacobian: GeneralJacobian | None, names: Names, wanted: Collection[str]
) -> Iterator[Block]:
    has_propositions = found is not None and "stability" in wanted
    if jacobian or has_propositions:
        yield Heading(words("Local stability"))
    if found and (has_propositions or "summary" in wanted):
        yield from stability.shared_blocks(found, names, for_paper=True)

    # The table is written first, so that it uses no name that only a proof defines.
    table: list[Block] = []
    if found and "summary" in wanted:
        table += stability.summary(found, names)
    if jacobian:
        yield from _jacobian_blocks(jacobian, names, may_set_aside=has_propositions)
    if found and has_propositions:
        if found.rows:
            yield then(Reference("summary", words("Table~{} sums up the results that follow."), ""))
        yield from propositions(found, names)
    yield from table


def _jacobian_blocks(jacobian: GeneralJacobian, names: Names, may_set_aside: bool) -> Iterator[Block]:
    is_long = sum(map(size, chain(*jacobian.printed.matrix))) > _JACOBIAN_SIZE
    if not (is_long and may_set_aside):
        yield from linear.general_blocks(jacobian, names=names)
        return
    with names.aside():
        matrix = list(linear.general_blocks(jacobian, names=names))
    yield say(*text("The Jacobian of the system is given in {appendix}.", appendix=appendix_reference("jacobian")))
    yield AppendixBlock(words("The Jacobian"), matrix, "jacobian")
