"""Reads parameter files in the forms in which people keep them.

Each reader gives the same `contents`: values by the names that the file uses, not yet matched to a model.

- **YAML, JSON and TOML** are read by `structured`.
- **Tables** are cut into rows by `table_rows` (CSV, TSV and LaTeX) or by `workbooks` (Excel). `tables` then finds the
  names and the values among the rows, and `table_cells` reads each number.
- **Scripts** in MATLAB, R, Python and the like are cut into `statements`, with the help of `brackets`. `scripts` goes
  through these without running them. It uses `calls` to follow functions and solvers, and `statement_reader` to record
  what each statement assigns, with the right sides worked out by `script_values`. `assignments` then settles the value
  of each variable, and `solver_inputs` finds the initial vector and the time span.
"""

import re
from pathlib import Path
from typing import Literal

from ecoepi_cli import limits
from ecoepi_cli.errors import InputError, Place
from ecoepi_cli.model.notes import InputNote
from ecoepi_cli.reading.parameter_files.contents import KnownNames, ParameterFile
from ecoepi_cli.reading.parameter_files.statements import LANGUAGE_BY_SUFFIX, language_of
from ecoepi_cli.reading.parameter_files.structured import parse_toml, read_document
from ecoepi_cli.reading.parameter_files.tables import read_table
from ecoepi_cli.reading.text_files import ZIP_SIGNATURE, decode_text, read_bytes
from ecoepi_cli.reading.yaml_nodes import parse_yaml

_TextFormat = Literal["table", "script", "toml", "json", "yaml"]
_FORMAT_BY_SUFFIX: dict[str, _TextFormat] = {
    ".csv": "table",
    ".tsv": "table",
    ".tex": "table",
    ".toml": "toml",
    ".json": "json",
}
_ASSIGNMENT_LINE = r"(?m)^[ \t]*[\w.\[\]]+[ \t]*(:?=|<-)"  # beta = 0.3
_YAML_LINE = r"(?m)^[ \t-]*[\"']?\w+[\"']?[ \t]*:(?!=)"  # beta: 0.3


def read_parameter_file(path: Path, known_names: KnownNames) -> ParameterFile:
    """Read a parameter file of any format.

    Args:
        path: The file.
        known_names: Gives the model's names. They tell a table's rows from its columns, and a unit from a parameter.

    Returns:
        What the file says, with notes on whatever was guessed.

    Raises:
        InputError: If the file is unreadable, ambiguous or without values.
    """
    source = str(path)
    data = read_bytes(path)
    if data.startswith(ZIP_SIGNATURE):
        from ecoepi_cli.reading.parameter_files.workbooks import read_workbook

        file = read_workbook(data, source, known_names())
    else:
        encoding_notes: list[InputNote] = []
        text = decode_text(data, Place(source), encoding_notes)
        file = _read_text_file(text, source, path.suffix.lower(), known_names)
        file.notes = encoding_notes + file.notes

    if file.is_empty:
        raise InputError("the file holds no values", Place(source), "Write one line such as 'beta: 1.1' for each.")
    if len(file.sets) > limits.PARAMETER_SETS:
        raise InputError(f"the file has more than {limits.PARAMETER_SETS} parameter sets", Place(source), "Split it.")
    return file


def _read_text_file(text: str, source: str, suffix: str, known_names: KnownNames) -> ParameterFile:
    match _format_of(text, suffix):
        case "table":
            return read_table(text, source, known_names())
        case "script":
            from ecoepi_cli.reading.parameter_files.scripts import read_script

            return read_script(text, source, language_of(text, suffix))
        case "toml":
            root = parse_toml(text, source)
        case "json":
            root = parse_yaml(text.replace("\t", " "), source)  # JSON is YAML, but for its tabs
        case "yaml":
            root = parse_yaml(text, source)
    return read_document(root, known_names)


def _format_of(text: str, suffix: str) -> _TextFormat:
    """The format that the suffix shows, or else the one that most lines look like."""
    if suffix in LANGUAGE_BY_SUFFIX:
        return "script"
    if suffix in _FORMAT_BY_SUFFIX:
        return _FORMAT_BY_SUFFIX[suffix]
    if text.lstrip().startswith(("{", "[")):
        return "json"
    assignment_lines = len(re.findall(_ASSIGNMENT_LINE, text))
    yaml_lines = len(re.findall(_YAML_LINE, text))
    if assignment_lines > yaml_lines:
        return "script"
    if yaml_lines > 0 or suffix in (".yaml", ".yml"):
        return "yaml"
    return "table"
