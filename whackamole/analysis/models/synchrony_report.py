"""The brainstorm study's statistics and figures, and ours beside them."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import stats

from whackamole.analysis.features.phase import scored
from whackamole.analysis.findings import Findings
from whackamole.analysis.statistics import cohens_d, sign_flip_test

Contrast = tuple[str, str]
_ALPHA, _BINS, _FEWEST_PAIRS = 0.05, 7, 6
"""With fewer pairs, no pattern of signs is rare enough for p to fall below 0.05."""


def write(
    findings: Findings,
    measures: pd.DataFrame,
    pseudo: pd.DataFrame,
    contrast: Contrast | None,
    clock_s: NDArray[np.float64],
    seed: int,
) -> None:
    pairs = measures["pair"].nunique()
    findings.tables |= {"measures": measures, "pseudo_pairs": pseudo}
    findings.headline = {"pli": measures["pli"].mean(), "chance_pli": measures["chance_pli"].mean()}
    findings.headline |= {
        "pseudo_pair_pli": pseudo["pli"].astype(float).mean(),
        "stability": measures["stability"].mean(),
    }
    findings.summary = (
        f"Over {pairs} pair{'s' * (pairs > 1)}, the mean phase locking index (PLI) is "
        f"{findings.headline['pli']:.3f}, where unrelated signals give "
        f"{findings.headline['chance_pli']:.3f}."
    )
    findings.cautioned.append(
        "Two people who see and hear the same things, or pick up the same mains hum, lock without "
        "affecting each other. No statistic here can rule that out; only the design can."
    )
    findings.section("Phase locking and phase stability")
    _means(findings, measures, pseudo)
    if contrast:
        both = measures[measures["condition"].isin(contrast)]
        findings.headline |= {
            f"pli_{name}": own["pli"].mean() for name, own in both.groupby("condition")
        }
        findings.section(f"{contrast[0]} against {contrast[1]}")
        _by_pair(findings, both, contrast, seed)
        _as_the_study(findings, both, contrast)
    else:
        findings.cautioned.append("No two conditions were compared. Name two with --contrast.")
    findings.section("Each pair")
    _peaks(findings, measures)
    findings.section("Phase of the synchronisation vector")
    _phases(findings, measures)
    _clock(findings, measures, clock_s)


def _means(findings: Findings, measures: pd.DataFrame, pseudo: pd.DataFrame) -> None:
    cells = measures.groupby(["channel", "condition"], sort=False)
    frame = cells.agg(
        n=("pli", "size"),
        pli=("pli", "mean"),
        pli_se=("pli", "sem"),
        stability=("stability", "mean"),
        stability_se=("stability", "sem"),
    )
    frame["pseudo_pair_pli"] = (
        pseudo.astype({"pli": float}).groupby(["channel", "condition"])["pli"].mean()
    )
    channels, conditions = (
        list(measures["channel"].unique()),
        sorted(measures["condition"].unique()),
    )
    caption = (
        "Means over pairs and frequencies, with standard errors. Dashed is chance; crosses are "
        "pseudo-pairs."
    )
    with findings.figure(caption, name="means", columns=2) as axes:
        for ax, column, chance in zip(
            axes, ("pli", "stability"), (findings.headline["chance_pli"], 0.5), strict=True
        ):
            for n, condition in enumerate(conditions):
                own, x = (
                    frame.xs(condition, level=1).reindex(channels),
                    np.arange(len(channels)) + 0.15 * n,
                )
                ax.errorbar(
                    x, own[column], own[f"{column}_se"], fmt="o", color=f"C{n}", label=condition
                )
                if column == "pli":
                    ax.plot(x, own["pseudo_pair_pli"], "x", color=f"C{n}")
            ax.axhline(chance, color="grey", linestyle="--")
            ax.set_xticks(range(len(channels)), channels, rotation=90 * (len(channels) > 8))
            ax.set_ylabel("PLI" if column == "pli" else "Phase stability")
        axes[0].legend()
    with findings.figure(
        "The PLI at each frequency, over pairs and channels.", name="spectrum", height=2.4
    ) as (ax,):
        for condition, rows in measures.groupby("condition"):
            ax.plot(rows.groupby("frequency")["pli"].mean(), label=condition)
        ax.axhline(findings.headline["chance_pli"], color="grey", linestyle="--")
        ax.set(xlabel="Hz", ylabel="PLI")
        ax.legend()
    findings.table(frame.reset_index(), name="means", rows=16)


def _by_pair(findings: Findings, measures: pd.DataFrame, contrast: Contrast, seed: int) -> None:
    def gains(column: str, *by: str) -> pd.DataFrame:
        wide = (
            measures.pivot_table(column, ["pair", *by], "condition")
            .reindex(columns=contrast)
            .dropna()
        )
        return pd.DataFrame((wide[contrast[0]] - wide[contrast[1]]).unstack(list(by))).fillna(0.0)

    count = int((measures.groupby("pair")["condition"].nunique() == 2).sum())
    if count < 2:
        findings.cautioned.append(
            f"Too few pairs ({count}) have both conditions to test the difference."
        )
        return
    if count < _FEWEST_PAIRS:
        findings.cautioned.append(
            f"With {count} pairs the test by pair cannot reach p < 0.05; it needs {_FEWEST_PAIRS}."
        )
    pli, steady = gains("pli", "channel"), gains("stability", "channel")
    t, p = sign_flip_test(pli.to_numpy(), seed)
    # The stricter guard is the uncorrected test: any sign of a rise counts against the finding.
    rose = [
        gain.mean() > 0 and sign_flip_test(gain.to_numpy()[:, None], seed)[1][0] < _ALPHA
        for _, gain in steady.items()
    ]
    verdicts = np.where(
        p >= _ALPHA,
        "none",
        np.where(t < 0, "lower", np.where(rose, "spurious: stability rose too", "higher")),
    )
    frame = pd.DataFrame(
        {"channel": pli.columns, "pli_gain": pli.mean().to_numpy(), "t": t, "p_corrected": p}
    )
    frame = frame.assign(stability_gain=steady.mean().to_numpy(), verdict=verdicts)
    findings.headline["p_value"] = p.min()
    higher = " ".join(frame["channel"][frame["verdict"] == "higher"])
    findings.summary += (
        f" It is higher in {contrast[0]} than in {contrast[1]} at {higher}, with no rise in phase "
        "stability."
        if higher
        else (
            f" At no channel is it reliably higher in {contrast[0]} than in {contrast[1]} without "
            "a rise in phase stability."
        )
    )
    caption = (
        f"With the pair as the unit ({count} pairs), corrected across channels by flipping signs. "
        "Quote this test."
    )
    findings.table(frame, caption, name="test_by_pair")

    cells = gains("pli", "channel", "frequency")
    t, p = sign_flip_test(cells.to_numpy(), seed)
    fine = pd.DataFrame(
        {"pli_gain": cells.mean(), "t": t, "p_corrected": p}, cells.columns
    ).reset_index()
    findings.tables["test_by_frequency"] = fine
    picture = fine.pivot(index="channel", columns="frequency", values="pli_gain")
    caption = (
        f"PLI in {contrast[0]} minus {contrast[1]}. Dots: p < 0.05 by pair, corrected across "
        "channels and frequencies."
    )
    with findings.figure(caption, name="gain", height=1.2 + 0.2 * len(picture)) as (ax,):
        limit = np.abs(fine["pli_gain"]).max() or 1
        mesh = ax.pcolormesh(
            picture.columns, range(len(picture)), picture, cmap="RdBu_r", vmin=-limit, vmax=limit
        )
        found = fine[fine["p_corrected"] < _ALPHA]
        ax.plot(found["frequency"], picture.index.get_indexer(pd.Index(found["channel"])), "k.")
        ax.set_yticks(range(len(picture)), picture.index)
        ax.set_xlabel("Hz")
        ax.figure.colorbar(mesh, label="PLI gain")


def _as_the_study(findings: Findings, measures: pd.DataFrame, contrast: Contrast) -> None:
    rows = []
    for channel, own in measures.groupby("channel", sort=False):
        for column in ("pli", "stability"):
            a, b = (own[column][own["condition"] == name] for name in contrast)
            if min(len(a), len(b)) > 1 and a.std() + b.std() > 1e-9:
                test = stats.ttest_ind(a, b, equal_var=False)
                rows.append(
                    {
                        "channel": channel,
                        "measure": column,
                        "t": test.statistic,
                        "df": test.df,
                        "p": test.pvalue,
                        "cohens_d": cohens_d(a, b),
                    }
                )
    caption = (
        "The study's Welch test. It counts each pair's frequencies as independent and is not "
        "corrected across channels, so its p is too small."
    )
    findings.table(pd.DataFrame(rows), caption, name="welch", rows=16)


def _peaks(findings: Findings, measures: pd.DataFrame) -> None:
    best = measures.groupby(["pair", "condition"])["pli"].agg(["mean", "max"]).reset_index()
    pairs = list(best["pair"].unique())
    with findings.figure(
        "Each pair's mean and highest PLI.", name="pairs", columns=2, height=2.8
    ) as axes:
        for ax, column in zip(axes, ("mean", "max"), strict=True):
            for condition, own in best.groupby("condition"):
                ax.plot(
                    [pairs.index(pair) for pair in own["pair"]], own[column], "o", label=condition
                )
            ax.set_xticks(
                range(len(pairs)), pairs if len(pairs) <= 24 else [""] * len(pairs), rotation=90
            )
            ax.set_ylabel(f"{column.title()} PLI")
        axes[0].legend()
    peaks = measures[measures["verdict"] != "none"].sort_values("pli", ascending=False)
    findings.headline |= {
        name: int((peaks["verdict"] == name).sum()) for name in ("coupled", "spurious")
    }
    shown = [
        "pair",
        "condition",
        "channel",
        "frequency",
        "pli",
        "lag_ms",
        "stability",
        "shifted_pli",
        "verdict",
    ]
    caption = (
        "Peaks that beat chance within a pair and condition; one in 20 of those has one by luck. A "
        "peak is spurious if both people's phases are steady, or if it survives shifting one "
        "person in time. The lag is the second person's, and is known only up to whole cycles."
    )
    findings.table(
        peaks[shown], caption, name="peaks", empty="No pair has a peak that beats chance.", rows=15
    )


def _phases(findings: Findings, measures: pd.DataFrame) -> None:
    bins = (
        np.minimum((measures["phase"] % (2 * np.pi) / (2 * np.pi) * _BINS).astype(int), _BINS - 1)
        + 1
    )
    measures = measures.assign(bin=bins, scored=scored(measures["phase"].to_numpy()))
    conditions = sorted(measures["condition"].unique())[:4]
    caption = (
        f"The vector's length in {_BINS} bins of its phase, from 0 to 2\u03c0. Locking at one "
        "phase raises one bin."
    )
    with findings.figure(
        caption, name="phase_bins", columns=len(conditions), height=2.6, sharey=True
    ) as axes:
        for ax, condition in zip(axes, conditions, strict=True):
            own = measures[measures["condition"] == condition]
            ax.boxplot(
                [own["pli"][own["bin"] == n] for n in range(1, _BINS + 1)],
                flierprops={"markersize": 2},
            )
            ax.set(title=condition, xlabel="Phase bin")
        axes[0].set_ylabel("PLI")
    cells = measures.groupby(["condition", "channel", "bin"])["pli"]
    findings.tables["phase_bins"] = cells.agg(n="size", pli="mean").reset_index()
    rows = [
        {
            "channel": own["channel"].iloc[0],
            "condition": own["condition"].iloc[0],
            "n": len(own),
            "r": own["pli"].corr(own["scored"]),
        }
        for _, own in measures.groupby(["channel", "condition"], sort=False)
        if own["pli"].nunique() > 2 and own["scored"].nunique() > 2
    ]
    findings.table(
        pd.DataFrame(rows),
        "Correlation of the vector's length with its phase, scored 1 at 0 and 0 at \u03c0.",
        name="length_and_phase",
        rows=16,
    )


def _clock(findings: Findings, measures: pd.DataFrame, clock_s: NDArray[np.float64]) -> None:
    findings.cautioned.append(
        "A headset's own delay, as over Bluetooth, is not in the clock uncertainty. A steady "
        "difference in delay moves the phase and the lag, but not the PLI."
    )
    if np.isnan(clock_s).any():
        findings.cautioned.append(
            "Some of these data do not say how well their clocks agreed, so do not interpret "
            "their phases."
        )
    if np.isnan(clock_s).all():
        return
    hertz, worst_s = np.sort(measures["frequency"].unique()), float(np.nanmax(clock_s))
    frame = pd.DataFrame(
        {"frequency": hertz, "median_error_rad": 2 * np.pi * hertz * np.nanmedian(clock_s)}
    )
    frame = findings.tables["phase_error"] = frame.assign(
        worst_error_rad=2 * np.pi * hertz * worst_s
    )
    caption = (
        f"The phase error that the clocks allow; at worst they are {1000 * worst_s:.2f} ms apart. "
        "Dashed is \u03c0/8."
    )
    with findings.figure(caption, name="phase_error", height=2.2) as (ax,):
        ax.plot(hertz, frame["median_error_rad"], label="median pair")
        ax.plot(hertz, frame["worst_error_rad"], label="worst pair")
        ax.axhline(np.pi / 8, color="grey", linestyle="--")
        ax.set(xlabel="Hz", ylabel="Radians")
        ax.legend()
    if frame["worst_error_rad"].max() > np.pi / 8:
        findings.cautioned.append(
            f"The clocks leave phases above {1 / (16 * worst_s):.0f} Hz uncertain by more than "
            "\u03c0/8."
        )
