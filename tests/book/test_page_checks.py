"""Each check of `make pages` can fail, and a real slider passes them in a real browser."""

import runpy
from pathlib import Path

import pytest
from matplotlib.figure import Figure

from dfrc_lib import InputError
from dfrc_lib.book import sliders

pytest.importorskip("playwright")
TOOL = runpy.run_path(str(Path(__file__).parents[2] / "tools" / "check_pages.py"))
CAPTION = '<span class="caption-number">Fig. 1</span><span class="caption-text">A peak.</span>'
ALT = 'A "peak" of <some> height.'


def frame(height):
    figure = Figure(figsize=(1, 1))
    figure.add_axes((0, 0, 1, 1), ylim=(0, 4), xticks=[], yticks=[]).plot([0, height, 0])
    return figure


def page_with(monkeypatch, heights):
    shown = []
    monkeypatch.setattr(sliders, "display", lambda data, raw: shown.append(data["text/html"]))
    sliders.show_slider(frame, heights, name="Height", alt=ALT, start=1)
    figure = f"<figure>{shown[0]}<figcaption>{CAPTION}</figcaption></figure>"
    return f'<article><p>See <span id="id1">[<a href="#id1">1</a>]</span>.</p>{figure}</article>'


@pytest.fixture(scope="module")
def browser():
    if not TOOL["CHROMIUM"]:
        pytest.skip("needs Chromium")
    with TOOL["open_browser"]() as opened:
        yield opened.new_context(offline=True).new_page()


@pytest.mark.parametrize(
    ("heights", "old", "new", "fault"),
    [
        ([1, 2, 3], "", "", None),
        ([1, 2, 3], "A peak.", "", "figure without a caption"),
        ([1, 2, 3], "Fig. 1", "", "figure without a number"),
        ([1, 2, 3], ' alt="', ' alt="_images/a.png" title="', "figure without alternative text"),
        ([1, 2, 3], '<a href="#id1">1</a>', "", "broken citation"),
        ([1, 2, 3], 'href="#id1"', 'href="#gone"', "broken link"),
        ([1, 2, 3], "oninput", "title", "slider does not change its figure"),
        ([2, 2, 2], "", "", "slider does not change its figure"),
        ([1, 2, 3], "onclick", "title", "slider does not play"),
    ],
)
def test_a_planted_fault_is_found(browser, monkeypatch, tmp_path, heights, old, new, fault):
    (tmp_path / "page.html").write_text(page_with(monkeypatch, heights).replace(old, new))
    found = TOOL["faults_of"](browser, tmp_path / "page.html")
    assert {text.split(":")[0].removesuffix(" in") for text in found} == {fault} - {None}


@pytest.mark.parametrize(("values", "start"), [([1], 0), ([1, 2], 2)])
def test_a_slider_needs_frames_to_slide_over(values, start):
    with pytest.raises(InputError, match="values: a slider needs two or more"):
        sliders.show_slider(frame, values, name="Height", alt=ALT, start=start)
