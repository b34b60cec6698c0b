import numpy as np
import pytest
from scenes import small_scene

from dfrc_lib import InputError, load_scene, paper_scene
from dfrc_lib.files.scenes import write_scene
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
        ("[-1.5, 2]", "[-1,5, 2]", "line 8: 1,5 looks like a decimal comma"),
        ("-50.5", "nan", "line 7: station.noise_dbm: needs a finite number"),
        ("-50.5", "-50.5 dBm", "line 7: .*without units"),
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
        ('"paper"', '"other"', "line 1: base"),
        ('base = "paper"', "", "ofdm.carrier_hz: is required"),
        ('base = "paper"', 'base = "paper"\nirs = []', "line_of_sight: a blocked target"),
        ('base = "paper"', 'base = "paper"\nlooks = 2', "did you mean ofdm.looks"),
        ("[[targets]]", "[targets]", "targets: needs a list"),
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
    ],
    ids=["code page", "large", "binary", "deep"],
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
