"""Names beside plain dictionaries, and the `in` of Python's strings."""

import pickle
import subprocess
import sys
from random import Random

import pytest

import oracle_core
from oracle_core import CorruptIndex, InvalidArgument, TooLarge, UnknownVertex
from oracle_core.graph.allowance import Allowance, Interrupted
from oracle_core.live.change import Change
from oracle_core.names import searching
from tests.library.file.forgery import forge
from tests.library.live.model import Model, build_named, check_names

ONTOLOGY = """format-version: 1.2

[Term]
id: X:1
name: heart
alt_id: X:9
synonym: "cor" EXACT []
is_a: X:2

[Term]
id: X:2
name: organ

[Term]
id: X:3
name: heart
is_a: X:2
"""
ALPHABETS = {"few": "abAB", "ascii": "abcXYZ@[`{ -1\0", "unicode": "aAsSßẞéÉσΣςİiK\u212a心😀"}
SPELLINGS = {"range": str, "hashed": lambda v: str(v * 10**12 - 7), "text": lambda v: f"aÉ{v}"}


@pytest.fixture
def ontology(tmp_path):
    (tmp_path / "body.obo").write_text(ONTOLOGY)
    return tmp_path / "body.obo"


def words(random, alphabet, count):
    lengths = random.choices([1, 2, 3, 4, 5, 8, 9, 17, 62, 63, 64, 65, 200], k=count)
    return ["".join(random.choices(alphabet, k=length)) for length in lengths]


def parts_of(random, texts, count):
    for text in random.choices(texts, k=count):
        start = random.choice([0, random.randrange(len(text))])
        part = text[start : start + random.choice([1, 2, 3, 4, 5, 7, 70, 300])]
        yield random.choice([part, part, part.upper(), part + "a", part[:1] + "b" + part[2:]])


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("alphabet", ALPHABETS)
def test_names_before_and_after_saving_and_changing(alphabet, spelling, tmp_path):
    random, ids = Random(alphabet + spelling), list(map(SPELLINGS[spelling], range(300)))
    texts = words(random, ALPHABETS[alphabet], 300) + ids[:20]
    names = {id: random.choice(texts) for id in random.sample(ids, 200)}
    aliases = [(random.choice(ids), random.choice(texts)) for _ in range(200)]
    model = Model.of([], ids, names, aliases)
    build_named([], ids, names, aliases).save(tmp_path / "index")
    index = oracle_core.load(tmp_path / "index")
    index.verify()
    check_names(index, model, parts_of(random, texts + ids, 60))
    for new in ["5000"], ["a", "B"]:
        kept = sorted(model.vertices)
        random.shuffle(kept)
        change = {"remove_vertices": kept[:30], "add_vertices": kept[:10] + new}
        change["names"] = {
            id: random.choice([None, *texts[:5], *texts]) for id in kept[:5] + kept[30:70] + new
        }
        index, model = index.changed(**change), model.changed(**change)
        check_names(index, model, parts_of(random, texts + ids, 30))
    index = pickle.loads(pickle.dumps(index))
    index.verify()
    check_names(index, model, parts_of(random, texts + ids, 30))


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_ids_alone_are_searched_within_bounded_memory(spelling, monkeypatch):
    monkeypatch.setattr(searching, "MOST_KEPT_BYTES", 150_000)
    ids = list(map(SPELLINGS[spelling], range(25_000)))
    index, model = oracle_core.build([], ids), Model.of([], ids)
    assert len(index._engine.contents.sections.folded_text) == 0
    check_names(index, model, ["1", "-", "é24", "8192", "x"])
    kept = searching._folded_ids[index._engine.state.view].values()
    assert sum(len(piece.text) for piece in kept) <= 150_000
    change = {"remove_vertices": ids[8190:8194], "names": {ids[-1]: "819"}}
    check_names(index.changed(**change), model.changed(**change), ["819"])


def test_a_file_brings_its_names_unless_told_otherwise(ontology):
    index = oracle_core.build(ontology)
    assert (index.name("X:1"), index.find("heart"), index.find("X:9")) == ("heart", ["X:1", "X:3"], ["X:1"])
    index = oracle_core.build(ontology, names={"X:1": "cœur", "X:2": None, "elsewhere": "ignored"})
    assert list(map(index.name, index.vertices())) == ["cœur", None, "heart"]
    assert (index.find("cor"), index.find("ignored")) == (["X:1"], [])
    index = oracle_core.build(ontology, names=False)
    assert (index.name("X:1"), index.find("cor"), index.search("hea")) == (None, [], [])


@pytest.mark.parametrize("names", [False, True, {}, {"c": "no vertex"}, {"a": None}])
def test_a_graph_without_names_pays_nothing(names):
    assert oracle_core.build([("a", "b")], names=names).info == oracle_core.build([("a", "b")]).info


def test_a_name_may_equal_its_id_or_another():
    index = oracle_core.build([(1, 2), (2, 10)], names={1: "1", 10: "2"})
    assert (index.name(1), index.find("1"), index.find(2)) == ("1", ["1"], ["2", "10"])
    assert index._engine.names.one("2") == "2"


def test_a_name_is_no_id_but_its_error_has_the_candidates(ontology):
    with pytest.raises(UnknownVertex, match=r"name of 'X:1' \('heart'\), 'X:3'") as error:
        oracle_core.build(ontology).reaches("heart", "X:2")
    assert pickle.loads(pickle.dumps(error.value)).candidates == ["X:1", "X:3"]
    with pytest.raises(UnknownVertex, match="and 1,195 more") as error:
        oracle_core.build([], range(1200), names=dict.fromkeys(range(1200), "main")).name("main")
    assert error.value.candidates == list(map(str, range(1000)))


def test_only_what_differs_alters_an_index(ontology):
    index = oracle_core.build(ontology)
    assert index.changed(names={"X:1": "heart"}) is index
    again = {"remove_vertices": ["X:3"], "add": [("X:3", "X:2")]}
    assert index.changed(**again, names={"X:3": "heart"}) is index
    assert index.changed(**again).name("X:3") is None
    without_aliases = index.changed(remove_vertices=["X:1"], add=[("X:1", "X:2")], names={"X:1": "heart"})
    assert without_aliases.find("cor") == []


def test_a_change_names_only_what_it_leaves_in_the_graph():
    index = oracle_core.build([("a", "b")])
    for change in {"names": {"c": None}}, {"remove_vertices": ["b"], "names": {"a": "A", "b": "B"}}:
        with pytest.raises(UnknownVertex):
            index.changed(**change)
    assert index.changed(add=[("b", "c")], names={"c": "C"}).find("C") == ["c"]
    assert index.find("A") == []
    assert index._engine.changed(Change(names={"c": "C", "a": "A"}), strict=False).names.find("A") == ["a"]
    assert index.changed(remove_vertices=["a", "b"]).compacted().search("a") == []


def test_limits_and_wrong_types():
    longest = "é" * 32_768
    index = oracle_core.build([("a", "b")], names={"a": longest}).changed(names={"b": longest})
    assert index.search(longest.upper()) == index.compacted().find(longest) == ["a", "b"]
    assert index.search(longest + "é") == index.search("\udcfe") == index.find("\udcfe") == []
    with pytest.raises(TooLarge, match="65,536"):
        oracle_core.build([("a", "b")], names={"a": longest + "e"})
    for names in ["a"], {"a": 1}, {"a": ""}, {"a": "\ud800"}, {1.5: "a"}:
        with pytest.raises(InvalidArgument):
            oracle_core.build([("a", "b")], names=names)
    for arguments in (None,), (b"a",), ("a", -1), ("a", 1.5):
        with pytest.raises(InvalidArgument):
            index.search(*arguments)


def test_a_search_heeds_its_allowance():
    names = oracle_core.build([], range(50), names=dict.fromkeys(range(50), "a" * 5000))._engine.names
    assert names.search("a", 1, Allowance(10_000))[1] == 50
    for text, steps in ("a", 1000), ("a" * 1000 + "ba", 10_000):
        with pytest.raises(Interrupted):
            names.search(text, 1, Allowance(steps))


@pytest.mark.parametrize(
    "change",
    [
        ("name_owners", -1, 6),
        ("name_owners", 1, 0),
        ("name_owners", 0, 4),
        ("name_starts", 1, 0),
        ("name_starts", 1, 10**9),
        ("name_starts", 2, None),
        ("name_text", 0, 0xFF),
        ("name_text", 0, ord("H")),
        ("name_hashes", 0, 0),
        ("name_order", 0, 99),
        ("name_order", 1, None),
        ("folded_text", 1, 0xFF),
        ("folded_text", -1, 0),
        ("folded_text", 0, None),
    ],
    ids=str,
)
def test_verify_refuses_forged_names(change, ontology, tmp_path):
    forge(oracle_core.build(ontology), tmp_path / "forged", [change])
    with pytest.raises(CorruptIndex):
        oracle_core.load(tmp_path / "forged").verify()


PREPARED = """
import sys
from oracle_core.internal.querying import Engine, prepare_search
from oracle_core.jit.compiler import KERNELS
from oracle_core.query.warming import warm_up
from oracle_core.live.change import Change

def compiled():
    return {(kernel.__name__, str(signature)) for kernel in KERNELS for signature in kernel.signatures}

engines = list(map(Engine.open, sys.argv[1:]))
for prepare, ask in (
    (warm_up, lambda names: (names.of(names.all(["heart", "X:2"])), names.unknown("heart"))),
    (prepare_search, lambda names: (names.search("É", 5), names.search("x", 5), names.each("heart"))),
):
    prepare()
    before = compiled()
    for engine in engines:
        ask(engine.changed(Change(add_vertices=["heart", "é"])).names)
    ask(engines[0].names)
    assert compiled() == before, compiled() - before
"""


def test_no_request_is_left_to_compile_on_the_event_loop(ontology, tmp_path):
    for name, names in ("named", True), ("bare", False):
        oracle_core.build(ontology, names=names).save(tmp_path / name)
    done = subprocess.run(
        [sys.executable, "-c", PREPARED, tmp_path / "named", tmp_path / "bare"],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
