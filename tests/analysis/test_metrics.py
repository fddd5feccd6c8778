from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.metrics import average_precision_score, roc_auc_score

from ripplerank.analysis.metrics import Cuts


def labelled(most):
    """Few distinct scores, so that ties are common, and both labels."""
    rows = st.lists(st.tuples(st.integers(0, 6), st.booleans()), min_size=2, max_size=most)
    return rows.filter(lambda rows: len({label for _, label in rows}) == 2)


def columns(rows):
    return np.array([score / 7 for score, _ in rows]), np.array([label for _, label in rows])


@given(labelled(60), st.booleans())
def test_auc_and_average_precision_match_scikit_learn(rows, highest_first):
    scores, positive = columns(rows)
    cuts, suspicion = Cuts.of(scores, positive, highest_first), scores if highest_first else -scores
    assert cuts.auc() == pytest.approx(roc_auc_score(positive, suspicion), abs=1e-12)
    assert cuts.average_precision() == pytest.approx(average_precision_score(positive, suspicion), abs=1e-12)


@settings(max_examples=40)
@given(labelled(6), st.integers(1, 6))
def test_a_split_tie_counts_as_the_mean_over_its_orders(rows, depth):
    found = [sum(label for _, label in sorted(order, key=lambda row: -row[0])[:depth]) for order in permutations(rows)]
    assert Cuts.of(*columns(rows)).found_in(depth) == pytest.approx(np.mean(found))


@given(labelled(60))
def test_bands_hold_each_node_once_and_keep_ties_whole(rows):
    scores, positive = columns(rows)
    bands = Cuts.of(scores, positive).bands()
    assert [band.first for band in bands] + [len(rows) + 1] == [1] + [band.last + 1 for band in bands]
    for band in bands:
        inside = (scores >= band.lowest_score) & (scores <= band.highest_score)
        assert inside.sum() == band.last - band.first + 1
        assert (band.positives, band.share) == (positive[inside].sum(), positive[inside].mean())


def test_bands_end_at_their_shares_without_ties():
    bands = Cuts.of(np.arange(200.0), np.arange(200) >= 190).bands()
    assert [(band.last, band.positives) for band in bands] == [(2, 2), (10, 8), (20, 0), (50, 0), (100, 0), (200, 0)]
