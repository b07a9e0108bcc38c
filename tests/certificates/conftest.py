from functools import cache
from pathlib import Path

import pytest

from ecoepi_cli.reading.registry import Registry
from ecoepi_cli.theory.system import with_totals

MODELS = Registry(Path(__file__).with_name("models.yaml"))


@pytest.fixture(scope="session")
def named():
    return cache(lambda name: with_totals(MODELS.model(name)))
