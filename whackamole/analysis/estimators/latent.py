"""The trait-state model's latent space. Band power is trials x bands x channels, in dB."""

import warnings
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin, TransformerMixin
from sklearn.decomposition import NMF
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import pairwise_distances_argmin
from sklearn.preprocessing import StandardScaler

Matrix = NDArray[np.float64]


def mean_within(values: Matrix, keys: ArrayLike) -> Matrix:
    """For each row, the mean of the rows that have its key."""
    flat = pd.DataFrame(values.reshape(len(values), -1))
    return flat.groupby(np.asarray(keys)).transform("mean").to_numpy().reshape(values.shape)


def nearest_centroid(train: Matrix, labels: NDArray[Any], test: Matrix) -> NDArray[Any]:
    centroids = pd.DataFrame(train).groupby(labels).mean()
    return np.asarray(centroids.index[pairwise_distances_argmin(test, centroids.to_numpy())])


def discriminant(scores: Matrix, labels: NDArray[Any]) -> Any:
    """With all the dimensions that the data allow, the best first."""
    return LinearDiscriminantAnalysis().fit(scores, labels)


class BandFactors(TransformerMixin, BaseEstimator):
    """Each band is shifted to be non-negative and factorised; the scores are then z-scored."""

    def __init__(self, components: int = 40) -> None:
        self.components = components

    def fit(self, X: Matrix, y: Any = None) -> Self:
        self.fit_transform(X)
        return self

    def fit_transform(self, X: Matrix, y: Any = None) -> Matrix:
        self.floors_, count = X.min(axis=(0, 2)), min(self.components, len(X), X.shape[2])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            self.factors_ = [
                NMF(count, init="nndsvd", max_iter=10_000, random_state=0).fit(band)
                for band in self._shifted(X)
            ]
        self.scaler_ = StandardScaler().fit(scores := self._scores(X))
        return np.asarray(self.scaler_.transform(scores))

    def transform(self, X: Matrix) -> Matrix:
        return np.asarray(self.scaler_.transform(self._scores(X)))

    def _scores(self, X: Matrix) -> Matrix:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            return np.hstack(
                [
                    one.transform(band)
                    for one, band in zip(self.factors_, self._shifted(X), strict=True)
                ]
            )

    def _shifted(self, X: Matrix) -> Matrix:
        return np.ascontiguousarray(np.maximum(X - self.floors_[:, None], 0).swapaxes(0, 1))


class StateClassifier(ClassifierMixin, BaseEstimator):
    """The condition of a new person's trial, from how it moves them in the latent space.

    `X` is trials x 2 x bands x channels: the normalised power, and the mean of its session.
    """

    def __init__(self, components: int = 40, dimensions: int = 7) -> None:
        self.components, self.dimensions = components, dimensions

    def fit(self, X: Matrix, y: Any) -> Self:
        self.classes_, codes = np.unique(y, return_inverse=True)
        self.factors_ = BandFactors(self.components)
        scores = self.factors_.fit_transform(X[:, 0])
        self.discriminant_ = discriminant(scores, _sessions(X) * len(self.classes_) + codes)
        moves = self._moves(X, scores)
        self.spread_ = moves.std(axis=0) + 1e-12
        self.centroids_ = pd.DataFrame(moves / self.spread_).groupby(codes).mean().to_numpy()
        return self

    def predict(self, X: Matrix) -> Any:
        moves = self._moves(X, self.factors_.transform(X[:, 0]))
        return self.classes_[pairwise_distances_argmin(moves / self.spread_, self.centroids_)]

    def _moves(self, X: Matrix, scores: Matrix) -> Matrix:
        latent = self.discriminant_.transform(scores)[:, : self.dimensions]
        return np.asarray(latent - mean_within(latent, _sessions(X)))


def _sessions(X: Matrix) -> NDArray[np.intp]:
    return np.asarray(
        np.unique(X[:, 1].reshape(len(X), -1), axis=0, return_inverse=True)[1]
    ).ravel()
