"""Boredom, Flow and Overload in mental arithmetic (Cherep et al. 2022)."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import train_test_split
from sklearn.pipeline import make_pipeline

from whackamole.analysis.compute import fan_out
from whackamole.analysis.dataset import Dataset
from whackamole.analysis.design import FEWEST_GROUPS, Design, NotEvaluableError
from whackamole.analysis.estimators.spectra import BandPowers
from whackamole.analysis.evaluation import (
    balanced_accuracy,
    evaluate,
    fit,
    fit_and_predict,
    gathered,
    judge,
)
from whackamole.analysis.features.cleaning import filter_task, quiet_epochs
from whackamole.analysis.findings import Findings
from whackamole.analysis.models import arithmetic_report as measures
from whackamole.analysis.models.common import (
    chosen_classifier,
    first_label,
    load,
    retrainings,
    saved_model,
)
from whackamole.analysis.options import Options
from whackamole.analysis.saved import About
from whackamole.errors import InputError
from whackamole.extras import installed

_USUAL_MAINS_HZ, _TREES = 50.0, 1000


def classifier(
    name: str, sfreq: float, *, seed: int = 0, epochs: int | None = None, full: bool = False
) -> Any:
    """`eegnet` or `forest`, for the epochs that `clean_epochs` gives."""
    if name == "forest":
        forest = RandomForestClassifier(
            _TREES, max_depth=5, class_weight="balanced", random_state=seed
        )
        return make_pipeline(BandPowers(sfreq), forest)
    from whackamole.analysis.estimators.network import NetworkClassifier

    most, size, patience = (5000, None, 50) if full else (40, 2048, 6)
    return NetworkClassifier(
        "eegnet",
        epochs=epochs or most,
        epoch_size=size,
        patience=patience,
        least_steps=300,
        learning_rate=1e-3 if full else 4e-3,
        verbose=True,
        random_state=seed,
    )


def clean_epochs(dataset: Dataset, mains_hz: float, length_s: float | None = None) -> Dataset:
    """Filtered, without each task's first second, in quiet epochs of 1 s that include both ends."""
    length_s = length_s or (round(dataset.sfreq) + 1) / dataset.sfreq
    dataset = dataset.keep(
        [one.shape[1] >= (1 + length_s) * dataset.sfreq - 1e-6 for one in dataset.samples],
        "window: no epoch after the first second",
    )
    filtered = [filter_task(one, dataset.sfreq, mains_hz) for one in dataset.samples]
    dataset = replace(dataset, samples=filtered).windows(length_s, skip_s=measures.DROPPED_S)
    quiet = np.zeros(len(dataset.table), bool)
    for rows in dataset.rows_by("participant", "session"):
        quiet[rows] = quiet_epochs(np.array([dataset.samples[row] for row in rows]))
    return dataset.keep(quiet, "artefact: an epoch's range is 2 SD above the channel's mean")


def inputs(dataset: Dataset, about: About) -> tuple[Dataset, Any]:
    dataset = clean_epochs(
        dataset, dataset.mains_hz or about.preprocessing["mains_hz"], about.window_s
    )
    return dataset, np.array(dataset.samples)


def run(source: Path, options: Options) -> Findings:
    chosen = chosen_classifier(
        options, "eegnet" if installed("networks") else "forest", ["forest"], ["eegnet"]
    )
    dataset = load(source, options)
    label = first_label(dataset, options, ("condition", "label"))
    findings = Findings("arithmetic", "Boredom, Flow and Overload", simulated=dataset.simulated)
    mains_hz, threshold = dataset.mains_hz or _USUAL_MAINS_HZ, options.pupil_threshold
    findings.settings = {
        "label": label,
        "mains (Hz)": mains_hz if dataset.mains_hz else "not stated; 50 was used",
        "pupil threshold": threshold or "the study's, or more for a noisy recording",
    }
    tasks = measures.tasks_of(dataset, label)
    if dataset.table.empty:
        findings.summary = "There is no usable EEG, so this reports only behaviour and the pupil."
    else:
        options.progress("Epochs")
        dataset = clean_epochs(
            dataset.labelled(label).pick(options.channels), mains_hz, options.window_s
        )
        _classify(findings, dataset.learnable(label), label, chosen, mains_hz, options)
    found = [
        measures.behaviour(findings, tasks),
        measures.pupil(findings, tasks, dataset, threshold),
    ]
    if len(dataset.table):
        measures.band_power(findings, dataset, label)
    elif not any(found):
        raise InputError(
            f"{source} has no usable EEG, pupil sizes or answers. `whackamole inspect` says why."
        )
    findings.describe_data(dataset)
    return findings


def _classify(
    findings: Findings, dataset: Dataset, label: str, chosen: str, mains_hz: float, options: Options
) -> None:
    table, X, seed = dataset.table, np.array(dataset.samples), options.seed
    y, design = table[label].to_numpy(), Design.of_table(table, label)
    names = dict.fromkeys([chosen, *["eegnet"] * installed("networks"), "forest"])
    models = {
        name: classifier(name, dataset.sfreq, seed=seed, epochs=options.epochs, full=options.full)
        for name in names
    }
    if not installed("networks"):
        findings.cautioned.append("EEGNet was left out: the 'networks' extra is missing.")
    findings.settings |= {
        "headline model": chosen,
        "epoch (samples)": X.shape[2],
        "paper's split": "each person's epochs, 80/20 at random",
    }
    people = dataset.rows_by("participant")
    columns = ["participant", "model", "chance", "by_block", "paper_split"]
    jobs = [
        (model, X[rows], table.iloc[rows], label, seed)
        for model in models.values()
        for rows in people
    ]
    done = fan_out("Within each person", _within_person, jobs)
    owners = [
        (table["participant"][rows[0]], name, 1 / len(np.unique(y[rows])))
        for name in models
        for rows in people
    ]
    within = pd.DataFrame(
        [
            (*owner, by_block, paper)
            for owner, (by_block, paper, _) in zip(owners, done, strict=True)
        ],
        columns=columns,
    )
    own = within[within["model"] == chosen]

    try:
        design.check(y)
    except NotEvaluableError as error:
        findings.summary = f"There is no accuracy across people. {error}"
    else:
        again = retrainings(options, when_full=0)
        results = {
            name: evaluate(
                model,
                X,
                y,
                design,
                folds=10 if options.full else 4,
                permutations=again * (name == chosen),
                seed=seed,
                name=name,
            )
            for name, model in models.items()
        }
        findings.lead_with(results[chosen], chosen, label, own["paper_split"].mean())
        findings.headline |= {
            f"balanced_accuracy_{name}": one.balanced_accuracy
            for name, one in results.items()
            if name != chosen
        }
        findings.bars(
            results,
            "Across people.",
            "models",
            beside=within.groupby("model")["paper_split"].mean().to_dict(),
        )
        findings.table(
            pd.DataFrame([{"model": name, **one.metrics()} for name, one in results.items()]),
            name="models",
        )
        findings.tables["predictions"] = dataset.about(label).assign(
            predicted=results[chosen].predicted
        )
    if len(np.unique(y)) > 1:
        options.progress("Training on everyone")
        findings.saved = saved_model(
            findings,
            dataset,
            chosen,
            [label],
            {"main": fit(models[chosen], X, y, design)},
            mains_hz=mains_hz,
            band_hz=[1, 50],
        )

    findings.section("Within each person")
    tested = [
        (rows, guess) for rows, (*_, guess) in zip(people, done, strict=False) if guess is not None
    ]
    if tested:
        score = findings.headline["balanced_accuracy_within_person"] = own["by_block"].mean()
        findings.summary += f" Within a person, with blocks held out, it is {score:.3f}."
    else:
        findings.text("Nobody has two blocks of each condition, so no block can be held out.")
    if len(tested) >= FEWEST_GROUPS:
        rows, guess = (np.concatenate(parts) for parts in zip(*tested, strict=True))
        pooled = judge(
            y[rows], guess, Design.of(design.people[rows], units=design.units[rows]), [], seed=seed
        )
        findings.headline["p_value_within_person"] = pooled.p_value
        findings.evaluation(
            pooled, f"{chosen}, trained on each person's other blocks", "within_person"
        )
    caption = (
        "By block is balanced accuracy on held-out blocks. The paper's split has epochs of one "
        "task on both sides, and flatters."
    )
    findings.table(
        within.groupby("model", sort=False)[columns[2:]].mean().reset_index(),
        f"Means over people; within_person.csv has each. {caption}",
    )
    findings.tables["within_person"] = within


def _within_person(
    model: Any, X: Any, table: pd.DataFrame, label: str, seed: int
) -> tuple[float, float, Any]:
    """The accuracy on held-out blocks and under the study's split, and the former's predictions."""
    y, tasks = table[label].to_numpy(), Design.of(table["segment"])
    counts = np.unique(y, return_counts=True)[1]
    if len(counts) < 2 or counts.min() < 5:
        return np.nan, np.nan, None
    train, test = map(
        np.sort, train_test_split(np.arange(len(y)), test_size=0.2, stratify=y, random_state=seed)
    )
    paper = float(
        np.mean(
            fit_and_predict(model, X, y, Design.of(np.arange(len(y))), (train, test)) == y[test]
        )
    )
    blocks = (
        table.groupby(list(table.filter(["session", "block"])), dropna=False).ngroup()
        if "block" in table
        else table["segment"]
    )
    # Each fold has the first, second or third block of every condition.
    place = blocks.groupby(y).rank(method="dense").to_numpy()
    count = int(min(3, blocks.groupby(y).nunique().min()))
    if count < 2 or pd.Series(y).groupby(blocks.to_numpy()).nunique().max() > 1:
        return np.nan, paper, None
    splits = [
        (np.flatnonzero(place % count != n), np.flatnonzero(place % count == n))
        for n in range(count)
    ]
    guess = gathered([fit_and_predict(model, X, y, tasks, split) for split in splits], splits)
    return balanced_accuracy(y, guess), paper, guess
