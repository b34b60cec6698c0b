import zipfile

import h5py
import numpy as np
import pytest
from matlab import KINDS, save
from scenes import small_scene

from dfrc_lib import InputError, solve
from dfrc_lib.arrays import complex_normal
from dfrc_lib.propagation.paper.users import user_channels

RNG = np.random.default_rng(0)
DIRECT, IRS = complex_normal(RNG, 3, 2, 4, 5), complex_normal(RNG, 3, 2, 4, 8)
"""(draw, user, subcarrier, antenna or element)"""
FEED = complex_normal(RNG, 4, 8, 5)

LAYOUTS = {
    "default": (None, None, lambda h: h[1]),
    "named": (["X", "draw", "Subcarrier", "user"], 1, lambda h: h.transpose(3, 0, 2, 1)),
    "picked": (["user", 1, "subcarrier", "X"], None, lambda h: h.transpose(1, 0, 2, 3)),
    "dropped axis": (["user", "subcarrier", "X", "draw"], 0, lambda h: h[1, ..., None]),
    "sionna": ("sionna", 1, lambda h: h.transpose(1, 3, 0, 2)[:, None, None]),
    "sionna batch": ("Sionna", 1, lambda h: h.transpose(0, 1, 3, 2)[:, :, None, None, :, None]),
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
