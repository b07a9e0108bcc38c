"""Settings that must be made before NumPy is imported, and a guard on every test."""

import os

import pytest

from ecoepi_cli.certificates import checker

# As the command does. With more threads the last digits differ, and tests compare a call with its command exactly.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(autouse=True)
def no_proof_is_withheld(request, monkeypatch):
    """A proof that fails its check fails the test in which it was found, unless the test has planted the fault."""
    failures = []
    monkeypatch.setattr(checker, "_note_failure", failures.append)
    yield
    assert not failures or request.node.get_closest_marker("fails_check"), failures
