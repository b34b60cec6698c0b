"""A figure with a slider over frames made in advance. It needs no kernel and no network."""

import base64
import io
from collections.abc import Callable, Iterable
from html import escape
from typing import TypeVar

import matplotlib.pyplot as plt
from IPython.display import display
from matplotlib.figure import Figure
from PIL import Image

from ..errors import InputError

Value = TypeVar("Value")

# Handlers are attributes, and styles inline, so that a downloaded notebook works by itself.
SHOW = """const box = this.closest('.slider'), frames = [...box.querySelectorAll('img')];
frames.forEach((frame, i) => frame.style.display = i == this.value ? '' : 'none');
const label = frames[this.value].dataset.label;
box.querySelector('output').textContent = label;
this.setAttribute('aria-valuetext', label);
if (event.isTrusted && box.timer) box.querySelector('button').click();"""

PLAY = """const box = this.closest('.slider'), range = box.querySelector('input');
const go = i => { range.value = i; range.dispatchEvent(new Event('input')); };
this.textContent = box.timer ? 'Play' : 'Pause';
if (box.timer) { box.timer = clearInterval(box.timer); return; }
if (range.value == range.max) go(0);
box.timer = setInterval(() => {
  go(+range.value + 1);
  if (range.value == range.max) this.click();
}, box.dataset.milliseconds);"""

PAGE = """<div class="slider" data-milliseconds="{milliseconds}">{frames}
<div style="display: flex; flex-wrap: wrap; gap: 0.3em 0.8em; align-items: center">
<button type="button" onclick="{play}">Play</button>
<input type="range" min="0" max="{last}" value="{start}" autocomplete="off" style="flex: 1"
 aria-label="{name}" aria-valuetext="{label}" oninput="{show}">
<span style="flex-basis: 100%">{name}: <output>{label}</output></span>
</div></div>"""


def encoded(figure: Figure) -> str:
    """A figure as a small picture in a data address. The figure is closed."""
    raw, packed = io.BytesIO(), io.BytesIO()
    figure.savefig(raw, format="png", facecolor="white", pil_kwargs={"compress_level": 0})
    plt.close(figure)
    picture = Image.open(raw).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)
    picture.save(packed, "WEBP", lossless=True)
    return "data:image/webp;base64," + base64.b64encode(packed.getvalue()).decode()


def show_slider(
    frame: Callable[[Value], Figure],
    values: Iterable[Value],
    *,
    name: str,
    alt: str,
    label: Callable[[Value], str] = str,
    start: int = 0,
    seconds_per_frame: float = 0.5,
) -> None:
    """Show ``frame(value)`` for one value at a time, with a slider and a button that plays them.

    The slider reads "``name``: ``label(value)``", and opens at the index ``start``. ``alt``
    describes the picture to a reader who cannot see it. Give every frame the same axis limits.
    """
    values = list(values)
    if len(values) < 2 or not -len(values) <= start < len(values):
        raise InputError("values: a slider needs two or more, and start must index one of them")
    start %= len(values)
    labels = [escape(label(value)) for value in values]
    frames = [
        f'<img src="{encoded(frame(value))}" alt="{escape(alt)} {escape(name)}: {text}." '
        f'data-label="{text}" style="max-width: 100%{"" if i == start else "; display: none"}">'
        for i, (value, text) in enumerate(zip(values, labels, strict=True))
    ]
    page = PAGE.format(
        frames="".join(frames),
        name=escape(name),
        label=labels[start],
        start=start,
        last=len(values) - 1,
        milliseconds=round(1000 * seconds_per_frame),
        show=escape(SHOW),
        play=escape(PLAY),
    )
    display({"text/html": page, "text/plain": f"<Slider over {name}>"}, raw=True)
