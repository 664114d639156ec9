"""What must hold for any sound estimator, whatever its model, tried on every one."""

import inspect
from functools import cache

import numpy as np
import pandas as pd
import pytest

import bayesgof_py as bg
from tests.properties.estimators import ESTIMATORS, OTHERS

pytestmark = pytest.mark.filterwarnings("ignore::bayesgof_py.AccuracyWarning", "ignore::bayesgof_py.ConvergenceWarning")
SEED = 20
BY_NAME = {estimator.name: estimator for estimator in ESTIMATORS}


def over(name, applies=lambda estimator: True):
    def case(estimator):
        reason = estimator.breaks.get(name)
        marks = [pytest.mark.xfail(reason=reason, raises=AssertionError)] if reason else []
        return pytest.param(estimator, id=estimator.name, marks=marks)

    return pytest.mark.parametrize("estimator", [case(each) for each in ESTIMATORS if applies(each)])


@cache
def baseline(name):
    studies = BY_NAME[name].design.sample(SEED)
    return studies, BY_NAME[name].estimate(studies)


def assert_same(estimator, got, expected):
    """Equal under each label of `expected`, to a share of the estimates' range."""
    spread = np.ptp(expected.to_numpy()) if estimator.per_study else np.abs(expected.to_numpy()).max()
    assert spread > 0, "the estimates are all alike, so this would test nothing"
    np.testing.assert_allclose(
        got.loc[expected.index], expected, rtol=0, atol=estimator.tolerance * spread, equal_nan=False
    )


@over("permuting")
def test_permuting_the_studies_permutes_the_answer(estimator):
    studies, expected = baseline(estimator.name)
    shuffled = studies.sample(frac=1, random_state=SEED)
    got = estimator.estimate(shuffled)
    assert not estimator.per_study or got.index.equals(shuffled.index)
    assert_same(estimator, got, expected)


@over("relabelling")
def test_relabelling_changes_only_the_labels(estimator):
    studies, expected = baseline(estimator.name)
    labels = pd.Index([f"site {row % 50}" for row in range(len(studies), 0, -1)], name="site")  # some repeat
    got = estimator.estimate(studies.set_axis(labels))
    pd.testing.assert_index_equal(got.index, labels if estimator.per_study else expected.index)
    np.testing.assert_array_equal(got, expected)


@pytest.mark.parametrize("factor", [1e-6, 3e4])
@over("units", lambda estimator: estimator.design.measured)
def test_a_change_of_units_carries_through(estimator, factor):
    studies, expected = baseline(estimator.name)
    converted = studies.assign(**{column: studies[column] * factor for column in estimator.design.measured})
    assert_same(estimator, estimator.estimate(converted) / factor**estimator.design.power, expected)


@over("empty", lambda estimator: estimator.design.empty)
def test_a_study_that_says_nothing_changes_nothing(estimator):
    studies, expected = baseline(estimator.name)
    got = estimator.estimate(pd.concat([pd.DataFrame(estimator.design.empty, index=[-1]), studies]))
    assert np.isfinite(got.to_numpy()).all()
    assert_same(estimator, got, expected)


@over("weights", lambda estimator: estimator.takes_weights)
def test_weights_equal_repeated_rows(estimator):
    studies, _ = baseline(estimator.name)
    weights = pd.Series(np.random.default_rng(SEED).integers(0, 4, len(studies)))
    repeated = estimator.estimate(studies.loc[studies.index.repeat(weights)])
    assert_same(estimator, estimator.estimate(studies, weights=weights), repeated[~repeated.index.duplicated()])


def test_every_estimator_is_listed():
    def functions(package, prefixes):
        return {n for n in package.__all__ if n.startswith(prefixes) and inspect.isfunction(getattr(package, n))}

    public = functions(bg, ("gMLE", "DS_prior", "shrink")) | functions(bg.ebayes, "")
    assert {each.function.__name__ for each in ESTIMATORS} == public - set(" ".join(OTHERS).split())


def test_an_estimator_that_takes_weights_is_tried_with_them():
    for each in ESTIMATORS:
        assert each.takes_weights == ("weights" in inspect.signature(each.function).parameters), each.name
