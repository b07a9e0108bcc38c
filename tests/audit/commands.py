"""Runs ecoepi's commands in this process, which saves a start-up for each, and reads only what they print."""

import io
from contextlib import redirect_stderr, redirect_stdout
from functools import partialmethod
from unittest.mock import Mock, patch

from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.cli.main import cli
from ecoepi_cli.cli.supervisor import Channel, SupervisedJob
from ecoepi_cli.render.terminal import Terminal
from ecoepi_cli.theory.system import with_totals
from ecoepi_cli.verification import budgets

_WIDTH = 5_000  # so that a formula is one line
_TRIALS, _SEARCHED_TRIALS = 12, 1  # of verify: a wrong proof shows without any, and a wrong refutation with a few


class _Unwatched(Channel):
    def partial(self, build):
        pass


class Commands:
    """Each command is computed once, whichever formats it is printed in."""

    def __init__(self):
        self._results, self._model = {}, None

    def _same_model(self, model):
        """The model as first read, so that what ecoepi keeps of its solution serves every command."""
        self._model = self._model or with_totals(model)
        return self._model

    def output(self, words, form):
        results, printed = self._results, io.StringIO()

        def in_process(supervised):
            if words not in results:
                try:
                    results[words] = list(supervised.job(_Unwatched(Mock())))
                except TooLarge:
                    results[words] = []
            return iter(results[words])

        with (
            patch.object(SupervisedJob, "__iter__", in_process),
            patch.object(Terminal, "__init__", partialmethod(_wide, Terminal.__init__)),
            patch("ecoepi_cli.cli.running.with_totals", self._same_model),
            patch.multiple(budgets, EXACT_TRIALS=_TRIALS, SEARCHED_TRIALS=_SEARCHED_TRIALS),
            redirect_stdout(printed),
            redirect_stderr(io.StringIO()),
        ):
            cli.main([*words, "--format", form], standalone_mode=False)
        return printed.getvalue()


def _wide(terminal, initialise, *_, **__):
    initialise(terminal, _WIDTH)
