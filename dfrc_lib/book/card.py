"""Verdicts as a table that a reader can scan, and two such tables compared."""

import pandas as pd

from .claims import FAILS, HOLDS, TREND, UNSETTLED, UNTESTABLE
from .notebook import say, show_table

SIGNS = {HOLDS: "\u2713", TREND: "\u2197", FAILS: "\u2717", UNSETTLED: "?", UNTESTABLE: "\u2205"}


def show_verdicts(card: pd.DataFrame) -> None:
    """Each claim with its source and its rule, and the readings side by side."""
    rows = []
    for claim, readings in card.groupby("claim", sort=False):
        first = readings.iloc[0]
        notes = " ".join(dict.fromkeys(readings.note))
        row = {"The paper's claim": f"**{claim}** ({first.source})<br>*{first.rule}* {notes}"}
        for one in readings.itertuples():
            digits = 0 if one.unit == "%" else 1 if abs(one.value) >= 3 else 2
            value, low, high = (f"{x:z.{digits}f}" for x in (one.value, one.low, one.high))
            lines = [f"{SIGNS[one.verdict]}&nbsp;**{one.verdict}**"]
            lines += [f"{value}{'&nbsp;' * (one.unit != '%')}{one.unit}"] * (one.draws > 0)
            lines += [f"{low} to {high}", f"{one.draws}&nbsp;draws"] * (one.draws > 1)
            row[one.reading.capitalize() or "Verdict"] = "<br>".join(lines)
        rows.append(row)
    show_table(pd.DataFrame(rows))
    decided = card[(card.worst_case != "") & (card.verdict != HOLDS)]
    if len(decided):
        worst = "\n".join(
            f"- {one.claim} ({one.reading or 'your site'}): *{one.worst_case}*."
            for one in decided.itertuples()
        )
        say(f"```{{dropdown}} Which case was the worst\n{worst}\n```")


def tally(card: pd.DataFrame) -> pd.DataFrame:
    """How many claims have each verdict: a row for each verdict, a column for each reading."""
    counts = pd.crosstab(card.verdict, card.reading).reindex(list(SIGNS), fill_value=0)
    return counts[card.reading.unique()]


def differences(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    """The rows whose verdicts differ. ``reversed`` marks those that both cards had settled."""
    both = first.merge(second, on=["claim", "reading"], suffixes=("", "_other"), validate="1:1")
    both = both[both.verdict != both.verdict_other]
    return both.assign(reversed=(both.verdict != UNSETTLED) & (both.verdict_other != UNSETTLED))
