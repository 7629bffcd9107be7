"""The one evaluation: balanced accuracy on groups that the model never saw."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import stats
from sklearn.base import clone
from sklearn.metrics import confusion_matrix, precision_recall_fscore_support
from sklearn.utils.validation import has_fit_parameter

from whackamole.analysis.compute import fan_out
from whackamole.analysis.design import Design, Split

_SHUFFLES, _RESAMPLES = 1999, 2000
_MUTUAL = np.sqrt(2)
"""Each group also trains the models that judge the others. That doubles the variance which chance
gives a cross-validated score, and shuffling labels under fixed predictions would miss it."""


@dataclass(frozen=True)
class Evaluation:
    y: NDArray[Any]
    predicted: NDArray[Any]
    """For each row, by a model that was not trained on its group."""
    design: Design
    splits: Sequence[Split]
    interval: tuple[float, float]
    """95 %, from resampling whole groups."""
    null: NDArray[np.float64]
    """Balanced accuracies with the labels shuffled."""
    retrained: bool
    """Whether the model was trained again for each of those."""

    @property
    def classes(self) -> NDArray[Any]:
        return np.unique(self.y)

    @property
    def balanced_accuracy(self) -> float:
        return balanced_accuracy(self.y, self.predicted)

    @property
    def chance(self) -> float:
        return 1 / len(self.classes)

    @property
    def p_value(self) -> float:
        # Shuffles can centre below chance, and to beat only them is no finding.
        null = self.null + max(0.0, self.chance - float(self.null.mean()))
        return float((1 + np.sum(null >= self.balanced_accuracy - 1e-12)) / (1 + len(null)))

    @property
    def by_fold(self) -> NDArray[np.float64]:
        return np.array([balanced_accuracy(self.y[t], self.predicted[t]) for _, t in self.splits])

    @property
    def by_group(self) -> NDArray[np.float64]:
        """Each over the classes that the group has."""
        rows = (self.design.groups == group for group in np.unique(self.design.groups))
        return np.array([balanced_accuracy(self.y[own], self.predicted[own]) for own in rows])

    @property
    def confusion(self) -> NDArray[np.int64]:
        """True classes x predicted classes."""
        return np.asarray(confusion_matrix(self.y, self.predicted, labels=self.classes))

    def metrics(self) -> dict[str, float]:
        low, high = self.interval
        own = {"balanced_accuracy": self.balanced_accuracy, "ci_low": low, "ci_high": high}
        return own | {"p_value": self.p_value} | plain_metrics(self.y, self.predicted)


def evaluate(
    estimator: Any,
    X: Any,
    y: ArrayLike,
    design: Design,
    *,
    folds: int = 10,
    permutations: int = 0,
    seed: int = 0,
    name: str = "Model",
) -> Evaluation:
    """All that is fitted must be inside `estimator`, which gets `groups` and `people` if it asks.

    With `permutations`, the p-value comes from training it that many times on shuffled labels.
    """
    y = np.asarray(y)
    design.check(y)
    splits = design.folds(y, folds, seed)
    predicted = cross_predict(estimator, X, y, design, splits, name=f"{name}, groups held out")
    null = retrained_null(estimator, X, y, design, splits, permutations, seed, name)
    return judge(y, predicted, design, splits, seed=seed, null=null)


def judge(
    y: NDArray[Any],
    predicted: NDArray[Any],
    design: Design,
    splits: Sequence[Split],
    *,
    seed: int = 0,
    null: Sequence[float] | None = None,
) -> Evaluation:
    """An `Evaluation` of predictions that were made on held-out groups."""
    classes, truth = np.unique(y, return_inverse=True)
    guess = np.searchsorted(classes, predicted)
    scores = np.array(
        null or [balanced_accuracy(one, guess) for one in design.shuffles(truth, _SHUFFLES, seed)]
    )
    if not null:
        scores = scores.mean() + _MUTUAL * (scores - scores.mean())
    counts = np.zeros((2, design.groups.max() + 1, len(classes)))
    np.add.at(counts[0], (design.groups, truth), truth == guess)
    np.add.at(counts[1], (design.groups, truth), 1)
    count, observed = counts.shape[1], balanced_accuracy(truth, guess)
    drawn = np.random.default_rng(seed).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
    right, there = drawn @ counts
    whole = (there > 0).all(axis=1)
    spread = np.quantile((right[whole] / there[whole]).mean(axis=1) - observed, [0.025, 0.975])
    # Resampling a few groups gives too narrow an interval, by about Student's factor.
    widen = stats.t.ppf(0.975, count - 1) / stats.norm.ppf(0.975) * np.sqrt(count / (count - 1))
    low, high = np.clip(observed + widen * spread, 0, 1)
    return Evaluation(y, predicted, design, splits, (float(low), float(high)), scores, bool(null))


def cross_predict(
    estimator: Any, X: Any, y: NDArray[Any], design: Design, splits: Sequence[Split], *, name: str
) -> NDArray[Any]:
    """The predictions for the test rows of `splits`, in the order of the rows."""
    parts = fan_out(name, fit_and_predict, [(estimator, X, y, design, split) for split in splits])
    return gathered(parts, splits)


def gathered(parts: Sequence[NDArray[Any]], splits: Sequence[Split]) -> NDArray[Any]:
    return np.concatenate(parts)[np.argsort(np.concatenate([test for _, test in splits]))]


def retrained_null(
    estimator: Any,
    X: Any,
    y: NDArray[Any],
    design: Design,
    splits: Sequence[Split],
    count: int,
    seed: int,
    name: str,
) -> list[float] | None:
    jobs = [(estimator, X, one, design, splits) for one in design.shuffles(y, count, seed)]
    return fan_out(f"{name}, on shuffled labels", _score_again, jobs) if jobs else None


def fit(estimator: Any, X: Any, y: NDArray[Any], design: Design) -> Any:
    model, known = clone(estimator), {"groups": design.groups, "people": design.people}
    return model.fit(
        X, y, **{name: one for name, one in known.items() if has_fit_parameter(model, name)}
    )


def predict_for(model: Any, X: Any, people: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(
        model.predict(X, people) if has_fit_parameter(model, "people") else model.predict(X)
    )


def fit_and_predict(
    estimator: Any, X: Any, y: NDArray[Any], design: Design, split: Split
) -> NDArray[Any]:
    (train, test), rows = split, np.asarray(X)
    if (y[train] == y[train[0]]).all():
        return np.repeat(y[train[:1]], len(test), axis=0)  # a shuffle can leave only one class
    return predict_for(
        fit(estimator, rows[train], y[train], design.take(train)), rows[test], design.people[test]
    )


def balanced_accuracy(y: NDArray[Any], predicted: NDArray[Any]) -> float:
    """The mean recall of the classes in `y`."""
    codes = (
        y
        if y.dtype.kind == "i" and 0 <= y.min() <= y.max() < 99
        else np.unique(y, return_inverse=True)[1]
    )
    counts = np.bincount(codes)
    return float(np.mean(np.bincount(codes, y == predicted)[counts > 0] / counts[counts > 0]))


def plain_metrics(y: NDArray[Any], predicted: NDArray[Any]) -> dict[str, float]:
    """As the papers give them, with each class counting the same in the last three."""
    precision, recall, f1, _ = precision_recall_fscore_support(
        y, predicted, average="macro", zero_division=0
    )
    return {
        "accuracy": float(np.mean(y == predicted)),
        "precision": float(precision),
        "recall": float(recall),
        "f1": float(f1),
    }


def _score_again(
    estimator: Any, X: Any, y: NDArray[Any], design: Design, splits: Sequence[Split]
) -> float:
    parts = [fit_and_predict(estimator, X, y, design, split) for split in splits]
    return balanced_accuracy(y, gathered(parts, splits))
