"""The sections of a paper on reproduction numbers, equilibria and local stability, which share their abbreviations."""

from collections.abc import Collection, Iterator

from ecoepi_cli.formula.expression import size
from ecoepi_cli.model.definition import Model
from ecoepi_cli.render.document import Block, Heading, Reference, then
from ecoepi_cli.render.views import equilibria, linear, reproduction, stability
from ecoepi_cli.render.views.names import Names
from ecoepi_cli.render.views.propositions import propositions
from ecoepi_cli.theory.invasion import Reproduction
from ecoepi_cli.theory.local_stability import GeneralJacobian, Stability

_JACOBIAN_SIZE = 180  # names and numbers: half a page. No proof needs a longer one, and `jacobian` still prints it


def _size(jacobian: GeneralJacobian) -> int:
    return sum(size(entry) for row in jacobian.printed.matrix for entry in row)


def blocks(
    model: Model,
    found: Stability | None,
    numbers: Reproduction | None,
    jacobian: GeneralJacobian | None,
    wanted: Collection[str],
) -> Iterator[Block]:
    """Those of `r0`, `equilibria`, `jacobian`, `stability` and `summary` that are wanted."""
    document_names = {
        **(numbers.document_names if numbers else {}),
        **(found.equilibria.shared_definitions if found else {}),
    }
    names = Names(
        model, document_names, model.lets if "model" in wanted else (), found.equilibria.interior if found else ""
    )
    if numbers:
        yield Heading("Reproduction numbers")
        yield from reproduction.blocks(numbers, tuple(wanted) == ("r0",), names)
    if found and "equilibria" in wanted:
        yield Heading("Equilibria")
        yield from (
            *stability.shared_blocks(found, names),
            *equilibria.paper(found.equilibria, names, found.approaches),
        )
    if jacobian and found and "stability" in wanted and _size(jacobian) > _JACOBIAN_SIZE:
        jacobian = None
    yield from [Heading("Local stability")] if jacobian or (found and "stability" in wanted) else []
    yield from stability.shared_blocks(found, names) if found and {"stability", "summary"} & set(wanted) else ()
    table = list(stability.summary(found, names)) if found and "summary" in wanted else []
    yield from linear.general_blocks(jacobian, names=names) if jacobian else ()
    if found and "stability" in wanted:
        yield from [then(Reference("summary", "Table~{} sums up the results that follow.", ""))] if found.rows else []
        yield from propositions(found, names)
    yield from table
