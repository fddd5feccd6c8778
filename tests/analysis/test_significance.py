import numpy as np
import pytest
from scipy.stats import norm

from ripplerank.analysis import significance


def normal(count, mean, deviation):
    values = norm.ppf((np.arange(count) + 0.5) / count)
    return mean + deviation * values / values.std(ddof=1)


# Samples with the sizes, means and deviations of the thesis's Table 5.4.
THESIS = {
    "naive": normal(147, 778.67, 78.060),
    "incremental": normal(109, 680.57, 113.970),
    "incremental-plus": normal(108, 683.10, 25.528),
}


def test_the_description_matches_table_5_4():
    naive = significance.describe(THESIS).iloc[0]
    assert list(naive[["standard_error", "mean_from", "mean_to"]]) == pytest.approx([6.438, 765.95, 791.40], abs=0.01)


def test_anova_matches_table_5_10_but_does_not_apply():
    tests = significance.differences(THESIS).set_index("test")
    assert tests.at["ANOVA", "statistic"] == pytest.approx(62.830, abs=0.01)
    assert tests.at["Levene", "reading"] == "variances differ"
    assert list(tests["applies"]) == [True, False, True, True]


def test_tukey_matches_table_5_11():
    pairs = significance.pairs(THESIS)
    assert list(pairs["mean_difference"]) == pytest.approx([98.105, 95.572, -2.533], abs=0.01)
    assert list(pairs["tukey_p"]) == pytest.approx([0, 0, 0.971], abs=0.001)
    assert list(pairs["reading"]) == ["incremental is faster", "incremental-plus is faster", "no clear difference"]


def test_anova_applies_to_normal_samples_of_one_variance():
    tests = significance.differences({"a": normal(30, 5, 1), "b": normal(30, 5.1, 1)}).set_index("test")
    assert tests["applies"].all()
    assert tests.at["ANOVA", "reading"] == "no clear difference in means"


def test_skewed_times_are_not_normal():
    found = significance.normality({"even": normal(60, 5, 1), "skewed": np.exp(normal(60, 0, 1.5))})
    assert list(found["reading"]) == ["may be normal", "not normal"]


def test_short_and_constant_samples_are_left_out():
    samples = {"short": np.array([1.0, 2]), "constant": np.ones(5), "fine": np.array([1.0, 2, 4])}
    assert list(significance.testable(samples)) == ["fine"]
