"""Errors, warnings and notes advise Python's arguments, and never a flag of the programs."""

import re
from pathlib import Path

import cosinemax
import cosinemax.distributed
import pytest
from distributed import Client, LocalCluster

EDGES = "ann,bob,1\nbob,cy,-1\ncy,ann,2\n"
GROUPS = {"ann": 1, "bob": 1, "cy": -1}
RAGGED_GROUPS = "ann,1\nbob,1\ncy,-1,7\n"
RAGGED_ERROR = (
    "ragged.csv, line 3: it has 3 fields where 2 are expected, between commas; "
    "quote a field that holds the delimiter, or set `sep` of `pandas.read_csv`"
)
PASS_A_SERIES = "; a Series from pandas can be passed instead of the file"
SAVE_AGAIN = "; then save the table as plain CSV"


def write(name, text, encoding="utf-8"):
    Path(name).write_text(text, encoding=encoding)
    return name


def error_of(kind, function, *arguments, **keywords):
    with pytest.raises(kind) as caught:
        function(*arguments, **keywords)
    return str(caught.value)


def warnings_of(function, *arguments, **keywords):
    with pytest.warns(cosinemax.CosineWarning) as caught:
        function(*arguments, **keywords)
    return [str(each.message) for each in caught if each.category is cosinemax.CosineWarning]


@pytest.fixture
def graph():
    return cosinemax.pack(write("edges.csv", EDGES), "g.cosine")


@pytest.mark.parametrize(
    ("edges", "keywords", "wanted"),
    [
        (
            "ann,bob,1\nbob,cy,-1\ncy,ann,NaN\n",
            {},
            "edges.csv, line 3: the weight is NaN, not a finite number; correct it; "
            "`skip_bad=True` skips such rows",
        ),
        (
            "#ann,#bob,1\n",
            {},
            "edges.csv: there are no edges: no line is a row; "
            'if the comment lines are rows, use `comment=""`',
        ),
        (EDGES, {"columns": [1]}, "`columns` takes SOURCE,TARGET or SOURCE,TARGET,WEIGHT"),
        (
            EDGES,
            {"encoding": "morse"},
            "`encoding` morse is unknown; try utf-8, utf-16le or windows-1252",
        ),
    ],
    ids=["skip_bad", "comment", "columns", "encoding"],
)
def test_an_error_of_pack_names_its_argument(edges, keywords, wanted):
    source = write("edges.csv", edges)
    assert error_of(ValueError, cosinemax.pack, source, "g.cosine", **keywords) == wanted


def test_an_error_about_the_output_names_force_or_path(graph):
    assert error_of(ValueError, cosinemax.pack, "edges.csv", "g.cosine") == (
        "g.cosine: exists; use `force=True` to replace it"
    )
    assert error_of(ValueError, cosinemax.pack, "edges.csv", "/dev/null", force=True) == (
        "a packed graph cannot go to a pipe or a device; give `path` a file"
    )


def test_a_file_that_is_not_packed_points_to_pack(graph):
    assert error_of(ValueError, cosinemax.open, "edges.csv") == (
        "edges.csv: is not a packed graph; make one with `cosinemax.pack`"
    )


def test_a_long_run_that_does_not_settle_names_its_limits(graph):
    assert error_of(RuntimeError, graph.seeds, GROUPS, k=1, t="inf", max_steps=3) == (
        "the long-run scores may still change by 1.0e0 of their size after 3 steps; "
        "raise `max_steps` or `tolerance`"
    )


def test_a_batch_takes_the_limits_that_it_names(graph):
    Path("sides").write_text("".join(f"{node} {side}\n" for node, side in GROUPS.items()))
    Path("jobs").write_text("name,groups,k,t\nlate,sides,1,inf\n")
    assert error_of(RuntimeError, graph.batch, "jobs", max_steps=3).endswith(
        "after 3 steps; raise `max_steps` or `tolerance`"
    )
    assert error_of(ValueError, graph.batch, "jobs", tolerance=2).startswith("`tolerance` must be")


def test_a_small_budget_names_a_larger_one(graph):
    tight = cosinemax.open("g.cosine", memory="1M")
    assert re.fullmatch(
        r'a memory budget of 1M is too small for [^;]+; use `memory="\d+M"` or more',
        error_of(MemoryError, tight.seeds, GROUPS, k=1, t=1),
    )


def test_a_graph_has_no_dialect_and_points_to_pandas(graph):
    ragged = write("ragged.csv", RAGGED_GROUPS)
    assert error_of(ValueError, graph.balance, ragged) == RAGGED_ERROR + PASS_A_SERIES

    headless = write("headless.csv", "ann,1\nbob,1\ncy,-1\n")
    assert error_of(ValueError, graph.balance, headless, group_column="side") == (
        "headless.csv: `group_column` names `side`, but there is no header; "
        "give a number, or `header=0` of `pandas.read_csv`" + PASS_A_SERIES
    )

    latin = write("latin.csv", "ann,café\nbob,café\ncy,tea\n", encoding="windows-1252")
    assert warnings_of(graph.balance, latin) == [
        "latin.csv: line 1 is not UTF-8, so the file was read as Windows-1252; "
        "`encoding` of `pandas.read_csv` names another" + PASS_A_SERIES
    ]


def test_a_batch_takes_no_series_and_asks_for_a_plain_file(graph):
    write("ragged.csv", RAGGED_GROUPS)
    jobs = write("jobs.csv", "name,groups,k,t\na,ragged.csv,1,1\n")
    assert error_of(ValueError, graph.batch, jobs) == RAGGED_ERROR + SAVE_AGAIN


def test_a_warning_gives_its_value_as_python():
    signs = write("signs.csv", "source,target,sign\nann,bob,1\nbob,cy,2\n")
    assert warnings_of(cosinemax.pack, signs, "g.cosine") == [
        "signs.csv: the weights are signs, but nothing is negative; "
        "if 2 means distrust, use `weight_map={1: 1, 2: -1}`"
    ]

    times = write("times.csv", "ann,bob,1500000000\nbob,cy,1500000001\n")
    assert warnings_of(cosinemax.pack, times, "h.cosine") == [
        "times.csv: the weights look like timestamps; "
        "if they are, use `columns=[1, 2]`, or name the right three columns"
    ]


def test_a_note_names_the_arguments(graph, capsys):
    graph.balance(write("sexes.csv", "ann,F\nbob,F\ncy,M\n"))
    assert (
        "note: sexes.csv: group 1 is `F` and group 2 is `M`; `group1` and `group2` choose otherwise"
    ) in capsys.readouterr().err.splitlines()


def test_dask_advises_no_argument_that_it_lacks(graph):
    ragged = write("ragged.csv", RAGGED_GROUPS)
    jobs = write("jobs.csv", "name,groups,k,t\na,ragged.csv,1,1\n")
    seeds = cosinemax.distributed.seeds
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}

    with LocalCluster(n_workers=1, **options) as local, Client(local) as client:
        too_long = error_of(ValueError, seeds, client, "g.cosine", GROUPS, k=1, t=10_000_001)
        on_client = error_of(ValueError, seeds, client, "g.cosine", ragged, k=1, t=1)
        on_worker = error_of(ValueError, cosinemax.distributed.batch, client, "g.cosine", jobs)

    assert too_long == (
        'the limit is 10000000 steps; for the long run, use `t="inf"` of `Graph.seeds`'
    )
    assert on_client == RAGGED_ERROR + PASS_A_SERIES
    assert on_worker == f"{Path.cwd()}/{RAGGED_ERROR}{SAVE_AGAIN}"
