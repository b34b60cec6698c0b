"""A link budget as text: a row for each term, and a column for each target or user."""

from collections.abc import Sequence

from ..analysis.budget import Budget, LinkBudget

LABELS = {
    "transmit_power": "transmit power (dBm)",
    "beam_share": "share of it sent this way",
    "transmit_antennas": "transmit antennas",
    "channel": "given channel",
    "spreading": "spreading in free space",
    "walls": "walls and reflections",
    "surface_gain": "surface, perfectly focused",
    "surface_loss": "surface's loss",
    "surface_focus": "short of a perfect focus",
    "cross_section": "cross-section",
    "receive_antennas": "receive antennas",
    "noise": "less the noise (dBm)",
    "looks": "looks",
    "other_paths": "other paths",
    "clutter": "clutter",
    "interference": "other users' streams",
}
COLUMNS, PATHS_SHOWN = 5, 4


def budget_lines(budget: LinkBudget) -> list[str]:
    """The targets' tables and then the users', each after an empty line."""
    lines = []
    for first in range(0, len(budget.targets), COLUMNS):
        part = budget.targets[first : first + COLUMNS]
        lines += _table(
            "target",
            first,
            part,
            [["worst slice", *(str(one.slice) for one in part)]],
            [
                ["detected, if steady", *(_percent(one.detection_probability) for one in part)],
                [
                    "if fading (Swerling 1)",
                    *(_percent(t.fluctuating_detection_probability) for t in part),
                ],
            ],
        )
    lines.append(f"  Detection is at a false-alarm rate of {budget.false_alarm:g}")
    for first in range(0, len(budget.users), COLUMNS):
        lines += _table("user", first, budget.users[first : first + COLUMNS], [], [])
    return lines


def _table(
    kind: str, first: int, part: Sequence[Budget], before: list[list[str]], after: list[list[str]]
) -> list[str]:
    names, rows = [f"{kind} {first + index}" for index in range(len(part))], list(before)
    ways = ["strongest path: out by", "and back by"] if kind == "target" else ["strongest path"]
    for way, label in enumerate(ways):
        rows.append([label, *(one.paths[0].route[way] if one.paths else "none" for one in part)])
    for key, label in LABELS.items():
        terms = [one.terms_db.get(key) for one in part]
        if any(term is not None and (key != "walls" or abs(term) >= 0.005) for term in terms):
            rows.append([label, *("" if term is None else f"{term:+z.2f}" for term in terms)])
    rows.append(["= SINR", *(f"{one.sinr_db:z.2f}" for one in part)])
    rows += [["limited by", *(one.limited_by for one in part)], *after]
    lines = ["", f"{'Link budget (dB)':28}" + "".join(f"{name:>13}" for name in names)]
    lines += [(f"  {row[0]:26}" + "".join(f"{c:>13}" for c in row[1:])).rstrip() for row in rows]
    for name, one in zip(names, part, strict=True):
        if len(one.paths) > 1:
            shown = [f"{'/'.join(p.route)} {p.snr_db:z.1f}" for p in one.paths[:PATHS_SHOWN]]
            more = [f"{len(one.paths) - PATHS_SHOWN} weaker"] * (len(one.paths) > PATHS_SHOWN)
            lines.append(f"  SNR of {name} by each path alone: {', '.join(shown + more)}")
    return lines


def _percent(probability: float) -> str:
    """Never rounded to certainty, either way."""
    if not 1e-4 <= probability <= 0.9999:
        return "> 99.99%" if probability > 0.5 else "< 0.01%"
    return f"{probability:.2%}"
