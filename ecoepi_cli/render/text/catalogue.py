"""The language in use, and its translation of each template.

A template is a whole sentence, heading or phrase in English, with a name in braces for each part that varies:
"If {conditions}, then {point} is stable." A translation has the same names, in whatever order its language needs.
A name with a capital, as in "{Equilibrium} is stable.", takes the part of that name and starts it with a capital.
"""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import cache
from pathlib import Path
from typing import NamedTuple, TypeVar

from ecoepi_cli.errors import InputError

ENGLISH = "en"
LANGUAGE_VARIABLE = "ECOEPI_LANG"
PLACEHOLDER = re.compile(r"\{([A-Za-z]\w*)\}")

_Result = TypeVar("_Result")
_Made = TypeVar("_Made")

_FOLDER = Path(__file__).parent
_language: ContextVar[str] = ContextVar("language", default=ENGLISH)


class Catalogue(NamedTuple):
    """What one gettext file says. A template with a plural has one translation for one thing and one for several."""

    translations: Mapping[str, str]
    plurals: Mapping[str, tuple[str, str]]
    decimal_mark: str = "."


def languages() -> list[str]:
    """Returns the codes of the languages in which results can be written."""
    return [ENGLISH, *sorted(path.stem for path in _FOLDER.glob("*.po"))]


def chosen_language(code: str | None) -> str:
    """Returns the language that is asked for, or else the one that the environment names, or else English.

    Raises InputError if there is no such language.
    """
    origin = ""
    if code is None:
        code = os.environ.get(LANGUAGE_VARIABLE) or ENGLISH
        origin = f" in {LANGUAGE_VARIABLE}"
    if code != ENGLISH and code not in languages():
        raise InputError(f"unknown language '{code}'{origin}", None, f"Choose from: {', '.join(languages())}.")
    return code


def current_language() -> str:
    """Returns the code of the language in use."""
    return _language.get()


@contextmanager
def speaking(language: str) -> Iterator[None]:
    """Uses the language within the block. Views are lazy, so a document must be laid out there too.

    >>> with speaking("id"):
    ...     words("and")
    'dan'
    """
    token = _language.set(language)
    try:
        yield
    finally:
        _language.reset(token)


def in_english(build: Callable[[_Result], _Made], result: _Result) -> _Made:
    """Returns what `build` makes of the result, in English. Programs read JSON, so it never changes its language."""
    with speaking(ENGLISH):
        return build(result)


def each_in_english(build: Callable[[_Result], Iterable[_Made]], result: _Result) -> Iterator[_Made]:
    """As `in_english`, for records that are made one at a time. Between them, the caller keeps its own language."""
    with speaking(ENGLISH):
        records = iter(build(result))
        english = copy_context()
    while True:
        try:
            yield english.run(next, records)
        except StopIteration:
            return


def decimal_mark() -> str:
    """Returns what stands between the whole part of a number and its decimals."""
    return _catalogue(current_language()).decimal_mark


def template(english: str) -> str:
    """Marks a template that is kept in a table and translated later, so that it is found for the catalogue."""
    return english


def translated(english: str) -> str:
    """Returns a template in the language in use, with its placeholders still open; in English if it has no entry."""
    return _catalogue(current_language()).translations.get(english, english)


def translated_for_count(one: str, several: str, count: int) -> str:
    """Returns the template for so many things, in the language in use."""
    for_one, for_several = _catalogue(current_language()).plurals.get(one, (one, several))
    return for_one if count == 1 else for_several


def words(english: str, /, **parts: str | int) -> str:
    """Returns a template in the language in use, filled with plain text: for a heading, a label or a single word.

    >>> words("Set {number}", number=2)
    'Set 2'
    """

    def fill(match: re.Match[str]) -> str:
        name = match[1]
        if name in parts:
            return str(parts[name])
        return capitalised(str(parts[name.lower()]))

    return PLACEHOLDER.sub(fill, translated(english))


def capitalised(phrase: str) -> str:
    """Returns the phrase with its first letter as a capital, and the rest as it is."""
    return phrase[:1].upper() + phrase[1:]


@cache
def _catalogue(language: str) -> Catalogue:
    if language == ENGLISH:
        return Catalogue({}, {})
    import polib  # only now, so that English waits for nothing

    file = polib.pofile(str(_FOLDER / f"{language}.po"))
    translations = {}
    plurals = {}
    for entry in file.translated_entries():
        if entry.msgid_plural:
            forms = entry.msgstr_plural  # a language without plurals has just one
            plurals[entry.msgid] = (forms[0], forms[len(forms) - 1])
        else:
            translations[entry.msgid] = entry.msgstr
    return Catalogue(translations, plurals, file.metadata.get("X-Decimal-Mark", "."))
