"""Brain-to-brain phase locking (Grouls and Wildenburg)."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import permutations
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from whackamole.analysis.dataset import Dataset
from whackamole.analysis.features import phase
from whackamole.analysis.features.phase import Phases
from whackamole.analysis.findings import Findings
from whackamole.analysis.models import synchrony_report
from whackamole.analysis.models.common import first_label, load
from whackamole.analysis.options import Options
from whackamole.errors import InputError, suggest

_USUAL_CONTRASTS = (("together", "apart"), ("team_flow", "flow_only"), ("1", "0"))
_FEWEST_WINDOWS, _ALPHA, _MOST_PSEUDO_PAIRS = 8, 0.05, 400
_STEADY = 0.75
"""A phase stability from which two people would seem locked whether they are or not."""


@dataclass(frozen=True)
class Duet:
    """Both partners' phases over the same seconds."""

    first: Phases
    second: Phases
    joins: NDArray[np.bool_]
    """For each step from a window to the next, whether it crosses from one segment to another."""
    clock_s: float = np.nan
    """How far their clocks may be apart."""


def measure(duet: Duet, channels: tuple[str, ...]) -> pd.DataFrame:
    """A row per channel and frequency. `lag_ms` is by how much the second follows the first.

    `verdict` is `coupled` or `spurious` where the PLI beats chance, corrected for all the rows.
    """
    count, vector = len(duet.first), phase.synchronisation_vector(duet.first, duet.second)
    pli, hertz = np.abs(vector), phase.FREQUENCIES[: vector.shape[1]]
    steady = [
        phase.stability_steps(one)[~duet.joins].mean(axis=0) for one in (duet.first, duet.second)
    ]
    shifted, p = phase.shifted_pli(duet.first, duet.second), phase.rayleigh_p(pli, count) * pli.size
    # What shifting leaves of the PLI is no coupling, and the rest must beat chance by itself.
    own = np.maximum(0, pli - np.maximum(0, shifted - phase.chance_pli(count)))
    real = (phase.rayleigh_p(own, count) * pli.size < _ALPHA) | (shifted < pli / 3)
    real &= np.minimum(*steady) < _STEADY
    columns = {
        "pli": pli,
        "phase": np.angle(vector),
        "lag_ms": 1000 * np.angle(vector) / (2 * np.pi * hertz),
        "stability_first": steady[0],
        "stability_second": steady[1],
        "stability": np.mean(steady, axis=0),
        "shifted_pli": shifted,
        "p": np.minimum(1, p),
        "verdict": np.where(p >= _ALPHA, "none", np.where(real, "coupled", "spurious")),
    }
    index = pd.MultiIndex.from_product([channels, hertz], names=["channel", "frequency"])
    frame = pd.DataFrame({name: one.ravel() for name, one in columns.items()}, index).reset_index()
    # A flat channel has no phase, which is not the same as no locking.
    alive = np.abs(duet.first * duet.second).mean(axis=0).ravel() > 0.5
    return frame.loc[np.flatnonzero(alive)].assign(
        windows=count, chance_pli=phase.chance_pli(count)
    )


def duets(dataset: Dataset, label: str | None) -> dict[tuple[str, str], Duet]:
    """By pair and condition. A pair's conditions get equally many windows: fewer give a higher
    PLI."""
    table, parts = dataset.table, defaultdict(list)
    for a, b in dataset.partners():
        conditions = {str(table[label][row]) if label else "all" for row in (a, b)}
        if len(conditions) == 1 and len((duet := _duet(dataset, a, b)).first) > 1:
            parts[f"{table['participant'][a]}+{table['participant'][b]}", conditions.pop()].append(
                duet
            )
    counts = {key: sum(len(one.first) for one in own) for key, own in parts.items()}
    found = {}
    for (pair, condition), own in parts.items():
        if counts[pair, condition] >= _FEWEST_WINDOWS:
            size = min(
                n for (other, _), n in counts.items() if other == pair and n >= _FEWEST_WINDOWS
            )
            first, second = (
                np.concatenate([getattr(d, who) for d in own])[:size] for who in ("first", "second")
            )
            joins = np.concatenate([np.append(one.joins, True) for one in own])[: size - 1]
            found[pair, condition] = Duet(
                first, second, joins, float(np.max([one.clock_s for one in own]))
            )
    return found


def pseudo_pairs(
    found: dict[tuple[str, str], Duet], channels: tuple[str, ...], seed: int
) -> pd.DataFrame:
    """The mean PLI of people who were in one condition, but never in one session."""
    rows, rng = [], np.random.default_rng(seed)
    for condition in sorted({condition for _, condition in found}):
        own = {pair: duet for (pair, other), duet in found.items() if other == condition}
        strangers = [
            (a, b) for a, b in permutations(own, 2) if set(a.split("+")).isdisjoint(b.split("+"))
        ]
        for n in rng.permutation(len(strangers))[:_MOST_PSEUDO_PAIRS]:
            a, b = strangers[n]
            size = min(len(own[a].first), len(own[b].second))
            pli = np.abs(phase.synchronisation_vector(own[a].first[:size], own[b].second[:size]))
            about = {
                "first": a,
                "second": b,
                "condition": condition,
                "chance_pli": phase.chance_pli(size),
            }
            rows += [
                about | {"channel": name, "pli": value}
                for name, value in zip(channels, pli.mean(axis=1), strict=True)
                if value
            ]
    return pd.DataFrame(
        rows, columns=["first", "second", "condition", "channel", "pli", "chance_pli"]
    )


def run(source: Path, options: Options) -> Findings:
    dataset = load(source, options, window_s=options.window_s).with_eeg().pick(options.channels)
    label: str | None = first_label(dataset, options, ("condition", "simultaneous_binary"))
    if label and (options.label or label in dataset.table):
        dataset = dataset.labelled(label)
    else:
        label = None
    dataset = dataset.windows(options.window_s)
    paired = np.isin(np.arange(len(dataset.table)), dataset.partners())
    if not paired.any():
        raise InputError(
            "Synchrony needs two people's segments of the same moment, and there are none. "
            "Two files become one session with `whackamole import --together`."
        )
    dataset = dataset.keep(paired, "partner: no segment of the same moment")
    options.progress("Phases")
    found = duets(dataset, label)
    frames = [
        measure(duet, dataset.channels).assign(pair=key[0], condition=key[1])
        for key, duet in found.items()
    ]
    if not any(map(len, frames)):
        raise InputError(f"No pair has {_FEWEST_WINDOWS} s of live signal in one condition.")
    measures = pd.concat(frames, ignore_index=True)
    measures = measures[["pair", "condition", *measures.columns[:-2]]]

    findings = Findings("synchrony", "Brain-to-brain synchrony", simulated=dataset.simulated)
    contrast = _contrast(sorted(measures["condition"].unique()), options)
    findings.settings = {"label": label, "contrast": contrast, "windows": "1 s, untapered"}
    clock_s = np.array([duet.clock_s for duet in found.values()])
    synchrony_report.write(
        findings,
        measures,
        pseudo_pairs(found, dataset.channels, options.seed),
        contrast,
        clock_s,
        options.seed,
    )
    if label == "simultaneous_binary":
        findings.summary += " Condition 1 is when both rated their flow high, and 0 is the rest."
    findings.describe_data(dataset)
    return findings


def _duet(dataset: Dataset, a: int, b: int) -> Duet:
    table, times = dataset.table, []
    for row in (a, b):
        count = dataset.samples[row].shape[1]
        timed = "last_sample" in table
        span = (
            (table["first_sample"][row], table["last_sample"][row])
            if timed
            else (0, (count - 1) / dataset.sfreq)
        )
        times.append(np.linspace(span[0], span[1], count))
    start, end = max(one[0] for one in times), min(one[-1] for one in times)
    starts = start + np.arange(max(0, int(end - start + 3 / dataset.sfreq)))
    if min(map(len, times)) < dataset.sfreq:
        starts = starts[:0]
    first, second = (
        phase.window_phases(dataset.samples[row], dataset.sfreq, times=own, starts=starts)
        for row, own in zip((a, b), times, strict=True)
    )
    clock_s = (
        table["clock_uncertainty"][[a, b]].astype(float).sum(skipna=False)
        if "clock_uncertainty" in table
        else np.nan
    )
    return Duet(first, second, np.zeros(max(0, len(starts) - 1), bool), clock_s)


def _contrast(conditions: list[str], options: Options) -> tuple[str, str] | None:
    if options.contrast:
        for name in set(options.contrast) - set(conditions):
            raise InputError(f"There is no condition '{name}'. {suggest(name, conditions)}")
        return options.contrast[0], options.contrast[1]
    usual = (one for one in _USUAL_CONTRASTS if set(one) <= set(conditions))
    return next(usual, (conditions[0], conditions[1]) if len(conditions) == 2 else None)
