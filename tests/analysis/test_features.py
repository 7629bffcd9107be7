import numpy as np
import pandas as pd
import pingouin
import pytest
from dtaidistance import dtw
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from whackamole.analysis.features import phase, wavelets
from whackamole.analysis.features.cleaning import filter_task, quiet_epochs, remove_eyes
from whackamole.analysis.features.dtw import dtw_distances
from whackamole.analysis.features.pupil import task_dilation
from whackamole.analysis.features.spectra import frequency_features
from whackamole.analysis.models.synchrony import Duet, measure
from whackamole.analysis.statistics import games_howell, sign_flip_test

TIME = np.arange(1536) / 256
series = st.lists(st.floats(-1e3, 1e3), min_size=1, max_size=40)


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def own(values):
    return dict(zip(wavelets.OWN, wavelets.own_features(values, 256), strict=True))


@given(series, series)
def test_dtw_is_that_of_dtaidistance(a, b):
    assert dtw_distances(a, b) == pytest.approx(
        dtw.distance(a, b, inner_dist="euclidean", use_pruning=False), abs=1e-6
    )


def test_dtw_agrees_at_the_studys_length():
    a, b = noise(2, 3, 1536).cumsum(axis=2)
    theirs = [
        dtw.distance_fast(x, y, inner_dist="euclidean", use_pruning=False)
        for x, y in zip(a, b, strict=True)
    ]
    assert dtw_distances(a, b) == pytest.approx(theirs, abs=1e-6)


def test_a_sine_on_an_offset_has_its_closed_forms():
    found, step = own(4200 + 10 * np.sin(2 * np.pi * 12 * TIME + 0.3)), 2 * np.sin(np.pi * 12 / 256)
    expected = {
        "mean": 4200,
        "sd": 50**0.5,
        "variance": 50,
        "power": 50,
        "activity": 50,
        "energy": 50 * 1536,
    }
    expected |= {
        "aafod": 20 * step / np.pi,
        "nfod": 8**0.5 * step / np.pi,
        "mobility": step,
        "zero_crossings": 144,
    }
    expected |= {
        "ppm": 20 / 1536,
        "kurtosis": -1.5,
        "psd_alpha": 50 / 8,
        "psd_mean": 50 / 32,
        "de_full": np.log(100 * np.pi * np.e) / 2,
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("hertz", "band"), [(2, "delta"), (6, "theta"), (12, "alpha"), (23, "beta")]
)
def test_a_rhythm_lands_in_its_own_wavelet_band(hertz, band):
    found = own(np.sin(2 * np.pi * hertz * TIME))
    assert 0.75 < np.exp(found[f"lbp_{band}"]) / 0.5 <= 1.02
    assert found[f"de_{band}"] == pytest.approx(
        (np.log(2 * np.pi * np.e) + found[f"lbp_{band}"]) / 2, abs=0.01
    )


def test_features_of_noise_are_scipys():
    a, b = noise(2, 1536)
    assert own(a)["kurtosis"] == pytest.approx(stats.kurtosis(a))
    assert own(a)["de_full"] == pytest.approx(stats.norm(0, a.std()).entropy())
    bands = (wavelets.wavelet_bands(one - one.mean(), 256) for one in (a, a + b))
    theirs = [stats.pearsonr(x, y)[0] for x, y in zip(*bands, strict=True)]
    assert wavelets.between_features(a, a + b, 256)[:4] == pytest.approx(theirs)


def test_denoising_brings_a_slow_wave_nearer_to_the_truth():
    wave = 20 * np.sin(2 * np.pi * 2 * TIME)
    assert np.std(wavelets.denoise(wave + 3 * noise(1536), 256) - wave) < 1.5


def test_frequency_features_of_a_sine():
    found = frequency_features(3 + 2 * np.sin(2 * np.pi * 10 * TIME[:256]), 256)
    assert found[1] == pytest.approx(10 * np.log10(2 / 5), abs=0.01) and found[:4].argmax() == 1
    assert found[4:] == pytest.approx([3, np.log(4 * np.pi * np.e) / 2])


def locking(first, second):
    phases = [phase.window_phases(one, 256) for one in (first, second)]
    frame = measure(Duet(*phases, np.zeros(59, bool)), ("a", "b", "c"))
    return frame[frame["verdict"] != "none"].sort_values("pli", ascending=False)


def test_coupled_oscillators_are_found_at_their_channel_frequency_and_lag():
    time, (first, second) = np.arange(60 * 256) / 256, noise(2, 3, 60 * 256)
    wandering = 2 * np.pi * 11 * time + np.repeat(noise(60, seed=1) * 9, 256)
    first[1] += np.sin(wandering)
    second[1] += np.sin(wandering - 2 * np.pi * 11 * 0.012)
    (peak,) = locking(first, second).itertuples()
    assert (peak.channel, peak.frequency, peak.verdict) == ("b", 11, "coupled")
    assert peak.lag_ms == pytest.approx(12, abs=0.5)


def test_two_steady_oscillators_are_spurious():
    time, (first, second) = np.arange(60 * 256) / 256, noise(2, 3, 60 * 256)
    first[2] += np.sin(2 * np.pi * 20 * time)
    second[2] += np.sin(2 * np.pi * 20 * time + 1)
    (peak,) = locking(first, second).itertuples()
    assert (peak.channel, peak.frequency, peak.verdict) == ("c", 20, "spurious") and peak.pli > 0.9


def test_the_pupil_loses_its_blinks_and_keeps_its_dilation():
    time = np.arange(600) / 120
    eyes = np.array([3.0, 4.0])[:, None] * (1 + 0.1 * np.clip(time - 0.5, 0, 2) / 2)
    eyes[0, 400:410], eyes[0, 410:430], eyes[0, 430:440] = (
        np.linspace(3, 1, 10),
        np.nan,
        np.linspace(1, 3, 10),
    )
    assert task_dilation(eyes, 120).percent[360:] == pytest.approx(10, abs=0.05)
    eyes[:, 200:] = np.nan
    assert task_dilation(eyes, 120).percent is None


def test_ica_takes_the_blinks_and_leaves_the_brain():
    channels, count = ["Fp1", "Fp2", "F3", "F4", "C3", "C4", "O1", "O2"], 256 * 60
    brain = noise(8, 7, seed=1) @ np.random.default_rng(2).uniform(-5, 5, (7, count))
    blinks = signal.convolve(np.arange(count) % 1000 == 500, signal.windows.hann(80), "same")
    cleaned, removed = remove_eyes(
        brain + np.outer([150, 150, 50, 50, 10, 10, 0, 0], blinks - blinks.mean()), 256, channels
    )
    assert removed == 1 and np.std(cleaned - brain) < 0.1 * brain.std()
    assert remove_eyes(brain, 256, channels)[1] == 0


def test_the_notches_and_the_rejection_of_the_arithmetic_study():
    kept, half, mains = (np.sin(2 * np.pi * hertz * TIME) for hertz in (10, 25, 50))
    assert np.std((filter_task(kept + half + mains, 256, 50) - kept)[256:-256]) < 0.05
    epochs = np.tile(noise(3, 126), (20, 1, 1))
    epochs[7, 1, 50] = 40
    assert list(np.flatnonzero(~quiet_epochs(epochs))) == [7]


def test_games_howell_is_pingouins():
    samples = {"a": noise(12), "b": 1 + 3 * noise(20, seed=1), "c": 2 + noise(7, seed=2)}
    long = pd.DataFrame([(k, v) for k, own in samples.items() for v in own], columns=["k", "v"])
    theirs, ours = (
        pingouin.pairwise_gameshowell(long, "v", "k", effsize="cohen"),
        games_howell(samples),
    )
    assert [row["p"] for row in ours] == pytest.approx(list(theirs["pval"]), rel=1e-4)
    assert [row["cohens_d"] for row in ours] == pytest.approx(list(theirs["cohen"]))


def test_flipping_signs_is_scipys_exact_test():
    gains = 0.6 + noise(9)
    theirs = stats.permutation_test([gains], np.mean, permutation_type="samples")
    assert sign_flip_test(gains[:, None])[1][0] == pytest.approx(theirs.pvalue)
