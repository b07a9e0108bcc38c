"""Formulas in workbooks, as programs that do and do not calculate save them."""

import io
import re
import zipfile
from fractions import Fraction

import openpyxl
import pytest
from openpyxl.worksheet.formula import ArrayFormula

from ecoepi_cli.errors import InputError
from ecoepi_cli.reading.parameter_files.workbooks import read_workbook

CALCULATED = ['<calcPr calcId="191029"/>', "<calcPr/>", '<calcPr fullCalcOnLoad="0" calcMode="manual"/>']
NOT_CALCULATED = [
    '<calcPr calcId="124519" fullCalcOnLoad="1"/>',
    '<calcPr calcMode="manual" calcOnSave="0"/>',
    '<calcPr calcCompleted="false"/>',
    "",
]


def read(rows, result="0", properties=NOT_CALCULATED[0], cell_type="n"):
    """The parameter sets of a workbook in which every formula is stored with this result."""
    book, plain, patched = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(plain)
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(patched, "w") as target:
        for name in source.namelist():
            xml = source.read(name).decode()
            xml = re.sub(r"<calcPr[^>]*/>", properties, xml)
            xml = re.sub(r"(><f[ >].*?</f>)<v(?: ?/>|></v>)", rf' t="{cell_type}"\1<v>{result}</v>', xml)
            target.writestr(name, xml)
    file = read_workbook(patched.getvalue(), "p.xlsx", {"beta", "K"})
    return [{name: given.values[0] for name, given in found.values.items()} for found in file.sets]


@pytest.mark.parametrize("properties", NOT_CALCULATED)
@pytest.mark.parametrize("result", ["", "0", "0.0"])
def test_a_placeholder_is_refused_with_its_cell(properties, result):
    with pytest.raises(InputError, match=r"beta, in cell B2, is a formula.*\n.*recalculate"):
        read([["K", 20], ["beta", "=B1*2"]], result, properties)


@pytest.mark.parametrize("properties", CALCULATED)
def test_a_calculated_zero_is_zero(properties):
    assert read([["K", 20], ["beta", "=B1-20"]], "0", properties) == [{"K": 20, "beta": 0}]


def test_a_typed_zero_and_a_stored_result_are_believed():
    assert read([["K", 0], ["beta", "=B1+2"]], "2") == [{"K": 0, "beta": 2}]


@pytest.mark.parametrize("properties", [CALCULATED[0], NOT_CALCULATED[0]])
@pytest.mark.parametrize(
    ("formula", "value"),
    [("=1/10", "0.1"), ("=1-1", "0"), ("=0", "0"), ("=2E-3*10^-1", "2e-4"), ("=1.125", "1.125"), ("=5%", "0.05")],
)
def test_arithmetic_is_worked_out(properties, formula, value):
    assert read([["K", "2,5"], ["beta", formula]], "0", properties)[0]["beta"] == Fraction(value)


@pytest.mark.parametrize(
    "formula", ["=-2^2", "=2^3^2", "=3*-(1+1)^2", "=1/5%", "=E1", ArrayFormula("B1", "=SUM(C1:C2)")]
)
def test_what_a_spreadsheet_reads_in_its_own_way_is_refused(formula):
    with pytest.raises(InputError, match="cell B1"):
        read([["beta", formula]])


@pytest.mark.parametrize(
    ("rows", "cell"),
    [
        ([["name", "low", "high"], ["beta", 1, "=B2*2"], ["K", 2, "=B3*2"]], "C2"),
        ([["beta", "K"], ["=A3*2", "=B3*2"], [1, 2]], "A2"),
    ],
)
def test_a_set_of_nothing_but_formulas_is_not_dropped(rows, cell):
    with pytest.raises(InputError, match=f"cell {cell}"):
        read(rows, "")


def test_a_formula_beside_the_values_does_no_harm():
    assert read([["name", "value", "yearly"], ["beta", 2, "=B2*365"]]) == [{"beta": 2}]
    assert read([["beta", 2, '=IF(B1>5,"large","")']], "", CALCULATED[0], "str") == [{"beta": 2}]
