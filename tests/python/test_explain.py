"""`Graph.explain` and real plans in `Graph.compare`, against the programs."""

from pathlib import Path

import cosinemax
import pandas as pd
import pytest
from conftest import as_csv, assert_same_table, run, table

EDGES = "ann bob 1\nann cy -3\nbob cy 2\ncy ann -1\ndee bob -1\n"
GROUPS = {"ann": "red", "bob": "red", "cy": "blue", "dee": "blue"}
LABELS = {"group1": "red", "group2": "blue"}
FLAGS = "g.cosine --groups groups --group1 red --group2 blue --seeds seeds"


@pytest.fixture
def graph():
    Path("edges").write_text(EDGES)
    Path("groups").write_text("".join(f"{node} {label}\n" for node, label in GROUPS.items()))
    Path("seeds").write_text("ann 1\nbob 1\n")
    cosinemax.pack("edges", "g.cosine", quiet=True)
    return cosinemax.open("g.cosine", quiet=True)


@pytest.mark.parametrize(
    ("keywords", "flags"),
    [
        ({"draws": 4, "drop": "30%", "rng_seed": 3}, "--draws 4 --drop 30% --rng-seed 3"),
        ({"draws": 4, "drop": 0.3}, "--draws 4 --drop 30%"),
        ({"by": "label"}, "--by label"),
        ({"by": "horizon", "horizons": range(1, 4)}, "--by horizon --horizons 1..3"),
    ],
)
def test_each_frame_is_the_programs_table(graph, keywords, flags):
    ours = graph.explain(GROUPS, ["ann", "bob"], t=1, **LABELS, **keywords)
    assert_same_table(as_csv(ours), table(f"explain {FLAGS} -t 1 {flags}"), check_dtype=False)
    assert list(ours)[-2:] == ["error", "caveat"]
    assert [ours.attrs[name] for name in ("gain", "group1", "group2")] == [2.25, 0.25, 2]
    assert ("retained" in ours.attrs) == ("draws" in keywords)


def test_attributes_come_from_a_frame_or_a_dict_and_the_result_serves_as_seeds(graph):
    people = pd.DataFrame({"town": ["York", "Bath"], "node": ["bob", "cy"], "age": [36, 50]})
    ours = graph.explain("groups", "seeds", t=1, attributes=people, **LABELS)
    assert ours[["node", "town", "age"]].fillna("").values.tolist() == [
        ["bob", "York", "36"],
        ["ann", "", ""],
    ]
    again = graph.explain("groups", ours, t=1, attributes={"ann": "A", "bob": "B"}, **LABELS)
    assert again[["gain", "name"]].values.tolist() == [[1.25, "B"], [1, "A"]]


def test_parquet_has_the_types_of_each_table(graph):
    for flags, types in [
        ("--attributes groups", {"listeners": "i", "circle": "i", "gain": "f", "column2": "O"}),
        ("--by label", {"label": "O", "members": "i", "with": "f"}),
        ("--by horizon", {"t": "i", "share": "f"}),
    ]:
        run(f"cosine explain {FLAGS} -t 1 -o out.parquet {flags}")
        frame = pd.read_parquet("out.parquet")
        assert {name: frame[name].dtype.kind for name in types} == types


def test_a_wrong_way_is_a_warning_and_wrong_arguments_are_named(graph):
    with pytest.warns(cosinemax.CosineWarning, match="group . the wrong way"):
        graph.explain(GROUPS, {"cy": -1}, t=2, **LABELS)
    for keywords, kind, phrase in [
        ({"draws": 2}, TypeError, "`drop`"),
        ({"draws": 2, "drop": 10}, ValueError, "`drop` must be"),
        ({"horizons": [1]}, ValueError, "`horizons` is only for"),
        ({"by": "party"}, ValueError, "party"),
        ({"report": "groups"}, (ValueError, OSError), "is an input"),
    ]:
        with pytest.raises(kind, match=phrase):
            graph.explain("groups", "seeds", t=1, **LABELS, **keywords)


def test_compare_takes_a_real_plan(graph):
    Path("banned").write_text("cy\n")
    ours = graph.compare(GROUPS, t=[1, 2], seeds=["ann", "bob"], exclude=["cy"], **LABELS)
    theirs = table(f"compare {FLAGS} -t 1,2 --exclude banned")
    columns = ["method", "t", "k", "effectiveness"]
    assert_same_table(ours[columns], theirs[columns], check_dtype=False)
    assert ours["method"].iloc[-1] == "given"
    assert ours.attrs == {}


def test_a_report_is_the_programs_page_but_for_the_command(graph):
    frame = graph.explain("groups", "seeds", t=1, report="ours.html", **LABELS)
    run(f"cosine explain {FLAGS} -t 1 --report theirs.html")
    page = frame.attrs["report"]
    assert isinstance(page, cosinemax.Report)
    assert page == Path("ours.html").read_text(encoding="utf-8")
    theirs = Path("theirs.html").read_text(encoding="utf-8")
    assert page.split("<p>Made by")[0] == theirs.split("<h2>Command")[0]
    frame.to_parquet("with_report.parquet")
