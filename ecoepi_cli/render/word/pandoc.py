"""Finds pandoc, and has it turn a document tree into a Word file."""

import io
import json
import os
import re
import shutil
import subprocess
import zipfile
from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from ecoepi_cli.errors import InputError
from ecoepi_cli.render.text.catalogue import ENGLISH, current_language
from ecoepi_cli.render.word.nodes import Node

_OLDEST_TREE = [1, 22, 2]  # the version of the document tree in pandoc 2.17, the oldest that was tried
_TIME_LIMIT = 120  # a long report takes two seconds
_HOW_TO_GET = 'Run pip install "ecoepi[word]", or install pandoc from https://pandoc.org.'
_A4 = (
    '<w:sectPr><w:pgSz w:w="11906" w:h="16838"/><w:pgMar w:top="1440" w:right="1440" w:bottom="1440" w:left="1440" '
    'w:header="720" w:footer="720" w:gutter="0"/></w:sectPr>'
)
_PAGE_SETTINGS = re.compile(rb"(?s)<w:sectPr\s*/>|<w:sectPr>.*</w:sectPr>")
_SPELLING_LANGUAGE = re.compile(rb'(?<=<w:lang w:val=")[^"]*')
_FIXED_DATE = "315532800"  # 1980, where a zip file's dates begin, in seconds since 1970


@cache
def find_pandoc() -> tuple[str, list[int]]:
    """Returns the path of pandoc, from pypandoc-binary or else PATH, and the version of its document tree.

    Raises InputError if there is none, or if it is too old.
    """
    program = _bundled_pandoc() or shutil.which("pandoc")
    if not program:
        raise InputError("a Word file needs pandoc, which is not installed", None, _HOW_TO_GET)
    empty_document = json.loads(_run_pandoc(program, ["--to=json"], b""))
    version = empty_document["pandoc-api-version"]
    if version < _OLDEST_TREE:
        raise InputError(f"a Word file needs pandoc 2.17 or later, and {program} is older", None, _HOW_TO_GET)
    return program, version


def _bundled_pandoc() -> str | None:
    package = find_spec("pypandoc")
    if not package or not package.origin:
        return None
    return shutil.which("pandoc", path=Path(package.origin).parent / "files")


def convert_to_docx(blocks: Sequence[Node]) -> bytes:
    """Returns the .docx file of a document tree. The same blocks give the same bytes."""
    program, version = find_pandoc()
    tree = json.dumps({"pandoc-api-version": version, "meta": {}, "blocks": blocks})
    docx = _run_pandoc(program, ["--from=json", "--to=docx", "--output=-"], tree.encode())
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


def _run_pandoc(program: str, options: Sequence[str], given: bytes) -> bytes:
    environment = os.environ | {"SOURCE_DATE_EPOCH": _FIXED_DATE}
    try:
        finished = subprocess.run(
            [program, *options], input=given, capture_output=True, check=True, timeout=_TIME_LIMIT, env=environment
        )
    except (subprocess.SubprocessError, OSError) as error:
        raise InputError(f"pandoc failed: {_first_line_of_complaint(error)}", None, _HOW_TO_GET) from None
    return finished.stdout


def _first_line_of_complaint(error: Exception) -> str:
    stderr = getattr(error, "stderr", None) or b""
    complaint = stderr.decode(errors="replace").strip() or str(error)
    return complaint.splitlines()[0]
