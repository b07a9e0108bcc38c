"""Writes a report's folder, and runs TeX on it."""

import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path

from ecoepi_cli.cli.drawing import BackgroundDrawer
from ecoepi_cli.cli.files import file_stem, note, write_file, write_output
from ecoepi_cli.paper import Paper
from ecoepi_cli.render.exports import csv_chunks, json_text
from ecoepi_cli.render.latex.bibliography import bibtex, cited_in
from ecoepi_cli.render.latex.page import Page
from ecoepi_cli.render.manuscript import latex_text, word_file
from ecoepi_cli.render.text.catalogue import ENGLISH, speaking
from ecoepi_cli.render.views import paper as view

_TEX_ENGINES = ("pdflatex", "xelatex", "lualatex")  # in order of preference
_TEX_RUNS = 2  # the second fills in the references


def write_report(paper: Paper, folder: Path, page: Page, tex_seconds: float | None, drawer: BackgroundDrawer) -> None:
    """Writes the folder's files, and says so. With None for `tex_seconds`, no PDF is made.

    There is a Word file if the drawer makes the PNGs that it needs.
    """
    document = folder / "report.tex"
    pictures = drawer.pictures(paper, "pdf")
    file_names = {figure: f"{file_stem(figure.strip())}.pdf" for figure in pictures}
    text = latex_text([paper], page, file_names)

    tex_inputs = {file_names[figure]: content for figure, content in pictures.items()}
    tex_inputs[document.name] = text.encode()
    for name, content in tex_inputs.items():
        write_file(folder / name, [content])
    with speaking(ENGLISH):
        _write_references_and_data(paper, text, folder)
    note(f"Wrote {document}, with its figures, tables, references and results.json")

    if "png" in drawer.file_formats:
        word = word_file([paper], [drawer.pictures(paper, "png")])
        write_output([word], document.with_suffix(".docx"))
    if tex_seconds is not None:
        pdf = _compile_pdf(tex_inputs, document, tex_seconds)
        if pdf:
            write_output([pdf], document.with_suffix(".pdf"))


def _write_references_and_data(paper: Paper, text: str, folder: Path) -> None:
    citations = cited_in(text)
    if citations:
        write_file(folder / "references.bib", [bibtex(citations)])
    for name, records in view.tables(paper):
        write_file(folder / f"{name}.csv", csv_chunks(records))
    write_file(folder / "results.json", [json_text(view.data(paper)) + "\n"])


def _compile_pdf(tex_inputs: Mapping[str, bytes], document: Path, seconds: float) -> bytes | None:
    """The PDF, or None with a note. TeX runs in a scratch folder, so that nothing half made is left."""
    engine = _find_tex_engine()
    if engine is None:
        note(
            "No PDF: no TeX engine is on PATH. Install TeX Live (on Debian or Ubuntu: apt install "
            "texlive-latex-recommended), MacTeX or MiKTeX."
        )
        return None
    command = [engine, "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", document.name]
    with tempfile.TemporaryDirectory() as scratch:
        for name, content in tex_inputs.items():
            Path(scratch, name).write_bytes(content)
        try:
            for _ in range(_TEX_RUNS):
                subprocess.run(
                    command, cwd=scratch, stdin=subprocess.DEVNULL, capture_output=True, check=True, timeout=seconds
                )
        except (subprocess.SubprocessError, OSError) as error:
            note(f"No PDF: {Path(engine).name} did not finish on {document}. {_first_tex_error(error)}")
            return None
        return Path(scratch, document.with_suffix(".pdf").name).read_bytes()


def _find_tex_engine() -> str | None:
    for name in _TEX_ENGINES:
        path = shutil.which(name)
        if path:
            return path
    return None


def _first_tex_error(error: Exception) -> str:
    """TeX begins each error with an exclamation mark. There may be none, or no output at all."""
    printed = getattr(error, "stdout", None) or b""
    for line in printed.decode(errors="replace").splitlines():
        if line.startswith("!"):
            return line
    return ""
