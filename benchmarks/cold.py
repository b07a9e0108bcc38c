"""cold.py REGISTRY NAME: solves a model once in a fresh process, and prints the processor time and the points.

The clock starts when the modules are loaded and the model is read, and stops when every point has its verdict.
"""

import json
import sys
import time
from fractions import Fraction
from pathlib import Path

from ecoepi_cli.model.definition import Model
from ecoepi_cli.reading.registry import Registry
from ecoepi_cli.theory.at_values import Wanted, equilibria_at
from ecoepi_cli.theory.system import with_totals


def loaded(registry: Path, name: str) -> tuple[Model, dict[str, Fraction]]:
    """The model and its default values."""
    model = with_totals(Registry(registry).model(name))
    return model, model.total_values(model.initial) | dict(model.defaults)


if __name__ == "__main__":
    model, values = loaded(Path(sys.argv[1]), sys.argv[2])
    start = time.process_time()
    found = equilibria_at(model, values, Wanted(conditions=False, names=False))
    seconds = time.process_time() - start
    print(json.dumps([seconds, found.complete, [list(point.coordinates.values()) for point in found.points]]))
