import pytest
from support import model

from ecoepi_cli.reading.claims import ClaimsFile
from ecoepi_cli.verification import reproduction_numbers, verify


@pytest.fixture
def checked():
    def findings(path, definition):
        file = ClaimsFile(path)
        claims = file.claims(definition, file.values(definition), reproduction_numbers(definition))
        return {claim.name: finding for claim, finding in verify(definition, claims, file.values(definition)).findings}

    return findings


@pytest.fixture
def check(tmp_path, checked):
    """The finding for one claim about a model, which may be given by its name."""

    def finding(definition, claim):
        (tmp_path / "claims.yaml").write_text(f"claims:\n  - {{name: it, {claim}}}\n", "utf-8")
        return checked(tmp_path / "claims.yaml", model(definition) if isinstance(definition, str) else definition)["it"]

    return finding
