"""`--format segments`: a segment dataset."""

import json
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from whackamole import __version__
from whackamole.dataset.export.csv_file import columns_of, write_csv
from whackamole.dataset.segments import cut_segments
from whackamole.dataset.session import Session

FORMAT = 1
Montage = tuple[float, frozenset[str]]


class SegmentWriter:
    def __init__(self, out: Path, window_s: float | None, participants: Sequence[str]) -> None:
        self._out, self._window_s, self._participants = out, window_s, participants
        self._kept: list[tuple[dict[str, Any], Montage]] = []
        self._excluded: list[dict[str, Any]] = []
        self._orders: dict[Montage, tuple[str, ...]] = {}
        self._teams: list[list[str]] = []
        self._simulated = False
        (out / "segments").mkdir()

    def add(self, session: Session, warnings: list[str]) -> None:
        self._teams.append([row.id for row in session.participants])
        self._simulated |= session.simulated
        counts: Counter[str] = Counter()
        for segment in cut_segments(session, window_s=self._window_s, warnings=warnings):
            who = segment.columns["participant"]
            counts[who] += 1
            if self._participants and who not in self._participants:
                continue
            if segment.samples is None:
                self._excluded.append(segment.columns | {"reason": segment.reason})
                continue
            montage = (segment.sfreq, frozenset(segment.channels))
            order = self._orders.setdefault(montage, segment.channels)
            samples = segment.samples
            if order != segment.channels:
                samples = samples[[segment.channels.index(name) for name in order]]
            file = f"segments/{session.folder.name}_{who}_{counts[who]:03d}.npy"
            np.save(self._out / file, samples, allow_pickle=False)
            self._kept.append(({"file": file} | segment.columns, montage))

    def finish(self, warnings: list[str]) -> str:
        # A dataset has one rate and one montage, and nothing is resampled to make it so.
        usual = Counter(montage for _, montage in self._kept).most_common(1)
        montage: Montage = usual[0][0] if usual else (0.0, frozenset())
        rows = [row for row, own in self._kept if own == montage]
        for row, own in self._kept:
            if own != montage:
                (self._out / row.pop("file")).unlink()
                reason = (
                    f"montage: {_describe(own)} differs from the dataset's {_describe(montage)}; "
                    f"export it on its own with --participants {row['participant']}"
                )
                self._excluded.append(row | {"reason": reason})
        groups = _groups(self._teams)
        for row in (*rows, *self._excluded):
            row["group"] = groups[row["participant"]]
        write_csv(self._out / "segments.csv", rows, columns_of(rows, ["file", *_FIRST]))
        left_out = columns_of(self._excluded, [*_FIRST, "reason"])
        write_csv(self._out / "excluded.csv", self._excluded, left_out)
        sfreq = montage[0]
        about = {
            "format": FORMAT,
            "sfreq": int(sfreq) if sfreq.is_integer() else sfreq,
            "channels": self._orders.get(montage, ()),
            "unit": "uV",
            "simulated": self._simulated,
            "whackamole": __version__,
            "warnings": warnings,
        }
        text = json.dumps(about, indent=2, ensure_ascii=False)
        (self._out / "dataset.json").write_text(f"{text}\n", encoding="utf-8")
        causes = Counter(row["reason"].partition(":")[0] for row in self._excluded)
        why = "; ".join(f"{cause}: {count}" for cause, count in causes.items())
        shape = f" of {_describe(montage)}" if rows else ""
        excluded = f"{len(self._excluded)} excluded ({why})" if causes else "none excluded"
        return f"{len(rows)} segments{shape}, {excluded}."


_FIRST = ("participant", "group", "session")


def _describe(montage: Montage) -> str:
    return f"{len(montage[1])} channels at {montage[0]:g} Hz"


def _groups(teams: Iterable[Sequence[str]]) -> dict[str, str]:
    """Everyone who is linked by playing together, so that no person straddles a split."""
    linked: dict[str, frozenset[str]] = {}
    for team in teams:
        members = frozenset(team).union(*(linked.get(who, ()) for who in team))
        linked |= dict.fromkeys(members, members)
    return {who: "+".join(sorted(members)) for who, members in linked.items()}
