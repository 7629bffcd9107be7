"""Which rows belong together, and so how they may be split and shuffled."""

import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.model_selection import StratifiedGroupKFold

from whackamole.errors import InputError

Rows = NDArray[np.intp]
Split = tuple[Rows, Rows]
FEWEST_GROUPS, _MOST_CLASSES = 3, 20


class NotEvaluableError(InputError):
    """No honest accuracy exists for these data. The message says why."""


@dataclass(frozen=True)
class Design:
    """One number per row in each."""

    groups: Rows
    """What is held out whole: the pair, or the person."""
    people: Rows
    units: Rows
    """What was labelled as one: a rated moment, a block, or a segment with all its windows."""

    @classmethod
    def of(
        cls, groups: ArrayLike, people: ArrayLike | None = None, units: ArrayLike | None = None
    ) -> "Design":
        def coded(values: ArrayLike) -> Rows:
            return np.asarray(pd.factorize(np.asarray(values))[0], np.intp)

        own = coded(groups)
        return cls(
            own,
            own if people is None else coded(people),
            np.arange(len(own)) if units is None else coded(units),
        )

    @classmethod
    def of_table(cls, table: pd.DataFrame, label: str) -> "Design":
        """From a `Dataset`'s table. The unit is the largest within which nobody's label changes."""
        in_session = ["participant", *(["session"] if "session" in table else [])]
        blocks = (
            [table.groupby([*in_session, "block"], dropna=False).ngroup()]
            if "block" in table
            else []
        )
        units = [*blocks, *([table["segment"]] if "window" in table else []), table["moment"]]
        steady = (u for u in units if table.groupby([u, "participant"])[label].nunique().max() == 1)
        return cls.of(table["group"], table["participant"], next(steady, None))

    def take(self, rows: Any) -> "Design":
        return Design.of(self.groups[rows], self.people[rows], self.units[rows])

    def check(self, y: NDArray[Any], *, groups_are: str = "groups (pairs or people)") -> None:
        classes, count = np.unique(y), len(np.unique(self.groups))
        if len(classes) < 2:
            raise NotEvaluableError(
                f"Every segment has the label {classes[0]}, so there is only one class and "
                "nothing to tell apart."
            )
        if len(classes) > _MOST_CLASSES:
            raise NotEvaluableError(
                f"The label has {len(classes)} different values, so it is no set of classes. "
                "Choose another with --label."
            )
        if count < FEWEST_GROUPS:
            raise NotEvaluableError(
                f"Too few {groups_are}: there {'is' if count == 1 else 'are'} {count}, and an "
                f"accuracy on held-out ones needs at least {FEWEST_GROUPS}."
            )
        for one in classes:
            if len(np.unique(self.groups[y == one])) < 2:
                raise NotEvaluableError(
                    f"Too few {groups_are} have the class {one}: only one does, so it cannot be "
                    "both learnt and tested."
                )

    def folds(self, y: NDArray[Any], count: int, seed: int) -> list[Split]:
        """Whole groups, with classes spread evenly, and every class in each training part."""
        names, codes = np.unique(self.groups), np.unique(y, return_inverse=True)[1]
        alone = [
            (np.flatnonzero(self.groups != g), np.flatnonzero(self.groups == g)) for g in names
        ]
        if len(names) <= count or np.bincount(codes).max() < count:
            return alone
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The least populated class")
            splitter = StratifiedGroupKFold(count, shuffle=True, random_state=seed)
            splits = [split for split in splitter.split(y, codes, self.groups) if len(split[1])]
        whole = all(len(np.unique(codes[train])) == codes.max() + 1 for train, _ in splits)
        return splits if whole else alone

    def shuffles(self, y: NDArray[Any], count: int, seed: int) -> Iterator[NDArray[Any]]:
        """Labels as chance could have dealt them: whole units change places within their group,
        for both partners at once. If no label changes within a group, whole groups do."""
        rng, cells = (
            np.random.default_rng(seed),
            pd.DataFrame({"g": self.groups, "u": self.units, "p": self.people}),
        )
        cell = cells.groupby(["g", "u", "p"]).ngroup().to_numpy()
        first = np.unique(cell, return_index=True)[1]
        alike = defaultdict(list)
        for (group, _), own in cells.iloc[first].reset_index(drop=True).groupby(["g", "u"]):
            alike[group, *own["p"]].append(own.index.to_numpy())
        strata, labels = [np.array(units) for units in alike.values()], y[first]
        strata = [units for units in strata if (labels[units] != labels[units[0]]).any()]
        one_each = (pd.Series(y).groupby(self.groups).nunique() == 1).all()
        owners = self.groups if one_each else self.people
        theirs = y[np.unique(owners, return_index=True)[1]]
        for _ in range(count):
            order = np.arange(len(first))
            for units in strata:
                order[units] = units[rng.permutation(len(units))]
            yield labels[order][cell] if strata else rng.permutation(theirs)[owners]
