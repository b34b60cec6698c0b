import numpy as np
import pandas as pd
import pytest
from scenes import SMALL
from scipy import stats

from dfrc_lib import solve
from dfrc_lib.book.card import differences
from dfrc_lib.book.claims import Case, Claim, Rule, Solve, gap
from dfrc_lib.book.intervals import mean_interval, share_interval
from dfrc_lib.book.pages import Page
from dfrc_lib.book.studies import CLAIMS, threshold
from dfrc_lib.book.verdicts import Trial, judge


def test_intervals_against_scipy():
    sample = [1.0, 4.0, 2.5, 7.0]
    expected = stats.ttest_1samp(sample, 0).confidence_interval(0.99)
    assert mean_interval(sample, 0.01) == pytest.approx((3.625, *expected, 4))
    for hits in (0, 3, 8):
        expected = 100 * np.array(stats.binomtest(hits, 8).proportion_ci())
        assert share_interval(np.arange(8) < hits)[1:3] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("rule", "low", "high", "verdict"),
    [
        (Rule.above(4), 4.1, 9, "holds"),
        (Rule.above(4), 2.9, 3.1, "holds in trend"),
        (Rule.above(4), 3.9, 4.3, "not settled"),
        (Rule.above(4), 0.1, 1.9, "does not hold"),
        (Rule.above(), -2, -1, "does not hold"),
        (Rule.above(), -np.inf, np.inf, "not settled"),
        (Rule.above(-3), -5, -4, "holds in trend"),
        (Rule.below(1), 9, 10, "does not hold"),
        (Rule.below(1), -3, 0.9, "holds"),
        (Rule.near(6, effect=True), 3.5, 4.5, "holds in trend"),
        (Rule.near(6, effect=False), 3.5, 4.5, "does not hold"),
        (Rule.near(6, effect=False), 4, 8, "not settled"),
    ],
)
def test_a_verdict_needs_the_whole_interval(rule, low, high, verdict):
    assert rule.verdict(low, high) == verdict


def drawn_until_settled(rule, truths, rng):
    trial = Trial(Claim("", "", "", rule, [Case("", [], float)] * len(truths)), (3, 6, 12))
    while wanted := trial.wanted():
        for case, _ in wanted:
            trial.samples[case].append(rng.normal(truths[case]))
    return trial


@pytest.mark.parametrize(
    ("rule", "truths"),
    [(Rule.above(), [0]), (Rule.above(), [0, 0, 0]), (Rule.below(0), [0, -5])],
)
def test_drawing_on_does_not_raise_the_risk(rule, truths):
    """The truth is on the border, so every settled verdict is a miss."""
    rng = np.random.default_rng(0)
    rows = [drawn_until_settled(rule, truths, rng).row() for _ in range(600)]
    assert 0 < np.mean([row["verdict"] != "not settled" for row in rows]) < 0.065


def test_only_the_open_case_draws_on():
    trial = drawn_until_settled(Rule.below(0), [-100, 0], np.random.default_rng(1))
    assert [len(sample) for sample in trial.samples] == [3, 12]
    assert trial.row()["value"] == pytest.approx(np.mean(trial.samples[1]))


def test_claims_are_judged_on_paired_draws_under_both_readings(tmp_path):
    page = Page(overrides=SMALL, draws=2, seed=5, starts=1, output=tmp_path)
    gain = [gap("dfrc_multi_random", "dfrc_none")]
    always = Case("", [Solve("dfrc_none")], lambda solved: True)
    claims = [
        Claim("gain", "", "", Rule.above(-1000), gain),
        Claim("moot", "", "", Rule.above(-1000), gain, moot=(always, "why")),
        Claim("no design", "", "", Rule.above(), threshold.AXIS.rises(["dfrc_none"], 0, 190)),
        CLAIMS["beampatterns"][0],
    ]
    card = judge(page, claims)
    assert card.verdict.tolist() == ["holds"] * 2 + ["not testable"] * 6
    assert card.note[2] == "why" and "no feasible" in card.note[4] and "paper's" in card.note[6]
    for row in card[:2].itertuples():
        levels = [
            solve(
                page.scene(scheme, draw, {"model.irs_gain": row.reading}),
                phases="random",
                starts=1,
                certify=False,
            ).radar_sinr_db.min()
            for scheme in ("dfrc_multi_random", "dfrc_none")
            for draw in range(2)
        ]
        paired = stats.ttest_rel(levels[:2], levels[2:]).confidence_interval()
        assert (row.low, row.high, row.draws) == pytest.approx((*paired, 2), abs=0.05)


def test_each_claim_stands_alone():
    claims = [claim for listed in CLAIMS.values() for claim in listed]
    assert len({claim.text for claim in claims}) == len(claims)
    for claim in claims:
        assert claim.text.split()[0] not in ("They", "It", "These", "That")
        assert claim.source.startswith(("Fig. ", "Table ", "Section ", "Abstract"))


def test_only_two_settled_verdicts_make_a_reversal():
    def card(*verdicts):
        return pd.DataFrame({"claim": list("abc"), "reading": "printed", "verdict": verdicts})

    found = differences(
        card("holds", "holds", "holds"), card("holds", "not settled", "does not hold")
    )
    assert dict(zip(found.claim, found.reversed, strict=True)) == {"b": False, "c": True}
