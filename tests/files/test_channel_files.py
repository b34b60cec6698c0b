import zipfile

import h5py
import numpy as np
import pytest
from matlab import KINDS, add_string, save
from scenes import small_scene
from scipy.io import savemat
from scipy.sparse import eye

from dfrc_lib import Design, InfeasibleError, InputError, evaluate, solve
from dfrc_lib.arrays import complex_normal
from dfrc_lib.errors import InputWarning
from dfrc_lib.files.containers import Container
from dfrc_lib.propagation.paper.users import user_channels

RNG = np.random.default_rng(0)
DIRECT, IRS = complex_normal(RNG, 3, 2, 4, 5), complex_normal(RNG, 3, 2, 4, 8)
"""(draw, user, subcarrier, antenna or element)"""
FEED = complex_normal(RNG, 4, 8, 5)


def pair(values):
    return np.stack([values.real, values.imag])


LAYOUTS = {
    "default": (None, None, lambda h: h[1]),
    "named": (["X", "draw", "Subcarrier", "user"], 1, lambda h: h.transpose(3, 0, 2, 1)),
    "picked": (["user", 1, "subcarrier", "X"], None, lambda h: h.transpose(1, 0, 2, 3)),
    "dropped axis": (["user", "subcarrier", "X", "draw"], 0, lambda h: h[1, ..., None]),
    "sionna": ("sionna", 1, lambda h: h.transpose(1, 3, 0, 2)[:, None, None]),
    "sionna batch": ("Sionna", 1, lambda h: h.transpose(0, 1, 3, 2)[:, :, None, None, :, None]),
    "sionna pair": ("sionna", 1, lambda h: pair(h.transpose(1, 3, 0, 2)[:, None, None])),
    "sionna pair, one time": ("sionna", None, lambda h: pair(h[1].mT[:, None, None, :, None])),
    "sionna batch of two": ("sionna", 1, lambda h: h[:2].mT[:, :, None, None, :, None]),
    "parts last": (
        ["user", "subcarrier", "X", "real_imag"],
        None,
        lambda h: np.moveaxis(pair(h[1]), 0, -1),
    ),
    "deepmimo": ("deepmimo", None, lambda h: h[1].transpose(0, 2, 1)[:, None]),
    "quadriga": ("quadriga", 1, lambda h: h.transpose(1, 3, 2, 0)),
    "quadriga snapshot": ("quadriga", None, lambda h: h[1].transpose(0, 2, 1)[..., None]),
}


def described(path, **users):
    return small_scene().replace({"users": {"channels": str(path), **users}})


def stored(tmp_path, kind, layout):
    axes, draw, arrange = LAYOUTS[layout]
    users = {"draw": draw}
    for key, last in (("direct", "antenna"), ("irs", "element")) if axes else ():
        named = axes if isinstance(axes, str) else [last if a == "X" else a for a in axes]
        users[key] = {"variable": key, "axes": named}
    return described(
        save(tmp_path, kind, {"direct": arrange(DIRECT), "irs": arrange(IRS)}), **users
    )


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("kind", KINDS)
def test_every_format_and_layout_gives_one_result(tmp_path, kind, layout):
    scene, expected = stored(tmp_path, kind, layout), small_scene().with_channels(DIRECT[1], IRS[1])
    assert user_channels(scene) == user_channels(expected)
    one, two = (solve(s, phases="random", starts=1, certify=False) for s in (scene, expected))
    assert np.array_equal(one.precoders, two.precoders)


@pytest.mark.parametrize("kind", KINDS)
def test_flat_real_and_single_precision(tmp_path, kind):
    direct, irs = DIRECT[0, :, 0].real, IRS[0, :, 0].astype(np.complex64)
    scene = described(
        save(tmp_path, kind, {"Hd": direct, "Hr": irs, "G": FEED[0].T}),
        direct={"variable": "Hd", "axes": ["user", "antenna"]},
        irs={"variable": "Hr", "axes": ["user", "element", "draw"]},
        feed={"variable": "G", "axes": ["antenna", "element"]},
    )
    flat = (np.repeat(h[:, None], 4, axis=1) for h in (direct, irs))
    assert user_channels(scene) == user_channels(scene.with_channels(*flat, FEED[:1]))


def test_sionna_surfaces_as_several_transmitters_and_receivers(tmp_path):
    irs = IRS[0].transpose(0, 2, 1).reshape(2, 1, 2, 4, 1, 4)
    feed = FEED.transpose(1, 2, 0).reshape(2, 4, 1, 5, 1, 4)
    path = save(tmp_path, "npz", {"direct": DIRECT[0], "irs": irs, "feed": feed})
    scene = described(path, **{k: {"variable": k, "axes": "sionna"} for k in ("irs", "feed")})
    assert user_channels(scene) == user_channels(scene.with_channels(DIRECT[0], IRS[0], FEED))


@pytest.mark.parametrize("kind", KINDS)
def test_an_order_is_never_guessed(tmp_path, kind):
    path = save(tmp_path, kind, {"direct": DIRECT[0].transpose(0, 2, 1), "irs": IRS[0]})
    expected = r"\(user = 2, subcarrier = 4, antenna = 5\).*direct \(2, 5, 4\), irs \(2, 4, 8\)"
    with pytest.raises(InputError, match=expected):
        user_channels(described(path))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"users.draw": None}, "holds 3 draws; choose from 0 to 2"),
        ({"users.draw": 3}, "no draw 3"),
        ({"users.direct.variable": "H"}, "expected H .* holds direct"),
        ({"users.direct.axes": "siona"}, "did you mean sionna"),
        ({"users.direct.axes": ["user", "user", "antenna"]}, "name 'user' once"),
        ({"users.channels": "nowhere.npz"}, "cannot be read"),
    ],
)
def test_bad_descriptions(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        user_channels(stored(tmp_path, "npz", "quadriga").replace(change))


@pytest.mark.parametrize(
    ("direct", "message"),
    [
        (DIRECT[0].astype(object), "pickled"),
        (DIRECT[0] * np.nan, "NaN"),
        (DIRECT[0].astype(str), "numbers"),
    ],
)
def test_bad_contents(tmp_path, direct, message):
    with pytest.raises(InputError, match=message):
        user_channels(described(save(tmp_path, "npz", {"direct": direct, "irs": IRS[0]})))


@pytest.mark.parametrize("kind", KINDS)
def test_a_truncated_file(tmp_path, kind):
    path = save(tmp_path, kind, {"direct": DIRECT[0], "irs": IRS[0]})
    path.write_bytes(path.read_bytes()[:-300])
    with pytest.raises(InputError, match="damaged"):
        user_channels(described(path))


def test_a_huge_array_is_refused_from_its_header(tmp_path):
    shape = 2, 4, 5, 10**10
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as file, file.open("H.npy", "w") as stream:
        header = {"descr": "<c16", "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(stream, header)
    with h5py.File(tmp_path / "a.mat", "w") as file:
        file.create_dataset("H", shape[::-1], float, chunks=True)
    direct = {"variable": "H", "axes": ["user", "subcarrier", "antenna", "draw"]}
    for name in ("a.npz", "a.mat"):
        with pytest.raises(InputError, match="past the limit"):
            user_channels(described(tmp_path / name, direct=direct, draw=0).replace({"irs": []}))


@pytest.mark.parametrize("kind", KINDS)
def test_a_feed_is_read_by_its_name(tmp_path, kind):
    """1 W over -90 dBm is 120 dB, and the amplitudes add to 1e-6 + 1e-3 x 1e-4."""
    gains = {"direct": 1e-6, "irs": 1e-3, "feed": 1e-4}
    path = save(tmp_path, kind, {name: np.full((1, 1, 1), gain) for name, gain in gains.items()})
    ones = ["users.count", "ofdm.subcarriers", "station.tx_antennas", "irs.count", "irs.elements"]
    levels = {"station.power_w": 1, "users.noise_dbm": -90, "users.min_sinr_db": 0}
    scene = described(path).replace(dict.fromkeys(ones, 1) | levels)
    result = evaluate(scene, Design(np.ones((1, 1, 1)), np.ones(1)))
    assert result.user_sinr_db == pytest.approx([20 * np.log10(1.1)])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("feed", [FEED, FEED[:1], FEED[0]], ids=["band", "one", "flat"])
def test_the_shapes_of_a_feed_that_need_no_description(tmp_path, kind, feed):
    scene = described(save(tmp_path, kind, {"direct": DIRECT[0], "IRS": IRS[0], "Feed": feed}))
    assert np.array_equal(user_channels(scene).feed, feed.reshape(-1, 8, 5))


def test_a_feed_is_never_dropped_in_silence(tmp_path):
    links = {"direct": DIRECT[0], "irs": IRS[0]}
    with pytest.raises(InputError, match=r"users\.feed: expected feed"):
        user_channels(described(save(tmp_path, "npz", links | {"feed": FEED.mT})))
    with pytest.warns(InputWarning, match=r"holds G \(5, 8\), which is not read"):
        user_channels(described(save(tmp_path, "npz", links | {"G": FEED[0].T})))


def test_a_pair_that_is_not_declared(tmp_path):
    path = save(tmp_path, "npz", {"direct": pair(DIRECT[0]), "irs": IRS[0]})
    with pytest.raises(InputError, match="real and imaginary parts"):
        user_channels(described(path))
    with pytest.warns(InputWarning, match="two real draws"):
        axes = ["draw", "user", "subcarrier", "antenna"]
        user_channels(described(path, direct={"axes": axes}, draw=0))


def test_the_conjugate_and_the_gain_that_a_file_leaves_out(tmp_path):
    path = save(tmp_path, "npz", {"direct": DIRECT[0], "irs": IRS[0], "feed": FEED})
    scene = described(
        path,
        direct={"conjugate": True, "gain_db": [-60, "-80 dB"]},
        irs={"conjugate": True},
        feed={"gain_db": -40},
    )
    channels = user_channels(scene)
    assert np.allclose(channels.direct / DIRECT[0].conj(), [[[1e-3]], [[1e-4]]])
    assert np.array_equal(channels.irs, IRS[0].conj()) and np.allclose(100 * channels.feed, FEED)
    with pytest.raises(InputError, match="one for each of 2 users"):
        user_channels(scene.replace({"users.irs.gain_db": [1, 2, 3]}))


@pytest.mark.parametrize("kind", ["v5", "v7.3"])
def test_fields_of_a_struct_beside_a_string(tmp_path, kind):
    links = {"note": "a site", "direct": DIRECT[0], "empty": [], "irs": IRS[0], "feed": FEED}
    path = save(tmp_path, kind, {"direct": DIRECT[1], "site": {"ch": links, "after": 1.0}})
    add_string(path, "title")
    scene = described(path, direct="site.ch.direct")
    assert user_channels(scene) == user_channels(scene.with_channels(DIRECT[0], IRS[0], FEED))
    assert Container(path).read("site.after").item() == 1
    with pytest.raises(InputError, match=r"title \(a MATLAB string, table or object\)"):
        user_channels(described(path, direct="title"))


@pytest.mark.parametrize("compressed", [False, True])
def test_what_cannot_be_read_is_named_and_stepped_over(tmp_path, compressed):
    others = {"c": np.array([1, "a"], object), "s": eye(3), "a": np.zeros(2, [("x", float)])}
    long = RNG.normal(size=(500, 300))
    savemat(
        tmp_path / "a.mat", {"ch": others | {"long": long, "h": FEED}}, do_compression=compressed
    )
    file = Container(tmp_path / "a.mat")
    assert np.array_equal(file.read("ch.h"), FEED)
    for name, kind in {"c": "cell", "s": "sparse", "a": "struct"}.items():
        with pytest.raises(InputError, match=f"ch.{name} is a MATLAB {kind}"):
            file.read(f"ch.{name}")


def test_a_user_with_no_channel_is_not_some_decibels_short():
    direct, irs = DIRECT[0].copy(), IRS[0].copy()
    direct[1] = irs[1] = 0
    with pytest.raises(InfeasibleError, match="no signal reaches user 1"):
        solve(small_scene().with_channels(direct, irs), starts=1, certify=False)
