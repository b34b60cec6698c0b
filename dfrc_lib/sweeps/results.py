"""A sweep's table and plot."""

import csv
import io
import json
import warnings
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from ..errors import InputError, InputWarning
from ..files.atomic import write_bytes


def _cell(value: Any) -> Any:
    """Numbers stay numbers. Text that a spreadsheet would run as a formula gets an apostrophe."""
    if isinstance(value, list | tuple | dict | bool):
        value = json.dumps(value, default=str)
    risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if risky else value


def _csv(rows: Sequence[dict[str, Any]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, rows[0] if rows else ()))
    writer.writerows([_cell(v) if v == v else None for v in row.values()] for row in rows)
    return text.getvalue()


def write_csv(rows: Sequence[dict[str, Any]], path: Path) -> None:
    """Rows with the same keys, in UTF-8, whole or not at all. None and NaN are empty cells."""
    write_bytes(path, _csv(rows).encode())


def _findings(text: str) -> set[str]:
    """The rows of a table that hold a result."""
    rows = csv.DictReader(io.StringIO(text, newline=""))
    return {repr(row) for row in rows if row.get("status") not in ("pending", "failed")}


def keep_earlier(rows: Sequence[dict[str, Any]], path: Path) -> None:
    """Copy the table at ``path``, and its plot, to a free name unless ``rows`` repeat all of it."""
    if not path.exists():
        return
    try:
        earlier = path.read_bytes()
        with suppress(csv.Error):
            if _findings(earlier.decode(errors="replace")) <= _findings(_csv(rows)):
                return
        for number in count(1):
            kept = path.with_stem(f"{path.stem}-{number}")
            free = not (kept.exists() or kept.with_suffix(".png").exists())
            if free or (kept.is_file() and kept.read_bytes() == earlier):
                break
        write_bytes(kept, earlier)
        if path.with_suffix(".png").exists():
            write_bytes(kept.with_suffix(".png"), path.with_suffix(".png").read_bytes())
    except OSError as error:
        raise InputError(
            f"{path}: cannot be kept ({error.strerror}); name another folder"
        ) from None
    message = f"{path} held other results; they are kept in {kept.name}"
    warnings.warn(message, InputWarning, stacklevel=1)


def write_plot(rows: Sequence[dict[str, Any]], varied: list[str], path: Path) -> None:
    """Radar SINR against the first varied key, with a curve for each setting of the others."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    from ..views.plots import PALETTE, plot_draws, save_figure

    first, *others = varied or ["seed"]
    numeric = all(type(row[first]) in (int, float) for row in rows)
    names = {name: i for i, name in enumerate(dict.fromkeys(str(row[first]) for row in rows))}
    curves: dict[str, dict[float, list[float]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        label = ", ".join(f"{key} = {row[key]!s:.30}" for key in others)
        level = float("nan") if row["radar_sinr_db"] is None else row["radar_sinr_db"]
        curves[label][row[first] if numeric else names[str(row[first])]].append(level)
    with rc_context({"text.parse_math": False}):
        figure = Figure(figsize=(7, 4.5), layout="constrained")
        ax = figure.subplots()
        for index, (label, curve) in enumerate(curves.items()):
            style = {"color": PALETTE[index % 8], "marker": "osv^D"[index % 5], "label": label}
            plot_draws(ax, sorted(curve), [curve[x] for x in sorted(curve)], **style)
        if not numeric:
            ax.set_xticks(range(len(names)), [name[:24] for name in names], rotation=20)
        ax.set(xlabel=first, ylabel="worst radar SINR (dB)", title="Median and range over seeds")
        ax.grid(alpha=0.3)
        if 0 < len(ax.get_legend_handles_labels()[1]) <= 17:
            figure.legend(loc="outside lower center", fontsize="small", ncols=2)
        save_figure(figure, path)
