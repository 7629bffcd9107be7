"""The trait-state paper's tests and figures. `latent` is trials x dimensions."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from scipy.cluster import hierarchy as clustering
from scipy.spatial.distance import pdist, squareform

from whackamole.analysis.estimators.latent import Matrix, StateClassifier
from whackamole.analysis.findings import Findings
from whackamole.analysis.trials import Trials

_PERMUTATIONS, _RESAMPLES, _ALPHA = 5000, 1000, 0.05
_MARKERS = "o^sDvP*X"


def knee(curve: "pd.Series[float]") -> int:
    """Where a rising curve stands furthest above the straight line between its ends."""
    above = curve - np.linspace(curve.iloc[0], curve.iloc[-1], len(curve))
    return int(curve.index[int(above.argmax())])


def validation(
    findings: Findings, grid: pd.DataFrame, components: int, dimensions: int, null: pd.DataFrame
) -> None:
    """`grid` is the accuracy for components x dimensions."""
    findings.section("The paper's validation")
    curve = grid.T[components]
    accuracy = curve[dimensions]
    caption = (
        "Left: accuracy by the number of dimensions. Right: the chosen size (line) among "
        "shuffled labels."
    )
    with findings.figure(caption, name="validation", columns=2, height=2.6) as (left, right):
        left.plot(curve, ".-")
        left.axvline(dimensions, color="grey", linestyle="--")
        left.set(xlabel="Dimensions", ylabel="Accuracy", xticks=range(0, len(curve) + 1, 5))
        for kind, own in null.groupby("shuffled"):
            right.hist(own["accuracy"], np.linspace(0, 1, 101), alpha=0.7, label=f"{kind} shuffled")
        right.axvline(accuracy, color="k")
        right.set(xlabel="Accuracy", ylabel="Shuffles")
        if len(null):
            right.legend()
    rows = [
        {
            "shuffled": kind,
            "times": len(own),
            "mean_accuracy": own.mean(),
            "p": (1 + np.sum(own >= accuracy)) / (1 + len(own)),
        }
        for kind, own in null.groupby("shuffled")["accuracy"]
    ]
    findings.table(
        pd.DataFrame(rows),
        "Only the shuffle of conditions tests for states, and centring within songs favours even "
        "that.",
        name="permutations",
    )
    findings.tables["grid"] = grid.rename_axis("components").reset_index()
    findings.text(f"With {components} components, the knee is at {knee(curve)} dimensions.")
    if len(grid) > 1:
        area = grid.sum(axis=1)
        with findings.figure(
            "Accuracy for each size, and the area under each row.", name="grid", columns=2
        ) as (left, right):
            left.figure.colorbar(left.pcolormesh(grid.columns, grid.index, grid), label="Accuracy")
            left.set(xlabel="Dimensions", ylabel="Components")
            right.plot(area, ".-")
            right.set(xlabel="Components", ylabel="Area under the curve")
        findings.text(
            f"The area is greatest at {area.idxmax()} components, and its knee is at "
            f"{knee(area)}. To use other sizes, pass --components and --dimensions."
        )


def hierarchy(findings: Findings, trials: Trials, latent: Matrix, rng: np.random.Generator) -> None:
    table = trials.table
    centroids = pd.DataFrame(latent).groupby([table["visit"], table["condition"]]).mean()
    visits = centroids.index.get_level_values(0).to_numpy()

    def ratio(distances: Matrix, owners: Any) -> float:
        same = _same(owners)
        return float(distances[~same].mean() / distances[same].mean())

    distances = pdist(centroids.to_numpy()[:, :3])
    found, null = (
        ratio(distances, visits),
        np.array([ratio(distances, rng.permutation(visits)) for _ in range(_PERMUTATIONS)]),
    )
    findings.headline |= {
        "distance_ratio_3d": found,
        "distance_ratio": ratio(pdist(centroids.to_numpy()), visits),
    }
    findings.section("Traits above states")
    shown = np.pad(latent[:, :3], ((0, 0), (0, max(0, 3 - latent.shape[1]))))
    caption = (
        "The first three dimensions. A colour is a person, and a shape a condition. Right: the "
        "distance ratio (line) among shuffled centroids."
    )
    with findings.figure(caption, name="latent_space", columns=3) as (*planes, right):
        colours = pd.factorize(table["participant"])[0] % 20
        for other, ax in enumerate(planes, 1):
            for n, (condition, rows) in enumerate(table.groupby("condition").indices.items()):
                ax.scatter(
                    shown[rows, 0],
                    shown[rows, other],
                    s=10,
                    c=colours[rows],
                    marker=_MARKERS[n % 8],
                    cmap="tab20",
                    vmin=0,
                    vmax=19,
                    label=condition,
                )
            ax.set(xlabel="LD1", ylabel=f"LD{other + 1}")
        planes[0].figure.legend(
            *planes[0].get_legend_handles_labels(), loc="outside upper left", ncols=6
        )
        right.hist(null, 30, color="#aaaaaa")
        right.axvline(found, color="C1")
        right.set(xlabel="Between / within", ylabel="Shuffles")
    p = (1 + np.sum(null >= found)) / (1 + len(null))
    findings.text(
        f"In three dimensions, as the paper computes it, sessions lie {found:.2f} times as far "
        f"apart as the conditions of one session (p = {p:.2g}, {_PERMUTATIONS} shuffles). In all "
        f"{latent.shape[1]} it is {findings.headline['distance_ratio']:.2f}."
    )


def traits(findings: Findings, trials: Trials, latent: Matrix, rng: np.random.Generator) -> None:
    table = trials.table
    owners = table.groupby("visit")["participant"].first()
    repeated = _same(pd.factorize(owners)[0])
    apart = _between_visits(pdist(latent, "seuclidean"), trials)
    names = [
        f"{who} ({n + 1})" if n else who
        for who, n in zip(owners, owners.groupby(owners).cumcount(), strict=True)
    ]
    findings.section("The same person on another day")
    with findings.figure(
        "Sessions, by the mean distance between their trials. (2) is a person's second.",
        name="dendrogram",
        height=2.6,
    ) as (ax,):
        clustering.dendrogram(
            clustering.linkage(apart, "average"),
            labels=names,
            ax=ax,
            color_threshold=0,
            leaf_rotation=90,
            leaf_font_size=8,
        )
    if repeated.sum() < 2 or (~repeated).sum() < 2:
        findings.cautioned.append(
            "Fewer than two people came twice, so a person's trait cannot be told from how the "
            "headset sat that day."
        )
        return
    test = stats.ttest_ind(apart[~repeated], apart[repeated])
    findings.details["repeated_t"] = test.statistic
    findings.text(
        f"One person's sessions are {apart[repeated].mean():.2f} apart, and different people's "
        f"{apart[~repeated].mean():.2f}: t({test.df:.0f}) = {test.statistic:.2f}, p = "
        f"{test.pvalue:.2g}. These tests count distances as independent, which they are not."
    )
    each = np.array([_between_visits(pdist(column[:, None]), trials) for column in latent.T])
    ratios = (each[:, repeated, None] / each[:, None, ~repeated]).reshape(len(each), -1)
    null = rng.choice(each[:, repeated].ravel(), _RESAMPLES) / rng.choice(
        each[:, ~repeated].ravel(), _RESAMPLES
    )
    tests = stats.ttest_ind(null[None], ratios, axis=1)
    frame = pd.DataFrame(
        {
            "dimension": _names(latent),
            "mean_ratio": ratios.mean(axis=1),
            "sd": ratios.std(axis=1),
            "t": tests.statistic,
            "p_corrected": np.minimum(1, tests.pvalue * len(each)),
        }
    )
    findings.details["trait_dimensions"] = list(
        frame["dimension"][(frame["p_corrected"] < _ALPHA) & (frame["t"] > 0)]
    )
    with findings.figure(
        "The distance within a person over that between people; low marks a trait. Dashed is the "
        "resampled mean.",
        name="traits",
        height=2.4,
    ) as (ax,):
        ax.boxplot(ratios.T, tick_labels=_names(latent), showfliers=False, showmeans=True)
        ax.axhline(null.mean(), color="grey", linestyle="--")
    findings.table(
        frame,
        f"Against {_RESAMPLES} ratios drawn across dimensions, with Bonferroni's correction.",
        name="traits",
    )


def states(findings: Findings, trials: Trials, latent: Matrix) -> list[int]:
    """The dimensions in which conditions differ."""
    centred, rows = trials.centred(latent), trials.table.groupby("condition").indices
    names, tests, pairs = list(rows), [], []
    for dimension, column in zip(_names(latent), centred.T, strict=True):
        samples = [column[own] for own in rows.values()]
        anova = stats.f_oneway(*samples)
        tests.append(
            {
                "dimension": dimension,
                "F": anova.statistic,
                "df": len(column) - len(names),
                "p_corrected": min(1.0, anova.pvalue * latent.shape[1]),
            }
        )
        if min(map(len, samples)) > 1:
            tukey = stats.tukey_hsd(*samples)
            pairs += [
                {
                    "dimension": dimension,
                    "a": names[i],
                    "b": names[j],
                    "difference": tukey.statistic[i, j],
                    "p": tukey.pvalue[i, j],
                }
                for i, j in combinations(range(len(names)), 2)
            ]
    frame = pd.DataFrame(tests)
    found = frame[frame["p_corrected"] < _ALPHA]
    findings.details["state_dimensions"] = list(found["dimension"])
    findings.section("Conditions")
    with findings.figure("Scores after centring within each song.", name="states", height=2.8) as (
        ax,
    ):
        for n, (condition, own) in enumerate(rows.items()):
            places = np.arange(latent.shape[1]) + 0.8 * (n + 0.5) / len(rows) - 0.4
            ax.boxplot(
                centred[own],
                positions=places,
                widths=0.7 / len(rows),
                showfliers=False,
                patch_artist=True,
                boxprops={"facecolor": f"C{n}"},
                medianprops={"color": "k"},
                label=str(condition),
            )
        ax.set_xticks(range(latent.shape[1]), _names(latent))
        ax.legend(ncols=6, loc="lower left", bbox_to_anchor=(0, 1))
    findings.table(frame, "One-way ANOVA, with Bonferroni's correction.", name="anova")
    tukeys = findings.tables["tukey"] = pd.DataFrame(
        pairs, columns=["dimension", "a", "b", "difference", "p"]
    )
    findings.table(
        tukeys[tukeys["dimension"].isin(found["dimension"])],
        "Tukey's tests where the ANOVA is significant; tukey.csv has all.",
    )
    return list(found.index)


def components(
    findings: Findings, model: StateClassifier, trials: Trials, dimensions: list[int]
) -> None:
    weights = model.discriminant_.scalings_[:, : model.dimensions].T
    size = np.abs(weights)
    primary = np.argwhere(
        size > size.mean(axis=1, keepdims=True) + 3 * size.std(axis=1, keepdims=True)
    )
    factors = [one.components_ for one in model.factors_.factors_]
    rows, maps = [], {}
    for dimension, column in primary:
        band, number = divmod(int(column), len(factors[0]))
        name = f"{trials.bands[band]} {number + 1}"
        rows.append(
            {
                "dimension": f"LD{dimension + 1}",
                "component": name,
                "weight": weights[dimension, column],
            }
        )
        if dimension in dimensions:
            maps[name] = np.linalg.pinv(factors[band])[:, number]
    findings.section("Primary components")
    findings.table(
        pd.DataFrame(rows),
        "Weights over 3 SD above a dimension's mean size.",
        name="primary_components",
        empty="No weight stands out by 3 SD.",
    )
    if not maps:  # with few channels none can, so the strongest is shown
        band, number = divmod(int(size[dimensions[0]].argmax()), len(factors[0]))
        maps[f"{trials.bands[band]} {number + 1}"] = np.linalg.pinv(factors[band])[:, number]
    findings.tables["scalp_maps"] = pd.DataFrame({"channel": trials.channels} | maps)
    _scalp_maps(findings, dict(list(maps.items())[:12]), trials.channels)


def similarity(
    findings: Findings,
    trials: Trials,
    latent: Matrix,
    behaviour: Matrix | None,
    rng: np.random.Generator,
    permutations: int,
) -> None:
    findings.section("Similarity to behaviour")
    if behaviour is None:
        findings.text("There are no ratings to compare with. Pass --behaviour-distances.")
        return
    rated = np.isfinite(behaviour).sum(axis=1) > 1
    theirs, ours = (
        squareform(behaviour[np.ix_(rated, rated)], checks=False),
        pdist(latent[rated], "seuclidean"),
    )
    r = findings.headline["rsa_r"] = np.corrcoef(ours, theirs)[0, 1]
    a, b = (squareform(stats.zscore(one)) for one in (ours, theirs))
    null = np.array(
        [
            np.vdot(a, b[order][:, order])
            for order in (rng.permutation(len(a)) for _ in range(permutations))
        ]
    ) / (2 * len(ours))
    others = ~_same(pd.factorize(trials.table["participant"][rated])[0])
    between = np.corrcoef(ours[others], theirs[others])[0, 1] if others.any() else np.nan
    with findings.figure(
        "Distances between trials, and how the two agree.", name="similarity", columns=3
    ) as (left, middle, right):
        for ax, title, one in ((left, "Behaviour", theirs), (middle, "EEG", ours)):
            ax.imshow(squareform(one), interpolation="nearest")
            ax.set(title=title, xlabel="Trial")
        right.hexbin(theirs, ours, gridsize=24, cmap="Blues", mincnt=1)
        right.set(xlabel="Behaviour", ylabel="EEG, standardised")
    findings.text(
        f"r = {r:.3f}; p = {(1 + np.sum(null >= r)) / (1 + permutations):.2g} from {permutations} "
        "shuffles of trials. One person's trials are alike in both, which raises r: between "
        f"different people's alone it is {between:.3f}."
    )


def _scalp_maps(findings: Findings, maps: dict[str, Matrix], channels: tuple[str, ...]) -> None:
    import mne

    known = {name.lower() for name in mne.channels.make_standard_montage("colin27_1005").ch_names}
    info = None
    if len(channels) > 3 and all(name.lower() in known for name in channels):
        info = mne.create_info(list(channels), 100, "eeg").set_montage(
            "colin27_1005", match_case=False
        )
    caption = (
        "Each channel's weight in a component."
        + " These channels' names give no places on the scalp, so they are in order."
        * (info is None)
    )
    count = -(-len(maps) // 4)
    with findings.figure(
        caption, name="scalp_maps", rows=count, columns=4, height=0.2 + 1.7 * count
    ) as axes:
        for ax, (name, values) in zip(axes, maps.items(), strict=False):
            if info is None:
                ax.fill_between(np.arange(1, len(values) + 1), values, step="mid")
            else:
                mne.viz.plot_topomap(values, info, axes=ax, show=False, contours=0)
            ax.set_title(name)
        for ax in axes[len(maps) :]:
            ax.set_axis_off()


def _same(owners: Any) -> Any:
    """For each two, in the order of `pdist`, whether they have one owner."""
    return pdist(np.asarray(owners)[:, None]) == 0


def _between_visits(distances: Matrix, trials: Trials) -> Matrix:
    shares = pd.get_dummies(trials.visits).to_numpy(float)
    shares = shares / shares.sum(axis=0)
    return np.asarray(squareform(shares.T @ squareform(distances) @ shares, checks=False))


def _names(latent: Matrix) -> list[str]:
    return [f"LD{n + 1}" for n in range(latent.shape[1])]
