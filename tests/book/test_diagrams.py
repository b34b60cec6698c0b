from itertools import combinations

import pytest

from dfrc_lib.book import diagrams


@pytest.mark.parametrize("name", diagrams.__all__)
def test_a_diagrams_words_fit_on_it_and_do_not_collide(name):
    figure = getattr(diagrams, name)()
    figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in figure.axes[0].texts if text.get_text()]
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert len(boxes) > 5 and not any(a.overlaps(b) for a, b in combinations(boxes, 2))
