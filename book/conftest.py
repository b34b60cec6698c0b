"""What nbval compares. A slider's frames are pixels, which it leaves alone in other figures too."""

import pytest


def pytest_collectstart(collector: pytest.Collector) -> None:
    if collector.path.suffix == ".ipynb":
        collector.skip_compare += ("text/html",)
