import numpy as np
import pytest
from matplotlib.figure import Figure
from scenes import SMALL, random_design, reference, small_scene

from dfrc_lib import Design, InputError, evaluate
from dfrc_lib.analysis.narrowband import at_carrier, over_band
from dfrc_lib.book.experiments import SCHEMES, Curves, medians, plot_schemes
from dfrc_lib.propagation.paper.users import user_channels


def injected(**values):
    """A notebook's globals after papermill has added its cell."""
    cell = "# Parameters\n" + "".join(f"{name} = {value!r}\n" for name, value in values.items())
    return {"In": ["", cell], "grid": [1], "draws": 3, "overrides": {}, "output": "o", **values}


@pytest.mark.parametrize(
    "overrides", ['{"irs.elements": 4}', "{'irs.elements': 4}", '{"irs.elements" = 4}']
)
def test_parameters_arriving_as_strings(overrides):
    values = injected(grid="[1e-4,2]", draws="2", overrides=overrides, output=2024)
    read = Curves.read(values)
    assert (read.grid, read.draws, read.output.name) == ((1e-4, 2), 2, "2024")
    assert read.scene().elements == 12


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"drawz": 2}, "drawz: unknown parameter; did you mean draws"),
        ({"draws": "many"}, "draws: needs a number"),
        ({"grid": "1,5"}, "grid.0: the comma"),
        ({"overrides": "x"}, "overrides: needs"),
    ],
)
def test_bad_parameters_are_refused_by_name(values, message):
    with pytest.raises(InputError, match=message):
        Curves.read(injected(**values))


def test_baselines_keep_the_channels_of_a_file():
    scene = reference("paper")
    one = user_channels(SCHEMES["dfrc_single"].apply(scene))
    assert np.array_equal(one.irs, user_channels(scene).irs[..., :50])
    alone = SCHEMES["radar_none"].apply(scene)
    assert (alone.irs, alone.users.count, alone.streams) == ((), 0, 1)


def test_infeasible_points_are_kept_and_marked(tmp_path):
    experiment = Curves(overrides=SMALL, grid=(6, 150), draws=2, starts=1, output=tmp_path)
    table = experiment.compare("users.min_sinr_db", experiment.grid, ["dfrc_multi", "radar_multi"])
    assert (len(table), (table.status == "infeasible").sum()) == (8, 2)
    assert medians(table, "users.min_sinr_db").isna().to_numpy().tolist() == [[0, 0], [1, 0]]
    ax = Figure().subplots()
    plot_schemes(ax, table, "users.min_sinr_db", "dB")
    assert [line.get_xdata().tolist() for line in ax.lines if line.get_gid()] == [[150]]


def test_the_narrowband_scene_is_one_subcarrier_of_the_wide_one():
    wide = small_scene(ofdm__subcarriers=6, model__irs_gain="normalized")
    narrow = at_carrier(wide)
    design = Design(*random_design(narrow))
    played = over_band(design, wide)
    alone = evaluate(narrow, design)
    assert np.allclose(played.evaluation.user_subcarrier_sinr_db[:, 2], alone.user_sinr_db)
    only_carrier = played.precoders * (np.arange(6) == 2)[:, None, None]
    # With a sixth of the noise on each, six subcarriers have the noise of one.
    quiet = wide.replace({"station.noise_dbm": -50 - 10 * np.log10(6)})
    result = evaluate(quiet, Design(only_carrier, design.phases, design.filters))
    assert np.allclose(result.radar_sinr_db, alone.radar_sinr_db)
