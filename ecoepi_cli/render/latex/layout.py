"""Lays a document out in LaTeX for a given line width."""

import re
from collections.abc import Iterable, Sequence
from itertools import groupby

from ecoepi_cli.model.definition import Model
from ecoepi_cli.render.appendices import with_appendices_last
from ecoepi_cli.render.document import (
    AppendixBlock,
    Block,
    Citation,
    Code,
    FigureBlock,
    Formulas,
    Heading,
    Inline,
    ListItem,
    MatrixBlock,
    Paragraph,
    Reference,
    Section,
    Status,
    TableBlock,
    Text,
    TheoremBlock,
    as_text,
)
from ecoepi_cli.render.latex.bibliography import citation
from ecoepi_cli.render.latex.displays import in_text, matrix_blocks, with_displays, with_matrices_side_by_side
from ecoepi_cli.render.latex.environments import display_environment
from ecoepi_cli.render.latex.math_list import breakable_latex, to_latex, width
from ecoepi_cli.render.latex.page import Page, with_preamble
from ecoepi_cli.render.latex.symbols import SymbolTable
from ecoepi_cli.render.latex.tables import table_floats
from ecoepi_cli.render.latex.text import escaped
from ecoepi_cli.render.renaming import parts_of
from ecoepi_cli.render.text.catalogue import translated, words

# Lengths are in points.
_LIST_INDENT = 25  # LaTeX's
_SHORT_FORMULA = 60  # a formula in a paragraph up to this width is given no extra breaks

_FIGURE_SCALE = 0.85  # the widest figure, of 7.2 inches, then fits the text of a whole document
_FINAL_DISPLAY_END = re.compile(r"\n(\\\]|\\end\{(align|gather)\*\})$")


def latex_document(sections: Sequence[Section], page: Page) -> str:
    """Returns the sections as a fragment or as a whole document, as the page says."""
    bodies = []
    for section in sections:
        layout = LatexLayout(section.model, page, section.suffix)
        bodies.append(layout.render(section.blocks))
    model_names = {section.model.name for section in sections}
    separator = "\n"
    if page.is_standalone and len(model_names) > 1:
        separator = "\n\\clearpage\n"
    return with_preamble(separator.join(bodies), page)


class LatexLayout:
    r"""Writes the blocks about one model. `suffix` keeps labels apart where the model has several sections.

    >>> from ecoepi_cli.formula.expression import Sym
    >>> from ecoepi_cli.render.document import Equation, say
    >>> sentence = say("The disease spreads if ", Equation(Sym("R0"), 1.0, ">"), ".")
    >>> print(LatexLayout(Model("empty", {}, {}, (), {}), Page()).render([sentence]), end="")
    The disease spreads if $\mathcal{R}_{0} > 1$.
    """

    def __init__(self, model: Model, page: Page, suffix: str = "") -> None:
        self.page = page
        self.symbols = SymbolTable(model)
        self.label_prefix = _safe_key(model.name) + suffix
        self.labels: set[str] = set()  # those to which the text can refer

    def render(self, blocks: Iterable[Block]) -> str:
        """Returns the LaTeX of the blocks, without a preamble."""
        blocks = with_appendices_last(blocks)
        self.labels = set()
        for block in parts_of(blocks):
            if isinstance(block, Formulas | TableBlock | TheoremBlock | FigureBlock | AppendixBlock) and block.label:
                self.labels.add(block.label)
        return self._blocks(blocks, self.page.line_width).strip("\n") + "\n"

    def _blocks(self, blocks: Sequence[Block], room: float) -> str:
        blocks = with_matrices_side_by_side(blocks, self.symbols, room)
        parts = []
        for is_list, group in groupby(blocks, key=lambda block: isinstance(block, ListItem)):
            written = [self._block(block, room) for block in group]
            if is_list:
                written = [r"\begin{itemize}", *written, r"\end{itemize}"]
            parts += written
        return "\n".join(part for part in parts if part)  # an empty line would end the paragraph

    def _block(self, block: Block, room: float) -> str:
        match block:
            case Heading(text, level):
                command = "sub" * (level - 1) + "section"
                return f"\n\\{command}{{{escaped(text)}}}"
            case Paragraph():
                return self._paragraph(block, room)
            case Formulas():
                return display_environment(block, self.symbols, room, self._label_command(block.label))
            case MatrixBlock():
                return self._blocks(matrix_blocks(block, self.symbols, room), room)
            case TableBlock():
                return table_floats(block, self.page, self.symbols, self._text, self._label_command(block.label))
            case ListItem(inner):
                return r"\item[$\bullet$] " + self._blocks(inner, room - _LIST_INDENT).lstrip("\n")
            case TheoremBlock():
                return self._theorem(block, room)
            case FigureBlock():
                return self._figure(block)
            case AppendixBlock():
                return self._appendix(block, room)

    def _paragraph(self, paragraph: Paragraph, room: float) -> str:
        parts = []
        for part in with_displays(paragraph, self.symbols, room):
            if isinstance(part, Formulas):
                parts.append(self._block(part, room))
                continue
            sentences = self._text(part.text, _SHORT_FORMULA)
            if sentences:
                parts.append(sentences)
        if paragraph.runs_on:
            return "\n".join(parts)
        return "\n" + "\n".join(parts)

    def _theorem(self, theorem: TheoremBlock, room: float) -> str:
        statement = self._blocks(theorem.statement, room).lstrip("\n")
        proof = self._blocks(theorem.proof, room).lstrip("\n")
        # If a display ends the proof, the closing square belongs on its last line.
        proof = _FINAL_DISPLAY_END.sub(r" \\qedhere\n\1", proof)
        lines = [
            r"\begin{proposition}" + self._label_command(theorem.label),
            statement,
            r"\end{proposition}",
            r"\begin{proof}",
            proof,
            r"\end{proof}",
        ]
        return "\n" + "\n".join(lines)

    def _appendix(self, appendix: AppendixBlock, room: float) -> str:
        r"""Numbers the appendix with a counter of our own, since \appendix would change the rest of a user's paper."""
        name = words("Appendix~{number}", number=r"\theecoappendix")
        lines = [
            r"\refstepcounter{ecoappendix}" + self._label_command(appendix.label),
            rf"\subsection*{{{name}. {self._text(as_text(appendix.title))}}}",
            self._blocks(appendix.blocks, room).lstrip("\n"),
        ]
        return "\n" + "\n".join(lines)

    def _figure(self, figure: FigureBlock) -> str:
        environment = "figure*" if self.page.is_column else "figure"
        picture = rf"\includegraphics[scale={_FIGURE_SCALE}]{{{figure.path}}}"
        placeholder = words("Run {command} to draw this figure.", command=r"\texttt{ecoepi report}")
        lines = [
            rf"\begin{{{environment}}}[!htbp]",
            r"\centering",
            rf"\IfFileExists{{{figure.path}}}{{{picture}}}{{\fbox{{{placeholder}}}}}",
            rf"\caption{{{self._text(figure.caption)}}}" + self._label_command(figure.label),
            rf"\end{{{environment}}}",
        ]
        return "\n" + "\n".join(lines)

    def _text(self, text: Text, short_formula: float = 0) -> str:
        return "".join(self._inline(item, short_formula) for item in text).strip()

    def _inline(self, item: Inline, short_formula: float) -> str:
        match item:
            case Status(word):
                return escaped(translated(word))
            case str(phrase):
                return escaped(phrase).replace("Routh-Hurwitz", "Routh--Hurwitz")
            case Code(typed):
                without_dashes = escaped(typed).replace("--", "-{}-")  # TeX would join two hyphens
                return rf"\texttt{{{without_dashes}}}"
            case Citation(keys):
                return citation(keys, self.page.is_standalone)
            case Reference(label, pattern, fallback):
                if label not in self.labels:
                    return fallback
                return pattern.format(rf"\ref{{{self._full_label(label)}}}")
        formula = in_text(item, self.symbols)
        if width(formula) > short_formula:
            return f"${breakable_latex(formula)}$"
        return f"${to_latex(formula)}$"

    def _label_command(self, label: str) -> str:
        if not label:
            return ""
        return rf"\label{{{self._full_label(label)}}}"

    def _full_label(self, label: str) -> str:
        return f"{self.label_prefix}:{_safe_key(label)}"


def _safe_key(text: str) -> str:
    """Returns the text in the characters that a label may have.

    >>> _safe_key("prey model (2)")
    'prey-model-.282.29'
    """
    with_hyphens = text.replace(" ", "-")
    return re.sub(r"[^A-Za-z0-9_-]", lambda match: f".{ord(match[0]):x}", with_hyphens)
