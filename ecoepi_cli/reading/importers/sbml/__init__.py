"""Reads an SBML document, of level 1 to 3, through libSBML.

This file opens the document and refuses what cannot be read. `model` turns its species, reactions and rules into a
draft, and `formulas` turns each piece of MathML into one of our trees. Those two need libSBML, which is optional, so
they are imported only once it is known to be there.
"""

from __future__ import annotations

import re
from typing import TYPE_CHECKING
from xml.parsers import expat

from ecoepi_cli import limits
from ecoepi_cli.errors import InputError, Place
from ecoepi_cli.reading.importers.draft import Draft
from ecoepi_cli.reading.text_files import refuse_entities

if TYPE_CHECKING:
    from libsbml import SBMLDocument

_DEEPEST_XML = 4 * limits.EXPRESSION_DEPTH  # libSBML reads by recursion, and would crash on much more
_UNSUPPORTED_PACKAGES = ("qual", "multi", "spatial", "arrays")
_UTF8_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'


def read_sbml(text: str, source: str) -> Draft:
    """The model in the text of an SBML document. `source` names the file in errors.

    Raises InputError if the document is not valid, or is no system of ordinary differential equations.
    """
    place = Place(source)
    refuse_entities(text, place)
    # The text is decoded already, so the encoding that it declares no longer applies.
    text = re.sub(r"\A\s*(<\?xml.*?\?>)?", _UTF8_DECLARATION, text, count=1)
    _check_xml(text, source)
    try:
        import libsbml
    except ImportError:
        raise InputError("reading SBML needs libSBML", place, 'Install it with: pip install "ecoepi[sbml]"') from None
    from ecoepi_cli.reading.importers.sbml.model import SbmlReader

    document = libsbml.readSBMLFromString(text)
    _check_sbml(document, source)
    _check_packages(document, place)
    return SbmlReader(document.getModel(), place).read()


def _check_xml(text: str, source: str) -> None:
    """Raises InputError unless the text is well-formed XML of a safe depth."""
    parser = expat.ParserCreate()
    depth = 0

    def enter_element(name: str, attributes: object) -> None:
        nonlocal depth
        depth += 1
        if depth > _DEEPEST_XML:
            place = Place(source, parser.CurrentLineNumber)
            raise InputError(f"nested more than {_DEEPEST_XML} deep", place, "Flatten it.")

    def leave_element(name: str) -> None:
        nonlocal depth
        depth -= 1

    parser.StartElementHandler = enter_element
    parser.EndElementHandler = leave_element
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        reason = expat.ErrorString(error.code)
        raise InputError(f"not valid XML: {reason}", Place(source, error.lineno), "Export the model again.") from None


def _check_sbml(document: SBMLDocument, source: str) -> None:
    """Raises InputError for an error that loses the model or one of its formulas. Others are let pass."""
    has_model = document.getModel() is not None
    for index in range(document.getNumErrors()):
        error = document.getError(index)
        spoils_formula = error.isError() and "MathML" in error.getShortMessage()
        if not has_model or error.isFatal() or spoils_formula:
            reason = " ".join(error.getShortMessage().split())
            raise InputError(f"not valid SBML: {reason}", Place(source, error.getLine() or None), "Export it again.")
    if not has_model:
        raise InputError("the file holds no SBML model", Place(source), "Export the model as SBML.")


def _check_packages(document: SBMLDocument, place: Place) -> None:
    for index in range(document.getNumPlugins()):
        package = document.getPlugin(index).getPackageName()
        has_submodels = package == "comp" and document.getModel().getPlugin("comp").getNumSubmodels() > 0
        if has_submodels or package in _UNSUPPORTED_PACKAGES:
            raise InputError(f"the SBML package {package} is not supported", place, "Export a flat model of reactions.")
