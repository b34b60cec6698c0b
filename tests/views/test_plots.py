from itertools import combinations

import numpy as np
import pytest
from matplotlib.figure import Figure
from scenes import random_design, small_scene

from dfrc_lib import Design, evaluate, solve
from dfrc_lib.views.plots import design_figure, plot_users


@pytest.mark.parametrize("guarantee", ["average", "every_subcarrier"])
def test_the_users_plot_marks_each_minimum_and_loses_no_subcarrier(guarantee):
    scene = small_scene(users__min_sinr_db=[3, 9], users__guarantee=guarantee)
    precoders, phases, _ = random_design(scene)
    precoders[0, :, 1] = 0  # minus infinity dB
    result, ax = evaluate(scene, Design(precoders, phases)), Figure().subplots()
    plot_users(ax, scene, result)
    dots, held = ax.lines[:2]
    assert [line[0, 0] for line in ax.collections[0].get_segments()] == [3, 9]
    assert len(dots.get_xdata()) == 7 and ax.texts[0].get_text().endswith(" 1\nlower")
    worst = result.user_subcarrier_sinr_db.min(axis=1).clip(-37)
    assert np.allclose(held.get_xdata(), result.user_sinr_db if guarantee == "average" else worst)


def test_no_legend_or_title_covers_a_panel_or_another():
    design = solve(small_scene(), starts=1)
    figure = design_figure(design.scene, design, design.evaluation)
    figure.draw_without_rendering()
    panels = [ax for ax in figure.axes if ax.get_title()]
    parts = [part for ax in panels for part in (ax.patch, ax.title, ax.get_legend()) if part]
    boxes = [part.get_window_extent().padded(-0.5) for part in parts]
    assert len(boxes) == 11 and not any(a.overlaps(b) for a, b in combinations(boxes, 2))
