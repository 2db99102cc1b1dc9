"""Frames, NetworkX graphs, file objects and packed graphs as what is packed or listed."""

import io
import pickle
import tempfile

import cosinemax
import fsspec
import networkx as nx
import pandas as pd
import pytest
from conftest import edges_of

pytestmark = pytest.mark.filterwarnings("error::cosinemax.CosineWarning")

EDGES = pd.DataFrame({"source": [1, 1, 2], "target": [2, 2, 3], "weight": [1, 2, -1]})
GRAPH = "1>2:3 2>3:-1"


def packed(source, **options):
    cosinemax.pack(source, "g.cosine", force=True, **options)
    return edges_of("g.cosine")


def test_the_levels_of_an_index_are_columns():
    unknown = EDGES.set_axis(["who", "whom", "weight"], axis=1)
    summed = unknown.groupby(["who", "whom"]).sum()
    for frame in [
        EDGES.groupby(["source", "target"]).sum(),
        EDGES.groupby(["target", "source"]).weight.sum(),
        EDGES.set_index("source"),
        unknown.set_index("who"),
        summed,
        summed.rename_axis([None, None]),
        # These indexes hold no ends.
        EDGES.rename_axis("row"),
        unknown.rename_axis("row"),
        EDGES.set_index("source", drop=False),
    ]:
        assert packed(frame) == GRAPH

    assert packed(summed, columns=[1, 2, 3]) == GRAPH
    assert packed(summed, columns=["whom", "who"]) == "2>1:1 3>2:1"
    assert packed(unknown.rename_axis("row"), columns=[1, 2, 3]) == GRAPH
    with pytest.raises(ValueError, match=r'index or in its columns.*columns=\["who", "whom"\]'):
        packed(unknown.assign(weight=[4, 5, 6]).rename(columns={"weight": "n"}).set_index("who"))
    with pytest.raises(ValueError, match=r'columns=\["who", "whom", "weight"\]'):
        packed(unknown.assign(region=["north", "north", "south"]).set_index("region"))


def test_integer_labels_stay_labels_with_a_warning_where_places_would_differ():
    frame = pd.DataFrame([[7, 8, 9]])
    with pytest.warns(cosinemax.CosineWarning, match=r"its columns \[2, 3\]"):
        assert packed(frame, columns=[1, 2]) == "8>9:1"
    assert packed(frame, columns=[0, 1]) == "7>8:1"
    assert packed(frame.set_axis([1, 2, 3], axis=1), columns=[1, 2]) == "7>8:1"


def test_the_attributes_of_networkx_have_the_names_of_a_header():
    for attributes in [{"rating": -2, "time": 5}, {"Weight": -2}, {"weight": 2, "sign": -1}]:
        assert packed(nx.DiGraph([(1, 2, attributes)])) == "1>2:-2"
    assert packed(nx.DiGraph([(1, 2, {"capacity": 9})])) == "1>2:1"
    with pytest.warns(cosinemax.CosineWarning, match="negative `mood`"):
        assert packed(nx.DiGraph([(1, 2, {"mood": -2})])) == "1>2:1"


def test_anything_that_can_be_read_is_a_file():
    text = EDGES.to_csv(index=False)
    with tempfile.NamedTemporaryFile() as file:
        file.write(text.encode())
        assert packed(file) == GRAPH
    assert packed(io.StringIO(text)) == GRAPH

    with fsspec.open("memory://edges.csv", "w") as file:
        file.write(text)
    assert packed(fsspec.open("memory://edges.csv")) == GRAPH
    with fsspec.open("memory://edges.csv") as file:
        assert packed(file) == GRAPH

    graph = cosinemax.open("g.cosine")
    seeds = graph.seeds(io.StringIO("1 a\n2 b\n"), k=1, t=0, exclude=io.BytesIO(b"1\n"))
    assert seeds.node.tolist() == [2]


def test_a_frame_of_nodes_may_have_a_mask():
    graph = cosinemax.pack(EDGES, "g.cosine")
    groups = {1: 1, 2: -1}
    nodes = pd.DataFrame({"node": [1, 2], "ok": [False, True]})
    assert graph.seeds(groups, k=1, t=0, candidates=nodes).node.tolist() == [2]
    with pytest.raises(ValueError, match="name it `ok`"):
        graph.seeds(groups, k=1, t=0, candidates=nodes.rename(columns={"ok": "bot"}))


def test_a_packed_graph_takes_more_edges_and_an_older_handle_then_is_an_error():
    old = cosinemax.pack(EDGES[:1], "g.cosine")
    pickled = pickle.dumps(old)
    assert pickle.loads(pickled).info == old.info

    assert packed([old, EDGES[1:]]) == GRAPH
    assert packed("g.cosine", compress=True) == GRAPH
    with pytest.raises(ValueError, match=r'`duplicates="mean"` cannot be kept'):
        packed(["g.cosine", EDGES], duplicates="mean")

    with pytest.raises(ValueError, match="another graph"):
        pickle.loads(pickled)
    with pytest.raises(ValueError, match="another graph"):
        packed([old, EDGES])


def test_weights_from_two_columns_and_the_other_options_for_text():
    votes = pd.DataFrame({"u": [1], "v": [2], "up": [1], "down": [3]})
    with pytest.raises(ValueError, match=r'`columns=\["u", "v", "up-down"\]`'):
        packed(votes)
    assert packed(votes, columns=["u", "v", "up-down"]) == "1>2:-2"
    assert packed(io.BytesIO(b"2 1\n1 2\n"), count_line=True) == "1>2:1"
    assert packed(io.BytesIO(rb"a\;b;c"), backslash_escapes=True) == '"a;b">c:1'
