"""The terminal's text, read as a person would read it, against the JSON and the truth."""

import re
from fractions import Fraction
from itertools import product

from ..formulas import close, compiled
from . import rows
from .counts import check_count

_EQUATION = re.compile(r"\s*([A-Za-z]\w*) = (.*?)[,.]?")
_OPENING = re.compile(
    r"(?:The|At the|At each) [a-z -]+ (\w+) = (.*?)"
    r"(?:,|, \w+(?:, \w+)*(?: and \w+)? (?:is|are|satisfy|satisfies)\b.*| always exists\.| exists if and only if.*)"
)
_LEADS = {
    "exists_if": r"(?:It exists(?:, and is unique,)?|The .* exists|A positive \w+ gives an equilibrium) if and only if",
    "needs": "There is no such equilibrium unless",
    "stable_if": "Linearly stable if and only if",
    "stable_only_if": "It is linearly stable only if",
    "odd_if": r".*, there is exactly one such equilibrium if",
    "two_if": r".*, there are exactly two if",
}
_VERDICTS = {"Always unstable": "unstable", "Stable wherever": "stable", "Never hyperbolic": "non-hyperbolic"}


def check(case):
    general = {row["name"]: row for row in case.data("stability").get("equilibria", [])}
    read, known = [], {}
    for lines in (paragraph.splitlines() for paragraph in case.text("stability").split("\n\n")):
        known |= _equations(lines[1:])  # a name means what it was last said to mean
        opening = _OPENING.fullmatch(lines[0])
        if opening and opening[1] in general:
            read.append(_row(lines, general[opening[1]], dict(known)))
        known = {name: formula for name, formula in known.items() if name not in case.states}
    case.expect(len(read) == len(general), "text has every row", f"{len(read)} of {len(general)} were read")
    for values in case.draws:
        rows.check_forms(case, "text", read, values, is_complete=False)
        for row in (row for row in read if row["count"]):
            check_count(case, "text count", row, row["count"], values)


def _is_formula(text):
    try:
        return bool(compiled(text))
    except (SyntaxError, KeyError):
        return False


def _equations(lines):
    matches = filter(None, map(_EQUATION.fullmatch, lines))
    return {match[1]: match[2] for match in matches if _is_formula(match[2])}


def _top_level(text):
    """The parts between the commas that no bracket encloses."""
    parts, depth = [""], 0
    for character in text:
        depth += (character == "(") - (character == ")")
        if character == "," and not depth:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts if part.strip()]


def _row(lines, general, formulas):
    """A row in the JSON's form, made from the words. Only which names are solved for is taken from the JSON."""
    states, solved_for = list(general["coordinates"]), general["printed"]["unknowns"]
    vector = _OPENING.fullmatch(lines[0])[2]
    listed = _top_level(vector[1:-1]) if len(states) > 1 else [vector]
    coordinates = {s: formulas.pop(s, s) if entry == s else entry for s, entry in zip(states, listed)}
    sides = [match[1] for line in lines[1:] if (match := re.fullmatch(r"\s*(.*) = 0[,.]?", line))]
    constraints = [side for side in sides if _is_formula(side) and side not in states]
    row = general | {"general": general, "coordinates": coordinates, "constraints": constraints}
    row |= {"definitions": solved_for | formulas, "unknowns": solved_for, "exists_if": [], "stable_if": [], "count": {}}
    row["verdict"] = next((v for words, v in _VERDICTS.items() if any(words in line for line in lines)), "undecided")
    for (i, line), (key, lead) in product(enumerate(lines), _LEADS.items()):
        if match := re.fullmatch(rf"\s*{lead}(.*)", line):
            # In a sentence a comma means "and", and "or" binds last, as it does for a reader.
            conditions = [" and ".join(_top_level(match[1].rstrip(",.")))] if match[1] else _displayed(lines, i)
            conditions = [condition.replace(" = ", " == ") for condition in conditions]
            (row["count"] if key in ("odd_if", "two_if") else row)[key] = conditions
            row["verdict"] = "conditional" if key == "stable_if" else row["verdict"]
        if match := re.search(r"is the only positive \w+ with (.*) of$", line):
            row["within"] = _top_level(match[1])
    row["exists_if"] = row["exists_if"] + row.pop("within", []) + row.pop("needs", [])
    if any(", and is unique" in line for line in lines):
        row["count"] = {"at_most": 1, "odd_if": []}
    return row


def _displayed(lines, lead):
    """The lines under the lead that are indented further."""
    depth, found = len(lines[lead]) - len(lines[lead].lstrip()), []
    for line in lines[lead + 1 :]:
        if not line.startswith(" " * (depth + 1)):
            break
        found.append(line.strip().rstrip(",."))
    return found


def check_table(case, data, text):
    """The table of a numeric result: a name, the coordinates as fractions or to six digits, and the verdict."""
    table = {
        words[0]: words[1:]
        for line in text.splitlines()
        if (words := line.split()) and re.match(r"E\d+\w? +[-\d]", line)
    }
    for entry in data["equilibria"]:
        if cells := table.get(entry["name"]):
            is_right = all(
                close(float(Fraction(cell)), value, 1e-5) for cell, value in zip(cells, entry["point"].values())
            )
            is_right = is_right and cells[len(entry["point"])].rstrip(",") == entry["verdict"]
            case.expect(is_right, "text table", f"{entry['name']} is shown as {' '.join(cells)}")
