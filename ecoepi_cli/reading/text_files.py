"""Reads and decodes input files, whichever editor and operating system saved them."""

import codecs
import re
from pathlib import Path

from ecoepi_cli import limits
from ecoepi_cli.errors import InputError, Place, spelling_hint
from ecoepi_cli.model.notes import InputNote, NoteKind

ZIP_SIGNATURE = b"PK\x03\x04"  # an .xlsx workbook is a zip archive
_OLD_OFFICE_SIGNATURE = b"\xd0\xcf\x11\xe0"  # of .xls and .doc
_BINARY_SIGNATURES = (ZIP_SIGNATURE, _OLD_OFFICE_SIGNATURE, b"MATLAB 5", b"%PDF")

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UTF16_ZERO_SHARE = 1 / 4  # half of the bytes of Latin text are zero in UTF-16, and none are in UTF-8


def read_text(path: Path, notes: list[InputNote]) -> str:
    """Read a text file.

    Args:
        path: The file.
        notes: A list that gets a note if the encoding had to be guessed.

    Returns:
        The text, with plain line ends.

    Raises:
        InputError: If the file is missing, too large or not text.
    """
    return decode_text(read_bytes(path), Place(str(path)), notes)


def read_bytes(path: Path) -> bytes:
    """The content of a file. Raises InputError if it is missing, unreadable or too large."""
    place = Place(str(path))
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError("no such file", place, _missing_file_hint(path)) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"cannot be read: {reason}", place, "Check the path.") from None
    if len(data) > limits.FILE_BYTES:
        raise InputError(f"the file is larger than {limits.FILE_BYTES // 10**6} MB", place, "Split it.")
    return data


def _missing_file_hint(path: Path) -> str:
    same_suffix = sorted(other.name for other in path.parent.glob("*.*") if other.suffix == path.suffix)
    if same_suffix:
        return spelling_hint(path.name, same_suffix)
    return "Check the path."


def refuse_entities(xml: str, place: Place) -> None:
    """Raise InputError if the XML declares entities, which can expand without bound or name other files."""
    if re.search("<!(ENTITY|DOCTYPE)", xml):
        raise InputError("XML with a DOCTYPE or entities is not read", place, "Remove them, or export the file again.")


def decode_text(data: bytes, place: Place, notes: list[InputNote]) -> str:
    r"""The text in these bytes, as `read_text` gives it.

    >>> decode_text("β: 0.3\r\n".encode("utf-16"), Place("values.yaml"), [])
    'β: 0.3\n'
    """
    if data.startswith(_BINARY_SIGNATURES):
        hint = "Save it as plain text, or a table of values as .xlsx or CSV."
        raise InputError("this is a workbook or another binary file", place, hint)
    text = _without_editor_marks(_decode(data, place, notes))
    control_character = re.search("[\x00-\x08\x0b\x0e-\x1f]", text)
    if control_character:
        line = text.count("\n", 0, control_character.start()) + 1
        raise InputError("found a control character", Place(place.source, line), "Save the file as UTF-8 text.")
    return text


def _without_editor_marks(text: str) -> str:
    text = text.replace("\ufeff", "")  # byte order marks
    text = text.rstrip("\x1a\x00")  # the end-of-file mark of DOS, and padding
    text = re.sub("\r+\n|[\r\x85\u2028\u2029]", "\n", text)
    text = text.replace("\u00a0", " ")  # no-break spaces
    return re.sub(r"(?m)^```\w*$", "", text)  # the fence round text copied from a web page


def _decode(data: bytes, place: Place, notes: list[InputNote]) -> str:
    encoding = _likely_encoding(data)
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError(f"the file is not valid {encoding.upper()}", place, "Save it as UTF-8 text.") from None
        line = data.count(b"\n", 0, error.start) + 1
    # Numbers read the same in every code page, and a misread name is refused as unknown.
    notes.append(InputNote(NoteKind.GUESSED_ENCODING, Place(place.source, line)))
    return data.decode("cp1252", errors="replace")


def _likely_encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    if data.count(0) <= len(data) * _UTF16_ZERO_SHARE:
        return "utf-8"
    zeros_come_second = data[1::2].count(0) > data[::2].count(0)
    return "utf-16-le" if zeros_come_second else "utf-16-be"
