"""Any EEG board that BrainFlow supports."""

import contextlib
import logging
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from whackamole.dataset.signal import Channel
from whackamole.devices.boards import COUNTERS, NUMBERS, BoardChoice, board_name
from whackamole.devices.feed import Feed, Samples
from whackamole.devices.sample_clock import SampleClock
from whackamole.errors import InputError, WhackamoleError, suggest

try:
    from brainflow.board_shim import BoardIds, BoardShim, BrainFlowInputParams
    from brainflow.exit_codes import BrainFlowError
except ImportError as error:
    raise InputError(
        "BrainFlow is not installed. Install whackamole with its extra: "
        "pip install '.[brainflow]' in the checkout."
    ) from error

log = logging.getLogger(__name__)

_GIVE_UP_S = 6.0
_NAMES = {board.name.lower().removesuffix("_board"): int(board) for board in BoardIds}
_NAMES.pop("no")
_SERIAL = ("cyton", "cyton_daisy", "muse_2_bled", "muse_s_bled")


def _known(word: str) -> str:
    name = board_name(word)
    name = next((own for own, number in _NAMES.items() if str(number) == name), name)
    if name not in _NAMES:
        emotiv = " BrainFlow has no Emotiv: use EmotivPRO's LSL outlet." * ("emotiv" in name)
        raise InputError(f"BrainFlow has no board '{word}'.{emotiv or ' ' + suggest(name, _NAMES)}")
    return name


def describe_board(choice: BoardChoice, labels: Sequence[str]) -> tuple[str, dict[int, str]]:
    """The board whose data this is, and the label of each row to keep. Nothing is opened."""
    name, options = _known(choice.name), choice.options
    if name in ("playback_file", "streaming"):
        if "master_board" not in options:
            raise InputError(
                f"brainflow:{name} needs master_board=BOARD: the one that recorded it."
            )
        if name == "playback_file" and not Path(options.get("file", "")).is_file():
            raise InputError(
                f"brainflow:{name} needs file=PATH, and '{options.get('file', '')}' is no file."
            )
        name = _known(options["master_board"])
    elif name in _SERIAL and "serial_port" not in options:
        raise InputError(
            f"brainflow:{name} needs its dongle's port, as in brainflow:{name},serial_port=COM3 "
            "(on macOS, the /dev/cu. device; on Linux, /dev/ttyUSB0)."
        )
    BoardShim.disable_board_logger()
    about = BoardShim.get_board_descr(_NAMES[name])
    rows = about.get("eeg_channels", [])
    if not rows:
        raise InputError(f"BrainFlow's {name} board has no EEG channels. Choose another.")
    if len(labels) > len(rows):
        raise InputError(
            f"eeg.board_labels has {len(labels)} entries, but the {name} board has only "
            f"{len(rows)} inputs. Shorten it, or set it to [] for the board's own names."
        )
    # An OpenBCI's default names say nothing of where its electrodes really are.
    own = [] if name.startswith(("cyton", "ganglion")) else about.get("eeg_names", "").split(",")
    names = labels or (own if len(own) == len(rows) else [f"ch{n + 1}" for n in range(len(rows))])
    return name, {row: label for row, label in zip(rows, names, strict=False) if label != "-"}


class BrainFlowEeg(Feed):
    def __init__(self, choice: BoardChoice, labels: Sequence[str]) -> None:
        name, self._rows = describe_board(choice, labels)
        about = BoardShim.get_board_descr(_NAMES[name])
        self._counter_row, self._stamp_row = (
            about["package_num_channel"],
            about["timestamp_channel"],
        )
        self.channels = [Channel(label, "microvolts", "EEG") for label in self._rows.values()]
        self.channels.append(Channel("counter", "", "Misc"))
        self.sfreq = float(about["sampling_rate"])
        self._counter = COUNTERS.get(name)
        self._clock = SampleClock(self._counter, self.sfreq) if self._counter else None
        self._waiting: Any = np.empty((about["num_rows"], 0))

        params = BrainFlowInputParams()
        for key, value in choice.options.items():
            if key != "config":
                typed = (
                    _NAMES[name]
                    if key == "master_board"
                    else int(value)
                    if key in NUMBERS
                    else value
                )
                setattr(params, key, typed)
        BoardShim.set_log_level(3)
        self._board = BoardShim(_NAMES[_known(choice.name)], params)
        try:
            self._board.prepare_session()
            if "config" in choice.options:
                self._board.config_board(choice.options["config"])
            self._board.start_stream()
        except BrainFlowError as error:
            raise WhackamoleError(
                f"BrainFlow could not open {choice} ({error}). Check that the headset is on and "
                "charged, that the port or address is right, and that no other program has it."
            ) from error
        self._heard = time.monotonic()

    def read(self, now: float) -> Samples:
        unix_to_lsl = now - time.time()
        data = self._board.get_board_data()
        if data.shape[1]:
            self._heard = time.monotonic()
        elif time.monotonic() - self._heard > _GIVE_UP_S:
            # Its drivers do not reconnect; a new process does.
            raise WhackamoleError("The headset has stopped sending, and is being connected again.")
        data[self._stamp_row] += unix_to_lsl
        stamps, data = self._restamp(data) if self._clock else (data[self._stamp_row], data)
        return stamps, data[[*self._rows, self._counter_row]].T

    def close(self) -> None:
        with contextlib.suppress(BrainFlowError):
            self._board.release_session()

    def _restamp(self, data: Any) -> Samples:
        assert self._clock is not None and self._counter is not None
        data, size = np.hstack([self._waiting, data]), self._counter.samples
        counts, lost_before = data[self._counter_row], self._clock.lost
        stamps: list[float] = []
        kept: list[int] = []
        start = 0
        while start + size <= len(counts):
            last = start + size - 1
            if counts[last] != counts[start]:
                start += 1  # part of a packet, whose samples cannot be placed
                continue
            if own := self._clock.stamps(int(counts[last]), data[self._stamp_row, last]):
                stamps += own
                kept += range(start, last + 1)
            start += size
        if self._clock.lost > lost_before:
            log.warning("the packet counter skipped %d samples", self._clock.lost - lost_before)
        self._waiting = data[:, start:]
        return np.array(stamps), data[:, kept]
