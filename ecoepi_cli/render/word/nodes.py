"""Makes the nodes of pandoc's document tree as its JSON has them, and the bits of Word's XML that pandoc cannot make.

The kinds of node, and the order of their parts, are those of the Haskell module Text.Pandoc.Definition.
"""

import base64
import re
from collections.abc import Sequence

from ecoepi_cli.render.safe_text import printable
from ecoepi_cli.render.text.catalogue import translated

Node = dict[str, object]
Cell = Sequence[Node]

TEXT_WIDTH = 451  # points: A4 with margins of an inch
_NUMBER_WIDTH = 32  # points, for an equation's number
_TWIPS_IN_A_POINT = 20  # Word measures tables in these

_UPRIGHT_BOLD = '<w:rPr><w:b/><w:i w:val="0"/></w:rPr>'
_NOT_IN_XML = re.compile("[\ufffe\uffff]")
_ROWS_KEPT_TOGETHER = 16  # a longer table may cross a page, since moving it whole would leave half a page empty
_NO_ATTRIBUTES: list[object] = ["", [], []]  # an identifier, classes, and pairs of a key and a value


def node(kind: str, content: object = None) -> Node:
    """Returns a node of any kind.

    >>> node("Emph", [plain_words("Proof.")])
    {'t': 'Emph', 'c': [{'t': 'Str', 'c': 'Proof.'}]}
    """
    if content is None:
        return {"t": kind}
    return {"t": kind, "c": content}


def plain_words(text: str) -> Node:
    return node("Str", _NOT_IN_XML.sub("?", printable(text)))


def italics(text: str) -> Node:
    return node("Emph", [plain_words(text)])


def math(latex: str, is_displayed: bool = False) -> Node:
    kind = "DisplayMath" if is_displayed else "InlineMath"
    return node("Math", [node(kind), latex])


def code(text: str) -> Node:
    return node("Code", [_NO_ATTRIBUTES, printable(text)])


def image(png: bytes) -> Node:
    address = "data:image/png;base64," + base64.b64encode(png).decode()
    return node("Image", [_NO_ATTRIBUTES, [], [address, ""]])


def heading(text: str, level: int) -> Node:
    return node("Header", [level, _NO_ATTRIBUTES, [plain_words(text)]])


def paragraph(inlines: Sequence[Node], style: str) -> Node:
    """Returns a paragraph in one of the styles of styles.xml."""
    attributes = ["", [], [["custom-style", style]]]
    return node("Div", [attributes, [node("Para", list(inlines))]])


def table(rows: Sequence[Sequence[Cell]], widths: Sequence[float]) -> Node:
    """Returns a table whose first row is the head. The columns share the line in the ratio of the `widths`."""
    stays_whole = len(rows) <= _ROWS_KEPT_TOGETHER
    upper_rows = [_table_row(cells, keeps_with_next=stays_whole) for cells in rows[:-1]]
    head_row, *body_rows = *upper_rows, _table_row(rows[-1], keeps_with_next=False)
    no_caption: list[object] = [None, []]
    columns = [[node("AlignLeft"), node("ColWidth", width / sum(widths))] for width in widths]
    head = [_NO_ATTRIBUTES, [head_row]]
    body = [_NO_ATTRIBUTES, 0, [], body_rows]  # it has no heading columns and no heading rows of its own
    foot = [_NO_ATTRIBUTES, []]
    return node("Table", [_NO_ATTRIBUTES, no_caption, columns, head, [body], foot])


def _table_row(cells: Sequence[Cell], keeps_with_next: bool) -> list[object]:
    return [_NO_ATTRIBUTES, [_table_cell(cell, keeps_with_next) for cell in cells]]


def _table_cell(inlines: Cell, keeps_with_next: bool) -> list[object]:
    """Returns a cell that spans one row and one column."""
    content = paragraph(inlines, "TableRow") if keeps_with_next else node("Plain", list(inlines))
    return [_NO_ATTRIBUTES, node("AlignDefault"), 1, 1, [content]]


def counter(kind: str, number: int, bookmark: str) -> Node:
    """Returns a label such as "Table 2." or, for an equation, "(2)". Word renumbers it when the text is moved."""
    if kind == "Equation":
        style = ""
        before = _raw_text("(", style)
        after = _raw_text(")", style)
    else:
        style = _UPRIGHT_BOLD
        before = _raw_text(f"{translated(kind)} ", style)
        after = _raw_text(".", style)
    field = _field(rf"SEQ {kind} \* ARABIC", number, style)
    bookmarked = node("Span", [[bookmark, [], []], [field]])
    return node("Span", [_NO_ATTRIBUTES, [before, bookmarked, after]])


def cross_reference(bookmark: str, number: int) -> Node:
    """Returns a number that follows the counter with this bookmark."""
    return _field(rf"REF {bookmark} \h \* MERGEFORMAT", number)


def _field(instruction: str, shown: int, style: str = "") -> Node:
    """Returns a field: an instruction that Word can run, with the number that it shows until then."""
    contents = [
        '<w:fldChar w:fldCharType="begin"/>',
        f'<w:instrText xml:space="preserve"> {instruction} </w:instrText>',
        '<w:fldChar w:fldCharType="separate"/>',
        f"<w:t>{shown}</w:t>",
        '<w:fldChar w:fldCharType="end"/>',
    ]
    return _raw_runs(contents, style)


def _raw_text(text: str, style: str) -> Node:
    return _raw_runs([f'<w:t xml:space="preserve">{text}</w:t>'], style)


def _raw_runs(contents: Sequence[str], style: str) -> Node:
    """Returns Word's XML with a run, which is its unit of text in one style, for each of the contents."""
    xml = "".join(f"<w:r>{style}{content}</w:r>" for content in contents)
    return node("RawInline", ["openxml", xml])


def numbered_formulas(formulas: Sequence[Node], number: Node) -> list[Node]:
    """Returns the formulas with their number at the right, in a table with no rules, as Word's users set them."""
    left = _TWIPS_IN_A_POINT * (TEXT_WIDTH - _NUMBER_WIDTH)
    right = _TWIPS_IN_A_POINT * _NUMBER_WIDTH
    table_start = (
        f'<w:tbl><w:tblPr><w:tblW w:w="{left + right}" w:type="dxa"/><w:tblLayout w:type="fixed"/></w:tblPr>'
        f'<w:tblGrid><w:gridCol w:w="{left}"/><w:gridCol w:w="{right}"/></w:tblGrid><w:tr>'
    )
    return [
        _raw_block(table_start + _cell_start(left)),
        *formulas,
        _raw_block("</w:tc>" + _cell_start(right)),
        number,
        _raw_block("</w:tc></w:tr></w:tbl>"),
    ]


def _cell_start(twips: int) -> str:
    return f'<w:tc><w:tcPr><w:tcW w:w="{twips}" w:type="dxa"/><w:vAlign w:val="center"/></w:tcPr>'


def _raw_block(xml: str) -> Node:
    return node("RawBlock", ["openxml", xml])
