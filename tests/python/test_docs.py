"""The examples of the manual against the package."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import ROOT

#: From this heading on, the examples need a real cluster.
UNTESTED = "## Slurm (untested)"


def code_blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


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
