"""The flows between compartments, and their diagram."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ecoepi_cli.api import questions
from ecoepi_cli.api.arguments import Fixed, symbolic_query
from ecoepi_cli.api.models import ModelOrName
from ecoepi_cli.api.results import Result, ShownDict, Sympy, as_sympy, sympy_dict
from ecoepi_cli.render.flow_diagram.layout import is_drawable, lay_out
from ecoepi_cli.render.flow_diagram.tikz import tikz_text
from ecoepi_cli.render.text.catalogue import chosen_language, speaking
from ecoepi_cli.render.views.compartments import COMPARTMENTS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PIXELS_IN_AN_INCH = 120  # as other figures have in a notebook


@dataclass(frozen=True)
class CompartmentFlow:
    """An arrow of the diagram. The target gains `gain`, and the source loses `rate` unless the kind is production."""

    source: str | None
    target: str | None
    kind: str
    rate: Sympy
    gain: Sympy


@dataclass(frozen=True)
class RateMismatch:
    """What looks like a transfer, but `leaves` at one rate and `arrives` at another."""

    source: str
    target: str
    leaves: Sympy
    arrives: Sympy


@dataclass(frozen=True)
class CompartmentFlows(Result):
    """The flows of a model, and the `definitions` of its `let` names. A notebook shows the diagram."""

    flows: tuple[CompartmentFlow, ...]
    mismatches: tuple[RateMismatch, ...]
    definitions: Mapping[str, Sympy]

    def figure(self) -> Figure:
        """Returns the flow diagram."""
        from ecoepi_cli.render.plots.flow_diagram import flow_diagram_figure

        with speaking(self._language):
            return flow_diagram_figure(self._found)

    def tikz(self, standalone: bool = False) -> str:
        """Returns the flow diagram as a tikzpicture, or as a whole document."""
        with speaking(self._language):
            return tikz_text(lay_out(self._found), standalone)

    def _repr_mimebundle_(self, **_: object) -> dict[str, object]:
        """A notebook prefers LaTeX to a picture, but HTML to both. Only the table tells of a mismatch."""
        if self.mismatches or not is_drawable(self._found):
            return {}
        from ecoepi_cli.render.plots.style import figure_bytes

        figure = self.figure()
        picture = figure_bytes(lambda: figure, "png")
        width = round(figure.get_figwidth() * _PIXELS_IN_AN_INCH)
        return {"text/html": f'<img width="{width}" src="data:image/png;base64,{b64encode(picture).decode()}">'}


def compartments(model: ModelOrName, fixed: Fixed | None = None, *, lang: str | None = None) -> CompartmentFlows:
    """Reads the equations as flows between compartments, which add up to them exactly.

    Args:
        model: The model, or its name.
        fixed: Values for some of the parameters. The others stay symbolic.
        lang: The language of its text and figures, "en" or "id"; by default ECOEPI_LANG, or English.

    Returns:
        The flows, with those that look mistyped, and their diagram.

    >>> import ecoepi_cli as eco
    >>> found = eco.compartments(eco.make_model({"S": "-b*S*I", "I": "b*S*I - g*I"}))
    >>> [(flow.source, flow.target, flow.rate) for flow in found.flows]
    [('S', 'I', I*S*b), ('I', None, I*g)]
    """
    language = chosen_language(lang)
    found = symbolic_query(model, fixed).answer(questions.compartments)
    flows = []
    for flow in found.flows:
        flows.append(
            CompartmentFlow(flow.source, flow.target, flow.kind.value, as_sympy(flow.rate), as_sympy(flow.gain))
        )
    mismatches = []
    for source, target, loss, gain in found.mismatches:
        mismatches.append(RateMismatch(source, target, as_sympy(loss), as_sympy(gain)))
    result = CompartmentFlows(tuple(flows), tuple(mismatches), ShownDict(sympy_dict(found.model.lets)))
    with speaking(language):
        return result._backed_by(found, COMPARTMENTS)
