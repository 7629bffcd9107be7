"""Draw in scene coordinates, whatever the size and shape of the window."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
import pygame
from numpy.typing import ArrayLike
from pygame import FRect

from whackamole.engine import pictures, text
from whackamole.engine.text import Style

Point = tuple[float, float]

WIDTH, HEIGHT = 800, 900
"""What every player sees, centred: it fits half of a shared window. More may show around it."""


class Canvas:
    def __init__(self, surface: pygame.Surface, size: Point = (WIDTH, HEIGHT)) -> None:
        self.surface = surface
        self.scale = max(0.01, min(surface.width / size[0], surface.height / size[1]))
        self.view = FRect(0, 0, surface.width / self.scale, surface.height / self.scale)
        """All that is visible, in scene coordinates."""
        self.view.center = (size[0] / 2, size[1] / 2)
        self._corner = surface.get_abs_offset()

    def from_window(self, pixel: Point) -> Point:
        x, y = pixel[0] - self._corner[0], pixel[1] - self._corner[1]
        return self.view.x + x / self.scale, self.view.y + y / self.scale

    def to_window(self, point: Point) -> tuple[int, int]:
        x, y = self._pixel(point)
        return x + self._corner[0], y + self._corner[1]

    def fill(self, color: str) -> None:
        self.surface.fill(color)

    def dim(self, brightness: float) -> None:
        veil = pictures.rounded(self.surface.size, 0, f"#000000{round(255 * (1 - brightness)):02x}")
        self.surface.blit(veil)

    def scenery(self, layers: Sequence[str], color: str) -> None:
        x, y, width, height = self.view
        size = self.surface.size
        self.surface.blit(pictures.scenery(tuple(layers), color, size, (x, y, width, height)))

    def sprite(
        self, name: str, center: Point, width: float, *, angle: float = 0, opacity: float = 1
    ) -> None:
        """Each new width or angle is drawn once and kept, so animate them in coarse steps."""
        picture = pictures.sprite(name, round(width * self.scale), round(angle))
        self._place(picture, picture.get_rect(center=self._pixel(center)), opacity)

    def picture(self, picture: pygame.Surface, box: FRect) -> None:
        """A bitmap, as large as fits in `box`."""
        target = picture.get_rect().fit(self._rect(box))
        self.surface.blit(pygame.transform.smoothscale(picture, target.size), target)

    def panel(
        self, box: FRect, color: str, *, radius: float = 0, rim: str | None = None, lip: float = 0
    ) -> None:
        """A rounded rectangle. `rim` outlines it, and `lip` thickens that outline below."""
        if rim:
            self.panel(FRect(box.x, box.y, box.w, box.h + lip), rim, radius=radius)
            box, radius = box.inflate(-6, -6), max(0, radius - 3)
        rect = self._rect(box)
        if rect.w > 0 and rect.h > 0:
            self.surface.blit(pictures.rounded(rect.size, round(radius * self.scale), color), rect)

    def line(self, points: ArrayLike, color: str) -> None:
        """A hairline through `points`, which are rows of x and y."""
        pixels = (np.asarray(points) - self.view.topleft) * self.scale
        if len(pixels) > 1:
            pygame.draw.lines(self.surface, color, False, pixels.tolist())

    def text(
        self, words: str, box: FRect, style: Style, *, top: bool = False, opacity: float = 1
    ) -> None:
        """Wrapped and shrunk as needed to stay inside `box`; centred in its height unless `top`."""
        if not words:
            return
        area = self._rect(box)
        limit = (max(1, round(box.w * self.scale)), max(1, round(box.h * self.scale)))
        picture = text.render(words, style, self.scale, limit)
        rect = picture.get_rect(center=area.center)
        if style.align != "center":
            setattr(rect, style.align, getattr(area, style.align))
        if top:
            rect.top = area.top
        self._place(picture, rect, opacity)

    def text_size(self, words: str, style: Style, width: float = 10_000) -> Point:
        picture = text.render(words, style, self.scale, (round(width * self.scale), 100_000))
        return picture.width / self.scale, picture.height / self.scale

    @contextmanager
    def clipped(self, box: FRect) -> Iterator[None]:
        before = self.surface.get_clip()
        self.surface.set_clip(self._rect(box).clip(before))
        try:
            yield
        finally:
            self.surface.set_clip(before)

    def _place(self, picture: pygame.Surface, rect: pygame.Rect, opacity: float) -> None:
        picture.set_alpha(round(255 * max(0.0, min(1.0, opacity))))
        self.surface.blit(picture, rect)

    def _pixel(self, point: Point) -> tuple[int, int]:
        scale, view = self.scale, self.view
        return round((point[0] - view.x) * scale), round((point[1] - view.y) * scale)

    def _rect(self, box: FRect) -> pygame.Rect:
        size = round(box.w * self.scale), round(box.h * self.scale)
        return pygame.Rect(self._pixel(box.topleft), size)


def around(center: Point, width: float, height: float) -> FRect:
    return FRect(center[0] - width / 2, center[1] - height / 2, width, height)
