"""The tables that the book shows of a benchmark, and targets that guard against regressions."""

from collections.abc import Sequence
from dataclasses import dataclass, field


@dataclass
class Report:
    tables: list[str] = field(default_factory=list)
    targets: list[tuple[str, str, str]] = field(default_factory=list)

    def table(self, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        self.tables.append(_markdown(header, rows))

    def target(self, wanted: str, measured: str, met: bool) -> None:
        self.targets.append((wanted, measured, "yes" if met else "NO"))

    @property
    def missed(self) -> int:
        return sum(verdict != "yes" for *_, verdict in self.targets)

    def markdown(self) -> str:
        return "\n".join(self.tables)

    def verdicts(self) -> str:
        return _markdown(("Target", "Measured", "Met"), self.targets) if self.targets else ""


def _markdown(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    rule = [":--"] + ["--:"] * (len(header) - 1)
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, rule, *rows))
