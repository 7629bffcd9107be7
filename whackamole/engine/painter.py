"""Paint only what differs from the frame before, which at 1080p is what keeps a frame short."""

from collections import Counter

import pygame
from pygame import Rect

Box = tuple[int, int, int, int]
Stroke = tuple[pygame.Surface, Box, Box | None, int]
"""A picture, where it goes, the clip if there is one, and its opacity from 0 to 255."""


class Painter:
    def __init__(self, surface: pygame.Surface) -> None:
        self._surface = surface
        self._shown: list[Stroke] | None = None

    def forget(self) -> None:
        """Something else has drawn on the surface."""
        self._shown = None

    def paint(self, strokes: list[Stroke]) -> None:
        """Bring the surface to what painting all of `strokes`, in order, would give."""
        before, self._shown = self._shown, strokes
        if strokes == before:
            return
        areas = [self._surface.get_rect()]
        if before is not None:
            changed = {s for s, _ in Counter(before).items() ^ Counter(strokes).items()}
            if [s for s in before if s not in changed] == [s for s in strokes if s not in changed]:
                areas = _merged([Rect(box).clip(clip or box) for _, box, clip, _ in changed])
        boxes = [stroke[1] for stroke in strokes]
        for area in areas:
            for index in area.collidelistall(boxes):
                self.put(strokes[index], area)

    def put(self, stroke: Stroke, area: Rect | None = None) -> None:
        picture, box, clip, opacity = stroke
        part = Rect(box).clip(clip or box).clip(area or box)
        if picture.get_flags() & pygame.SRCALPHA:
            picture.set_alpha(opacity)
        self._surface.blit(picture, part, part.move(-box[0], -box[1]))


def _merged(areas: list[Rect]) -> list[Rect]:
    """Rectangles that cover `areas` without overlapping."""
    merged: list[Rect] = []
    for area in filter(None, areas):
        while (index := area.collidelist(merged)) >= 0:
            area = area.union(merged.pop(index))
        merged.append(area)
    return merged
