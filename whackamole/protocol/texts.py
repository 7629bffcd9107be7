"""Participant-facing text. A string that starts with `@` names an entry; any other is itself."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from whackamole.errors import InputError, suggest
from whackamole.resources import ASSETS
from whackamole.textfile import read_toml

_PLACEHOLDER = re.compile(r"\{(\w+)\}")


@dataclass(frozen=True)
class Texts:
    entries: Mapping[str, str]

    def __call__(self, text: str, /, **values: object) -> str:
        """Look `text` up and fill in its `{placeholders}`. Other braces stay as they are."""
        template = self.entries[text[1:]] if text.startswith("@") else text
        return _PLACEHOLDER.sub(lambda found: str(values.get(found[1], found[0])), template)


def languages() -> list[str]:
    return sorted(path.stem for path in (ASSETS / "text").glob("*.toml"))


def load_texts(language: str, changes: Mapping[str, Any] | None = None) -> Texts:
    """The bundled text of `language`, with a protocol's `[text]` table laid over it."""
    if language not in languages():
        raise InputError(f"there is no text in '{language}'. {suggest(language, languages())}")
    bundled = read_toml(ASSETS / "text" / f"{language}.toml")
    return Texts(dict(flatten(bundled)) | dict(flatten(changes or {})))


def flatten(tree: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Every leaf of nested tables and lists, under its dotted key. Lists count from 1."""
    if isinstance(tree, Mapping):
        for key, branch in tree.items():
            yield from flatten(branch, f"{prefix}{key}.")
    elif isinstance(tree, list):
        for number, branch in enumerate(tree, 1):
            yield from flatten(branch, f"{prefix}{number}.")
    else:
        yield prefix[:-1], tree
