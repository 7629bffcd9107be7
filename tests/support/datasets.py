"""Small segment datasets made of noise, and reading an analysis back."""

import json

import numpy as np
import pandas as pd

from tests.support.studies import whackamole

CHANNELS = ["AF7", "AF8", "TP9", "TP10"]


def write_dataset(folder, rows, samples, sfreq=128, channels=CHANNELS):
    (folder / "segments").mkdir(parents=True)
    files = [f"segments/{n}.npy" for n in range(len(rows))]
    for file, one in zip(files, samples, strict=True):
        np.save(folder / file, np.asarray(one, np.float32))
    pd.DataFrame(rows).assign(file=files).to_csv(folder / "segments.csv", index=False)
    about = {"sfreq": sfreq, "channels": channels, "unit": "uV", "simulated": False}
    (folder / "dataset.json").write_text(json.dumps(about))
    return folder


def alpha_study(folder, people=5, conditions=("rest", "task"), seed=0, **about):
    """Two blocks of 6 s per condition. Each later condition has more at 10 Hz."""
    rng, rows, samples = np.random.default_rng(seed), [], []
    wave = np.sin(2 * np.pi * 10 * np.arange(768) / 128)
    for person in range(people):
        for block, condition in enumerate(conditions * 2):
            who = f"{person:03d}"
            rows.append({"participant": who, "group": who, "block": block, "condition": condition})
            samples.append(
                rng.normal(size=(4, 768))
                + np.outer([2, 1, 0, 0], wave) * conditions.index(condition)
            )
    return write_dataset(folder, rows, samples, **about)


def analyze(model, source, out, *options):
    whackamole("analyze", model, source, "--out", out, "--jobs", 1, *options)
    return json.loads((out / "results.json").read_text("utf-8"))
