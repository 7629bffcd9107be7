import numpy as np
import pytest
from distributed import LocalCluster
from hypothesis import assume, given
from hypothesis import strategies as st
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.neighbors import KNeighborsClassifier, NearestCentroid

from whackamole.analysis.compute import workers
from whackamole.analysis.design import Design, NotEvaluableError
from whackamole.analysis.estimators.architectures import ARCHITECTURES
from whackamole.analysis.estimators.balancing import Oversampled
from whackamole.analysis.estimators.network import NetworkClassifier
from whackamole.analysis.evaluation import evaluate
from whackamole.analysis.models.simultaneous import paper_split


def pairs_of_noise(seed, count=12, moments=10):
    """Partners share their label and half of their features, as in the farm study."""
    rng, rows = np.random.default_rng(seed), 2 * count * moments
    X = np.hstack([rng.normal(size=(rows // 2, 10)).repeat(2, axis=0), rng.normal(size=(rows, 3))])
    groups = np.arange(rows) // (2 * moments)
    return (
        X,
        (rng.random(rows // 2) < 0.65).repeat(2).astype(int),
        Design.of(groups, 2 * groups + np.arange(rows) % 2, np.arange(rows) // 2),
    )


@given(
    st.lists(st.tuples(st.integers(0, 14), st.integers(0, 2)), min_size=8, max_size=80),
    st.integers(2, 10),
)
def test_no_group_straddles_a_split_and_every_row_is_tested_once(rows, count):
    groups, y = np.array(rows).T
    design = Design.of(groups)
    try:
        design.check(y)
    except NotEvaluableError:
        assume(False)
    splits = design.folds(y, count, 0)
    assert sorted(np.concatenate([test for _, test in splits])) == list(range(len(y)))
    for train, test in splits:
        assert set(groups[train]).isdisjoint(groups[test]) and set(y[train]) == set(y)


def test_shuffles_keep_partners_together_and_each_pairs_mix():
    _, y, design = pairs_of_noise(0)
    for shuffled in design.shuffles(y, 5, 0):
        assert (shuffled != y).any() and (shuffled[::2] == shuffled[1::2]).all()
        assert (np.bincount(design.groups, shuffled) == np.bincount(design.groups, y)).all()


def test_noise_fools_the_papers_split_and_not_ours():
    X, y, design = pairs_of_noise(0, count=24)
    assert paper_split("svm", X, y, 0)["accuracy"] > 0.72
    result = evaluate(Oversampled(KNeighborsClassifier(1)), X, y, design)
    assert result.interval[0] < 0.5 < result.interval[1] and result.p_value > 0.05


def test_noise_is_seldom_called_a_finding():
    found = [
        evaluate(NearestCentroid(), *pairs_of_noise(seed, count=6), seed=seed).p_value < 0.05
        for seed in range(40)
    ]
    assert sum(found) <= 4


def test_a_dask_cluster_gives_the_same_results():
    X, y, design = pairs_of_noise(0)
    X[:, 0] += 2 * y

    def run():
        return evaluate(
            ExtraTreesClassifier(5, random_state=0), X, y, design, folds=3, permutations=4
        )

    alone = run()
    with LocalCluster(
        n_workers=1, host="127.0.0.1", dashboard_address=None, scheduler_kwargs={"dashboard": False}
    ) as cluster:
        with workers(dask=cluster.scheduler_address):
            spread = run()
        assert cluster.scheduler.n_tasks > 0
    assert (spread.predicted == alone.predicted).all() and (spread.null == alone.null).all()
    assert alone.retrained and alone.balanced_accuracy > alone.null.max()


def test_eegnet_has_the_studys_size():
    assert sum(one.numel() for one in ARCHITECTURES["eegnet"]((9, 126), 3).parameters()) == 1395


@pytest.mark.parametrize(
    "name", ["eegnet", "fa-conformer", "cnn-lstm", "transformer", "eeg-conformer", "dnn3"]
)
def test_a_network_learns_and_its_seed_fixes_it(name):
    rng, y = np.random.default_rng(0), np.arange(160) % 2
    X = rng.normal(size=(160, 2, 128)) + 3 * y[:, None, None] * np.sin(np.arange(128) / 2)
    X = X[:, 0] if name == "dnn3" else X

    def trained(epochs):
        rate = 1e-4 if name == "fa-conformer" else 3e-3
        return NetworkClassifier(
            name, sfreq=128, learning_rate=rate, batch_size=16, epochs=epochs
        ).fit(X[:96], y[:96])

    assert trained(2 if name == "fa-conformer" else 6).score(X[96:], y[96:]) > 0.9
    assert name != "eegnet" or (trained(1).predict_proba(X) == trained(1).predict_proba(X)).all()
