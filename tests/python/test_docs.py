"""The examples of the manual against the package."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import PROGRAMS, ROOT

#: From this heading on, the examples need a real cluster.
UNTESTED = "## Slurm (untested)"


def code_blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def shows(line, printed):
    """Whether a line of the manual is the `printed` one, with each number rounded as it has it."""
    decimals = iter(len(digits) for digits in re.findall(r"\d\.(\d+)", line))
    return line == re.sub(r"-?\d+\.\d+", lambda n: f"{float(n[0]):.{next(decimals, 0)}f}", printed)


@pytest.mark.parametrize("page", ["python.md", "cluster.md"])
def test_the_examples_run(page):
    text = (ROOT / "docs" / page).read_text().split(UNTESTED)[0]
    examples = code_blocks(text, "python")
    assert examples

    Path("examples.py").write_text("\n".join(examples))
    command = [sys.executable, "examples.py"]
    printed = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    for shown in code_blocks(text, "text"):
        assert shown in printed


@pytest.mark.parametrize(
    ("page", "downloads", "least_lines"),
    [
        ("campaign.md", "soc-sign-bitcoinotc.csv", 11),
        ("tutorial.md", "soc-sign-epinions.txt.gz", 10),
        ("choosing.md", "soc-sign-epinions.txt.gz", 11),
        ("explain.md", "eu-parliament*", 18),
    ],
)
def test_a_worked_case_has_the_figures_that_its_page_shows(page, downloads, least_lines, reference):
    for download in (reference / "data").glob(downloads):
        shutil.copy(download, ".")
    text = (ROOT / "docs" / page).read_text()
    environment = {**os.environ, "PATH": f"{PROGRAMS}{os.pathsep}{os.environ['PATH']}"}
    script = "\n".join(["exec 2>&1", *code_blocks(text, "sh")])
    done = subprocess.run(
        ["bash", "-ec", script], stdout=subprocess.PIPE, text=True, env=environment
    )
    assert done.returncode == 0, done.stdout

    lines = "".join(code_blocks(text, "text")).splitlines()
    assert len(lines) >= least_lines
    for line in lines:
        assert any(shows(line, printed) for printed in done.stdout.splitlines()), line
