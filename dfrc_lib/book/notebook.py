"""What the book's notebooks share: checked parameters, one look, and prose from the run."""

import ast
import inspect
import json
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import matplotlib as mpl
import pandas as pd
from IPython.display import Markdown, display

from ..errors import InputError, suggest
from ..files.text import parse_value
from ..scene.fields import Table, validated
from ..sweeps.results import write_csv
from ..sweeps.store import make_folder
from ..views.plots import PALETTE


class Parameters(Table):
    """A notebook's papermill parameters. A subclass declares their names and types."""

    output: Path = Path("_output")

    @classmethod
    def read(cls, namespace: Mapping[str, Any]) -> Self:
        """The parameters among a notebook's ``globals()``, converted or refused by name.

        papermill only warns about a mistyped name, so its injected cell is checked here.
        """
        declared = [name for name in cls.model_fields if name in namespace]
        injected = [cell for cell in namespace.get("In", ()) if cell.startswith("# Parameters\n")]
        for node in (node for cell in injected for node in ast.walk(ast.parse(cell))):
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                name = node.id
                if name not in declared and not name.startswith("PAPERMILL_"):
                    raise InputError(f"{name}: unknown parameter; {suggest(name, declared)}")
        return validated(cls, {name: cls._converted(name, namespace[name]) for name in declared})

    @classmethod
    def _converted(cls, name: str, value: Any) -> Any:
        textual = cls.model_fields[name].annotation in (str, Path)
        if textual or not isinstance(value, str):
            return str(value) if textual and type(value) in (int, float) else value
        if value.strip().lower() in ("none", "null"):
            return None
        for parse in (json.loads, ast.literal_eval) if "{" in value else ():
            try:
                return parse(value)
            except (ValueError, SyntaxError):
                continue
        return parse_value(name, value)

    def save(self, table: pd.DataFrame, name: str) -> None:
        """Write a table as ``name.csv`` in the output folder."""
        make_folder(self.output)
        write_csv(table.to_dict("records"), self.output / f"{name}.csv")


def use_book_style() -> None:
    """Small figures that stay readable at the width of a phone."""
    mpl.rcParams.update(
        {
            "figure.figsize": (6.0, 3.8),
            "figure.dpi": 100,
            "figure.constrained_layout.use": True,
            "font.size": 11,
            "axes.prop_cycle": f"cycler(color={PALETTE})",
            "axes.grid": True,
            "axes.axisbelow": True,
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.titlesize": "medium",
            "grid.alpha": 0.3,
            "legend.fontsize": "small",
            "lines.markersize": 5,
        }
    )


def say(text: str) -> None:
    """Show Markdown, so that a sentence can quote the numbers of this run."""
    display(Markdown(textwrap.dedent(text).strip()))


def show_table(table: pd.DataFrame, digits: int = 2) -> None:
    """Show a table without its index. A missing value is a dash."""

    def cell(value: Any) -> str:
        if isinstance(value, float):
            return "\u2013" if value != value else f"{value:z.{digits}f}"
        return str(value).replace("|", "\\|")

    rule = ["---:" if kind.kind in "iuf" else ":---" for kind in table.dtypes]
    rows = [table.columns, rule, *table.itertuples(index=False)]
    say("\n".join(f"| {' | '.join(map(cell, row))} |" for row in rows))


def show_source(*objects: Any) -> None:
    """Show functions or classes as the library has them."""
    sources = (textwrap.dedent(inspect.getsource(item)).strip() for item in objects)
    display(Markdown("```python\n" + "\n\n\n".join(sources) + "\n```"))
