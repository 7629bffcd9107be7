"""EDF and BDF, through edfio."""

import warnings
from pathlib import Path

import edfio
import numpy as np

from whackamole.dataset.signal import Channel, Recording, Stream
from whackamole.errors import InputError


def read_edf(path: Path, *, bdf: bool) -> Recording:
    """One stream per sampling rate, since a file may hold several."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            file = (
                edfio.read_bdf(path, header_encoding="latin-1")
                if bdf
                else edfio.read_edf(path, lazy_load_data=False, header_encoding="latin-1")
            )
            continuous = file.is_continuous
            streams = []
            for sfreq in dict.fromkeys(signal.sampling_frequency for signal in file.signals):
                signals = [one for one in file.signals if one.sampling_frequency == sfreq]
                values = np.column_stack([one.data for one in signals])
                channels = tuple(Channel(one.label, one.physical_dimension) for one in signals)
                stamps = np.arange(len(values)) / sfreq
                streams.append(Stream(path.stem, "EEG", sfreq, channels, stamps, values))
    except (ValueError, IndexError, ArithmeticError) as error:
        raise InputError(f"{path} is a damaged EDF or BDF file: {error}.") from error
    if not continuous:
        raise InputError(f"{path} is a discontinuous EDF+ file. Export each part on its own.")
    return Recording(streams, [f"{path.name}: {warning.message}" for warning in caught])
