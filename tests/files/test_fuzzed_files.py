"""Whatever is typed into a scene, a sweep or ``--set`` gives a result or one line of InputError."""

import os
import tomllib
from contextlib import contextmanager
from itertools import islice

import pytest
import tomli_w
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from dfrc_lib import InputError, Scene, load_scene
from dfrc_lib.files.scenes import PAPER_FILE
from dfrc_lib.files.text import parse_value
from dfrc_lib.files.typed import strict
from dfrc_lib.scene.kinds import PARTS
from dfrc_lib.scene.tables import Ofdm, Wall
from dfrc_lib.sweeps.spec import Sweep, load_points

pytestmark = pytest.mark.filterwarnings("ignore::dfrc_lib.errors.InputWarning")
fuzzed = settings(
    max_examples=int(os.environ.get("FUZZ_EXAMPLES", 150)),
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)

PAPER = PAPER_FILE.read_text(encoding="utf-8")
SITE = """base = "paper"
model.propagation = "physical"
walls = [{ from_m = [7, 0], to_m = [7, 6], loss_db = 18 }]
irs = [{ position_m = [1, 2, 3], facing_deg = 115, elements = [2, 3], spacing_m = [0.02, 0.03] }]
station = { total_power_dbm = 30, noise_figure_db = 7, rx_antennas = [2, 2] }
users = { positions_m = [[4, 9, 1], [13, 2]], min_sinr_db = [5, 8] }
"""
SWEEP = """scene = "paper"
seeds = "0..1"
[set]
ofdm.subcarriers = 4
[vary]
"station.power_dbm" = [25, "1 W"]
irs.count = [0, 1]
"""

TABLES = PARTS | {"ofdm": Ofdm, "walls": Wall}
KEYS = [f"{name}.{key}" for name, table in TABLES.items() for key in table.model_fields]
KEYS += [*Scene.model_fields, *Sweep.model_fields, "base", "irs.count", "irs.0", "walls.count"]
KEYS += ["station.power_w", "users.positions_cm", "targets.rcs_dbsm", "irs.0.spacing_mm"]
NUMBERS = "0 1 2 3 -1 .5 5. 1e3 1e400 1e-400 nan -inf 007 0x10 1_0 1,5 \u22125 \u0663 \u00b2"
OTHERS = "true False none paper physical rate sionna 1979-05-27 07:32:00 0..3 1:2 '' {} [] ()"
ATOMS = [
    *NUMBERS.split(),
    *OTHERS.split(),
    *("9" * 400, "9" * 5000, "3 dBm", "0 W", "1e308 km", "1e308 dBsm", "2 ms", "0..1 step 0"),
    *('"a\\new"', '"\\u0000"', '"\\ud800"', "~nobody/x", '"""a\nb"""', "x" * 300),
]
keys = st.builds(
    "{}{}".format,
    st.sampled_from(KEYS),
    st.sampled_from([""] * 12 + [".0", ".1.0", ".count", ".x", ".", ".axes", ".gain_db"]),
)
values = st.recursive(
    st.sampled_from(ATOMS) | st.integers(0, 4).map(str),
    lambda inner: (
        st.lists(inner, max_size=3).map(lambda entries: f"[{', '.join(entries)}]")
        | st.builds(lambda key, value: f"{{ {key.rpartition('.')[2]} = {value} }}", keys, inner)
    ),
    max_leaves=5,
)
entries = st.lists(st.tuples(keys, values), min_size=1, max_size=3)
scraps = st.sampled_from([*"[]{}()=,.;:#\"'\\\n\r\t \0`", "```\n", "[[irs]]", *ATOMS]) | st.text()


@st.composite
def edited(draw, *texts):
    """A right file, with a few stretches typed over."""
    text = draw(st.sampled_from(texts))
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(text)))
        text = text[:start] + draw(scraps) + text[start + draw(st.integers(0, 9)) :]
    return text.encode(draw(st.sampled_from(["utf-8", "utf-8", "utf-16", "cp1252"])), "replace")


@contextmanager
def result_or_one_line():
    try:
        yield
    except InputError as error:
        assert len(str(error).splitlines()) == 1 and str(error).encode()


def written(folder, content):
    path = folder / "file.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def check_scene(path, overrides=()):
    with result_or_one_line():
        scene = load_scene(path, {key: parse_value(key, text) for key, text in overrides})
        text = tomli_w.dumps(scene.model_dump(exclude_none=True))
        try:
            assert load_scene(written(path.parent, text)) == scene
        except InputError as error:
            pytest.fail(f"a scene does not read back: {error}")


def check_sweep(path):
    with result_or_one_line():
        for point in islice(load_points(path, None)(), 6):
            assert point.key and point.labels["seed"] == point.scene.seed


def test_the_files_that_are_edited_are_right(tmp_path):
    assert [load_scene(written(tmp_path, text)).physical for text in (PAPER, SITE)] == [False, True]
    assert len(list(load_points(written(tmp_path, SWEEP), None)())) == 8


@fuzzed
@given(edited(PAPER, SITE) | st.binary())
def test_edited_scenes(tmp_path, content):
    check_scene(written(tmp_path, content))


@fuzzed
@given(st.sampled_from(['base = "paper"\n', SITE]), entries, st.sampled_from(["", '"']))
def test_any_value_under_any_key_of_a_scene(tmp_path, text, added, quote):
    text += "".join(f"{quote}{key}{quote} = {value}\n" for key, value in added)
    check_scene(written(tmp_path, text))


@fuzzed
@given(st.sampled_from([PAPER, SITE]), entries)
def test_any_override(tmp_path, text, overrides):
    check_scene(written(tmp_path, text), overrides)


@fuzzed
@given(edited(SWEEP))
def test_edited_sweeps(tmp_path, content):
    check_sweep(written(tmp_path, content))


@fuzzed
@given(st.sampled_from([PAPER, SITE]), st.sampled_from(["", "[set]", "[vary]"]), entries)
def test_any_value_under_any_key_of_a_sweep(tmp_path, scene, table, added):
    (tmp_path / "scene.toml").write_text(scene, encoding="utf-8")
    lines = ['scene = "scene.toml"', table, *(f'"{key}" = {value}' for key, value in added)]
    check_sweep(written(tmp_path, "\n".join(lines)))


words = st.text(st.characters(exclude_categories=["Cc", "Cs"]), max_size=8)
documents = st.recursive(
    st.integers() | st.floats(allow_nan=False) | st.booleans() | words,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(words, inner, max_size=3),
    max_leaves=8,
)


@fuzzed
@given(st.dictionaries(words, documents, max_size=3))
def test_strict_toml_keeps_its_meaning(document):
    assert tomllib.loads(strict(tomli_w.dumps(document))) == document
