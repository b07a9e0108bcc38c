"""Every typeset formula reads back as itself, in LaTeX and in Word, by a reader that knows nothing of the printer."""

import io
import random
import re
import unicodedata
import zipfile
from fractions import Fraction
from xml.etree import ElementTree

import pytest
from audit.formulas import close
from audit.latex import FUNCTIONS, displayed_formulas, latex_value, symbol_letters
from meanings import arbitrary, held
from sections import section
from support import model, typed
from trees import tree_value

from ecoepi_cli.formula.expression import Add, Call, Div, Expr, Mul, Neg, Num, Pow, Sym, children
from ecoepi_cli.formula.parser import parse_expression
from ecoepi_cli.render.document import Formulas, Section, say
from ecoepi_cli.render.latex.layout import latex_document
from ecoepi_cli.render.latex.page import Page
from ecoepi_cli.render.latex.symbols import SymbolTable
from ecoepi_cli.render.word import word_document

NAMES = ("x", "y_h", "beta1", "K", "rate", "x*", "x*E0", "y_h*E2")
NUMBERS = ("1", "2", "3", "0.5", "12.25", "1e8", "2.5e7", "1e-6", "3e-9")
UNARY = ("exp", "log", "sqrt", "abs", "floor", "ceiling", "tanh", "atan", "sign", "Heaviside")
PLAIN = typed({"x": "beta1*x - K*y_h", "y_h": "rate*x"})
SECTIONS = ("zhou", "seirs", "ivlev_harvest", "two_strain", "gompertz")
# Each lost its meaning in LaTeX or in Word.
HARD = ("x/(1 + x/2.5e7)", "x^(K/2.5e7)", "x/(1e8^K + x)", "2.5e7^x", "abs(abs(x - 9) - K)", "Mod(x, 0.1*K)")


def random_tree(chooser, depth):
    """Built from the bare nodes, so that it also has the shapes that the parser tidies away."""
    if depth == 0:
        return Sym(chooser.choice(NAMES)) if chooser.random() < 0.6 else Num(Fraction(chooser.choice(NUMBERS)))

    def part():
        return random_tree(chooser, chooser.randrange(depth))

    def parts():
        return tuple(part() for _ in range(chooser.randint(2, 4)))

    def piecewise():
        test = Call(chooser.choice(("<", ">=")), (Sym("K"), Sym("x")))
        return Call("Piecewise", (part(), test, part()))

    shapes = {
        lambda: Add(parts()): 6,
        lambda: Mul(parts()): 6,
        lambda: Div(part(), part()): 6,
        lambda: Neg(part()): 3,
        lambda: Pow(part(), part()): 2,
        lambda: Pow(part(), Num(Fraction(2))): 3,
        lambda: Call(chooser.choice(UNARY), (part(),)): 4,
        lambda: Call(chooser.choice(("max", "min", "Mod")), (part(), part())): 2,
        piecewise: 1,
    }
    return chooser.choices(list(shapes), list(shapes.values()))[0]()


def with_values(subject, trees):
    """Each tree that has a value, with that value. A name has the value of its symbol."""
    symbols, found = SymbolTable(subject), []
    for tree in trees:
        try:
            found.append((tree, tree_value(tree, lambda name: arbitrary(symbol_letters(symbols[name])))))
        except ArithmeticError:
            continue
    return [(tree, value) for tree, value in found if abs(value) < float("inf")]


def random_formulas(seed, count):
    chooser = random.Random(seed)
    trees = [random_tree(chooser, chooser.randint(1, 5)) for _ in range(count)]
    return with_values(PLAIN, trees)


def formulas_of(name):
    """The largest formulas of a real section."""
    nodes = [part for part in held(section(name)) if isinstance(part, Expr)]
    inner = {id(child) for node in nodes for child in children(node)}
    return with_values(model(name), dict.fromkeys(node for node in nodes if id(node) not in inner))


def assert_same(texts, formulas):
    assert len(texts) == len(formulas) > 0
    for text, (_, value) in zip(texts, formulas):
        assert close(latex_value(text, arbitrary), value, 1e-9, floor=1e-15), text


def assert_latex_reads_back(subject, formulas):
    for page in (Page(), Page(is_column=True)):
        displays = latex_document([Section(subject, [Formulas([tree], "") for tree, _ in formulas])], page)
        assert_same(list(displayed_formulas(displays)), formulas)
    sentences = latex_document([Section(subject, [say(tree) for tree, _ in formulas])], Page())
    paragraphs = [paragraph for paragraph in sentences.split("\n\n") if re.search(r"\$|\\\[|\\begin\{al", paragraph)]
    texts = [next(displayed_formulas(text), None) or text.split("$")[1] for text in paragraphs]
    assert_same(texts, formulas)


@pytest.mark.parametrize("seed", range(5))
def test_random_formulas_in_latex(seed):
    assert_latex_reads_back(PLAIN, random_formulas(seed, 200))


@pytest.mark.parametrize("name", SECTIONS)
def test_real_formulas_in_latex(name):
    assert_latex_reads_back(model(name), formulas_of(name))


def test_hard_formulas():
    trees = [*map(parse_expression, HARD), Mul((Num(Fraction(2)), parse_expression("1/3")))]
    assert_latex_reads_back(PLAIN, with_values(PLAIN, trees))
    assert_word_reads_back(PLAIN, with_values(PLAIN, trees))


def test_random_formulas_in_word():
    assert_word_reads_back(PLAIN, random_formulas("word", 300))


@pytest.mark.parametrize("name", SECTIONS[:3])
def test_real_formulas_in_word(name):
    assert_word_reads_back(model(name), formulas_of(name))


def assert_word_reads_back(subject, formulas):
    """Each formula is set as a display and in a sentence. Its lines are the equations up to the next paragraph."""
    blocks = []
    for tree, _ in formulas:
        blocks += [say("Next"), Formulas([tree], ""), say("Next"), say(tree)]
    docx = word_document([Section(subject, blocks)])
    body = ElementTree.fromstring(zipfile.ZipFile(io.BytesIO(docx)).read("word/document.xml"))
    texts = []
    for paragraph in body.findall(".//{*}p"):
        words = "".join(text.text for text in paragraph.findall("./{*}r/{*}t"))
        if words == "Next":
            texts.append("")
        else:
            texts[-1] += words.replace("−", "-") + " ".join(map(spelled, paragraph.findall(".//{*}oMath")))
    assert_same(texts[::2], formulas)
    assert_same(texts[1::2], formulas)


SIGNS = {
    "−": "-", "×": r"\times", "⋅": r"\cdot", "·": r"\cdot", "≥": r"\ge", "≤": r"\le", "{": r"\{", "}": r"\}",
    "⌊": r"\lfloor", "⌋": r"\rfloor", "⌈": r"\lceil", "⌉": r"\rceil", "ℛ": "R", "\u200b": "", "ϵ": r"\epsilon",
    "ε": r"\varepsilon", "ϕ": r"\phi", "λ": r"\lambda", "Λ": r"\Lambda",
}  # fmt: skip
WORDS = {"if": r"\text{if}", "otherwise": r"\text{otherwise}", "mod": r"\bmod", "H": r"\operatorname{H}"}


def spelled_run(run):
    """A run of characters in an equation."""
    text = "".join(inner.text or "" for inner in run.findall("{*}t")).strip()
    is_upright = run.find("{*}rPr/{*}nor") is not None or run.find("{*}rPr/{*}sty") is not None
    if text in WORDS and is_upright:
        return WORDS[text]
    if re.fullmatch(r"[A-Za-z]{2,}", text):
        return rf"\{text}" if text in FUNCTIONS or text in ("ln", "sgn", "arctan") else rf"\mathit{{{text}}}"
    return "".join(map(spelled_character, text))


def spelled_character(character):
    if character in SIGNS:
        return f" {SIGNS[character]} "
    match = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character))
    if not match:
        return character
    return rf" \{match[2].lower() if match[1] == 'SMALL' else match[2].capitalize()} "


def spelled(element):
    """Word's own equation, as it stands on the page, in the LaTeX that the reader knows."""

    def inside(tag):
        return spelled(element.find("{*}" + tag))

    def bracket(tag, usual):
        found = element.find("{*}dPr/{*}" + tag)
        return usual if found is None else next(iter(found.attrib.values()))

    match element.tag.rpartition("}")[2]:
        case "r":
            return spelled_run(element)
        case "f":
            return rf"\frac{{{inside('num')}}}{{{inside('den')}}}"
        case "rad":
            return rf"\sqrt{{{inside('e')}}}"
        case "bar":
            return rf"\bar{{{inside('e')}}}"
        case "sSub":
            return f"{inside('e')}_{{{inside('sub')}}}"
        case "sSup":
            base = inside("e")
            is_raised = element.find("{*}e/{*}sSup") is not None or element.find("{*}e/{*}sSubSup") is not None
            return f"{{{base}}}^{{{inside('sup')}}}" if is_raised else f"{base}^{{{inside('sup')}}}"
        case "sSubSup":
            return f"{inside('e')}_{{{inside('sub')}}}^{{{inside('sup')}}}"
        case "m":
            rows = [" & ".join(map(spelled, row.findall("{*}e"))) for row in element.findall("{*}mr")]
            return r"\begin{cases}" + r" \\ ".join(rows) + r"\end{cases}"
        case "d":
            opening, closing = bracket("begChr", "("), bracket("endChr", ")")
            if not closing:
                return inside("e")
            if opening == "|":
                return rf"\lvert {inside('e')} \rvert"
            return f"{spelled_character(opening)} {inside('e')} {spelled_character(closing)}"
    text = " ".join(spelled(child) for child in element if not child.tag.endswith("Pr"))
    return text.replace("r a t e", r"\mathit{rate}")  # Word has a run for each letter of a long name
