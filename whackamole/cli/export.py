"""`whackamole export SESSION_OR_DIR... --format F --out DIR`."""

import sys
from argparse import ArgumentParser, Namespace

from whackamole.cli import options, tell
from whackamole.errors import InputError, WhackamoleError


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("sessions", nargs="+", type=options.path, metavar="SESSION_OR_DIR")
    parser.add_argument("--format", required=True, choices=("segments", "tables"))
    parser.add_argument(
        "--out", required=True, type=options.path, metavar="DIR", help="a new or empty folder"
    )
    parser.add_argument(
        "--window",
        type=options.positive,
        metavar="SECONDS",
        help="length of each segment; else the protocol's",
    )
    parser.add_argument("--participants", nargs="+", default=[], metavar="ID", help="only these")
    parser.add_argument(
        "--mix-simulated", action="store_true", help="allow simulated beside real sessions"
    )


def run(args: Namespace) -> int:
    from whackamole.dataset.export import export

    if args.window and args.format != "segments":
        raise InputError("--window applies only to --format segments. Leave it out.")
    result = export(
        args.sessions,
        args.out,
        format=args.format,
        window_s=args.window,
        participants=args.participants,
        mix_simulated=args.mix_simulated,
        progress=tell,
    )
    for warning in result.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    tell(f"{args.out}: {result.summary}")
    if result.failures:
        raise WhackamoleError("\n".join(["These sessions were not exported:", *result.failures]))
    return 0
