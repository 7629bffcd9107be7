"""Checks of this computer, each with a verdict and a remedy."""

from dataclasses import dataclass, field
from typing import Any, Literal

Verdict = Literal["ok", "warn", "fail", "skipped"]


@dataclass(frozen=True)
class Finding:
    check: str
    verdict: Verdict
    result: str
    remedy: str = ""
    figures: dict[str, Any] = field(default_factory=dict)


def judged(
    check: str, good: bool, result: str, remedy: str, *, bad: Verdict = "warn", **figures: Any
) -> Finding:
    return Finding(check, "ok" if good else bad, result, "" if good else remedy, figures)
