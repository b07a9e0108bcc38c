"""An equilibrium that is stable only in a small region is found near the defaults."""

from ecoepi_cli.reading.python_objects import model_from_objects
from ecoepi_cli.theory.equilibria import equilibria_by_face
from ecoepi_cli.theory.global_stability.context import ProofContext
from ecoepi_cli.theory.global_stability.samples import sampled_target


def interior_samples(model):
    rows = [row for row in equilibria_by_face(model).components() if row.kind == "point"]
    context = ProofContext(model)
    target, _ = sampled_target(context, rows[-1], rows)
    return [dict(zip(context.symbols.names, sample)) for sample in target.samples]


def test_a_narrow_window_of_stability_is_found_at_the_defaults():
    # The interior point has x = d. It exists for a < d < 1, and is stable just if 2 d > 1 + a.
    equations = {"x": "x*((x - a)*(1 - x) - y)", "y": "y*(x - d)"}
    narrow = ["a < 1", "1000*a > 999"]
    model = model_from_objects(equations, "allee", {"parameters": {"a": 0.9992, "d": 0.9998}, "assumptions": narrow})
    samples = interior_samples(model)
    assert samples
    assert all(1 + sample["a"] < 2 * sample["d"] < 2 for sample in samples)


def test_a_saddle_gets_no_sample():
    equations = {"x": "x*(a*y - b)", "y": "y*(c*x - d)"}
    model = model_from_objects(equations, "saddle", {"parameters": {"a": 1, "b": 2, "c": 3, "d": 4}})
    assert interior_samples(model) == []
