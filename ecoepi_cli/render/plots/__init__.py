"""Draws figures, as Matplotlib objects that need no display.

`style` holds what all figures share, and `labels` writes their text. `solutions` draws time series and phase portraits,
and `bifurcation` the bifurcation diagram, whose curves `smoothing` interpolates. `cycles`, `stability_map` and
`sensitivity` draw the results of those analyses, and `flow_diagram` the compartments.

`layout` then arranges the text of any figure so that none overlaps, with the help of `ticks` and `point_labels`.
"""

import os
import sys


def _load_matplotlib() -> None:
    """Loads Matplotlib even if the environment names a backend that it lacks.

    A notebook hands its MPLBACKEND to the programs that it starts, whose Matplotlib may lack that backend and then
    refuses to load. We need none, since a file's ending chooses how the figure is drawn.
    """
    backend = os.environ.pop("MPLBACKEND", None)
    if not backend:
        return
    try:
        import matplotlib

        matplotlib.rcParams["backend"] = backend  # for the user's own pyplot
    except ValueError:
        pass
    finally:
        os.environ["MPLBACKEND"] = backend


if "matplotlib" not in sys.modules:
    _load_matplotlib()
