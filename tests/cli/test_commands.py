import contextlib
import csv
import io
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import click
import pytest
from support import AWKWARD, COMMAND, ENVIRONMENT, ROOT, run, run_json

from ecoepi_cli.cli.files import write_file
from ecoepi_cli.cli.main import COMMANDS, cli

ENDLESS = ["simulate", "model=zhou", "beta=8", "--until", "1e9"]


def table(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_zhou_fits_a_screen():
    lines = run("stability", "model=zhou").stdout.splitlines()
    assert len(lines) <= 80
    assert max(map(len, lines)) <= 80


def test_json_shapes():
    row = run_json("stability", "model=zhou")["equilibria"][5]
    assert row.keys() >= {
        "name",
        "support",
        "definitions",
        "coordinates",
        "constraints",
        "exists_if",
        "verdict",
        "stable_if",
    }
    assert (row["coordinates"]["I"], row["constraints"]) == ("I", ["B2*I**2 + B1*I + B0"])
    found = run_json("stability", "--params", ROOT / "examples/zhou_coexistence.yaml")
    assert (found["complete"], found["stable"], len(found["equilibria"][5]["eigenvalues"])) == (True, ["E5"], 3)


def test_remarks():
    assert "Bistability: E1 and E2" in run("stability", "model=competition", "--numeric", "--registry", AWKWARD).stdout
    assert "No equilibrium is stable" in run("stability", "model=zhou", "beta=8").stdout
    assert "Slow decay" in run("stability", "model=holling3", "--numeric").stdout


def test_a_table_of_sets(tmp_path):
    (tmp_path / "sets.csv").write_text("beta;c1\n0,3;1\n1,1;1\n8;1\n")
    words = ["stability", "model=zhou", "--params", "sets.csv"]
    assert [found["stable"] for found in run_json(*words, cwd=tmp_path)["sets"]] == [["E4"], ["E5"], []]
    rows = table(run(*words, "--format", "csv", cwd=tmp_path).stdout)
    assert [(row["beta"], row["name"]) for row in rows if row["verdict"] == "stable"] == [("0.3", "E4"), ("1.1", "E5")]


def test_the_trajectory_as_csv():
    rows = table(run("simulate", "model=zhou", "S=2", "--until", "10", "--samples", "11", "--format", "csv").stdout)
    assert rows[0] == {"t": "0.0", "S": "2.0", "I": "0.5", "y": "1.2"}
    assert [float(row["t"]) for row in rows] == list(range(11))


def test_the_only_model_that_fits():
    assert run_json("equilibria", "sigma1=1")["model"] == "miswanto"


def test_init_never_replaces(tmp_path):
    assert run("init", cwd=tmp_path).returncode == 0
    assert run_json("stability", "scenario=mild", cwd=tmp_path)["stable"] == ["E1"]
    (tmp_path / "models.yaml").write_text("mine")
    assert (run("init", cwd=tmp_path).returncode, (tmp_path / "models.yaml").read_text()) == (2, "mine")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("stabilty", "Did you mean stability?"),
        ("stability model=zhuo", "Did you mean zhou?"),
        ("stability", "one of: zhou"),
        ("stability model=zhou betta=1", "Did you mean beta?"),
        ("stability model=zhou scenario=coexistance", "Did you mean coexistence?"),
        ("stability model=zhou beta=", "beta has no value"),
        ("stability model=zhou beta=0,3", "ambiguous"),
        ("stability model=zhou K=0", "the denominator K"),
        ("stability model=zhou beta=1:2", "no range"),
        ("jacobian model=zhou --at E9", "no equilibrium E9"),
        ("latex model=zhou --only equilibrium", "Did you mean equilibria?"),
        ("simulate model=zhou --method rk4 --step 1e-9", "steps"),
        ("simulate model=zhou --until nan", "positive number"),
        ("simulate model=zhou --plot a.jpg", ".pdf, .svg or .png"),
        ("map model=zhou beta=1:2 c=1:2 --grid 100000", "--grid"),
        ("bifurcation model=zhou beta=2:1", "no range"),
    ],
)
def test_bad_input(call, message):
    done = run(*call.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_verify_exits_with_one_and_its_command_shows_why():
    done = run("verify", ROOT / "examples/zhou_claims.yaml", "--format", "json")
    assert done.returncode == 1
    shown = run_json(*json.loads(done.stdout)["claims"][-1]["command"].split()[1:])
    assert shown["equilibria"][-1]["verdict"] == "unstable"


def test_text_stays_text(tmp_path):
    (tmp_path / "m.yaml").write_text('title: "[red]a[/b] \\e[2J"\nstates: {x: "=1+1"}\nequations: {x: -x}\n')
    assert "[red]a[/b] ?[2J" in run("show", "model=m.yaml", cwd=tmp_path).stdout
    assert table(run("show", "model=m.yaml", "--format", "csv", cwd=tmp_path).stdout)[0]["description"] == "'=1+1"


@pytest.mark.parametrize(
    ("call", "start"),
    [
        ("simulate model=zhou scenario=infection --until 20 --plot f.png", b"\x89PNG"),
        ("simulate model=mutamar scenario=centre --linearised E3 --plot f.svg", b"<?xml"),
        ("phase model=zhou --until 20 --plot f.pdf", b"%PDF"),
        ("phase model=rosenzweig_macarthur scenario=enrichment -o f.png", b"\x89PNG"),
        ("bifurcation model=sir beta=0.01:1 --plot f.png", b"\x89PNG"),
        ("map model=sir beta=0.01:1 mu=0.01:1 --log both --grid 20 --plot f.png", b"\x89PNG"),
    ],
)
def test_figures(call, start, tmp_path):
    done = run(*call.split(), cwd=tmp_path)
    (figure,) = tmp_path.iterdir()
    assert (done.returncode, done.stderr) == (0, f"Wrote {figure.name}\n")
    assert figure.read_bytes().startswith(start)


@pytest.mark.long
def test_report_with_and_without_tex(tmp_path):
    folder = tmp_path / "outputs" / "sir"
    assert "no TeX engine" in run("report", "model=sir", "beta=0.01:1", cwd=tmp_path, env={"PATH": ""}).stderr
    assert {path.name for path in folder.iterdir()} >= {
        "report.tex",
        "results.json",
        "stability.csv",
        "bifurcation.pdf",
        "compartments.pdf",
        "scenario-threshold.pdf",
    }
    run("report", "model=sir", cwd=tmp_path)
    assert (folder / "report.pdf").exists() == bool(shutil.which("pdflatex"))


def test_a_failed_write_keeps_the_old_file(tmp_path):
    def chunks():
        yield "half"
        raise KeyboardInterrupt

    (tmp_path / "a").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_file(tmp_path / "a", chunks())
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_time_limit_inside_a_native_call(tmp_path):
    """The origin is found at once; the roots of a polynomial of degree 9,000 are not."""
    (tmp_path / "m.yaml").write_text("equations: {x: x*(y^97 - 3*x*y - 1 + y), y: y*(x^99 + x - y - 2)}\n")
    done = run("stability", "model=m.yaml", "--numeric", "--timeout", "2", "--format", "json", cwd=tmp_path)
    found = json.loads(done.stdout)
    assert (done.returncode, found["complete"], found["equilibria"][0]["point"]) == (3, False, {"x": 0, "y": 0})
    assert "time limit" in done.stderr
    assert found["undecided"]


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_ctrl_c_leaves_nothing(tmp_path):
    with subprocess.Popen(
        [*COMMAND, *ENDLESS, "-o", "a.csv"],
        cwd=tmp_path,
        env=ENVIRONMENT,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not (children := children_of(process.pid)) and process.poll() is None:
            time.sleep(0.05)
        time.sleep(0.2)
        os.killpg(process.pid, signal.SIGINT)
        assert (process.wait(), b"Traceback" in process.stderr.read()) == (130, False)
    assert not Path("/proc", children[0]).exists()
    assert list(tmp_path.iterdir()) == []


def children_of(pid):
    found = []
    for path in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError):
            found += [path.parent.name] * (path.read_text().rsplit(")")[-1].split()[1] == str(pid))
    return found


def test_a_closed_pipe():
    words = ["simulate", "model=zhou", "--samples", "50000", "--format", "csv"]
    with subprocess.Popen(
        [*COMMAND, *words], env=ENVIRONMENT, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


@pytest.mark.parametrize(
    ("shell", "words", "expected"),
    [("zsh", "model=zh", "model=zhou"), ("bash", "model = zh", "zhou"), ("bash", "--model mis", "miswanto")],
)
def test_completion(shell, words, expected):
    request = {
        "_ECOEPI_COMPLETE": f"{shell}_complete",
        "COMP_WORDS": f"ecoepi stability {words}",
        "COMP_CWORD": str(1 + len(words.split())),
    }
    assert expected in run(env=request).stdout.replace(",", "\n").split()


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_an_example_and_is_documented_with_its_options(command):
    """An option stands in the command's row of the manual, or in the synopsis."""
    found = cli.get_command(click.Context(cli), command)
    assert f"ecoepi {command}" in found.help.partition("Example")[2]
    manual = (ROOT / "docs/commands.md").read_text("utf-8")
    (row,) = re.findall(rf"(?m)^\| [^|]*`{command}`.*", manual.partition("\n## ")[0])
    documented = set(re.findall(r"(?<!\w)--?[a-z][\w-]*", row + manual.split("```")[1]))
    options = [option for option in found.params if isinstance(option, click.Option)]
    assert [option.opts for option in options if documented.isdisjoint(option.opts)] == []


def test_an_input_file_is_never_replaced(tmp_path):
    (tmp_path / "p.csv").write_text("beta,1\n")
    done = run("stability", "model=zhou", "--params", "p.csv", "-o", "p.csv", cwd=tmp_path)
    assert (done.returncode, (tmp_path / "p.csv").read_text()) == (2, "beta,1\n")


@pytest.mark.parametrize(
    ("name", "words"),
    [("models.yaml", "models"), ("mine.txt", "models --registry mine.txt"), ("claims.txt", "verify claims.txt")],
)
def test_no_command_replaces_its_input(tmp_path, name, words):
    text = "model: sir\nclaims: [{name: it, r0: 1}]" if "verify" in words else "equations: {x: -x}"
    (tmp_path / name).write_text(text)
    done = run(*words.split(), "-o", name, cwd=tmp_path)
    assert "would replace an input file" in done.stderr
    assert (tmp_path / name).read_text() == text
