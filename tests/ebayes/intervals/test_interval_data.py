"""Statistics, distances, standardisations and clusters of intervals."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate
from scipy.cluster.vq import kmeans2

from bayesgof_py import ConvergenceWarning
from bayesgof_py.ebayes import dynamic_clustering, interval_distance, interval_statistics, standardize_intervals
from bayesgof_py.ebayes.intervals.partition import Clusterer
from bayesgof_py.rbase.random import set_seed

pytestmark = pytest.mark.filterwarnings("error")

POWERS = {"hausdorff": 1, "l2": 2, "wasserstein": 2}
seeds = st.integers(0, 10_000)


def random_intervals(seed, shape):
    rng = np.random.default_rng(seed)
    lower = 3 * rng.normal(size=shape)
    return lower, lower + rng.exponential(2, shape)


def test_horses(test_data):
    lower, upper = pd.read_csv(test_data / "horses_first10.csv").to_numpy().T
    # By hand from the ten rows; the criteria by a search of every partition.
    summary = interval_statistics(lower, upper)
    assert_allclose([summary.mean, summary.variance], [149.4, 85.273333], atol=1e-6)
    for method, row in [
        ("centers", (-1.810784, -0.301797)),
        ("bounds", (-1.266182, -0.21103)),
        ("range", (5 / 42, 17 / 42)),
    ]:
        assert_allclose(np.array(standardize_intervals(lower, upper, method))[:, 0], row, atol=1e-6)
    for distance, between, criterion in [
        ("l2", 5.830952, 66.75),
        ("hausdorff", 5, 18.5),
        ("wasserstein", 2.516611, 19.472222),
    ]:
        assert interval_distance(lower[0], upper[0], lower[1], upper[1], distance) == pytest.approx(between, abs=1e-6)
        clusters = dynamic_clustering(lower, upper, 3, distance, rng=0)
        assert clusters.labels.tolist() == [0] * 4 + [1] * 3 + [2] * 3
        assert clusters.criterion == pytest.approx(criterion, abs=1e-6)


@given(seeds)
def test_the_moments_are_those_of_the_density(seed):
    lower, upper = random_intervals(seed, (7, 2))
    summary = interval_statistics(lower, upper)
    edges = np.union1d(lower[:, 1], upper[:, 1])
    heights = summary.density((edges[1:] + edges[:-1]) / 2, variable=1)
    mass, mean, square = (heights @ np.diff(edges**power) / power for power in (1, 2, 3))
    assert_allclose([mass, mean, square - mean**2], [1, summary.mean[1], summary.variance[1]], atol=1e-10)
    assert summary.covariance[0, 1] == pytest.approx(np.cov((lower + upper).T / 2, ddof=0)[0, 1])
    assert np.linalg.eigvalsh(summary.covariance)[0] > 0
    assert_allclose(interval_statistics(lower + 1e6, upper + 1e6).covariance, summary.covariance, atol=1e-8)
    assert_allclose(interval_statistics(lower, lower).covariance, np.cov(lower.T, ddof=0))


def test_the_density_at_ends_and_in_gaps():
    density = interval_statistics([0, 1, 5], [2, 2, 5.3]).density([-1, 0, 1, 2, 3, 9])
    assert_allclose(density, [0, 1 / 6, 1 / 2, 1 / 2, 0, 0])


@given(seeds)
def test_distances_against_their_definitions(seed):
    lower, upper = random_intervals(seed, 3)
    d_lower, d_upper = lower - lower[0], upper - upper[0]
    quantile_gaps = integrate.quad_vec(lambda u: (d_lower + u * (d_upper - d_lower)) ** 2, 0, 1)[0]
    for distance, expected in [
        ("l2", np.hypot(d_lower, d_upper)),
        ("hausdorff", np.maximum(np.abs(d_lower), np.abs(d_upper))),
        ("wasserstein", np.sqrt(quantile_gaps)),
    ]:
        matrix = np.array([interval_distance(lower, upper, *one, distance) for one in zip(lower, upper, strict=True)])
        assert_allclose(matrix[0], expected, atol=1e-12)
        assert_allclose(matrix, matrix.T)
        assert (matrix[:, None] <= matrix[:, :, None] + matrix[None] + 1e-12).all()
        assert_allclose(
            interval_distance(lower, upper, lower - 2, upper - 2, distance), np.sqrt(8) if distance == "l2" else 2
        )


@pytest.mark.parametrize(
    ("method", "targets"),
    [
        ("centers", lambda low, high: [np.mean(low + high, 0), np.std((low + high) / 2, 0)]),
        ("bounds", lambda low, high: [np.mean(low + high, 0), np.mean(low**2 + high**2, 0) / 2]),
        ("range", lambda low, high: [low.min(0), high.max(0)]),
    ],
)
@given(seed=seeds)
def test_standardisations(method, targets, seed):
    lower, upper = random_intervals(seed, (9, 2))
    result = standardize_intervals(lower, upper, method)
    assert_allclose(targets(*result), [[0, 0], [1, 1]], atol=1e-12)
    assert_allclose(standardize_intervals(*result, method), result, atol=1e-12)
    assert_allclose(standardize_intervals(5 + lower * [2, 0.1], 5 + upper * [2, 0.1], method), result, atol=1e-12)


def costs_to(lower, upper, prototype_lower, prototype_upper, distance):
    pairs = zip(np.asarray(prototype_lower), np.asarray(prototype_upper), strict=True)
    return np.array([(interval_distance(lower, upper, *pair, distance) ** POWERS[distance]).sum(1) for pair in pairs]).T


@pytest.mark.parametrize("prototype", ["mean", "medoid"])
@pytest.mark.parametrize("distance", POWERS)
@given(seed=seeds)
def test_clusters_are_a_fixed_point(distance, prototype, seed):
    lower, upper = random_intervals(seed, (60, 2))
    fit = dynamic_clustering(lower, upper, 4, distance, prototype=prototype, starts=1, rng=seed)
    costs = costs_to(lower, upper, fit.prototypes["lower"], fit.prototypes["upper"], distance)
    assert_array_equal(fit.labels, costs.argmin(axis=1))
    assert fit.criterion == pytest.approx(costs.min(axis=1).sum())
    low, high = lower[fit.labels == 2], upper[fit.labels == 2]
    if prototype == "medoid":
        assert fit.table()["criterion"][2] == pytest.approx(costs_to(low, high, low, high, distance).sum(axis=0).min())
        assert_array_equal(fit.prototypes["upper"], upper[fit.medoids])
    else:
        middle = np.median if distance == "hausdorff" else np.mean
        assert_allclose(fit.prototypes["upper"].loc[2], (middle(low + high, axis=0) + middle(high - low, axis=0)) / 2)


@pytest.mark.parametrize("distance", POWERS)
def test_several_starts_find_the_best_medoids(distance):
    lower, upper = random_intervals(4, (11, 1))
    costs = costs_to(lower, upper, lower, upper, distance)
    best = min(costs[:, rows].min(axis=1).sum() for rows in itertools.combinations(range(11), 3))
    fit = dynamic_clustering(lower, upper, 3, distance, prototype="medoid", starts=40, rng=0)
    assert fit.criterion == pytest.approx(best)


def test_skipping_settled_points_changes_nothing():
    points = np.random.default_rng(0).normal(size=(3000, 2))
    run = Clusterer(points, 7, 2, False).descend(points[:7], 1000)
    centres, labels = kmeans2(points, points[:7], iter=run.iterations + 5, minit="matrix")
    assert run.iterations > 10
    assert_array_equal(run.labels, labels)
    assert_allclose(run.prototypes, centres)


@pytest.mark.parametrize("distance", POWERS)
def test_the_criterion_never_rises(distance):
    lower, upper = random_intervals(1, 800)
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        fits = [dynamic_clustering(lower, upper, 6, distance, starts=1, max_iter=n, rng=0) for n in range(1, 12)]
    assert not fits[0].converged
    assert (np.diff([fit.criterion for fit in fits]) <= 0).all()


@pytest.mark.parametrize("prototype", ["mean", "medoid"])
@pytest.mark.parametrize("distance", POWERS)
@pytest.mark.parametrize("k", [2, 4, 7])
def test_repeated_intervals_leave_no_cluster_empty(distance, prototype, k):
    lower = np.array([0.1] * 4 + [0.7] * 3)
    fit = dynamic_clustering(lower, lower + 0.2, k, distance, prototype=prototype, rng=0)
    assert set(fit.labels) == set(range(k))
    assert fit.criterion == pytest.approx(0, abs=1e-25)


def test_a_stranded_prototype_is_reseeded():
    run = Clusterer(np.array([[0.0], [1], [10], [30]]), 3, 2, False).descend(np.array([[0.0], [100], [200]]), 50)
    assert run.costs.sum() == 0.5


def test_seeds():
    def labels(**options):
        return dynamic_clustering(*random_intervals(2, 300), 12, starts=1, **options).labels.tolist()

    assert labels(rng=1) == labels(rng=1) != labels(rng=2)
    set_seed(5)
    first, second = labels(), labels()
    set_seed(5)
    assert labels() == first != second


FRAME = pd.DataFrame({"a": [1.0, 2, 3], "b": [0.1, 0.1, 0.1]})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: interval_statistics(FRAME, FRAME.assign(b=[1, 1, 0])), "lower: row 2 .*column 'b'.*swap"),
        (lambda: interval_statistics([1, 2], [3, None]), "upper: row 1 .*missing"),
        (lambda: interval_statistics([1, 2], [3]), "shapes"),
        (lambda: interval_statistics(FRAME, FRAME[["b", "a"]]), "same order"),
        (lambda: interval_statistics([1, 2], [3, 2]).density(1), "row 1 .*no density"),
        (lambda: interval_statistics(FRAME, FRAME + 1).density(1), r"variable: .*\['a', 'b'\]"),
        (lambda: interval_distance([1, 2, 3], [4, 5, 6], [1, 2], [3, 4]), "single row"),
        (lambda: interval_distance(1, 2, 4, 3), "other_lower"),
        (lambda: interval_distance(FRAME, FRAME, FRAME.iloc[0, ::-1], FRAME.iloc[0, ::-1]), "same order"),
        (lambda: standardize_intervals(FRAME, FRAME + 1), "column 'b' has no spread"),
        (lambda: dynamic_clustering([1, 2], [3, 4], 3), "k: .*from 1 to 2"),
        (lambda: dynamic_clustering([1, 2], [3, 1e160], 2), "change its units"),
        (lambda: dynamic_clustering([1, 2], [3, 4], 2, "cosine"), "distance"),
        (lambda: dynamic_clustering([1, 2], [3, 4], 2, starts=0), "starts"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_bounds_in_another_order_are_paired_by_label():
    upper = FRAME + np.arange(len(FRAME))[:, None]
    assert interval_statistics(FRAME, upper[::-1]).table().equals(interval_statistics(FRAME, upper).table())
    assert standardize_intervals(FRAME, upper[::-1])[1].equals(standardize_intervals(FRAME, upper)[1])
    assert (interval_distance(FRAME, upper, FRAME[::-1], upper[::-1]) == 0).all(axis=None)
