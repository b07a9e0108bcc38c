"""Every template has a translation, with the same parts."""

from collections import Counter

import polib
import pytest
from catalogue import FOLDER, templates

from ecoepi_cli.formula.expression import Sym
from ecoepi_cli.render.document import counted, series, text
from ecoepi_cli.render.text.catalogue import ENGLISH, PLACEHOLDER, decimal_mark, languages, speaking

TRANSLATED = [language for language in languages() if language != ENGLISH]


def entries(language):
    return polib.pofile(str(FOLDER / f"{language}.po"))


def parts(template):
    return Counter(name.lower() for name in PLACEHOLDER.findall(template))


@pytest.mark.parametrize("language", TRANSLATED)
def test_no_translation_is_missing_or_left_over(language):
    translated = {entry.msgid: entry.msgid_plural for entry in entries(language).translated_entries()}
    assert translated == templates()


@pytest.mark.parametrize("language", TRANSLATED)
def test_a_translation_has_each_part_as_often_as_its_template(language):
    for entry in entries(language).translated_entries():
        for translation in entry.msgstr_plural.values() or [entry.msgstr]:
            assert parts(translation) == parts(entry.msgid_plural or entry.msgid), entry.msgid
            assert translation.count("{}") == entry.msgid.count("{}"), entry.msgid


def test_a_template_takes_formulas_lists_and_numbers():
    x, y = Sym("x"), Sym("y")
    found = text("{Name} holds {states}, {count} in all.", name=["the set ", x], states=series([x, y]), count=2)
    assert found == ["The set ", x, " holds ", x, " and ", y, ", ", "2", " in all."]
    assert counted("{x} grows.", "{x} grow.", 2, x=x) == [x, " grow."]


def test_a_language_lasts_as_long_as_its_block():
    with speaking("id"):
        assert (series(["a", "b"]), decimal_mark()) == (["a", " dan ", "b"], ",")
    assert (series(["a", "b"]), decimal_mark()) == (["a", " and ", "b"], ".")
