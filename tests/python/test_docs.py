import re
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import ROOT


@pytest.mark.parametrize("page", ["python.md", "cluster.md"])
def test_the_examples_run(page):
    text = (ROOT / "docs" / page).read_text().split("## Slurm (untested)")[0]
    blocks = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    assert blocks
    Path("examples.py").write_text("\n".join(blocks))
    printed = subprocess.run(
        [sys.executable, "examples.py"], check=True, stdout=subprocess.PIPE, text=True
    ).stdout
    for shown in re.findall(r"```text\n(.*?)```", text, re.DOTALL):
        assert shown in printed
