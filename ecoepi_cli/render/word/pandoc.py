"""Has pandoc turn a document tree into a Word file."""

import io
import json
import re
import zipfile
from collections.abc import Sequence
from pathlib import Path

from ecoepi_cli.reading.pandoc import find_pandoc, run_pandoc
from ecoepi_cli.render.text.catalogue import ENGLISH, current_language
from ecoepi_cli.render.word.nodes import Node

_A4 = (
    '<w:sectPr><w:pgSz w:w="11906" w:h="16838"/><w:pgMar w:top="1440" w:right="1440" w:bottom="1440" w:left="1440" '
    'w:header="720" w:footer="720" w:gutter="0"/></w:sectPr>'
)
_PAGE_SETTINGS = re.compile(rb"(?s)<w:sectPr\s*/>|<w:sectPr>.*</w:sectPr>")
_SPELLING_LANGUAGE = re.compile(rb'(?<=<w:lang w:val=")[^"]*')


def convert_to_docx(blocks: Sequence[Node]) -> bytes:
    """Returns the .docx file of a document tree. The same blocks give the same bytes."""
    program, version = find_pandoc()
    tree = json.dumps({"pandoc-api-version": version, "meta": {}, "blocks": blocks})
    docx = run_pandoc(program, ["--from=json", "--to=docx", "--output=-"], tree.encode())
    return _with_our_styles(docx)


def _with_our_styles(docx: bytes) -> bytes:
    """Returns a copy of the file, which is a zip archive, with our styles and on A4 paper."""
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(docx)) as source, zipfile.ZipFile(copy, "w") as target:
        for member in source.infolist():
            content = source.read(member)
            if member.filename == "word/styles.xml":
                content = _styles()
            elif member.filename == "word/document.xml":
                content = _PAGE_SETTINGS.sub(_A4.encode(), content)
            target.writestr(member, content, zipfile.ZIP_DEFLATED)
    return copy.getvalue()


def _styles() -> bytes:
    """Returns our styles, which also tell Word in which language to check the spelling."""
    styles = Path(__file__).with_name("styles.xml").read_bytes()
    if current_language() == ENGLISH:
        return styles
    return _SPELLING_LANGUAGE.sub(current_language().encode(), styles)
