import datetime
import io
import zipfile
from fractions import Fraction

import openpyxl
import pytest
from support import typed

from ecoepi_cli.errors import InputError
from ecoepi_cli.reading.request import Request
from ecoepi_cli.reading.settings import Plan
from ecoepi_cli.render.views.input_notes import input_note_text

MODEL = typed(
    {"x": "beta*x - k*x^2/K"},
    parameters={"beta": 9, "k": 9, "K": 9},
    initial={"x": 1},
    scenarios={"s": {"beta": 7, "k": 7}},
)
EXPECTED = {"beta": Fraction(3, 10), "k": Fraction(1, 1000), "K": Fraction(20)}
SAMPLES = {
    "flat.yaml": "beta: 0.3\nk: 1e-3\nK: 020\n",
    "nested.yaml": "version: 1\nparameters:\n  β: 0,3\n  k: 1/1000\n  K: {value: 20}\ninitial: {x: 2}\n",
    "p.json": '{\n\t"beta":0.3,\n\t"k":1e-3,"K":"20"}\n',
    "p.toml": "[parameters]\nbeta = 0.3  # rate\nk = 1e-3\nK = 2_0\n",
    "long.csv": "name,value\nbeta,0.3\nk,1E-03\nK,20\n",
    "bare.csv": 'beta,"0,3"\n\nk,0.001\nK,20\n',
    "titled.csv": (
        "Tabel 1. Nilai parameter;;;\n;;;\nNo;Parameter;Keterangan;Nilai\n1;β;laju;0,3\n2;k;é;0,001\n3;K;daya;20\n"
    ),
    "ranges.csv": "parameter,min,value,max\nbeta,0.1,0.3,0.5\nk,0,0.001,1\nK,10,20,30\n",
    "totals.csv": "```csv\ncase,beta,k,K\na,0.3,0.001,20\nTotal,0.3,0.001,20\n```\n",
    "wide.tsv": "Run of 2024\nbeta\tk\tK\n0,3\t0,001\t20\n",
    "p.m": (
        "clear all; clc\n% rates\nbeta = 0.3;  % per day; was 0.4\n%{\nk = 5;\n%}\np.k = 1e-3; K = ...\n "
        " 6/beta;\ntspan = 0:0.1:100;\n"
    ),
    "units.csv": "Parameter,Value\nbeta,0.3 per day\nk,1e-3 day^-1\nK,20 (individuals)\n",
    "names.csv": "Parameter,Value\n$\\beta$,0.3\n\\(k\\),$1 \\times 10^{-3}$\n$K$,20\n",
    "table.tex": (
        "\\begin{tabular}{lll}\\hline\nSymbol & Meaning & Value \\\\ \\hline\n$\\beta$ & rate & 0.3 day$^{-1}$ \\\\\n"
        "$k$ & death & $\\frac{1}{1000}$ \\\\ % guessed\n$K$ & size & 20 \\\\\n\\end{tabular}\n"
    ),
    "formulas.yaml": "R: 3\nbeta: R*100*k\nk: 1/(50*K)\nK: 20 individuals\n",
    "pasted.txt": "beta = 0,3;\nk = 0.001;\nK = 20;\n",
}


@pytest.fixture
def settings(tmp_path):
    def read(name, content, *words):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        request = Request(params=tmp_path / name)
        request.read(words)
        return list(Plan(request, model=MODEL).settings())

    return read


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize(
    ("encoding", "line_end"),
    [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-le", "\n"), ("cp1252", "\r")],
)
def test_every_kind_as_it_is_saved(settings, name, encoding, line_end):
    text = SAMPLES[name].replace("β", "beta" if encoding == "cp1252" else "β").replace("\n", line_end)
    assert [setting.values for setting in settings(name, text.encode(encoding))] == [EXPECTED]


@pytest.mark.parametrize("text", ["case,beta,k,x0\nlow,1,2,5\nhigh,3,2,6\n", "name,low,high\nbeta,1,3\nk,2,2\nx,5,6\n"])
def test_several_sets(settings, text):
    found = settings("p.csv", text)
    assert [(own.label, own.values["beta"], own.initial["x"], own.varied) for own in found] == [
        ("low", 1, 5, ("beta", "x")),
        ("high", 3, 6, ("beta", "x")),
    ]


def test_precedence(settings):
    (setting,) = settings("p.yaml", "beta: 5\n", "scenario=s")
    assert (setting.values, setting.defaulted) == ({"beta": 5, "k": 7, "K": 9}, ("K",))
    assert [own.values["beta"] for own in settings("p.yaml", "beta: 5\n", "beta=1,17/45")] == [1, Fraction(17, 45)]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("p.csv", "name,value\nbeta,0,3\nK,20\n", "line 2.*decimal comma"),
        ("p.csv", "beta,K\n0,3,20\n", "line 2.*decimal comma"),
        ("p.csv", 'beta,3\nK,"1,000"\n', "line 2.*ambiguous"),
        ("p.csv", "beta;3\nK;1.000\n", "line 2.*ambiguous"),
        ("p.csv", "name,value\nbeta,\nK,20\n", "line 2.*beta has no value"),
        ("p.csv", "name,value\nK,20\nbeta,0.1-0.5\n", "line 3.*range"),
        ("p.csv", "name,value\nK,20\nbeta,01/03/2024\n", "line 3.*date"),
        ("p.csv", "name,value\nK,20\nbetta,1\n", "line 3.*Did you mean beta"),
        ("p.csv", "name,value\nbetta,1\nK,20\n", "line 2.*Did you mean beta"),
        ("p.csv", "betta,1\nK,20\n", "line 1.*Did you mean beta"),
        ("p.csv", "name,value,unit\nbeta,#DIV/0!,d\nK,20,kg\n", "line 2.*not a usable number"),
        ("p.csv", "beta,K\n#DIV/0!,3\n1,2\n", "line 2.*not a usable number"),
        ("p.csv", "name,value,description\nbeta,0,3\n", "line 2.*decimal comma"),
        ("p.csv", "name,value,,name,value\nbeta,1,,K,2\n", "two columns of values"),
        ("p.csv", "Beta,Kk\n1,2\n", "Did you mean beta"),
        ("p.yaml", "initial: {beta: 2}\n", "no state 'beta'"),
        ("p.csv", "K,1\nK,2\n", "line 2.*given twice"),
        ("p.yaml", "beta: fast\n", "line 1.*expected a number"),
        ("p.yaml", "beta: 1\nx: -1\n", "line 2.*negative"),
        ("p.json", '{"k": 1,\n"k": 2}', "line 2.*given twice"),
        ("p.toml", "k = 1\nbeta = 0,3\n", "line 2.*not valid TOML"),
        ("p.m", "K = 1;\nbetta = 2;\n", "line 2.*Did you mean beta"),
        ("p.m", "K = 1;\nbeta 2;\n", "line 2.*expected 'name = value'"),
        ("p.csv", "name,value\nK,2.5 million\n", "line 2.*unit or a word"),
        ("p.csv", "name,value\nK,3 per 1000\n", "line 2.*unit or a word"),
        ("p.yaml", "beta: k\nk: beta\n", "defined by each other"),
        ("p.yaml", "", "no values"),
        ("p.csv", "PK\x03\x04", "workbook"),
    ],
)
def test_refusals(settings, name, text, message):
    with pytest.raises(InputError, match="(?s)" + message):
        settings(name, text)


def test_an_initial_vector_from_matlab(tmp_path):
    (tmp_path / "p.m").write_text("beta = 2;\ny0 = [3 4 5];\n")
    (setting,) = Plan(Request(model="zhou", params=tmp_path / "p.m")).settings()
    assert setting.initial == {"S": 3, "I": 4, "y": 5}


def test_thousands_beside_decimal_commas(settings):
    assert settings("p.csv", "beta;0,3\nK;1.200\n")[0].values["K"] == 1200
    assert settings("p.csv", "beta;3\nK;1 200\n")[0].values["K"] == 1200


def test_units_are_named_and_a_mixture_warned_of(tmp_path):
    (tmp_path / "p.csv").write_text("name,value\nbeta,0.3/day\nk,2 per year\nK,1/k\n")
    plan = Plan(Request(params=tmp_path / "p.csv"), model=MODEL)
    assert next(plan.settings()).values == {"beta": Fraction(3, 10), "k": 2, "K": Fraction(1, 2)}
    assert "beta (/day), k (per year)" in input_note_text(plan.notes[0])
    assert "mix days and years" in input_note_text(plan.notes[1])


def workbook(*rows):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes of 2024"])
    sheet = book.create_sheet("Values")
    for row in rows:
        sheet.append(row)
    book.save(data)
    return data.getvalue()


def test_a_workbook(settings):
    rows = [["Table 1"], [], [None, "name", "value"], [None, "β", 0.1 + 0.2], [None, "k", "=1/1000"], [None, "K", "20"]]
    assert settings("p.xlsx", workbook(*rows))[0].values == EXPECTED
    assert settings("p.xlsx", workbook(["beta", "0,3"], ["K", 1.125]))[0].values["K"] == Fraction(9, 8)


@pytest.mark.parametrize(("cell", "message"), [(datetime.date(2024, 1, 3), "date"), ("=B1*2", "result is not stored")])
def test_cells_that_hold_no_number(settings, cell, message):
    with pytest.raises(InputError, match=f"sheet Values, line 2.*{message}"):
        settings("p.xlsx", workbook(["K", 20], ["beta", cell]))


@pytest.mark.parametrize(
    ("content", "message"),
    [(b" " * 21_000_000, "unpacks to more"), (b'<!DOCTYPE a [<!ENTITY b "c">]>', "entities")],
    ids=["large", "entities"],
)
def test_hostile_workbooks(settings, content, message):
    data = io.BytesIO(workbook(["K", 20]))
    with zipfile.ZipFile(data, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/extra.xml", content)
    with pytest.raises(InputError, match=message):
        settings("p.xlsx", data.getvalue())


def test_rows_round_a_column_of_values(settings):
    text = "Parameter,Value\n(symbol),(per day)\nbeta,0.3\nTotal,0.3\n"
    assert settings("p.csv", text)[0].values["beta"] == Fraction(3, 10)
    with pytest.raises(InputError, match="beta has no value"):
        settings("p.csv", "Parameter,Value\n$\\beta$,\nK,20\n")
