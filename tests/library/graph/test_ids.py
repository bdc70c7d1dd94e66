"""Ids are opaque strings, and an integer stands for its decimal spelling, in every container."""

import gc
import pickle
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import oracle_core
from oracle_core import BadInput, InvalidArgument, UnknownVertex
from oracle_core.graph.ids.text import MULTIPLIER

INT64 = st.integers(-(2**63), 2**63 - 1)
ID_SETS = st.one_of(
    st.sets(st.text(min_size=1, max_size=20), min_size=2),
    st.sets(st.text("ab\0", min_size=1, max_size=18), min_size=2),
    st.sets(st.text("-+0179. ", min_size=1, max_size=3), min_size=2),
    st.sets(st.integers(-10, 10), min_size=2),
    st.sets(INT64, min_size=2),
    st.sets(st.integers(2**63 - 4, 2**63 + 1) | st.integers(-(2**63) - 2, -(2**63) + 3), min_size=2),
)


def chain(ids):
    return oracle_core.build(pairwise(ids))


@given(ID_SETS, ID_SETS, st.randoms())
def test_each_id_is_itself_and_no_other(known, others, random):
    ids = sorted(known)
    random.shuffle(ids)
    index, spelled = chain(ids), list(map(str, ids))
    index.verify()
    assert index.path(ids[0], ids[-1]) == spelled
    for form in (ids, spelled, pa.array(spelled)):
        assert index.reaches_many(form, ids[1]).tolist() == [place <= 1 for place in range(len(ids))]
    others = sorted(others)
    assert index.reaches_many(others, others, "false").tolist() == [str(id) in spelled for id in others]
    for prefix in {str(id)[:length] for id in [*ids[:3], *others[:3]] for length in (0, 1, 2, 30)}:
        assert sorted(index.vertices(prefix)) == sorted(id for id in spelled if id.startswith(prefix))


def long_ids(random):
    """Of every size around the 32 bytes that are read at once, and alike but for one byte anywhere."""
    return sorted(
        {
            "x" * at + letter + "x" * (size - at)
            for size in range(70)
            for at in range(size + 1)
            for letter in "ab"
        }
    )


def scattered_ids(random):
    return [0, -1, *random.choice(2**62, 5000, replace=False).tolist()]


def crowded_ids(random):
    """Their hashes in the cache have only a few patterns of top bits, and the lowest and highest values."""
    tops = [0, 2**64 - 2**12, *(random.integers(0, 2**24, 8) << 39).tolist()]
    hashes = {top + low for top in tops for low in (0, 2**12 - 1, *random.integers(0, 2**12, 400).tolist())}
    folded = np.array([hash * pow(MULTIPLIER, -1, 2**64) % 2**64 for hash in hashes], np.uint64)
    return (folded ^ (folded >> np.uint64(32))).view(np.int64).tolist()


@pytest.mark.parametrize("make_ids", [long_ids, scattered_ids, crowded_ids])
@pytest.mark.parametrize("counts", [(1000, 20_000, 20_000), (40,) * 80], ids=["at once", "by a thread"])
def test_ids_are_found_alike_before_and_after_they_are_cached(make_ids, counts):
    random = np.random.default_rng(0)
    ids = make_ids(random)
    known = [id for id in ids if random.random() < 0.8 or id in (0, -1)]
    index, place = chain(known), {id: at for at, id in enumerate(known)}
    for count in counts:
        us, vs = ([ids[at] for at in random.integers(0, len(ids), count)] for _ in "uv")
        expected = [u in place and v in place and place[u] <= place[v] for u, v in zip(us, vs, strict=True)]
        for contain in (list, pa.array):
            assert index.reaches_many(contain(us), contain(vs), "false").tolist() == expected


@pytest.mark.parametrize("extra", [[], ["x"]])
@pytest.mark.parametrize("changed", [False, True])
def test_one_pair_takes_each_type_of_id(extra, changed):
    class Text(str):
        pass

    index = chain([-1, 0, *[2**64] * len(extra), 1, *extra])
    index = index.changed(add=[(1, 7)]) if changed else index
    for kind in (int, str, Text, np.int8, np.int64, np.str_):
        assert (index.reaches(kind(-1), kind(1)), index.reaches(kind(1), kind(0))) == (True, False)
    assert index.reaches(np.uint64(0), 2**64 if extra else 7 if changed else 1)
    for unknown in (2**63, np.uint64(2**64 - 1), "\ud800", "", "01"):
        with pytest.raises(UnknownVertex):
            index.reaches(0, unknown)
    for bad in (True, np.True_, 1.0, b"1", None, [1], np.timedelta64(1, "s")):
        with pytest.raises(InvalidArgument):
            index.reaches(bad, 1)


@pytest.mark.parametrize("ids", [[5, 6, 7], [5, 7, 8], [5, 70, 120], [5, 6, 7, "x"]], ids=str)
@pytest.mark.parametrize(
    "contain",
    [
        list,
        tuple,
        iter,
        lambda ids: [str(ids[0]), *map(np.int16, ids[1:])],
        *(lambda ids, t=t: np.array(ids, t) for t in ("i1", "u2", "i4", ">i4", "u4", "i8", "u8", "O", "U9")),
        lambda ids: np.array(ids[::-1])[::-1],
        lambda ids: np.column_stack([ids, ids]).astype(np.int32)[:, 1],
        lambda ids: np.frombuffer(b"." + np.array(ids).tobytes(), np.int64, offset=1),
        pa.array,
        lambda ids: pa.array(["", *map(str, ids)], pa.large_string())[1:],
        lambda ids: pa.array(map(str, ids), pa.string_view()),
        lambda ids: pa.array(map(str, ids)).dictionary_encode(),
        lambda ids: pa.chunked_array([[str(ids[0])], [], list(map(str, ids[1:]))]),
        pd.Series,
        lambda ids: pd.Series(ids, dtype=str),
        lambda ids: pd.Series([str(ids[0]), *ids[1:]]),
    ],
)
def test_every_container_gives_the_same_answers(ids, contain):
    index, asked = chain(ids), [*ids[:3], 99]
    assert index.reaches_many(contain(asked), ids[1], "false").tolist() == [True, True, False, False]
    assert index.reaches_many(contain(asked), contain(asked[::-1]), "false").tolist() == [
        False,
        True,
        False,
        False,
    ]
    with pytest.raises(UnknownVertex) as raised:
        index.reaches_many(ids[0], contain(asked))
    assert raised.value.id == "99"
    assert oracle_core.build([], contain(ids[:3])).vertices() == list(map(str, ids[:3]))


def test_unsigned_ids_past_63_bits_are_not_negative_ones():
    huge = np.array([[2**64 - 1, 1]], np.uint64)
    assert oracle_core.build(huge).vertices() == ["1", str(2**64 - 1)]
    assert oracle_core.build(huge).reaches_many(huge[:, 0], huge[:, 1]).all()
    assert not oracle_core.build([(-1, 1)]).reaches_many(huge[:, 0], 1, "false").any()


@pytest.mark.parametrize(
    "near", ["07", "7.0", " 7", "+7", "-0", "", "-", "７", "7\0", "\ud800", 2**32 + 7, 2**64 + 7]
)
def test_only_its_own_spelling_finds_an_integer(near):
    index = oracle_core.build([(0, 7)])
    assert index.reaches_many([near, 7], 7, "false").tolist() == [False, True]
    with pytest.raises(UnknownVertex):
        index.reaches(near, 7)


@pytest.mark.parametrize(
    "bad", [1.0, True, np.True_, None, b"1", np.float32(1), np.timedelta64(1, "s"), 10**5000], ids=type
)
def test_other_types_are_no_ids(bad):
    index = oracle_core.build([(0, 1)])
    for call in (
        lambda: index.reaches(0, bad),
        lambda: index.reaches_many([0, 0], [1, bad]),
        lambda: index.reaches_many([0], bad),
        lambda: index.descendants(bad),
        lambda: oracle_core.build([(0, bad)]),
    ):
        with pytest.raises(InvalidArgument):
            call()


@pytest.mark.parametrize(
    "bad",
    [
        np.ones(2),
        np.ones(2, bool),
        np.ones((2, 1), int),
        np.ma.array([0, 1], mask=[0, 1]),
        pa.array([0, None]),
        pa.array([0.0, 1.0]),
        [0],
    ],
)
def test_other_arrays_are_refused(bad):
    with pytest.raises(InvalidArgument):
        oracle_core.build([(0, 1)]).reaches_many([0, 1], bad)


@pytest.mark.parametrize(
    ("edges", "cause"),
    [
        ([], "no vertices"),
        (["ab"], "pair of ids"),
        ([("a", "b", "c")], "index 0"),
        ([{"a", "b"}], "pair of ids"),
        (np.ones((2, 3), int), r"shape \(m, 2\)"),
        ([("a", "")], "1 to 4,096"),
        ([("a", "é" * 2049)], "has 4,098"),
        ([("a", "\ud800")], "not valid Unicode"),
    ],
)
def test_what_is_no_graph_is_refused_with_its_cause(edges, cause):
    with pytest.raises(BadInput, match=cause):
        oracle_core.build(edges)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "xl"},
        {"order": "x"},
        {"epsilon": 0},
        {"epsilon": 1.5},
        {"core_size": 0},
        {"budget": -1},
        {"budget": float("nan")},
        {"vertices": 5},
        {"delimiter": ";"},
    ],
    ids=str,
)
def test_bad_options_are_refused(options):
    with pytest.raises(InvalidArgument):
        oracle_core.build([(0, 1)], **options)


def test_files_frames_and_added_vertices(tmp_path):
    (tmp_path / "edges").write_text("source,target\n1,2\n3,\n")
    assert oracle_core.build(tmp_path / "edges", ["x", 4]).vertices() == ["1", "2", "3", "4", "x"]
    frame = pd.DataFrame({"u": ["a" * 4096], "v": [7]})
    assert oracle_core.build(frame, reverse=True).path(7, "a" * 4096) == ["7", "a" * 4096]


def test_empty_batches():
    index = oracle_core.build([("a", "b")])
    for nothing in ([], np.array([]), pa.array([]), np.empty(0, int)):
        assert index.reaches_many(nothing, nothing).shape == index.reaches_many("a", nothing).shape == (0,)
    assert index.descendants([]) == []


def test_an_unknown_id_that_stands_for_all_is_an_error():
    with pytest.raises(UnknownVertex):
        oracle_core.build([("a", "b")]).reaches_many("x", ["a"])


@pytest.mark.parametrize(
    ("asked", "meant"),
    [
        ("LIBC6", "libc6"),
        ("g  ", "g++"),
        ("übersicht", "Übersicht"),
        ("go:1", "GO:1"),
        ("libc", None),
        ("libc66", None),
        ("", None),
    ],
)
def test_an_unknown_id_suggests_a_known_one(asked, meant):
    index = chain(["libc6", "libc6-dev", "Libc7", "g++", "g+", "Übersicht", "GO:1", "GO:10", "go:2"])
    with pytest.raises(UnknownVertex) as raised:
        index.reaches("libc6", asked)
    assert (raised.value.id, raised.value.suggestion) == (asked, meant)
    assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)


def test_a_pickled_index_outlives_its_original():
    pickled = pickle.dumps(oracle_core.build([("a", "b")]))
    gc.collect()
    index = pickle.loads(pickled)
    index.verify()
    assert index.reaches_many(["a", "b"], ["b", "a"]).tolist() == [True, False]
