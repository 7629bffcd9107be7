"""The only door to pylsl. Importing it confines this process's LSL discovery to loopback.

liblsl reads its configuration once, on first use, and falls back to site-wide multicast on any
flaw in it, so the text is built here from checked parts and never read from a file.
"""

import ctypes
import ipaddress
from collections.abc import Iterable

from whackamole.errors import WhackamoleError

try:
    import pylsl
    from pylsl import ContinuousResolver, StreamInfo, StreamInlet, StreamOutlet, local_clock
    from pylsl.lib import lib
    from pylsl.util import LostError, handle_error
    from pylsl.util import TimeoutError as LslTimeoutError
except RuntimeError as error:
    raise WhackamoleError(
        "liblsl could not be loaded. pylsl bundles it for Windows, macOS and recent x86-64 Linux; "
        "elsewhere, install liblsl 1.17.7 or newer and set PYLSL_LIB to its path."
    ) from error

__all__ = [
    "LOOPBACK_CONFIG",
    "ContinuousResolver",
    "LostError",
    "LslTimeoutError",
    "StreamInfo",
    "StreamInlet",
    "StreamOutlet",
    "allow_lan",
    "local_clock",
    "measure_offset",
]

_COMMON = "[log]\nlevel = -2\n[ports]\nIPv6 = disable\nPortRange = 64\n"
LOOPBACK_CONFIG = _COMMON + (
    "[multicast]\nResolveScope = machine\nMachineAddresses = {127.0.0.1}\n"
    "ListenAddress = 127.0.0.1\nInterfaces = {127.0.0.1}\n"
    "[lab]\nKnownPeers = {127.0.0.1}\n"
)

pylsl.set_config_content(LOOPBACK_CONFIG)


def allow_lan(peers: Iterable[str] = ()) -> None:
    """Let discovery reach the local network. Takes effect only before the first stream is used.

    `peers` are IPv4 addresses to ask directly, for networks that drop multicast.
    """
    known = ", ".join(str(ipaddress.IPv4Address(peer)) for peer in ("127.0.0.1", *peers))
    pylsl.set_config_content(
        f"{_COMMON}[multicast]\nResolveScope = link\n[lab]\nKnownPeers = {{{known}}}\n"
    )


def measure_offset(inlet: StreamInlet, *, timeout_s: float) -> tuple[float, float]:
    """Seconds to add to the inlet's stamps, and the round trip of the probe that measured them.

    The offset is wrong by at most half the round trip. pylsl has no wrapper that returns it.
    """
    remote_time, round_trip, code = ctypes.c_double(), ctypes.c_double(), ctypes.c_int()
    lib.lsl_time_correction_ex.restype = ctypes.c_double
    offset = lib.lsl_time_correction_ex(
        inlet.obj,
        ctypes.byref(remote_time),
        ctypes.byref(round_trip),
        ctypes.c_double(timeout_s),
        ctypes.byref(code),
    )
    handle_error(code)
    return float(offset), round_trip.value
