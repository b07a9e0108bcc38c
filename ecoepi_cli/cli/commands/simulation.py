"""The commands simulate and phase."""

from functools import partial

import click

from ecoepi_cli import limits
from ecoepi_cli.api import questions
from ecoepi_cli.cli import exit_status
from ecoepi_cli.cli.emitting import Outcome
from ecoepi_cli.cli.figures import (
    USUAL_PLACE,
    figure_path,
    most_sets,
    plot_option,
    plotting_loader,
    resolve_plot,
    save_figure,
)
from ecoepi_cli.cli.files import note
from ecoepi_cli.cli.options import Output, listed_names, positive_number, shared_options
from ecoepi_cli.cli.running import job_for_each_set, refuse_range, refuse_sweeps, run_and_print
from ecoepi_cli.dynamics.simulation import (
    DEFAULT_UNTIL,
    DEFAULT_VALUE_COUNT,
    Method,
    OrbitDiagram,
    Portrait,
    Simulation,
    SimulationOptions,
)
from ecoepi_cli.errors import InputError
from ecoepi_cli.model.setting import Setting
from ecoepi_cli.reading.request import COMMAND_LINE, Request
from ecoepi_cli.render.views.lyapunov import ORBIT_DIAGRAM
from ecoepi_cli.render.views.simulation import PORTRAIT, SIMULATION

_DEFAULT = SimulationOptions()
_DEFAULT_ORBIT_COUNT = 6  # enough to show the flow of a phase portrait without crowding it

_until_option = click.option(
    "--until",
    type=float,
    callback=positive_number,
    metavar="TIME",
    help=f"The end time; by default the model's, or {DEFAULT_UNTIL}.",
)


@click.command("simulate")
@shared_options("free")
@_until_option
@click.option(
    "--method", type=click.Choice(["lsoda", "rk4", "abm4"]), default="lsoda", help="The last two take a fixed step."
)
@click.option("--step", type=float, callback=positive_number, help=f"For rk4 and abm4 ({_DEFAULT.step}).")
@click.option(
    "--samples",
    type=click.IntRange(2, limits.SIMULATION_SAMPLES),
    default=_DEFAULT.samples,
    metavar="N",
    help="Evenly spaced rows of the trajectory.",
)
@click.option(
    "--linearised",
    "--linearized",
    metavar="NAME",
    default="",
    help="Also solve the system linearised at this equilibrium.",
)
@click.option("--lyapunov", is_flag=True, help="Find the Lyapunov exponents; over a range, the orbit diagram.")
@click.option(
    "--grid",
    type=click.IntRange(2, limits.MAP_CELLS),
    metavar="N",
    help=f"Values in that range ({DEFAULT_VALUE_COUNT}).",
)
@click.option("--axes", metavar="X,Y", multiple=True, help="The states of that diagram; by default the first three.")
@plot_option
def simulate_command(
    request: Request,
    output: Output,
    until: float | None,
    method: Method,
    step: float | None,
    samples: int,
    linearised: str,
    lyapunov: bool,
    grid: int | None,
    axes: tuple[str, ...],
    plot: str | None,
) -> int:
    """Integrate from the initial values, and say where the orbit went. S=1 sets the initial value of S.

    \b
    Examples:
      ecoepi simulate model=zhou beta=1.1 --until 100
      ecoepi simulate model=zhou --method abm4 --step 0.01 --format csv
      ecoepi simulate model=zhou beta=0.1,1.5,8 --plot panels.pdf
      ecoepi simulate model=hastings_powell b1=3 --lyapunov
      ecoepi simulate model=hastings_powell b1=2.2:3.2 --lyapunov --plot o.png
    """
    if lyapunov and request.ranges:
        _check_orbit_diagram_options(request, method, step, linearised)
        return _run_orbit_diagram(request, output, until, grid or DEFAULT_VALUE_COUNT, listed_names(axes), plot)

    _check_simulation_options(request, method, step, has_diagram_options=bool(grid or axes))
    if linearised:  # the comparison with the linearised system is made to be seen
        plot = _plot_by_default(plot, output)
    options = SimulationOptions(DEFAULT_UNTIL, method, step or _DEFAULT.step, samples, linearised, lyapunov=lyapunov)
    return _run_simulation(request, output, until, options, plot)


def _check_orbit_diagram_options(request: Request, method: Method, step: float | None, linearised: str) -> None:
    has_one_range = len(request.ranges) == 1 and not request.bare
    has_default_solver = method == "lsoda" and step is None
    if not has_one_range or not has_default_solver or linearised:
        hint = "Give one range, and leave out --method, --step and --linearised."
        raise InputError("an orbit diagram varies one parameter, with the default solver", COMMAND_LINE, hint)


def _check_simulation_options(request: Request, method: Method, step: float | None, has_diagram_options: bool) -> None:
    if len(request.ranges) == 1:
        refuse_range(request, "Give a value or a list, add --lyapunov for an orbit diagram, or use ecoepi bifurcation.")
    refuse_sweeps(request)
    if has_diagram_options:
        raise InputError("--grid and --axes are for an orbit diagram", COMMAND_LINE, "Add a range and --lyapunov.")
    if step is not None and method == "lsoda":
        raise InputError("the default solver chooses its own steps", COMMAND_LINE, "Add --method rk4 or --method abm4.")


def _plot_by_default(plot: str | None, output: Output) -> str | None:
    """Asks for a figure in the usual place, unless the user has named a place or a format."""
    if plot is None and output.format == "table":
        return USUAL_PLACE
    return plot


def _run_simulation(
    request: Request, output: Output, until: float | None, options: SimulationOptions, plot: str | None
) -> int:
    plot, output = resolve_plot(plot, output)
    panels: list[tuple[Setting, Simulation]] = []
    early_stops = []

    def keep(outcome: Outcome[Simulation]) -> None:
        if plot is not None:
            panels.append((outcome.setting, outcome.result))
        if outcome.result.stop:
            early_stops.append(outcome.result.stop)

    question = partial(questions.simulation, until, options)
    job = job_for_each_set(request, question, numeric=True, most_sets=most_sets(plot, limits.PANELS))
    status = run_and_print(job, SIMULATION, output, keep, plotting_loader(plot))
    if output.format != "table":  # a table has said so already
        for stop in early_stops:
            note(f"Stopped at t = {stop.time:.6g}: {stop.cause}.")
    if panels:
        from ecoepi_cli.render.plots.solutions import time_series_figure

        _, first = panels[0]
        save_figure(figure_path(plot, first.model.name, "simulation"), partial(time_series_figure, panels))
    return exit_status.UNFINISHED if early_stops else status


def _run_orbit_diagram(
    request: Request, output: Output, until: float | None, value_count: int, axes: tuple[str, ...], plot: str | None
) -> int:
    plot, output = resolve_plot(_plot_by_default(plot, output), output)
    question = partial(questions.orbit_diagram, until, value_count, axes)
    job = job_for_each_set(request, question, numeric=True, most_sets=1)
    outcomes: list[Outcome[OrbitDiagram]] = []
    status = run_and_print(job, ORBIT_DIAGRAM, output, outcomes.append, plotting_loader(plot))
    if outcomes and plot is not None:
        from ecoepi_cli.render.plots.cycles import orbit_diagram_figure

        diagram = outcomes[0].result
        save_figure(figure_path(plot, diagram.model.name, "orbits"), partial(orbit_diagram_figure, diagram, axes))
    return status


@click.command("phase")
@shared_options("free")
@_until_option
@click.option("--axes", metavar="X,Y[,Z]", multiple=True, help="The states to draw; by default the first three.")
@click.option(
    "--start", "starts", metavar="A,B,...", multiple=True, help="One orbit's initial values; may be repeated."
)
@click.option(
    "--starts",
    "count",
    type=click.IntRange(1, limits.PHASE_STARTS),
    metavar="N",
    help=f"How many orbits in all ({_DEFAULT_ORBIT_COUNT}).",
)
@plot_option
def phase_command(
    request: Request,
    output: Output,
    until: float | None,
    axes: tuple[str, ...],
    starts: tuple[str, ...],
    count: int | None,
    plot: str | None,
) -> int:
    """Draw a 2-D or 3-D phase portrait, with equilibria marked by stability and, for a planar model, nullclines.

    \b
    Examples:
      ecoepi phase model=rosenzweig_macarthur --plot phase.png
      ecoepi phase model=zhou beta=1.1,8 --axes S,I
    """
    refuse_sweeps(request)
    plot, output = resolve_plot(plot, output)
    plot = _plot_by_default(plot, output)
    initial_values = [start.split(",") for start in starts]
    orbit_count = count or len(starts) or _DEFAULT_ORBIT_COUNT
    question = partial(questions.portrait, until, listed_names(axes), initial_values, orbit_count)
    job = job_for_each_set(request, question, numeric=True, most_sets=limits.PANELS)
    outcomes: list[Outcome[Portrait]] = []
    status = run_and_print(job, PORTRAIT, output, outcomes.append)
    if outcomes and plot is not None:
        from ecoepi_cli.render.plots.solutions import phase_portrait_figure

        panels = [(outcome.setting, outcome.result) for outcome in outcomes]
        model = outcomes[0].result.model
        save_figure(figure_path(plot, model.name, "phase"), partial(phase_portrait_figure, panels))
    return status
