import json
import re

import numpy as np
import pandas as pd
import pytest
import skops.io

from tests.support.datasets import alpha_study, analyze
from tests.support.studies import whackamole
from whackamole.analysis.timeline import steps
from whackamole.analysis.trials import read_distances, read_trials


@pytest.fixture
def study(tmp_path):
    return alpha_study(tmp_path / "study")


def test_a_report_stands_alone_keeps_text_as_text_and_comes_again_from_the_cache(tmp_path, capsys):
    study = alpha_study(tmp_path / "étude 1", conditions=("<script>$", "=1+1"), seed=5)
    first = analyze("classify", study, tmp_path / "a", "--window", 2)
    page = (tmp_path / "a" / "report.html").read_text("utf-8")
    assert "<script" not in page and not re.search(r'(src|href)="(?!data:|#)', page)
    assert ",=1+1" not in (tmp_path / "a" / "predictions.csv").read_text("utf-8")
    assert (
        first["headline"]["balanced_accuracy_uncalibrated"] > 0.9
        and "cache" not in capsys.readouterr().out
    )
    assert analyze("classify", study, tmp_path / "b", "--window", 2) == first
    assert "5 of 5 from the cache" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("model", "made", "options", "said"),
    [
        ("classify", {"people": 2}, [], "Too few groups"),
        ("classify", {"conditions": ("rest",)}, [], "only one class"),
        ("dynamic", {"people": 1}, [], "Too few groups"),
        ("classify", {}, ["--label", "conditon"], "'condition'"),
        ("classify", {}, ["--window", 60], "shorter than"),
        ("classify", {}, ["--epochs", 3], "does not apply"),
        ("simultaneous", {}, ["--label", "condition"], "lack the channels F3 F4"),
        ("synchrony", {}, [], "two people's segments"),
        ("clasify", {}, [], "'classify'"),
    ],
)
def test_what_cannot_be_done_is_said_and_leaves_nothing(
    model, made, options, said, tmp_path, capsys
):
    whackamole(
        "analyze",
        model,
        alpha_study(tmp_path / "study", **made),
        "--out",
        tmp_path / "out",
        "--jobs",
        1,
        *options,
        code=2,
    )
    assert said in capsys.readouterr().err and [path.name for path in tmp_path.iterdir()] == [
        "study"
    ]


@pytest.mark.parametrize(
    ("model", "options"),
    [("classify", ["--window", 2]), ("dynamic", ["--epochs", 4]), ("arithmetic", [])],
)
def test_a_saved_model_labels_new_people(model, options, tmp_path, monkeypatch):
    monkeypatch.setattr("whackamole.analysis.models.arithmetic._TREES", 5)
    analyze(model, alpha_study(tmp_path / "study", people=3), tmp_path / "out", *options)
    whackamole(
        "predict",
        tmp_path / "out",
        alpha_study(tmp_path / "others", people=2, seed=1),
        "--out",
        tmp_path / "new",
    )
    rows = pd.read_csv(tmp_path / "new" / "predictions.csv")
    assert np.mean(rows["condition"] == rows["predicted_condition"]) > 0.8
    assert len(list((tmp_path / "new" / "figures").glob("timeline*.svg"))) == 2


def test_predict_refuses_another_montage_another_rate_and_a_foreign_file(study, tmp_path, capsys):
    analyze("classify", study, tmp_path / "out")

    def refused(source):
        whackamole("predict", tmp_path / "out", source, "--out", tmp_path / "new", code=2)
        return capsys.readouterr().err

    assert "lack the channel TP10" in refused(
        alpha_study(tmp_path / "a", channels=["AF7", "AF8", "TP9", "Cz"])
    )
    assert "at 128 Hz, and these data are at 256" in refused(alpha_study(tmp_path / "b", sfreq=256))
    skops.io.dump({"main": json.loads}, tmp_path / "out" / "model" / "estimators.skops")
    assert "json.loads" in refused(study)


def test_one_person_gets_an_arithmetic_report_without_a_held_out_accuracy(tmp_path, monkeypatch):
    monkeypatch.setattr("whackamole.analysis.models.arithmetic._TREES", 20)
    results = analyze(
        "arithmetic",
        alpha_study(tmp_path / "study", people=1),
        tmp_path / "out",
        "--classifier",
        "forest",
        "--epochs",
        1,
    )
    assert "Too few groups" in results["summary"] and list(results["headline"]) == [
        "balanced_accuracy_within_person"
    ]


def test_the_timeline_drops_a_blip_and_never_smooths_across_a_break():
    seconds = np.r_[0:60, 200:205].astype(float)
    high = (seconds // 5 == 3) | (seconds >= 40) & (seconds < 60)
    table = pd.DataFrame(
        {"participant": "A", "onset": seconds, "duration": 1.0, "predicted_intensity": 3 * high}
    )
    assert list(steps(table, ["intensity"])["predicted_intensity"]) == [0] * 8 + [3] * 4 + [0]


def test_tables_saved_in_a_european_excel_read_like_clean_ones(tmp_path):
    (tmp_path / "a.csv").write_text(
        "Studie "
        "1\r\n\r\nParticipant;Condition;Alpha_Cz;alpha_Pz\r\n007;müde;1,5;-2\r\n7;wach;0,25;3\r\n",
        "utf-8-sig",
        newline="",
    )
    trials = read_trials(tmp_path / "a.csv", "condition", [])
    assert trials.values.tolist() == [[[1.5, -2]], [[0.25, 3]]] and list(
        trials.table["participant"]
    ) == ["007", "7"]
    (tmp_path / "b.csv").write_text(";t1;t2\nt1;0;1,5\nt2;1,5;0\n")
    assert read_distances(tmp_path / "b.csv", 2).tolist() == [[0, 1.5], [1.5, 0]]
