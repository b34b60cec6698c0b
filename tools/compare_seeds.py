"""Judge every claim at two seeds, and fail if a settled verdict changes or too few are settled.

    python tools/compare_seeds.py 0 1000

The solves are kept where the book keeps its own, so a built book has those of seed 0 already.
"""

import sys
from pathlib import Path

from dfrc_lib.book.card import differences, tally
from dfrc_lib.book.claims import UNSETTLED
from dfrc_lib.book.pages import Page
from dfrc_lib.book.studies import CLAIMS
from dfrc_lib.book.verdicts import judge

OUTPUT = Path(__file__).parent.parent / "book" / "results" / "_output"
MOST_UNSETTLED = 0.2


def main(first: int = 0, second: int = 1000) -> int:
    claims, cards = [claim for listed in CLAIMS.values() for claim in listed], []
    for seed in (first, second):
        page = Page(seed=seed, output=OUTPUT)
        cards.append(card := judge(page, claims))
        page.save(card, f"scorecard_seed_{seed}")
        print(f"seed {seed}\n{tally(card).to_string()}\n", flush=True)
    changed = differences(*cards)
    for row in changed.itertuples():
        print(f"{row.claim}, {row.reading}: {row.verdict}, then {row.verdict_other}")
    unsettled = max((card.verdict == UNSETTLED).mean() for card in cards)
    print(
        f"Of {len(cards[0])} rows, {changed.reversed.sum()} settled verdicts changed, and "
        f"{(~changed.reversed).sum()} were settled at one seed only. "
        f"At most {unsettled:.0%} are not settled."
    )
    return int(changed.reversed.any() or unsettled > MOST_UNSETTLED)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
