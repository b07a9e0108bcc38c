"""What differs on Windows, on macOS and in a notebook, and what is said when the child process dies."""

import errno
import os
import signal
import subprocess
import sys
from functools import partial

import pytest
from support import ENVIRONMENT, ROOT, run

from ecoepi_cli.cli import main
from ecoepi_cli.cli.running import finish
from ecoepi_cli.cli.supervisor import SupervisedJob, cause_of_death

needs_fork = pytest.mark.skipif(sys.platform != "linux", reason="the job is a function of this file")


def test_redirected_output_is_utf8_whatever_the_code_page(tmp_path):
    (tmp_path / "sets.csv").write_text("label,beta\nβ rendah,0.1\nβ tinggi,0.5\n", encoding="utf-8")
    words = ["stability", "model=sir", "--params", "sets.csv", "--format", "csv"]
    assert "β rendah" in run(*words, cwd=tmp_path, env={"PYTHONIOENCODING": "cp1252"}).stdout


def test_the_backend_of_a_notebook_is_ignored(tmp_path):
    done = run("simulate", "model=sir", "--plot", "a.svg", cwd=tmp_path, env={"MPLBACKEND": "no_such_backend"})
    assert (done.returncode, (tmp_path / "a.svg").exists()) == (0, True)


@pytest.mark.parametrize(
    ("platform", "error", "expected"),
    [
        ("win32", OSError(errno.EINVAL, "Invalid argument"), True),
        ("win32", OSError(errno.EINVAL, "Invalid argument", "a?.csv"), False),
        ("linux", OSError(errno.EINVAL, "Invalid argument"), False),
        ("linux", BrokenPipeError(), True),
    ],
)
def test_a_closed_pipe_is_known_in_either_form(platform, error, expected, monkeypatch):
    monkeypatch.setattr(sys, "platform", platform)
    assert main._is_closed_pipe(error) == expected


def dying(number, channel):
    import faulthandler
    import resource

    faulthandler.disable()
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    channel.partial(lambda: "so far")
    os.kill(os.getpid(), number)
    yield "never"


@needs_fork
@pytest.mark.parametrize(
    ("name", "words", "status"),
    [("SIGSEGV", "crashed (SIGSEGV)", 70), ("SIGKILL", "memory", 3), ("SIGTERM", "ended", 3)],
)
def test_a_dead_child_is_reported_for_what_it_is(name, words, status):
    supervised = SupervisedJob(partial(dying, getattr(signal, name)), 60)
    assert list(supervised) == ["so far"]
    assert words in supervised.stop_reason
    assert ("memory" in supervised.stop_reason, finish(supervised, [])) == (name == "SIGKILL", status)


def test_a_crash_on_windows_is_no_lack_of_memory():
    cause, is_fault = cause_of_death(0xC0000005)
    assert (is_fault, "memory" in cause) == (True, False)


@needs_fork
def test_what_a_library_prints_is_kept_from_the_results(capfd):
    assert list(SupervisedJob(lambda _: [os.write(1, b"lsoda-- warning")], 60)) == [15]
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize(
    "words", [["latex", "model=sir", "beta=0.01:1"], ["verify", str(ROOT / "examples/mutamar_claims.yaml")]]
)
def test_a_spawned_child_gives_the_same(words):
    """Only Linux forks. Elsewhere the job itself must cross a pipe."""
    code = "from ecoepi_cli.cli import main, supervisor; supervisor.START_METHOD = 'spawn'; main.main()"
    spawned = subprocess.run(
        [sys.executable, "-c", code, *words], env=ENVIRONMENT, capture_output=True, encoding="utf-8", check=False
    )
    assert spawned.stdout == run(*words).stdout != ""
