from functools import cache
from pathlib import Path

import pytest

from ecoepi_cli.analysis.system import with_totals
from ecoepi_cli.reading.registry import Registry

MODELS = Registry(Path(__file__).with_name("models.yaml"))


@pytest.fixture(scope="session")
def named():
    return cache(lambda name: with_totals(MODELS.model(name)))
