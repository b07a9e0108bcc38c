"""Our LaTeX formulas, respelled so that both Word and LibreOffice set them well once pandoc has converted them."""

import re

from ecoepi_cli.render.word.nodes import Node, math, words

_CLOSING = {"(": ")", r"\{": r"\}", "[": "]", r"\lvert": r"\rvert", r"\lfloor": r"\rfloor", r"\lceil": r"\rceil"}
_CHARACTERS = {r"\lvert": "|", r"\rvert": "|", r"\lfloor": "⌊", r"\rfloor": "⌋", r"\lceil": "⌈", r"\rceil": "⌉"}
_SIZE = re.compile(r"\\(bigg?[lr]|left|right)(?=[()\[\]]|\\[{}]|\\[lr](vert|floor|ceil))|\\allowbreak(\{\})?")
# Text, the gap after a row of a matrix, and other commands are passed over.
_BRACKET = re.compile(r"\\text\w*\{[^{}]*\}|\\\\\[\w+\]|\\[A-Za-z]+|\\.|[()\[\]]")
_NOTHING = "\\text{\u200b}"  # LibreOffice wants an operand on each side of every operator
_RESPELLED = {
    r"\dfrac": r"\frac",
    "^{*}": r"^{\text{*}}",
    "^{**}": r"^{\text{**}}",
    r"\qquad": r"\text{~~~~~~}",
    r"\mathcal{E}": "ℰ",
    r"\mathcal{F}": "ℱ",
    r"\mathcal{R}": "ℛ",
}


def formula(latex: str, is_displayed: bool = False) -> Node:
    """A native equation; or plain text for a bare number in a sentence or table, as an author would type it."""
    if not is_displayed and re.fullmatch(r"(- ?)?[\d.]+", latex):
        return words(latex.replace(" ", "").replace("-", "−"))
    latex = _paired(_SIZE.sub("", latex))
    for ours, theirs in _RESPELLED.items():
        latex = latex.replace(ours, theirs)
    latex = re.sub(
        r"\\(?:operatorname|mathrm)(?=\{\w+\})", r"\\text", latex
    )  # LibreOffice takes div or in for a command
    starts_with_operator = re.match(r"[=<>/]|\\(times|cdot|le|ge|ne)\b", latex)
    return math(_NOTHING + latex if starts_with_operator else latex, is_displayed)


def _paired(latex: str) -> str:
    """Each pair of brackets as one object, which grows and can take a power. One left open by a break is text."""
    opened, spelling = list[re.Match[str]](), dict[int, str]()
    for match in _BRACKET.finditer(latex):
        if opened and match[0] == _CLOSING[opened[-1][0]]:
            start = opened.pop()
            spelling |= {start.start(): rf"\left{start[0]}", match.start(): rf"\right{match[0]}"}
        elif match[0] in (*_CLOSING, *_CLOSING.values()):
            spelling[match.start()] = rf"\text{{{_CHARACTERS.get(match[0], match[0])}}}"
            opened += [match] if match[0] in _CLOSING else []
    return _BRACKET.sub(lambda match: spelling.get(match.start(), match[0]), latex)
