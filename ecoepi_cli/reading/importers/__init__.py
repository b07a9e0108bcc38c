"""Turns another program's model, or a paper's equations, into a registry entry for the user to check.

An import takes three steps, which all work on one `Draft` (in `draft`).

1. One of the packages `sbml`, `xpp`, `scripts` and `latex` reads the source and fills the draft. `word` hands a
   Word file on to `latex`.
2. `tidying` makes the draft as short as a person would type it. It uses `shortening` on each formula, and `events`
   to turn changes at fixed times into steps.
3. `proposals` guesses what the source does not say. It finds the infected states with `infected_states`, and the
   states that go negative with `trial_orbit`.

Each step records what the user should check as one of the `notes`. `entry` writes a draft as YAML, and
`render/views/importing.py` puts the notes into words.
"""

import re
from pathlib import Path
from typing import NamedTuple

from ecoepi_cli.errors import InputError, Place
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.notes import InputNote
from ecoepi_cli.reading.importers.draft import Draft
from ecoepi_cli.reading.importers.entry import entry_blocks, registry_lines
from ecoepi_cli.reading.importers.latex import read_latex
from ecoepi_cli.reading.importers.proposals import add_proposals
from ecoepi_cli.reading.importers.tidying import tidy
from ecoepi_cli.reading.importers.xpp import read_xpp
from ecoepi_cli.reading.model_reader import read_model
from ecoepi_cli.reading.parameter_files.statements import LANGUAGE_BY_SUFFIX
from ecoepi_cli.reading.text_files import read_text
from ecoepi_cli.reading.yaml_nodes import parse_yaml

_LOOKS_LIKE_LATEX = re.compile(r"\\(begin|[dt]?frac|dot)\b")
_LOOKS_LIKE_XPP = re.compile(r"(?im)^(par\w*|init) \w+=|^done$")


class ImportedModel(NamedTuple):
    """A finished draft, with its name and that of the file from which it came."""

    name: str
    file_name: str
    draft: Draft
    file_warnings: list[InputNote]  # on the file as text, whatever model it holds


def import_file(path: Path, name: str = "", line: int | None = None) -> ImportedModel:
    """Reads the model in an SBML, XPP, LaTeX or Word file, or in a MATLAB, R or Python script.

    Args:
        path: The file. Its ending, or else its content, says which kind it is.
        name: The model's name, by default made from the file's.
        line: The first system from this line on is read. Without it, that is a paper's largest, or the first that a
            script solves.

    Returns:
        The model, tidied and with its proposals.

    Raises:
        InputError: If the file holds no system of ordinary differential equations.

    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     path = Path(folder, "sir.ode")
    ...     _ = path.write_text("par b=2, g=1\\nS'=-b*S*I\\nI'=b*S*I-g*I")
    ...     model = import_file(path)
    >>> model.name, list(model.draft.parameters), model.draft.infected
    ('sir', ['b', 'g'], ['I'])
    """
    place = Place(str(path))
    file_warnings: list[InputNote] = []
    try:
        if path.suffix.lower() in (".docx", ".doc"):
            from ecoepi_cli.reading.importers.word import read_word

            draft = read_word(path, line)
        else:
            draft = _read_draft(read_text(path, file_warnings), path, line)
        tidy(draft)
    except ZeroDivisionError:
        raise InputError("a formula divides by zero", place, "Correct it in the source.") from None

    name = name or re.sub(r"\W+", "_", path.stem)
    try:
        add_proposals(draft, _read_back(draft, name, path.name))
    except InputError as error:
        raise InputError(f"cannot be carried over: {error.message}", place, error.hint) from None
    return ImportedModel(name, path.name, draft, file_warnings)


def _read_draft(text: str, path: Path, line: int | None) -> Draft:
    source = str(path)
    suffix = path.suffix.lower()
    if suffix in (".xml", ".sbml") or text.lstrip().startswith("<"):
        from ecoepi_cli.reading.importers.sbml import read_sbml

        return read_sbml(text, source)
    if suffix in (".m", ".r", ".py"):
        from ecoepi_cli.reading.importers.scripts import read_rate_function

        return read_rate_function(text, source, LANGUAGE_BY_SUFFIX[suffix], line)
    if suffix == ".ode":
        return read_xpp(text, source)
    if suffix == ".tex" or _LOOKS_LIKE_LATEX.search(text):
        return read_latex(text, source, line)
    if _LOOKS_LIKE_XPP.search(text):
        return read_xpp(text, source)
    hint = "Give a paper (.tex, .docx), a script (.m, .R, .py), SBML (.xml) or XPP (.ode). For values, use --params."
    raise InputError("this is no kind of file that can be imported", Place(source), hint)


def _read_back(draft: Draft, name: str, file_name: str) -> Model:
    """Writes the draft as YAML and reads that, so that it meets every check of a model typed by hand."""
    entry: list[str] = []
    for block in entry_blocks(draft, file_name).values():
        entry += block
    text = "\n".join(registry_lines(name, entry)) + "\n"
    registry = parse_yaml(text, name).mapping("")
    return read_model(name, registry["models"].mapping("")[name])
