"""Apply a saved model to new data."""

import math
import statistics
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd

from whackamole.analysis import MODELS
from whackamole.analysis.dataset import MissingChannelsError
from whackamole.analysis.evaluation import predict_for
from whackamole.analysis.findings import Findings
from whackamole.analysis.models.common import load
from whackamole.analysis.options import Options
from whackamole.analysis.saved import SavedModel
from whackamole.analysis.timeline import show_timelines
from whackamole.errors import InputError


def run(model_dir: Path, source: Path, options: Options, *, uncalibrated: bool) -> Findings:
    notes: list[str] = []
    saved = SavedModel.load(model_dir, notes)
    about, labels = saved.about, saved.about.labels
    if about.model not in set(MODELS) - {"synchrony"} or "main" not in saved.estimators:
        raise InputError(f"{model_dir} holds a model of a kind that this version does not know.")
    if uncalibrated and "uncalibrated" not in saved.estimators:
        raise InputError(f"--uncalibrated is for classify, and this model is {about.model}.")
    dataset = load(source, options, window_s=math.inf).with_eeg()
    try:
        dataset = dataset.pick(about.channels)
    except MissingChannelsError as error:
        raise InputError(
            f"The montage is not the model's. {error} Train one on the channels that both have, "
            "with --channels."
        ) from error
    if not math.isclose(dataset.sfreq, about.sfreq, rel_tol=0.005):
        raise InputError(
            f"The model was trained at {about.sfreq:g} Hz, and these data are at "
            f"{dataset.sfreq:g} Hz. Train one at that rate."
        )
    dataset, X = import_module(
        f"whackamole.analysis.models.{about.model.replace('-', '_')}"
    ).inputs(replace(dataset, sfreq=about.sfreq), about)
    estimator = saved.estimators["uncalibrated" if uncalibrated else "main"]
    predicted = predict_for(estimator, X, dataset.table["participant"].to_numpy()).reshape(
        len(X), -1
    )
    guesses = {
        f"predicted_{label}": _as_given(column)
        for label, column in zip(labels, predicted.T, strict=True)
    }
    table = dataset.table.assign(**guesses)
    if "duration" not in table or "onset" not in table:
        table = table.assign(
            onset=0.0, duration=[one.shape[1] / dataset.sfreq for one in dataset.samples]
        )

    findings = Findings(
        "predict",
        f"Predicted {' and '.join(labels)}",
        simulated=dataset.simulated or about.simulated,
    )
    findings.settings = about.model_dump(exclude={"headline", "format"}) | {
        "uncalibrated": uncalibrated
    }
    findings.headline = {"windows": len(table)}
    findings.summary = (
        f"The {about.model} model ({about.classifier}) labelled {len(table)} windows of "
        f"{about.window_s:.3g} s."
    )
    key = "balanced_accuracy_uncalibrated" if uncalibrated else "balanced_accuracy"
    if key in about.headline:
        findings.summary += (
            f" On held-out groups of its own study it scored {about.headline[key]:.3f}, where "
            f"chance is {about.headline['chance']:.3f}."
        )
    if about.headline.get("p_value", 1) >= 0.05:
        notes.append(
            "This model was never shown to beat chance on new people. Do not rely on its labels."
        )
    if about.simulated:
        notes.append(
            "This model was trained on SIMULATED signals. It measures nothing in a real person."
        )
    findings.cautioned = [
        *notes,
        "These are a model's labels, not ratings. If these people were among those it was "
        "trained on, agreement proves nothing.",
    ]
    findings.tables["predictions"] = dataset.about(*labels).assign(**guesses)
    segments = table.groupby("segment").agg(
        {
            name: "first"
            for name in dataset.about(*labels)
            if name not in ("segment", "duration") and name in table
        }
        | dict.fromkeys(guesses, statistics.mode)
    )
    show_timelines(findings, table, labels, "")
    findings.section("Each segment")
    findings.table(
        segments.drop(columns=["group", "session"], errors="ignore"),
        "The majority of its windows; predictions.csv has each window.",
        name="segments",
    )
    findings.describe_data(dataset)
    return findings


def _as_given(column: np.ndarray) -> np.ndarray:
    """A model of several heads holds all its classes as text."""
    numbers = pd.to_numeric(pd.Series(column), errors="coerce")
    return numbers.to_numpy() if numbers.notna().all() else column
