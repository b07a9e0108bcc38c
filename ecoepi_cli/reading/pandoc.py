"""Finds and runs pandoc, which reads and writes Word files."""

import json
import os
import shutil
import subprocess
from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from ecoepi_cli.errors import InputError

_OLDEST_TREE = [1, 22, 2]  # the version of the document tree in pandoc 2.17, the oldest that was tried
_TIME_LIMIT = 120  # a long report takes two seconds
_HOW_TO_GET = 'Run pip install "ecoepi[word]", or install pandoc from https://pandoc.org.'
_FIXED_DATE = "315532800"  # 1980, where a zip file's dates begin, in seconds since 1970


@cache
def find_pandoc() -> tuple[str, list[int]]:
    """Returns the path of pandoc, from pypandoc-binary or else PATH, and the version of its document tree.

    Raises InputError if there is none, or if it is too old.
    """
    program = _bundled_pandoc() or shutil.which("pandoc")
    if not program:
        raise InputError("a Word file needs pandoc, which is not installed", None, _HOW_TO_GET)
    empty_document = json.loads(run_pandoc(program, ["--to=json"], b""))
    version = empty_document["pandoc-api-version"]
    if version < _OLDEST_TREE:
        raise InputError(f"a Word file needs pandoc 2.17 or later, and {program} is older", None, _HOW_TO_GET)
    return program, version


def _bundled_pandoc() -> str | None:
    package = find_spec("pypandoc")
    if not package or not package.origin:
        return None
    return shutil.which("pandoc", path=Path(package.origin).parent / "files")


def run_pandoc(program: str, options: Sequence[str], given: bytes) -> bytes:
    """Returns what pandoc writes for the given input. Raises InputError if it fails."""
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
