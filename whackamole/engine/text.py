"""Text as pictures: in a font that has its glyphs, wrapped and shrunk to fit its box."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Literal

import font_fredoka_one
import font_source_sans_pro
import pygame
import pygame.freetype

from whackamole.engine import theme

Face = Literal["body", "bold", "title"]
Align = Literal["left", "center", "right"]

_BUNDLED = {
    "body": [font_source_sans_pro.font_files_ttf["SourceSansPro"]],
    "bold": [font_source_sans_pro.font_files_ttf["SourceSansProSemibold"]],
    "title": [
        font_fredoka_one.font_files["FredokaOne"],
        font_source_sans_pro.font_files_ttf["SourceSansProBold"],
    ],
}
_SYSTEM = (
    "notosanscjksc notosanssc microsoftyahei microsoftyaheiui pingfangsc hiraginosansgb stheiti "
    "sourcehansanssc wenquanyimicrohei wenquanyizenhei simhei simsun droidsansfallback "
    "arialunicodems notosans dejavusans segoeui"
)
_ALIGN = {"left": pygame.FONT_LEFT, "center": pygame.FONT_CENTER, "right": pygame.FONT_RIGHT}


@dataclass(frozen=True)
class Style:
    size: float = 28
    color: str = theme.INK
    face: Face = "body"
    align: Align = "center"
    outline: str | None = None


@lru_cache(maxsize=768)
def render(text: str, style: Style, scale: float, box: tuple[int, int] | None) -> pygame.Surface:
    """`box` is in pixels. The text wraps at its width, and shrinks until it fits its height."""
    text = "".join(c for c in text.expandtabs(4) if c == "\n" or c >= " ")
    path = font_for(text, style.face) or _BUNDLED[style.face][-1]
    pixels = max(4, round(style.size * scale))
    while True:
        font = _font(path, pixels)
        font.align = _ALIGN[style.align]
        wrap = box[0] if box and ("\n" in text or font.size(text)[0] > box[0]) else 0
        picture = font.render(text, True, style.color, wraplength=wrap)
        if not box or picture.height <= box[1] or pixels <= 4:
            break
        pixels = min(pixels - 1, round(pixels * 0.94))
    if style.outline is None:
        return picture
    rim = max(1, round(pixels / 13))
    shadow = font.render(text, True, style.outline, wraplength=wrap)
    both = pygame.Surface((picture.width + 2 * rim, picture.height + 2 * rim), pygame.SRCALPHA)
    for step in range(12):
        offset = pygame.Vector2(rim, 0).rotate(30 * step)
        both.blit(shadow, (round(rim + offset.x), round(rim + offset.y)))
    both.blit(picture, (rim, rim))
    return both


def font_for(text: str, face: Face = "body") -> str | None:
    """The file of the first font that can draw all of `text`, if this computer has one."""
    if text.isascii():
        return str(_BUNDLED[face][0])
    needed = {character for character in text if not character.isspace()}
    return next((p for p in _fonts(face) if all(_has(p, c) for c in needed)), None)


def _fonts(face: Face) -> Iterator[str]:
    yield from _BUNDLED[face]
    yield from _system_fonts()


@cache
def _system_fonts() -> list[str]:
    pygame.font.init()
    return [path for name in _SYSTEM.split() if (path := pygame.font.match_font(name))]


@cache
def _has(path: str, character: str) -> bool:
    return _outlines(path).get_metrics(character)[0] is not None


@cache
def _outlines(path: str) -> pygame.freetype.Font:
    pygame.freetype.init()
    return pygame.freetype.Font(path, 16)


@lru_cache(maxsize=64)
def _font(path: str, pixels: int) -> pygame.font.Font:
    pygame.font.init()
    return pygame.font.Font(path, pixels)
