"""The commands equilibria and stability, and the steps between them: jacobian, charpoly and routh-hurwitz."""

from functools import partial

import click

from ecoepi_cli.api import questions
from ecoepi_cli.cli.options import Output, listed_names, shared_options
from ecoepi_cli.cli.running import job_for_each_set, refuse_sweeps, run_and_print
from ecoepi_cli.reading.request import Request
from ecoepi_cli.render.views.equilibria import EQUILIBRIA
from ecoepi_cli.render.views.linear import at_view, general_view
from ecoepi_cli.render.views.point_matrices import matrix_view
from ecoepi_cli.render.views.points import points_view
from ecoepi_cli.render.views.propositions import STABILITY
from ecoepi_cli.theory.at_values import Points, Wanted
from ecoepi_cli.theory.equilibria import Equilibria
from ecoepi_cli.theory.local_stability import GeneralJacobian, Stability

# How far a view goes from the Jacobian towards a verdict. Each depth includes those before it.
_JACOBIAN = 0
_CHARACTERISTIC_POLYNOMIAL = 1
_ROUTH_HURWITZ = 2

_all_option = click.option("--all", "with_all", is_flag=True, help="Also show solutions that are not non-negative.")
_at_option = click.option(
    "--at", metavar="NAMES", multiple=True, help="At these equilibria, such as E4 or E1,E4; or all."
)


@click.command("equilibria")
@shared_options()
@_all_option
def equilibria_command(request: Request, output: Output, with_all: bool) -> int:
    """Every non-negative equilibrium and the conditions for its existence; with values, every point.

    \b
    Examples:
      ecoepi equilibria model=zhou
      ecoepi equilibria model=zhou beta=1.1
      ecoepi equilibria model=zhou --free beta
    """
    refuse_sweeps(request)
    wanted = Wanted(verdicts=False, infeasible=with_all, proofs=output.format in ("latex", "word"))
    question = partial(questions.equilibria, wanted)
    views = {Equilibria: EQUILIBRIA, Points: points_view(with_verdicts=False)}
    return run_and_print(job_for_each_set(request, question), views, output)


@click.command("stability")
@shared_options()
@_at_option
@_all_option
def stability_command(request: Request, output: Output, at: tuple[str, ...], with_all: bool) -> int:
    """The verdict on each equilibrium, or its stability conditions; with values, eigenvalues and exact verdicts.

    \b
    Examples:
      ecoepi stability model=zhou
      ecoepi stability model=zhou beta=0.1,1.5,8
    """
    refuse_sweeps(request)
    wanted = Wanted(infeasible=with_all, at=_chosen_equilibria(at), proofs=output.format in ("latex", "word"))
    question = partial(questions.equilibria, wanted)
    views = {Stability: STABILITY, Points: points_view(with_verdicts=True)}
    return run_and_print(job_for_each_set(request, question), views, output)


def _linearisation_command(name: str, depth: int, summary: str) -> click.Command:
    """One of the three commands that differ only in their depth."""
    help_text = (
        f"{summary}: in general, or at an equilibrium; with values, at each point.\n"
        "\n"
        "\b\n"
        "Examples:\n"
        f"  ecoepi {name} model=zhou\n"
        f"  ecoepi {name} model=zhou --at E4\n"
        f"  ecoepi {name} model=zhou beta=1.1 --at E5"
    )

    @click.command(name, help=help_text)
    @shared_options()
    @_at_option
    def command(request: Request, output: Output, at: tuple[str, ...]) -> int:
        refuse_sweeps(request)
        equilibria = _chosen_equilibria(at) if at else None
        with_polynomial = depth >= _CHARACTERISTIC_POLYNOMIAL
        question = partial(questions.linearisation, equilibria, with_polynomial)
        views = {GeneralJacobian: general_view(depth), Stability: at_view(depth), Points: matrix_view(depth)}
        return run_and_print(job_for_each_set(request, question), views, output)

    return command


jacobian_command = _linearisation_command("jacobian", _JACOBIAN, "The Jacobian")
charpoly_command = _linearisation_command(
    "charpoly", _CHARACTERISTIC_POLYNOMIAL, "The factored characteristic polynomial"
)
routh_hurwitz_command = _linearisation_command("routh-hurwitz", _ROUTH_HURWITZ, "The Routh-Hurwitz conditions")


def _chosen_equilibria(at: tuple[str, ...]) -> tuple[str, ...]:
    """The names that --at gives. No name stands for every equilibrium."""
    if "all" in at:
        return ()
    return listed_names(at)
