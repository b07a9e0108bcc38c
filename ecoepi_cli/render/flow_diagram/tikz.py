"""Writes a flow diagram as TikZ. The arrows name their boxes, and so follow a box that the author moves."""

from collections.abc import Mapping

from ecoepi_cli.render.flow_diagram.layout import FlowArrow, FlowDiagram, PlacedLabel

_OPENING = r"""% \usepackage{amsmath, amssymb, tikz}
\begin{tikzpicture}[x=1pt, y=1pt, >=stealth, line width=0.6pt,
  compartment/.style={draw, rounded corners=2pt, fill=black!6, inner sep=0pt,
    minimum width=WIDTHpt, minimum height=HEIGHTpt},
  rate/.style={inner sep=0pt, font=\fontsize{10}{12}\selectfont},
  inflow/.style={->}, outflow/.style={->}, transfer/.style={->},
  conversion/.style={->, line width=1.4pt}, production/.style={->, dashed}]"""
_PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath, amssymb, tikz}
\usepackage[paperwidth=WIDTHpt, paperheight=HEIGHTpt, margin=10pt]{geometry}
\pagestyle{empty}
\begin{document}
\centering"""
_PAGE_MARGINS = 40  # points, with some to spare


def tikz_text(diagram: FlowDiagram, is_standalone: bool = False) -> str:
    """Returns a tikzpicture, or with `is_standalone` a document of one page that holds it."""
    nodes = {state: state if state.isascii() else str(index) for index, state in enumerate(diagram.boxes)}
    any_box = next(iter(diagram.boxes.values())).rectangle
    lines = [_with_size(_OPENING, any_box.width, any_box.height)]
    for state, (name, box) in diagram.boxes.items():
        lines.append(rf"  \node[compartment] ({nodes[state]}) at {_point(box.centre)} {{${name.lines[0].latex}$}};")
    for arrow in diagram.arrows:
        lines.append(rf"  \draw[{arrow.flow.kind.value}] {_path(arrow, nodes)};")
        lines += _label_nodes(arrow.label)
    lines.append(r"\end{tikzpicture}")
    if is_standalone:
        page = _with_size(_PREAMBLE, diagram.extent.width + _PAGE_MARGINS, diagram.extent.height + _PAGE_MARGINS)
        lines = [page, *lines, r"\end{document}"]
    return "\n".join(lines) + "\n"


def _with_size(text: str, width: float, height: float) -> str:
    return text.replace("WIDTH", f"{width:.0f}").replace("HEIGHT", f"{height:.0f}")


def _point(point: complex) -> str:
    return f"({round(point.real, 1) + 0:g}, {round(point.imag, 1) + 0:g})"  # adding zero makes 0 of -0


def _path(arrow: FlowArrow, nodes: Mapping[str, str]) -> str:
    first, *controls, last = arrow.curve.controls
    start = f"({nodes[arrow.flow.source]})" if arrow.flow.source else _point(first)
    end = f"({nodes[arrow.flow.target]})" if arrow.flow.target else _point(last)
    if controls:
        return f"{start} .. controls {_point(controls[0])} and {_point(controls[1])} .. {end}"
    return f"{start} -- {end}"


def _label_nodes(label: PlacedLabel) -> list[str]:
    return [rf"    \node[rate] at {_point(centre)} {{${line.latex}$}};" for line, centre in label.lines()]
