"""Lays a document out in LaTeX for a given line width."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from ecoepi_cli.model.definition import Model
from ecoepi_cli.render.document import (
    Block,
    Code,
    Equation,
    Figure,
    Formulas,
    Heading,
    Inline,
    Item,
    Matrix,
    Paragraph,
    Reference,
    Status,
    Table,
    Text,
    Theorem,
    as_equation,
)
from ecoepi_cli.render.latex.formulas import Printer, Run, joined, lines, relation, width
from ecoepi_cli.render.latex.symbols import SymbolTable
from ecoepi_cli.render.latex.text import escaped
from ecoepi_cli.render.plain import inline_text

_TWO_COLUMNS = 469
_LIST_INDENT, _CONTINUATION, _TABLE_ROWS, _COLUMN_GAP, _LONG_PRODUCT = 25, 22, 28, 12, 110


class Page(NamedTuple):
    is_column: bool = False
    is_standalone: bool = False

    @property
    def line(self) -> float:
        """In points. A fragment must fit the standard article class, which is narrower than most journals."""
        return 229 if self.is_column else _TWO_COLUMNS if self.is_standalone else 345


class Layout:
    """`suffix` keeps labels apart where one model appears several times in a document."""

    def __init__(self, model: Model, page: Page, suffix: str = "") -> None:
        self.page, self.symbols, self.labels = page, SymbolTable(model), set[str]()
        self.prefix = _key(model.name) + suffix

    def render(self, blocks: Iterable[Block]) -> str:
        blocks = list(blocks)
        self.labels = {label for block in blocks if (label := getattr(block, "label", ""))}
        return self._blocks(blocks, self.page.line).strip("\n") + "\n"

    def _blocks(self, blocks: Sequence[Block], room: float) -> str:
        parts = []
        for is_item, group in groupby(blocks, key=lambda block: isinstance(block, Item)):
            own = [self._block(block, room) for block in group]
            parts += ["\\begin{itemize}", *own, "\\end{itemize}"] if is_item else own
        return "\n".join(parts)

    def _block(self, block: Block, room: float) -> str:
        match block:
            case Heading(text, level):
                return f"\n\\{'sub' * (level - 1)}section{{{escaped(text)}}}"
            case Paragraph(text, runs_on):
                return "\n" * (not runs_on) + self._text(text, room)
            case Formulas(rows, end, label):
                return self._display(rows, end, room, label)
            case Matrix():
                return self._matrix(block, room)
            case Table(_, rows):
                return "\n".join(self._table(block, start) for start in range(0, len(rows), _TABLE_ROWS))
            case Item(inner):
                return "\\item[$\\bullet$] " + self._blocks(inner, room - _LIST_INDENT).lstrip("\n")
            case Theorem(statement, proof, label):
                stated, proved = (self._blocks(own, room).lstrip("\n") for own in (statement, proof))
                proved = re.sub(r"\n(\\\]|\\end\{(align|gather)\*\})$", r" \\qedhere\n\1", proved)
                opening = (rf"\begin{{proposition}}{self._label(label)}", stated, r"\end{proposition}")
                return "\n".join(("", *opening, r"\begin{proof}", proved, r"\end{proof}"))
            case Figure(path, caption, label):
                kind = "figure*" if self.page.is_column else "figure"
                content = (
                    rf"\includegraphics[scale=0.85]{{{path}}}",
                    rf"\caption{{{self._text(caption)}}}{self._label(label)}",
                )
                return "\n".join(("", rf"\begin{{{kind}}}[!htbp]", r"\centering", *content, rf"\end{{{kind}}}"))

    def _label(self, label: str) -> str:
        return rf"\label{{{self.prefix}:{_key(label)}}}" if label else ""

    def _text(self, text: Text, room: float | None = None) -> str:
        """With `room`, a formula too long for running text is displayed, and takes its punctuation along."""
        parts, items = [], [item for item in text if item != ""]
        for i, item in enumerate(items):
            match item:
                case str(words) | Status(words):
                    parts.append(escaped(words).replace("Routh-Hurwitz", "Routh--Hurwitz"))
                case Code(words):
                    parts.append(rf"\texttt{{{escaped(words).replace('--', '-{}-')}}}")
                case Reference(label, pattern, fallback):
                    parts.append(
                        pattern.format(rf"\ref{{{self.prefix}:{_key(label)}}}") if label in self.labels else fallback
                    )
                case _:
                    run = Printer(self.symbols, 100, stacked=False).run(item)
                    if room is None or width(run) <= min(0.75 * room, 190):
                        parts.append(f"${_breakable(run) if room is None or width(run) > 60 else joined(run)}$")
                        continue
                    following = items[i + 1] if i + 1 < len(items) else ""
                    end = following[:1] if isinstance(following, str) and following[:1] in tuple(".,;") else ""
                    items[i + 1 : i + 2] = [following[len(end) :].lstrip() if isinstance(following, str) else following]
                    parts.append(f"\n{self._display([item], end, room)}\n")
        return re.sub(r" *\n+", "\n", "".join(parts)).strip()

    def _display(self, rows: Sequence[Inline], end: str, room: float, label: str = "") -> str:
        room -= 8 + 28 * bool(label)
        ends = [*[","] * (len(rows) - 1), end]
        runs = [Printer(self.symbols, room - 50).run(row) for row in rows]
        if not label and len(rows) == 1 and width(runs[0]) <= room:
            return f"\\[\n  {joined(runs[0])}{end}\n\\]"
        if not label and len(packed := _packed(runs, ends, room)) < len(rows) and max(map(width, runs)) <= room:
            return _environment("gather*", packed)
        body = list(self._aligned(rows, ends, room))
        if label and len(body) <= 24:
            return f"\\begin{{equation}}{self._label(label)}\n{_environment('aligned', body)}\n\\end{{equation}}"
        if label:
            return _environment("align", [line + r" \notag" for line in body[:-1]] + [body[-1] + self._label(label)])
        return _environment("align*", body)

    def _aligned(self, rows: Sequence[Inline], ends: Sequence[str], room: float) -> Iterator[str]:
        """At the relation where every left side is short, and otherwise at the left."""
        equations = [own for row in rows if isinstance(own := as_equation(row), Equation)]
        lefts = [Printer(self.symbols, room).run(equation.left) for equation in equations]
        margin = max(map(width, lefts), default=room)
        is_aligned = len(equations) == len(rows) and margin <= room / 4
        room -= margin * is_aligned
        printer = Printer(self.symbols, room - _CONTINUATION - 36)
        for i, (row, end) in enumerate(zip(rows, ends)):
            run = (
                [relation(equations[i].relation), *printer.run(equations[i].right)] if is_aligned else printer.run(row)
            )
            first, *rest = (joined(line) for line in lines(run, room, _CONTINUATION))
            parts = [
                f"{joined(lefts[i])} &{first}" if is_aligned else f"& {first}",
                *(rf"&\qquad {line}" for line in rest),
            ]
            yield from (*parts[:-1], parts[-1] + end)

    def _matrix(self, matrix: Matrix, room: float) -> str:
        printer = Printer(self.symbols, 10_000)
        left = printer.run(matrix.left)
        room_inside = room - width(left) - 32 if len(matrix.rows) <= 10 else 0
        rows, listed = matrix.fitted(lambda entry: width(printer.run(entry)), 10, room_inside)
        if len(matrix.rows) == 1:
            return self._display(
                [Equation(matrix.left, rows[0][0] if rows else matrix.rows[0][0]), *listed * bool(rows)],
                matrix.end,
                room,
            )
        entries = self._display(listed, matrix.end, room) if listed else ""
        if not rows:
            return f"${joined(left)}$, whose non-zero entries are\n{entries}" if listed else f"${joined(left)} = 0$."
        cells = [" & ".join(joined(printer.run(entry)) for entry in row).replace(r"\frac", r"\dfrac") for row in rows]
        body = (" \\\\[2ex]\n    " if "frac" in "".join(cells) else " \\\\\n    ").join(cells)
        equation = f"{joined(left)} = \\begin{{pmatrix}}\n    {body}\n  \\end{{pmatrix}}"
        shown = f"\\[\n  {equation}{',' if listed else matrix.end}\n\\]"
        return f"{shown}\nwhere\n{entries}" if listed else shown

    def _table(self, table: Table, start: int) -> str:
        rows = [table.headers, *table.rows[start : start + _TABLE_ROWS]]
        sizes = [[self._text_widths(row[k]) for row in rows] for k in range(len(table.headers))]
        natural, least = ([max(own[k] for own in column) for column in sizes] for k in (0, 1))
        gaps, line = _COLUMN_GAP * (len(natural) - 1) + 4, self.page.line
        is_wide = self.page.is_column and (sum(natural) + gaps > 1.6 * line or sum(least) + gaps > 0.95 * line)
        widths = _shared(natural, least, (_TWO_COLUMNS if is_wide else line) - gaps)
        columns = "".join("l" if own == wanted else f"p{{{own:.0f}pt}}" for own, wanted in zip(widths, natural))
        lead = ["" if own == wanted else r"\raggedright " for own, wanted in zip(widths, natural)]
        head, *body = [
            "  " + " & ".join(a + self._text(cell) for a, cell in zip(lead, row)) + r" \tabularnewline" for row in rows
        ]
        if widths != natural:
            body = [line + r" \addlinespace" for line in body[:-1]] + body[-1:]
        kind = "table*" if is_wide else "table"
        caption = self._text(table.caption) + (" (continued)" if start else "")
        return "\n".join(
            [
                "",
                rf"\begin{{{kind}}}[!htbp]",
                r"\centering\small",
                rf"\caption{{{caption}}}{self._label('' if start else table.label)}",
                rf"\begin{{tabular}}{{@{{}}{columns}@{{}}}}",
                r"\toprule",
                head,
                r"\midrule",
                *body,
                r"\bottomrule",
                r"\end{tabular}",
                rf"\end{{{kind}}}",
            ]
        )

    def _text_widths(self, text: Text) -> tuple[float, float]:
        """Of the whole, and of its widest unbreakable part, in the small type of a table."""
        printer, parts = Printer(self.symbols, 100, stacked=False), [0.0]
        for item in text:
            if isinstance(item, str | Status | Code | Reference):
                words = re.findall(r"\S{1,22} ?| ", item.pattern if isinstance(item, Reference) else inline_text(item))
                parts += [
                    sum(8 if c.isupper() or c in "mw%&#" or not c.isascii() else 5 for c in word) for word in words
                ]
                continue
            run = printer.run(item)
            for piece in run:
                may_break = piece.penalty is not None and (
                    width(run) > _LONG_PRODUCT or not (piece.broken or piece.latex == "/")
                )
                parts[-1:] = [parts[-1] + piece.width, 0] if may_break else [parts[-1] + piece.width]
            parts.append(0)
        return 0.95 * sum(parts), 0.95 * max(parts)


def _key(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9_-]", lambda match: "-" if match[0] == " " else f".{ord(match[0]):x}", text)


def _breakable(run: Run) -> str:
    """TeX breaks a formula in text after an operator by itself, but not after a comma or between factors."""
    is_long = width(run) > _LONG_PRODUCT
    return joined(
        [
            piece._replace(latex=piece.latex + r"\allowbreak")
            if piece.latex in ("", r"\,", "/")
            and piece.penalty is not None
            and (is_long or not piece.broken and not piece.latex)
            else piece
            for piece in run
        ]
    )


def _packed(runs: Sequence[Run], ends: Sequence[str], room: float) -> list[str]:
    packed, used = list[str](), room
    for run, end in zip(runs, ends):
        used += width(run) + 25
        if used > room:
            packed.append(joined(run) + end)
            used = width(run)
        else:
            packed[-1] += rf" \qquad {joined(run)}{end}"
    return packed


def _environment(name: str, rows: Sequence[str]) -> str:
    return f"\\begin{{{name}}}\n  " + " \\\\\n  ".join(rows) + f"\n\\end{{{name}}}"


def _shared(wanted: Sequence[float], least: Sequence[float], room: float) -> list[float]:
    """Each column gets its least; narrow ones get all that they want, and the wide ones share the rest equally."""
    left, extras = max(0, room - sum(least)), [own - floor for own, floor in zip(wanted, least)]
    for i, extra in enumerate(sorted(extras)):
        if extra > (share := left / (len(wanted) - i)):
            return [own if more <= share else floor + share for own, floor, more in zip(wanted, least, extras)]
        left -= extra
    return list(wanted)
