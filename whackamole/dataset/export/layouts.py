"""A finished segment dataset again, as the farm study's CSV folders or as MNE Epochs."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from whackamole.errors import InputError

Rows = Sequence[dict[str, Any]]


def write_study_csvs(out: Path, rows: Rows) -> None:
    """Channels x samples without headings. Each row gets its `csv_file`."""
    counts, numbers = Counter[Path](), dict[str, int]()
    for row in rows:
        # A group's own name can be longer than a folder's may be.
        group = numbers.setdefault(row["session"], len(numbers) + 1)
        round = re.sub(r"\D", "", str(row.get("round") or row.get("block") or "")) or "1"
        folder = Path("study", f"group{group:02d}", row["participant"], f"round{round}")
        counts[folder] += 1
        probe = row.get("probe") if "window" not in row else None
        path = folder / f"probe{probe if isinstance(probe, int) else counts[folder]}.csv"
        (out / folder).mkdir(parents=True, exist_ok=True)
        with (out / path).open("x", encoding="ascii") as file:
            np.savetxt(file, np.load(out / row["file"]), fmt="%.9g", delimiter=",")
        row["csv_file"] = path.as_posix()


def write_epochs(
    out: Path, rows: Rows, channels: Sequence[str], sfreq: float, simulated: bool
) -> None:
    """One file per participant and session, in volts, with the rows as its metadata."""
    import mne

    by_person = defaultdict(list)
    for row in rows:
        by_person[row["session"], row["participant"]].append(row)
    (out / "epochs").mkdir()
    for (session, who), own in by_person.items():
        arrays = [np.load(out / row["file"]) for row in own]
        if len({array.shape for array in arrays}) > 1:
            raise InputError(
                f"{who}'s segments differ in length, and Epochs cannot. Add --window SECONDS."
            )
        info = mne.create_info(list(channels), sfreq, "eeg")
        info["bads"] = [name for name in channels if name in own[0]["bad_channels"].split()]
        info["description"] = "SIMULATED" if simulated else None
        volts = np.array(arrays, np.float64) * 1e-6
        epochs = mne.EpochsArray(volts, info, metadata=pd.DataFrame(own), verbose="error")
        epochs.save(out / "epochs" / f"{session}_{who}-epo.fif", fmt="double", verbose="error")
