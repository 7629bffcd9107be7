"""Predictions over time, with each person's own answers laid over them."""

import re
import statistics
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from whackamole.analysis.findings import Findings

STEP_S, _FILTER, _MOST_FIGURES = 5.0, 5, 48
_STATES = {
    "none": "#9a9a9a",
    "low": "#d62728",
    "high": "#1f77b4",
    "rising": "#2ca02c",
    "falling": "#ff7f0e",
}


def steps(table: pd.DataFrame, labels: Sequence[str]) -> pd.DataFrame:
    """From windows with `predicted_LABEL` columns, a row per 5 s of each person's round.

    Ratings go through a median filter of 5 steps, and categories through a majority of 5.
    """
    table = _placed(table)
    table["step"] = ((table["time"] + table["duration"] / 2) // STEP_S).astype(int)
    frames = []
    for (who, session, panel), own in table.groupby(
        ["participant", "session", "panel"], sort=False
    ):
        by_step = own.groupby("step")
        frame = pd.DataFrame(
            {
                "participant": who,
                "session": session,
                "panel": panel,
                "time": by_step["step"].first() * STEP_S,
            }
        )
        numbers = frame.index.to_numpy()
        spans = np.searchsorted(numbers, numbers[:, None] + [-(_FILTER // 2), _FILTER // 2 + 1])
        for label in labels:
            column = f"predicted_{label}"
            middle: Any = (
                statistics.median_low if _is_rating(own[column], label) else statistics.mode
            )
            values = by_step[column].agg(middle).tolist()
            frame[column] = [middle(values[first:end]) for first, end in spans]
        frames.append(frame)
    return pd.concat(frames, ignore_index=True)


def show_timelines(
    findings: Findings, table: pd.DataFrame, labels: Sequence[str], source: str
) -> None:
    """`source` says which model made the predictions."""
    smooth, table = steps(table, labels), _placed(table)
    findings.tables["timeline"] = smooth
    line = next((name for name in labels if _is_rating(table[f"predicted_{name}"], name)), None)
    bars = next((name for name in labels if name != line), None)
    colours: dict[str, str] = {}
    if bars:
        seen = sorted(
            {
                str(one)
                for column in (bars, f"predicted_{bars}")
                if column in table
                for one in _texts(table[column].dropna())
            }
        )
        colours = (
            _STATES if set(seen) <= set(_STATES) else {name: f"C{n}" for n, name in enumerate(seen)}
        )
    top = (
        max(
            float(table[column].max())
            for column in (f"predicted_{line}", line)
            if column in table and table[column].notna().any()
        )
        if line
        else 1.0
    )
    findings.section("Timelines")
    findings.text(
        f"{source} Steps are 5 s, smoothed over 5. Pop-ups and rests are left blank. Diamonds are "
        "the person's own answers or conditions."
    )
    people = list(smooth.groupby(["participant", "session"], sort=False))
    if len(people) > _MOST_FIGURES:
        findings.text(
            f"The first {_MOST_FIGURES} of {len(people)} are drawn; timeline.csv has all."
        )
    for number, ((who, session), own) in enumerate(people[:_MOST_FIGURES], 1):
        panels = list(own.groupby("panel", sort=False))
        name = f"timeline_{number:02d}_{re.sub(r'[^0-9A-Za-z_-]', '', str(who))[:32]}"
        with findings.figure(
            f"{who}{f', {session}' * bool(session)}.",
            name=name,
            rows=len(panels),
            height=0.7 + 1.1 * len(panels),
            sharex=True,
        ) as axes:
            for ax, (panel, rows) in zip(axes, panels, strict=True):
                theirs = table[
                    (table["participant"] == who)
                    & (table["session"] == session)
                    & (table["panel"] == panel)
                ]
                _panel(ax, rows, theirs.groupby("segment").tail(1), line, bars, colours, top)
                ax.set_ylabel(str(panel))
            axes[-1].set_xlabel("Seconds")
            keys: list[Any] = [
                Patch(color=colour, alpha=0.45, label=name) for name, colour in colours.items()
            ]
            keys += [Line2D([], [], color="k", label=f"predicted {line}")] * bool(line)
            keys.append(Line2D([], [], color="w", marker="D", markeredgecolor="k", label="own"))
            axes[0].legend(
                handles=keys, ncols=7, loc="lower left", bbox_to_anchor=(0, 1), fontsize=8
            )


def _panel(
    ax: Any,
    rows: pd.DataFrame,
    answers: pd.DataFrame,
    line: str | None,
    bars: str | None,
    colours: dict[str, str],
    top: float,
) -> None:
    width = max(STEP_S, float(answers["duration"].median()))
    if bars:
        for name, own in rows.groupby(_texts(rows[f"predicted_{bars}"])):
            spans = [(start - (width - STEP_S) / 2, width) for start in own["time"]]
            ax.broken_barh(
                spans, (-0.1 * top, 1.2 * top), color=colours[str(name)], alpha=0.45, linewidth=0
            )
    if line:
        x, y = rows["time"].to_numpy() + STEP_S / 2, rows[f"predicted_{line}"].to_numpy(float)
        breaks = np.flatnonzero(np.diff(x) > width + STEP_S) + 1
        ax.plot(
            np.insert(x, breaks, np.nan),
            np.insert(y, breaks, np.nan),
            "k.-",
            markersize=2,
            drawstyle="steps-mid",
        )
    if given := [name for name in (line, bars) if name and name in answers]:
        answers = answers.dropna(subset=given[:1])
        fill = [colours.get(name, "w") for name in _texts(answers[bars])] if bars in given else "w"
        height = answers[line] if line in given else np.full(len(answers), top)
        ax.scatter(
            answers["time"] + answers["duration"],
            height,
            s=30,
            c=fill,
            marker="D",
            edgecolors="k",
            zorder=3,
            clip_on=False,
        )
    ax.set(ylim=(-0.1 * top, 1.1 * top), yticks=np.arange(0, top + 1, 1 + top // 5) if line else [])


def _placed(table: pd.DataFrame) -> pd.DataFrame:
    """With the `panel` of each window, and its `time` within that."""
    table = table.assign(
        session=table["session"].fillna("") if "session" in table else "", panel=""
    )
    if "round" in table:
        table["panel"] = _texts(table["round"]).radd("Round ").where(table["round"].notna(), "")
    place = ["participant", "session", "panel"]
    # Segments that have no times, or times of different recordings, are laid end to end.
    end_to_end = table.groupby(place)["duration"].cumsum() - table["duration"]
    in_order = table.groupby(place)["onset"].transform(
        lambda own: (
            own.is_monotonic_increasing and own.is_unique and own.diff().fillna(0).max() < 3600
        )
    )
    since = table["onset"] - table.groupby(place)["onset"].transform("min")
    return table.assign(time=since.where(in_order.astype(bool), end_to_end))


def _is_rating(values: "pd.Series[Any]", label: str) -> bool:
    return values.dtype.kind in "if" and label != "simultaneous_ternary" and bool(values.min() >= 0)


def _texts(values: "pd.Series[Any]") -> "pd.Series[str]":
    return values.map(lambda one: f"{one:g}" if isinstance(one, float) else str(one))
