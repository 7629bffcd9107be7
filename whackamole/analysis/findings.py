"""What an analysis found, and the files that say so."""

import json
import math
import platform
from collections.abc import Mapping
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from whackamole import __version__
from whackamole.analysis.dataset import Dataset
from whackamole.analysis.evaluation import Evaluation
from whackamole.analysis.saved import SavedModel
from whackamole.dataset.export.csv_file import write_csv
from whackamole.report import Report

FORMAT = 1
_PACKAGES = (
    "numpy scipy pandas scikit-learn imbalanced-learn PyWavelets mne pyriemann shap numba torch"
)
_FEW_GROUPS = 10


class Findings(Report):
    def __init__(self, model: str, title: str, *, simulated: bool) -> None:
        super().__init__(title, simulated=simulated)
        self.model = model
        self.headline: dict[str, float] = {}
        self.summary = ""
        """The result in a sentence or two."""
        self.settings: dict[str, Any] = {}
        self.cautioned: list[str] = []
        self.details: dict[str, Any] = {}
        """Further entries of `results.json`."""
        self.saved: SavedModel | None = None

    def lead_with(self, result: Evaluation, name: str, label: str, paper_split: float) -> None:
        """Make `result` the headline, and show it."""
        low, high = result.interval
        groups, p = len(np.unique(result.design.groups)), result.p_value
        own = {"balanced_accuracy": result.balanced_accuracy, "chance": result.chance}
        own |= {"ci_low": low, "ci_high": high, "p_value": p, "paper_split_accuracy": paper_split}
        self.headline = own | self.headline
        verdict = "That is above chance." if p < 0.05 else "That cannot be told from chance."
        self.summary = (
            f"On {groups} held-out groups, {name} predicts {label} with a balanced "
            f"accuracy of {result.balanced_accuracy:.3f} (95 % interval {low:.3f} to {high:.3f}; "
            f"chance {result.chance:.3f}; p = {p:.2g}). {verdict} {self.summary}"
        ).strip()
        self.cautioned.append(
            f"paper_split_accuracy ({paper_split:.3f}) has the same people in training and test, "
            "so it says nothing about new people. Quote balanced_accuracy."
        )
        if groups < _FEW_GROUPS:
            self.cautioned.append(f"With only {groups} groups, every figure here is rough.")
        self.settings["folds"] = len(result.splits)
        how = (
            "training again each time"
            if result.retrained
            else "under fixed predictions, widened by \u221a2"
        )
        self.settings["p-value"] = f"{len(result.null)} shuffles of the labels, {how}"
        self.section("Accuracy on held-out groups")
        self.evaluation(result, f"{name} on {label}", "held_out")

    def evaluation(self, result: Evaluation, what: str, name: str) -> None:
        counts, names = result.confusion, [str(one) for one in result.classes]
        caption = (
            f"{what[0].upper()}{what[1:]}. Left: where each true class went. Middle: each group's "
            "own score. Right: the score (line) among those that shuffled labels give."
        )
        with self.figure(caption, name=name, columns=3) as (left, middle, right):
            shares = counts / counts.sum(axis=1, keepdims=True)
            left.imshow(shares, "Blues", vmin=0, vmax=1)
            for (row, column), count in np.ndenumerate(counts):
                left.text(
                    column,
                    row,
                    count,
                    ha="center",
                    va="center",
                    color="w" if shares[row, column] > 0.6 else "k",
                )
            left.set_xticks(range(len(names)), names, rotation=30 * (len("".join(names)) > 18))
            left.set_yticks(range(len(names)), names)
            left.set(xlabel="Predicted", ylabel="True")
            middle.plot(
                1 + np.arange(len(result.by_group)), np.sort(result.by_group), "o", markersize=4
            )
            middle.axhline(result.chance, color="grey", linestyle="--", label="chance")
            middle.set(
                xlabel="Groups, by score", ylabel="Balanced accuracy", ylim=(-0.03, 1.03), xticks=[]
            )
            middle.legend(loc="lower right")
            right.hist(result.null, np.linspace(0, 1, 81), color="#aaaaaa")
            right.axvline(result.balanced_accuracy, color="C1")
            right.set(xlabel="Balanced accuracy", ylabel="Shuffles", xlim=(0, 1.02))
        frame = pd.DataFrame(counts, columns=[f"predicted {one}" for one in names])
        frame.insert(0, "true", names)
        self.tables[f"{name}_confusion"] = frame

    def bars(
        self,
        results: Mapping[str, Evaluation],
        caption: str,
        name: str,
        *,
        beside: Mapping[Any, float] | None = None,
    ) -> None:
        """Each result with its interval, and any accuracy under the paper's split `beside` it."""
        with self.figure(
            f"{caption} Lines are 95 % intervals.", name=name, height=1.1 + 0.28 * len(results)
        ) as (ax,):
            for n, result in enumerate(results.values()):
                ax.plot(result.interval, (n, n), color="C0")
            scores = [result.balanced_accuracy for result in results.values()]
            ax.plot(
                scores, range(len(results)), "o", color="C0", label="balanced accuracy, held out"
            )
            if beside:
                places = [list(results).index(key) for key in beside]
                ax.plot(
                    list(beside.values()),
                    places,
                    "x",
                    color="C1",
                    label="accuracy, the paper's split",
                )
            ax.axvline(
                next(iter(results.values())).chance, color="grey", linestyle="--", label="chance"
            )
            ax.set_yticks(range(len(results)), list(results))
            ax.set(xlim=(0, 1.01), ylim=(len(results) - 0.5, -0.5))
            ax.legend(ncols=3, loc="lower left", bbox_to_anchor=(0, 1))

    def describe_data(self, dataset: Dataset) -> None:
        table = dataset.table
        self.section("Data and exclusions")
        self.facts(
            {
                "participants": table["participant"].nunique(),
                "groups": table["group"].nunique(),
                "segments": table["segment"].nunique(),
                "windows": len(table),
                "rate (Hz)": float(dataset.sfreq),
                "channels": " ".join(dataset.channels),
            }
        )
        causes = dataset.excluded["reason"].astype(str).map(lambda text: text.partition(":")[0])
        summary = causes.value_counts().rename_axis("cause").reset_index()
        self.table(
            summary, "What was left out; excluded.csv lists each.", empty="Nothing was left out."
        )
        self.tables["excluded"] = dataset.excluded
        self.cautions(
            dataset.warnings[:12], title=f"Warnings from the recordings ({len(dataset.warnings)})"
        )
        self.details["warnings"] = list(dataset.warnings)
        for column, what in (
            ("bad_channels", "marked bad"),
            ("poor_channels", "flat, railed or noisy"),
        ):
            listed = list(table[column].fillna("").astype(str)) if column in table else []
            if count := sum(not set(text.split()).isdisjoint(dataset.channels) for text in listed):
                self.cautioned.append(
                    f"{count} of {len(table)} windows have a channel that is {what}. To leave such "
                    "segments out, export with --max-poor-channels and analyse that."
                )

    def write(self, out: Path) -> None:
        """Into the existing folder `out`."""
        versions = _versions()
        headline = {
            name: float(value) for name, value in self.headline.items() if math.isfinite(value)
        }
        body, self.blocks = self.blocks, []
        self.text(self.summary)
        self.tiles({name.replace("_", " "): value for name, value in headline.items()})
        self.cautions(self.cautioned, title="Read this before quoting a number")
        self.blocks += body
        self.section("Settings and versions")
        self.facts(
            self.settings | {"versions": [f"{name} {one}" for name, one in versions.items()]}
        )
        (out / "report.html").write_text(self.html(), encoding="utf-8")
        for name, svg in self.figures.items():
            (out / "figures").mkdir(exist_ok=True)
            (out / "figures" / f"{name}.svg").write_bytes(svg)
        for name, frame in self.tables.items():
            marked = frame.assign(simulated=1) if self.simulated else frame
            write_csv(out / f"{name}.csv", _records(marked), [str(c) for c in marked.columns])
        if self.saved:
            self.saved.save(out / "model", headline)
        results = {"format": FORMAT, "model": self.model, "simulated": self.simulated}
        results |= {"headline": headline, "summary": self.summary, "cautions": self.cautioned}
        results |= {"settings": self.settings, "versions": versions, **self.details}
        text = json.dumps(results, indent=2, ensure_ascii=False, default=_plain)
        (out / "results.json").write_text(f"{text}\n", encoding="utf-8")


def _records(frame: pd.DataFrame) -> list[Mapping[str, Any]]:
    return [{str(k): v for k, v in row.items()} for row in frame.to_dict("records")]


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


def _versions() -> dict[str, str]:
    found = {"whackamole": __version__, "python": platform.python_version()}
    for package in _PACKAGES.split():
        try:
            found[package] = version(package)
        except PackageNotFoundError:
            continue
    return found
