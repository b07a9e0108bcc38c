"""Reads a Word file, by turning it into the LaTeX that `latex` reads.

pandoc gives the document as a tree, with the equations of Word's editor in TeX. The kinds of node are those of the
Haskell module Text.Pandoc.Definition. Each paragraph and each row of a table becomes one line, so that a line's number
says where to look in the document.
"""

import io
import json
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ecoepi_cli import limits
from ecoepi_cli.errors import InputError, Place
from ecoepi_cli.reading.importers import notes
from ecoepi_cli.reading.importers.draft import Draft
from ecoepi_cli.reading.importers.latex import read_latex
from ecoepi_cli.reading.pandoc import find_pandoc, run_pandoc
from ecoepi_cli.reading.text_files import read_bytes

_Tree = Any  # pandoc's JSON: a node is {"t": kind, "c": content}, and content is a list, a text or a number

_HOW_TO_SAVE = "Save it from Word as .docx."
_HOW_TO_CONVERT = "Objects of MathType or Equation 3.0 cannot be read: convert them to Word's own equations."
_PLAIN_TEXT = str.maketrans({"$": " ", "\\": " ", "{": "(", "}": ")", "%": r"\%", "&": r"\&", "\u00a0": " "})
_FORMULA = re.compile(r"(\$+[^$]*\$+)")
_LETTER_WITH_SUBSCRIPT = re.compile(r"(?<![\w$])([^\W\d_]_\{\w+\}(?:\(0\))?)")
# An inline equation that stands alone but for its number is a display.
_LONE_EQUATION = re.compile(r"\s*\$([^$]*=[^$]*)\$[\s.,…]*(\([\d.]+[a-z]?\))?\s*")


def read_word(path: Path, line: int | None = None) -> Draft:
    """The system in a .docx file, as `read_latex` chooses it. Raises InputError, also if pandoc is missing."""
    place = Place(str(path))
    docx, has_objects = _text_parts(path)
    program, _ = find_pandoc()
    try:
        document = json.loads(run_pandoc(program, ["--from=docx", "--to=json"], docx))
    except InputError as error:
        raise InputError(error.message, place, _HOW_TO_SAVE) from None

    text = "\\par\n".join(_lines(document["blocks"]))
    if "title" in document["meta"]:
        text += f"\\title{{{_inline_text(document['meta']['title'])}}}"
    try:
        draft = read_latex(text + r"\[\]", str(path), line)  # the empty display shows that the rest is prose
    except InputError as error:
        hint = f"{error.hint}\n{_HOW_TO_CONVERT}" if has_objects else error.hint
        raise InputError(error.message, error.place, hint) from None
    draft.remarks.append(notes.LinesOfWord())
    if has_objects:
        draft.omissions.append(notes.EmbeddedObjects())
    return draft


def _text_parts(path: Path) -> tuple[bytes, bool]:
    """The file without its pictures, which may be of any size, and whether it has embedded objects."""
    place = Place(str(path))
    if not zipfile.is_zipfile(path):
        read_bytes(path)  # which says best why a file cannot be opened
        raise InputError("this is no Word file of the kind .docx", place, _HOW_TO_SAVE)
    copy = io.BytesIO()
    try:
        with zipfile.ZipFile(path) as source, zipfile.ZipFile(copy, "w") as target:
            parts = [part for part in source.infolist() if part.filename.endswith((".xml", ".rels"))]
            if sum(part.file_size for part in parts) > limits.WORKBOOK_BYTES:
                raise InputError("the document is too long", place, "Copy the model to a file of its own.")
            for part in parts:
                target.writestr(part.filename, source.read(part))
            has_objects = any(name.startswith("word/embeddings/oleObject") for name in source.namelist())
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError):
        raise InputError("the Word file is damaged or locked", place, _HOW_TO_SAVE) from None
    return copy.getvalue(), has_objects


def _lines(tree: _Tree) -> Iterator[str]:
    """A line for each paragraph and each row of a table, however deep in lists they stand."""
    if isinstance(tree, list):
        for branch in tree:
            yield from _lines(branch)
    elif isinstance(tree, dict):
        content = tree.get("c")
        match tree["t"]:
            case "Para" | "Plain":
                yield _paragraph(content)
            case "Header":
                yield f"\\section{{{_inline_text(tree['c'][2])}}}"
            case "Figure":
                yield f"\\caption{{{_inline_text(tree['c'][1])}}}"
            case "Table":
                yield from _table_lines(content)
            case _:
                yield from _lines(content)


def _paragraph(inlines: _Tree) -> str:
    text = _inline_text(inlines)
    pieces = _FORMULA.split(text)
    pieces[::2] = [_LETTER_WITH_SUBSCRIPT.sub(r"$\1$", prose) for prose in pieces[::2]]
    text = "".join(pieces)
    lone = _LONE_EQUATION.fullmatch(text)
    return f"$${lone[1]}$$" if lone else text


def _table_lines(table: _Tree) -> list[str]:
    _, _, _, (_, head_rows), bodies, (_, foot_rows) = table
    rows = list(head_rows)
    for _, _, heading_rows, body_rows in bodies:
        rows += heading_rows + body_rows
    lines = []
    for _, cells in rows + foot_rows:
        texts = []
        for _, _, _, column_span, blocks in cells:
            texts += [" ".join(_lines(blocks))] + [""] * (column_span - 1)
        lines.append(" & ".join(texts) + r" \\")
    if lines:
        lines[0] = r"\begin{tabular}{l} " + lines[0]
        lines[-1] += r"\end{tabular}"
    return lines


def _inline_text(tree: _Tree) -> str:
    if isinstance(tree, list):
        return "".join(map(_inline_text, tree))
    if not isinstance(tree, dict):
        return ""  # an attribute, or the address of a link
    content = tree.get("c", [])
    match tree["t"]:
        case "Str":
            return content.translate(_PLAIN_TEXT)
        case "Space" | "SoftBreak" | "LineBreak":
            return " "
        case "Math":
            kind, formula = content
            dollars = "$$" if kind["t"] == "DisplayMath" else "$"
            return f"{dollars}{' '.join(formula.split())} {dollars} "
        case "Subscript":
            return f"_{{{_inline_text(content)}}}"
        case "Superscript":
            return f"^{{{_inline_text(content)}}}"
        case "Note" | "Strikeout":
            return ""
    return _inline_text(content)
