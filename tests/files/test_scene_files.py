import numpy as np
import pytest
from scenes import small_scene

from dfrc_lib import InputError, load_scene, paper_scene
from dfrc_lib.files.scenes import write_scene
from dfrc_lib.files.text import parse_value
from dfrc_lib.propagation.paper.users import user_channels

CLEAN = """base = "paper"  # café, 45° \u2013 fine
[model]
irs_gain = "normalized"
[ofdm]
subcarriers = 32
[station]
noise_dbm = -50.5
position_m = [-1.5, 2]
[[targets]]
position_m = [5, 30]
line_of_sight = false
"""

SAME = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "upper case": CLEAN.upper().encode(),
    "minus sign": CLEAN.replace("-", "\u2212").encode(),
    "float count": CLEAN.replace("32", "32.0").encode(),
    "quoted": CLEAN.replace("32", '"32.0"').replace("-50.5", '"\u221250.5"').encode(),
    "curly quotes": CLEAN.replace('"normalized"', "\u201cnormalized\u201d").encode(),
    "fence": f"```toml\n{CLEAN}```\n".encode(),
    "fence in prose": f"Here's the scene:\n\n~~~\n{CLEAN}~~~\nRun it, please.".encode(),
    "fence left open": f"```\n{CLEAN}".encode(),
    "one table": CLEAN.replace("[[targets]]", "[targets]").encode(),
    "one block": CLEAN.replace("[station]", "[[station]]").encode(),
    "bare words": CLEAN.replace('"', "").encode(),
    "bare points": CLEAN.replace("32", "32.").replace("[-1.5, 2]", "[-.15e1, +02]").encode(),
    "bare unit": CLEAN.replace("-50.5", "-80.5 dBW")
    .replace("2]", "200 cm]")
    .replace("-1.5", "-1.5 m")
    .encode(),
    "tuples": CLEAN.replace("[5, 30]", "(5, 30)").encode(),
    "matlab": CLEAN.replace("[5, 30]", "[5 30];").replace("32", "32;").encode(),
    "flat velocity": (CLEAN + "velocities_mps = [0, 0]").encode(),
    "none": (CLEAN + 'rcs = "None"\nexponents = none').encode(),
    "dotted": ('"ofdm.subcarriers" = 32\n' + CLEAN.replace("subcarriers = 32", "")).encode(),
    "full width": CLEAN.replace("=", "\uff1d").replace("paper", "\uff50aper").encode(),
    "full stop": CLEAN.replace("normalized", "Normalized.").encode(),
    "no-break space": CLEAN.replace(" = ", "\u00a0=\u00a0").encode(),
}


def load(tmp_path, content):
    path = tmp_path / "scene.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_scene(path)


@pytest.mark.parametrize("variant", SAME)
def test_files_as_people_save_them(tmp_path, variant):
    scene = load(tmp_path, SAME[variant])
    assert scene == load(tmp_path, CLEAN)
    assert (scene.station.noise_dbm, scene.model.irs_gain) == (-50.5, "normalized")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("-50.5", "-50,5", "line 7: -50,5 looks like a decimal comma"),
        ("-50.5", '"-50,5"', "line 7: station.noise_dbm: the comma"),
        ("[-1.5, 2]", "[-1,5, 2]", "line 8: -1,5 looks like a decimal comma"),
        ("-50.5", "nan", "line 7: station.noise_dbm: needs a finite number"),
        ("-50.5", "-174 dBm/Hz", "line 7: station.noise_dbm: 'dBm/Hz' is not its unit; use dBW"),
        ("-50.5", "", "line 7: invalid value"),
        ("[-1.5, 2]", "[3, 4 km]", "line 8: only the last entry, 4 km, has a unit"),
        ("[-1.5, 2]", "[\n1,5,\n2,5,\n]", "line 9: 1,5 looks like a decimal comma"),
        ("[-1.5, 2]", "[1,000]", "line 8: 1,000 looks like"),
        ("[-1.5, 2]", "[1 200]", "line 8: station.position_m.0: needs a number"),
        ("-50.5", "-50.5\nnoise_w = 1e-8", "line 7: station.noise_w: is given twice"),
        ("-50.5", "-50.5\nnoise_figure_db = 7", "line 8: .*in place of noise_dbm"),
        ("-50.5", "-50.5\nseed = 3", "line 8: station.seed: .*above the first table"),
        ("-50.5", "-50.5\nlooks = 3", r"line 8: station.looks: .*under \[ofdm\]"),
        ("[model]", '"ofdm.subcarriers" = 8\n[model]', "ofdm.subcarriers: is given twice"),
        ("[model]", "irs.elements = 8\n[model]", 'replaces the paper.*"irs.elements" = 20'),
        ("[model]", "[vary]", "line 2: vary: .*dfrc sweep"),
        ("[[targets]]", "[targets]\nrcs = 0", "line 10: targets.0.rcs: 0 is too small"),
        ("[[targets]]", "[targets]\n[targets]", r"line 10: .*\[\[irs\]\]"),
        (
            "noise_dbm",
            "noise_dmb",
            "line 7: station.noise_dmb: unknown key; did you mean noise_dbm",
        ),
        ("[ofdm]\n", "[ofdm]\nSubcarriers = 8\n", "subcarriers: is given twice"),
        ("32", "32.5", "line 5: ofdm.subcarriers: needs a whole number"),
        ("32", "true", "line 5: ofdm.subcarriers: needs a number"),
        ("32", "1000000000000", "ofdm.subcarriers: .* use at most 8192"),
        ("32", "2000", "ofdm.carrier_hz: the band reaches below 0 Hz"),
        ("[5, 30]", "[5, 30, 1]", r"line 10: targets.0.position_m: needs 2 numbers"),
        ("[5, 30]", "[48, 40]", "targets.0.position_m: is at the same position as irs.0"),
        ('"normalized"', '"normal"', "line 3: model.irs_gain: .* 'printed' or 'normalized'"),
        ('"normalized"', '"normalized', "line 3: a quote is not closed"),
        ('"paper"', '"other"', "line 1: base"),
        ('base = "paper"', "", 'ofdm.carrier_hz: is required.*base = "paper"'),
        ('base = "paper"', 'base = "paper"\nirs = []', "line_of_sight: a blocked target"),
        ('base = "paper"', 'base = "paper"\nlooks = 2', "did you mean ofdm.looks"),
    ],
)
def test_bad_files_name_the_line_and_the_cause(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, CLEAN.replace(old, new))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('base = "paper"\n[users]\nchannels = "é.npz"'.encode("cp1252"), "line 3: .*code page"),
        (b"#" * (2**20 + 1), "past the limit"),
        (b"PK\3\4\0\0", "not a text file"),
        (b"a = " + b"[" * 5000, "not valid TOML"),
        (b"a." * 2000 + b"a = 1", "nested too deeply"),
        (b"---\nbase: paper\nstation:\n  power_dbw: 3", "YAML, and this needs TOML"),
        (b'{\n "station": {"position_m": [1,5, 2]}}', "JSON, and this needs TOML"),
        (b'base = "paper"\n[station]\npower_dbw: 3', "line 3: .*write key = value"),
    ],
    ids=["code page", "large", "binary", "deep", "dotted", "yaml", "json", "colon"],
)
def test_unreadable_files(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, content)


def test_a_table_merges_with_the_base_and_a_list_replaces_it(tmp_path):
    scene = load(tmp_path, CLEAN)
    assert (scene.station.tx_antennas, len(scene.irs)) == (5, 3)
    assert scene.slices == [(0, (0, 0))]


def test_overrides():
    scene = paper_scene({"irs.elements": 7, "IRS.1.Elements": np.int64(9), "irs.count": 2})
    assert [surface.elements for surface in scene.irs] == [7, 9]
    assert scene.replace({"irs.bits": 2}).replace({"irs.bits": "none"}) == scene
    assert scene.replace({"station.position_m.1": 4}).station.position_m == (0, 4)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"irs.3.elements": 2}, "there is no entry 3; use 0 to 2"),
        ({"irs.count": 4}, "use 0 to 3"),
        ({"irs": [], "irs.elements": 2}, "no such entry"),
        ({"seed.x": 1}, "single value"),
        ({"staton.power_dbw": 1}, "did you mean station"),
        ({"station.power_dbw": [1, 2]}, "one for each of 32"),
        ({"users.min_sinr_db": [1, 2]}, "one for each of 3"),
        ({"users.draw": 1}, "name the file"),
        ({"ofdm.subcarriers": 900, "irs.elements": 16000}, "past the limit of 67,108,864"),
    ],
)
def test_bad_overrides(overrides, message):
    with pytest.raises(InputError, match=message):
        paper_scene(overrides)


@pytest.mark.parametrize("feed_subcarriers", [1, 4])
def test_a_written_scene_reads_back_with_its_channels(tmp_path, feed_subcarriers):
    drawn = user_channels(small_scene())
    scene = small_scene().with_channels(drawn.direct, drawn.irs, np.ones((feed_subcarriers, 8, 5)))
    write_scene(scene, tmp_path / "scene.toml")
    back = load_scene(tmp_path / "scene.toml")
    assert user_channels(back) == user_channels(scene) and back.irs == scene.irs


@pytest.mark.parametrize("quotes", ['""', "''", "\u201c\u201d", ("", ""), ('"""', '"""')])
@pytest.mark.parametrize("name", [*"btnfre0a.", "u", "Users", "u0009", "x41"])
def test_a_backslash_in_a_path_separates_folders(tmp_path, quotes, name):
    typed = f"{quotes[0]}Data\\{name}x.npz{quotes[1]}"
    scene = load(tmp_path, f'base = "paper"\n[users]\nchannels = {typed}')
    assert scene.users.channels == str(tmp_path / "Data" / f"{name}x.npz")
    assert parse_value("users.channels", typed) == f"Data\\{name}x.npz"


def test_true_escapes_keep_their_meaning(tmp_path):
    scene = load(tmp_path, r'users.channels = "data\\caf\u00e9.npz"' + '\nbase = "paper"')
    assert scene.users.channels == str(tmp_path / "data" / "café.npz")
    with pytest.raises(InputError, match="became a control character"):
        paper_scene({"users.channels": "data\new.npz"})


@pytest.mark.parametrize(
    ("typed", "value"),
    [
        (".5", 0.5),
        ("5.", 5),
        ("[-5,0, 5]", [-5, 0, 5]),
        ("[1,2,3, 4]", [1, 2, 3, 4]),
        ("[20 50 100]", [20, 50, 100]),
        ("[(1, 2), (.5, 4)]", [[1, 2], [0.5, 4]]),
        ("{ Axes = [user, 0], conjugate = True }", {"axes": ["user", 0], "conjugate": True}),
        ("20 MHz", "20 MHz"),
        ("1,5", "1,5"),
    ],
)
def test_typed_values(typed, value):
    assert parse_value("key", typed) == value


@pytest.mark.parametrize("typed", ["[0,5, 10]", "[5,0, 6,0]", "[1,000, 2]", "[1,5 GHz]", "[0,05]"])
def test_a_comma_that_may_be_inside_a_number(typed):
    with pytest.raises(InputError, match="decimal comma"):
        parse_value("key", typed)


def test_a_key_displaces_its_alternative_in_the_base(tmp_path):
    text = 'base = "paper"\n[station]\ntotal_power_w = 32\n[users]\nnoise_figure_db = 9'
    scene = load(tmp_path, text)
    assert scene.power_w == pytest.approx(np.ones(32)) and scene.users.noise_dbm is None
    assert scene.replace({"station.power_mw": 10}).power_w == pytest.approx(np.full(32, 0.01))


SITE = """base = "paper"
clutter = []
[model]
propagation = "physical"
rays = "Traced\\rays.npz"
[users]
positions_m = [4, 9, 1]
"""


def test_a_site_on_the_papers_base(tmp_path, monkeypatch):
    scene = load(tmp_path, SITE)
    assert (scene.users.count, scene.users.positions_m) == (1, ((4, 9, 1),))
    assert scene.model.rays == str(tmp_path / "Traced" / "rays.npz")
    monkeypatch.chdir(tmp_path.parent)
    moved = load_scene(tmp_path / "scene.toml", {"model.rays": parse_value("model.rays", "1E3")})
    assert moved.model.rays == str(tmp_path.parent / "1E3")
    placed = scene.replace({"model.rays": "none"})
    write_scene(placed, tmp_path / "placed.toml")
    assert load_scene(tmp_path / "placed.toml") == placed
    with pytest.raises(InputError, match="positions_m has 1"):
        load(tmp_path, SITE + "count = 0")
