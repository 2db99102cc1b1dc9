import io
import os
import subprocess
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[2]
PROGRAMS = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).absolute() / "debug"


def run(*words):
    """Runs `cosine` or `cosine-pack`, and returns its standard output."""
    line = [PROGRAMS / words[0], *map(str, words[1:])]
    return subprocess.run(line, check=True, stdout=subprocess.PIPE, text=True).stdout


def table(*words):
    return pd.read_csv(io.BytesIO(run("cosine", *words).encode()), engine="pyarrow")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def synthetic(tmp_path_factory):
    """A packed graph of four blocks, and its groups."""
    folder = tmp_path_factory.mktemp("synthetic")
    run(
        "cosine",
        "generate",
        "--nodes",
        "200k",
        "--edges",
        "600k",
        "-o",
        folder / "e",
        "--groups-out",
        folder / "groups",
    )
    run("cosine-pack", folder / "e", "-o", folder / "g.cosine")
    return folder / "g.cosine", folder / "groups"


@pytest.fixture(scope="session")
def reference():
    if "COSINE_REFERENCE" not in os.environ:
        pytest.skip("needs COSINE_REFERENCE")
    return Path(os.environ["COSINE_REFERENCE"])
