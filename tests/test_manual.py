"""The manual's examples work, and so do files of each released format."""

import re
import shlex
import shutil

import pytest
from support import ROOT, TESTS, long_except, run, run_json

BLOCK = re.compile(r"(?s)(?:<!-- file: (\S+) -->\n)?```(\w*)\n(.*?)```")
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
WITH_COMMANDS = [page for page in PAGES if "```console" in page.read_text("utf-8")]
QUICK_PAGES = [page for page in WITH_COMMANDS if not page.name.startswith("tutorial")]


@pytest.mark.parametrize("page", long_except(QUICK_PAGES, WITH_COMMANDS), ids=lambda page: page.name)
def test_commands(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for file, language, text in BLOCK.findall(page.read_text("utf-8")):
        if file:
            (tmp_path / file).write_text(text)
        for command, shown in (
            re.findall(r"(?m)^\$ ecoepi (.*)\n((?:(?!\$ ).*\n)*)", text) if language == "console" else ()
        ):
            done = run(*shlex.split(command), cwd=tmp_path)
            assert done.returncode == command.startswith("verify"), (command, done.stderr)
            assert [part for part in shown.split("...\n") if part not in done.stdout] == []


def test_python():
    (code,) = [
        text
        for _, language, text in BLOCK.findall((ROOT / "docs/python.md").read_text("utf-8"))
        if language == "python"
    ]
    names = {}
    exec(code, names)
    assert names["row"].name == "E3"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_files_of_version_one():
    folder = TESTS / "released" / "v1"
    found = run_json("simulate", "--params", "parameters.yaml", cwd=folder)
    assert (found["parameters"]["beta"], found["initial"], found["until"]) == (0.04, {"S": 2, "I": 1, "P": 1}, 7)
    assert [claim["status"] for claim in run_json("verify", "claims.yaml", cwd=folder)["claims"]] == ["proved"] * 2
