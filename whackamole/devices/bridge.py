"""The bridge: one device, published as one LSL stream, in a process of its own."""

from dataclasses import dataclass
from pathlib import Path

from pydantic import TypeAdapter

from whackamole import lsl
from whackamole.clock import Clock
from whackamole.devices.feed import Feed
from whackamole.devices.sources import Source
from whackamole.process import Parent, run_child
from whackamole.protocol.settings import Eeg
from whackamole.streams import StreamIdentity

_PUSH_EVERY_S = 0.01


@dataclass(frozen=True)
class BridgeSettings:
    source: Source
    identity: StreamIdentity
    seat: int
    seed: int
    eeg: Eeg
    clock: Clock
    lan: bool


def open_feed(settings: BridgeSettings) -> Feed:
    source, eeg = settings.source, settings.eeg
    if source.kind == "replay":
        from whackamole.devices.replay import ReplayedEeg, load_replay

        signal, begin = load_replay(
            Path(source.argument), seat=settings.seat, unit_if_unstated=eeg.unit_if_unstated
        )
        return ReplayedEeg(signal, begin=begin, start=settings.clock.now())
    from whackamole.devices.sim import SimulatedEeg

    return SimulatedEeg(
        eeg.channels,
        eeg.sfreq,
        mains_hz=eeg.mains_hz,
        seed=settings.seed,
        start=settings.clock.now(),
    )


def _outlet(settings: BridgeSettings, feed: Feed) -> lsl.StreamOutlet:
    who = settings.identity
    info = lsl.StreamInfo(
        who.name, who.type, len(feed.channels), feed.sfreq, "float32", who.source_id
    )
    listed = info.desc().append_child("channels")
    for channel in feed.channels:
        entry = listed.append_child("channel")
        for key, value in vars(channel).items():
            entry.append_child_value(key, value)
    origin = info.desc().append_child("acquisition")
    origin.append_child_value("source", settings.source.kind)
    origin.append_child_value("simulated", str(settings.source.simulated).lower())
    # Without this, pyxdf's defaults smooth a dropout away.
    info.desc().append_child("synchronization").append_child_value("can_drop_samples", "true")
    return lsl.StreamOutlet(info, max_buffered=round(360 * settings.clock.speed))


def _main(parent: Parent) -> None:
    settings = TypeAdapter(BridgeSettings).validate_python(parent.settings)
    if settings.lan:
        lsl.allow_lan()
    feed = open_feed(settings)
    outlet = _outlet(settings, feed)
    while not parent.gone.wait(_PUSH_EVERY_S):
        stamps, values = feed.read(settings.clock.now())
        if len(stamps):
            outlet.push_chunk(values, stamps.tolist())


if __name__ == "__main__":
    run_child(_main)
