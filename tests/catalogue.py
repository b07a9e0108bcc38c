"""Finds the templates in the source. `python tests/catalogue.py [LANGUAGE]` brings a catalogue up to date with them.

It adds an empty entry for each new template, drops the entries that are no longer used, and lists what is untranslated.
A language that has no file yet gets one.
"""

import ast
import sys
from pathlib import Path

import polib
import yaml

SOURCE = Path(__file__).parents[1] / "ecoepi_cli"
FOLDER = SOURCE / "render" / "text"
TAKE_A_TEMPLATE = {"text", "words", "template", "Status"}
TAKE_A_PLURAL = {"counted"}
DESCRIBING_KEYS = {"title", "source", "description"}


def literals(node):
    """The strings that an argument can be: itself, or either branch of a conditional."""
    if isinstance(node, ast.IfExp):
        return [*literals(node.body), *literals(node.orelse)]
    return [node.value] if isinstance(node, ast.Constant) and isinstance(node.value, str) else []


def descriptions(entry):
    """The titles, sources and descriptions within an entry of the built-in registry."""
    for key, value in entry.items():
        if key in DESCRIBING_KEYS and isinstance(value, str):
            yield value
        elif isinstance(value, dict):
            yield from descriptions(value)
            if key == "states":
                yield from (meaning for meaning in value.values() if isinstance(meaning, str))


def templates():
    """Each template, with its plural or an empty string."""
    built_in = yaml.safe_load((SOURCE.parent / "models.yaml").read_text("utf-8"))
    found = dict.fromkeys(descriptions(built_in), "")
    for path in SOURCE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if not (isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.args):
                continue
            if node.func.id in TAKE_A_PLURAL:
                found[node.args[0].value] = node.args[1].value
            elif node.func.id in TAKE_A_TEMPLATE:
                for english in literals(node.args[0]):
                    found.setdefault(english, "")
    return found


def updated(language):
    path = FOLDER / f"{language}.po"
    old = polib.pofile(str(path)) if path.exists() else polib.POFile()
    known = {(entry.msgid, entry.msgid_plural): entry for entry in old}
    new = polib.POFile(wrapwidth=120)
    new.header = old.header
    new.metadata = old.metadata or {"Language": language, "Content-Type": "text/plain; charset=UTF-8"}
    for english, plural in sorted(templates().items()):
        empty = polib.POEntry(msgid=english, msgid_plural=plural, msgstr_plural={0: ""} if plural else {})
        new.append(known.get((english, plural), empty))
    return new


if __name__ == "__main__":
    language = sys.argv[1] if sys.argv[1:] else "id"
    catalogue = updated(language)
    catalogue.save(str(FOLDER / f"{language}.po"), newline="\n")
    for entry in catalogue.untranslated_entries():
        print(entry.msgid)
