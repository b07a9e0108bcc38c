"""Lays a document out for Word. Formulas are set and broken as for LaTeX; the numbering is done here."""

import zlib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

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
    Vector,
    as_text,
    series,
    then,
)
from ecoepi_cli.render.latex.displays import (
    display_lines,
    in_text,
    matrix_blocks,
    screen_symbols,
    with_displays,
    with_matrices_side_by_side,
)
from ecoepi_cli.render.latex.math_list import break_lines, to_latex
from ecoepi_cli.render.latex.tables import column_widths
from ecoepi_cli.render.sources import SOURCES, author_year
from ecoepi_cli.render.text.catalogue import template, translated, words
from ecoepi_cli.render.word import nodes
from ecoepi_cli.render.word.formulas import word_equation
from ecoepi_cli.render.word.nodes import Node, italics, node, paragraph, plain_words
from ecoepi_cli.render.word.pandoc import convert_to_docx

# Our widths are in points, for 10 pt Computer Modern.
_TEXT_SCALE = 1.2  # Word's 11 pt Cambria Math is wider by this factor
_TABLE_SCALE = 1.15  # and by this one in the smaller type of a table
_CELL_FORMULA_SCALE = 1.25  # LibreOffice sets a cell's formulas in the larger type of the text, and cannot wrap them
_LINE = nodes.TEXT_WIDTH / _TEXT_SCALE
_CELL_MARGINS = 10  # on both sides together
_EQUATION_NUMBER = 30  # the room that a number such as (12) takes from the line
_ROUNDING = 1  # a formula that just fills its cell must not be broken

_NumberedBlock = TableBlock | FigureBlock | TheoremBlock | Formulas | AppendixBlock
_COUNTER_NAMES = {
    TableBlock: template("Table"),
    FigureBlock: template("Figure"),
    TheoremBlock: template("Proposition"),
    AppendixBlock: template("Appendix"),
    Formulas: "Equation",  # this name is never shown
}
_END_OF_PROOF = "∎"


def word_document(sections: Sequence[Section], pictures: Mapping[str, bytes] | None = None) -> bytes:
    """Returns the .docx file, with its list of references. `pictures` has the PNG for the path of each figure."""
    counts: Counter[str] = Counter()
    cited: set[str] = set()
    tree = []
    for section in sections:
        section = section._replace(blocks=with_appendices_last(section.blocks))
        layout = _WordLayout(section, pictures or {}, counts, cited)
        tree += layout.blocks(section.blocks)
    if cited:
        tree += _reference_list(cited)
    return convert_to_docx(tree)


def _reference_list(keys: set[str]) -> list[Node]:
    sources = [SOURCES[key] for key in keys]
    sources.sort(key=lambda source: (source.author.lower(), source.year))
    tree = [nodes.heading(words("References"), 1)]
    for source in sources:
        entry = source.reference_entry
        tree.append(
            paragraph([plain_words(entry.before), italics(entry.italics), plain_words(entry.after)], "Bibliography")
        )
    return tree


class _ParagraphBuilder:
    """Collects the nodes of some blocks. The last paragraph stays open, so that more text can run on in it."""

    def __init__(self, style: str, lead: Sequence[Node]) -> None:
        self.style = style
        self.lead = list(lead)
        self.tree: list[Node] = []
        self.open_paragraph = list(lead)

    def add_text(self, inlines: list[Node], runs_on: bool) -> None:
        if not runs_on and self.open_paragraph != self.lead:  # the lead never stands alone before text
            self.close_paragraph()
        if inlines and self.open_paragraph:
            self.open_paragraph.append(plain_words(" "))
        self.open_paragraph += inlines

    def add_display(self, lines: list[Node]) -> None:
        """Keeps the text that leads into the display on the same page."""
        self.close_paragraph(f"{self.style} Before Formula")
        self.tree += lines

    def add_blocks(self, blocks: list[Node]) -> None:
        self.close_paragraph()
        self.tree += blocks

    def close_paragraph(self, style: str = "") -> None:
        if self.open_paragraph:
            self.tree.append(paragraph(self.open_paragraph, style or self.style))
            self.open_paragraph = []


class _WordLayout:
    """Lays out one section. `counts` and `cited` belong to the whole document, and are added to."""

    def __init__(self, section: Section, pictures: Mapping[str, bytes], counts: Counter[str], cited: set[str]) -> None:
        self.symbols = screen_symbols(section.model)
        self.pictures = pictures
        self.cited = cited
        self.counters: dict[int, Node] = {}  # by the identity of the block
        self.references: dict[str, Node] = {}  # by its label
        # Bookmarks differ between models, whose texts may be pasted together.
        checksum = zlib.crc32((section.model.name + section.suffix).encode())
        for block in _numbered_blocks(section.blocks):
            kind = _COUNTER_NAMES[type(block)]
            counts[kind] += 1
            bookmark = f"Ref{checksum:x}{kind}{counts[kind]}"
            self.counters[id(block)] = nodes.counter(kind, counts[kind], bookmark)
            self.references[block.label] = nodes.cross_reference(bookmark, counts[kind])

    def blocks(self, blocks: Sequence[Block], style: str = "Body Text", lead: Sequence[Node] = ()) -> list[Node]:
        """Returns the nodes of the blocks. `lead`, such as the word "Proof.", starts the first paragraph."""
        builder = _ParagraphBuilder(style, lead)
        for is_list, group in groupby(self._with_displays(blocks), key=lambda block: isinstance(block, ListItem)):
            if is_list:
                items = [self.blocks(item.blocks, style) for item in group if isinstance(item, ListItem)]
                builder.add_blocks([node("BulletList", items)])
                continue
            for block in group:
                if isinstance(block, Paragraph):
                    builder.add_text(self._text(block.text), block.runs_on)
                elif isinstance(block, Formulas):
                    builder.add_display(self._display(block))
                else:
                    builder.add_blocks(self._block(block))
        builder.close_paragraph()
        return builder.tree

    def _with_displays(self, blocks: Sequence[Block]) -> Iterator[Block]:
        """Yields the blocks with matrices, and the long formulas of paragraphs, turned into displays."""
        for block in with_matrices_side_by_side(blocks, self.symbols, _LINE):
            if isinstance(block, MatrixBlock):
                yield from matrix_blocks(block, self.symbols, _LINE)
            elif isinstance(block, Paragraph):
                yield from with_displays(block, self.symbols, _LINE)
            else:
                yield block

    def _block(self, block: Block) -> list[Node]:
        match block:
            case Heading(text, level):
                return [nodes.heading(text, level)]
            case TableBlock():
                return self._table(block)
            case FigureBlock(path):
                picture = paragraph([nodes.image(self.pictures[path])], "Figure")
                return [picture, self._caption(block, "caption")]
            case TheoremBlock(statement, proof):
                stated = self.blocks(statement, "Statement", lead=[self.counters[id(block)]])
                return stated + self._proof(proof)
            case AppendixBlock(title, inner):
                heading = [self.counters[id(block)], plain_words(" "), *self._text(as_text(title))]
                return [node("Header", [2, ["", [], []], heading]), *self.blocks(inner)]
        raise TypeError(block)

    def _display(self, display: Formulas) -> list[Node]:
        room = _LINE - _EQUATION_NUMBER if display.label else _LINE
        lines = display_lines(display.rows, display.end, self.symbols, room, may_share_lines=not display.label)
        formulas = [paragraph([word_equation(line, is_displayed=True)], "Formula") for line in lines]
        if not display.label:
            return formulas
        number = paragraph([self.counters[id(display)]], "FormulaNumber")
        return nodes.numbered_formulas(formulas, number)

    def _table(self, table: TableBlock) -> list[Node]:
        rows = [table.headers, *table.rows]
        room = nodes.TEXT_WIDTH / _TABLE_SCALE - _CELL_MARGINS * len(table.headers)
        widths = column_widths(rows, self.symbols, room)
        cells = []
        for row in rows:
            cells.append([self._cell(cell, width) for cell, width in zip(row, widths)])
        with_margins = [width + _CELL_MARGINS for width in widths]
        space_below = paragraph([], "Compact")
        return [self._caption(table, "Table Caption"), nodes.table(cells, with_margins), space_below]

    def _cell(self, cell: Text, width: float) -> list[Node]:
        return self._text(_with_points_opened(cell), width / _CELL_FORMULA_SCALE)

    def _proof(self, proof: Sequence[Block]) -> list[Node]:
        """Returns the proof, with its closing square after the last sentence, or on a line below a display."""
        lead = [italics(words("Proof") + ".")]
        last = list(self._with_displays(proof))[-1]
        if isinstance(last, Paragraph) and last.text:
            return self.blocks([*proof, then(_END_OF_PROOF)], lead=lead)
        return [*self.blocks(proof, lead=lead), paragraph([plain_words(_END_OF_PROOF)], "FormulaNumber")]

    def _caption(self, block: TableBlock | FigureBlock, style: str) -> Node:
        return paragraph([self.counters[id(block)], plain_words(" "), *self._text(block.caption)], style)

    def _text(self, text: Text, room: float = _LINE) -> list[Node]:
        inlines = []
        for item in text:
            if item != "":
                inlines += self._inline(item, room)
        return inlines

    def _inline(self, item: Inline, room: float) -> list[Node]:
        match item:
            case Status(word):
                return [plain_words(translated(word))]
            case str(text):
                return [plain_words(text.replace("Routh-Hurwitz", "Routh–Hurwitz"))]
            case Code(text):
                return [nodes.code(text)]
            case Citation(keys):
                self.cited.update(keys)
                return [plain_words(f" ({author_year(keys)})")]
            case Reference():
                return self._reference(item)
        return self._formula_in_text(item, room)

    def _reference(self, reference: Reference) -> list[Node]:
        if reference.label in self.references:
            before, _, after = reference.pattern.replace("~", "\N{NO-BREAK SPACE}").partition("{}")
            return [plain_words(before), self.references[reference.label], plain_words(after)]
        if reference.fallback:
            return [plain_words(reference.fallback)]
        return []

    def _formula_in_text(self, item: Inline, room: float) -> list[Node]:
        """Returns the formula in parts that each fit the room, with spaces between them where the line may break."""
        inlines: list[Node] = []
        for part in break_lines(in_text(item, self.symbols), room + _ROUNDING, indent=0):
            if inlines:
                inlines.append(plain_words(" "))
            inlines.append(word_equation(to_latex(part)))
        return inlines


def _with_points_opened(cell: Text) -> Text:
    """Returns the cell with each point as its coordinates between plain brackets, so that it wraps like words."""
    opened: list[Inline] = []
    for item in cell:
        if isinstance(item, Vector) and len(item.items) > 1:
            opened += ["(", *series(item.items, ""), ")"]
        else:
            opened.append(item)
    return opened


def _numbered_blocks(blocks: Sequence[Block]) -> Iterator[_NumberedBlock]:
    """Yields the blocks that get a number, in the order of reading."""
    for block in blocks:
        match block:
            case TableBlock() | FigureBlock():
                yield block
            case Formulas() if block.label:
                yield block
            case TheoremBlock(statement, proof):
                yield block
                yield from _numbered_blocks([*statement, *proof])
            case AppendixBlock(_, inner):
                yield block
                yield from _numbered_blocks(inner)
            case ListItem(inner):
                yield from _numbered_blocks(inner)
