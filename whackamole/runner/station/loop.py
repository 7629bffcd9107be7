"""The frame loop: input, update, draw, flip, and then the markers for what the flip showed."""

import gc
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import pygame

from whackamole.clock import Clock
from whackamole.engine.input import read_input
from whackamole.engine.markers import FrameWatcher, Marker, Origin
from whackamole.engine.sound import Speaker
from whackamole.engine.timing import FrameStatistics, Stopwatch
from whackamole.engine.window import Window
from whackamole.protocol.loader import parse_protocol
from whackamole.protocol.script import Protocol
from whackamole.protocol.texts import Texts
from whackamole.runner.link.client import Client
from whackamole.runner.link.messages import Cue, Offer, Welcome
from whackamole.runner.station.camera import Camera
from whackamole.runner.station.curtain import Curtain, SimulatedFlag
from whackamole.runner.station.liaison import Liaison
from whackamole.runner.station.outbox import Outbox
from whackamole.runner.station.seating import Seating

_POLL_S = 0.001
_BEFORE_VSYNC_S = 0.007
_FASTEST_FRAME_S = 0.005
_FIGURES_EVERY_S = 10.0


def open_window(protocol: Protocol, *, headless: bool) -> Window:
    display = protocol.display
    return Window(
        "whackamole",
        headless=headless,
        fullscreen=display.fullscreen,
        vsync=display.vsync,
        monitor=display.monitor,
    )


class Station:
    def __init__(
        self,
        client: Client,
        welcome: Welcome,
        window: Window,
        outbox: Outbox,
        *,
        clock: Clock,
        bots: bool,
        video_folder: Path,
        offers: Callable[[], Sequence[Offer]] = tuple,
    ) -> None:
        protocol = parse_protocol(welcome.protocol)
        self._window, self._outbox, self._clock = window, outbox, clock
        self._remote = welcome.station != 1
        self.link = Liaison(
            client, outbox, offers, upload_from=video_folder if self._remote else None
        )
        sound = protocol.display.sound and not window.headless and clock.speed == 1
        self._speaker = Speaker(enabled=sound, volume=protocol.display.volume)
        self._seating = Seating(
            welcome, protocol, window.surface, speaker=self._speaker, video_folder=video_folder
        )
        if bots:
            self._seating.add_bots(lambda stamp: self.link.direction.saved_until >= stamp)
        self._camera = Camera(protocol.video, video_folder, speed=clock.speed)
        self._curtain = Curtain(
            Texts(welcome.texts),
            carry_on=self._carry_on,
            end=lambda: self.link.request("end"),
            console=None if self._remote else lambda: self.link.request("console"),
        )
        self._flag, self._watcher = SimulatedFlag(), FrameWatcher()
        self._stopwatch, self._statistics = Stopwatch(), FrameStatistics()
        self._cue: Cue | None = None
        self._paused, self._ticket, self._asking = True, 1, False
        self._behind_curtain: pygame.Surface | None = None
        self._fitted = (window.surface, window.surface.size, window.generation)
        self._next_frame = self._figures_due = 0.0

    def run(self, stop: threading.Event) -> None:
        """Until the session is over, `stop` is set, or a new conductor has taken over."""
        pygame.key.stop_text_input()  # or an input method would swallow the players' keys
        pygame.key.set_repeat()
        gc.freeze()
        while not stop.is_set() and not self.link.over:
            self._poll()
            while (left_s := self._next_frame - time.perf_counter()) > 0:
                time.sleep(min(_POLL_S, left_s))
                self._poll()
            self._frame()

    def close(self) -> None:
        self._camera.close()

    def _poll(self) -> None:
        """Input is read between frames, and stamped when it is seen."""
        for event in self._window.events():
            now = self._clock.now()
            self._refit()
            escape = event.type == pygame.KEYDOWN and event.key == pygame.K_ESCAPE
            if escape or event.type == pygame.QUIT:
                self._asking = not (escape and self._asking)
            elif event.type in (pygame.WINDOWFOCUSLOST, pygame.WINDOWFOCUSGAINED):
                # Without the focus, the keyboard player's keys go to another window.
                focus = {"focused": event.type == pygame.WINDOWFOCUSGAINED}
                self._mark_window(Marker("window_focus", Origin(), focus), now)
            elif self._paused:
                if action := read_input(event, self._seating.whole):
                    self._curtain.handle(action)
            elif routed := self._seating.route(event):
                stage, action = routed
                stage.handle(action, self._stopwatch.read(now))
                self._outbox.add(stage.take_markers(), now)

    def _mark_window(self, marker: Marker, now: float) -> None:
        if self.link.direction.hold != "closing":
            self._outbox.add([marker], now)

    def _carry_on(self) -> None:
        self._asking = False

    def _refit(self) -> None:
        surface = self._window.surface
        if self._fitted != (surface, surface.size, self._window.generation):
            self._fitted = (surface, surface.size, self._window.generation)
            self._seating.fit(surface)
            self._behind_curtain = None
            size = Marker("window_resized", Origin(), {"size": list(surface.size)})
            self._mark_window(size, self._clock.now())

    def _frame(self) -> None:
        began, stages = time.perf_counter(), self._seating.stages
        self.link.listen()
        now = self._clock.now()
        self._follow_direction(now)
        if not self._paused:
            for stage in stages:
                while stage.bot and stage.bot.act(self._stopwatch.read(now)):
                    self._poll()
        self._refit()
        if not self._paused:
            elapsed_s = self._stopwatch.read(self._clock.now())
            for stage in stages:
                stage.seat.team = self.link.direction.team if self._team_is_current() else {}
                stage.update(elapsed_s)
        self._draw()
        filming = not self._paused and self._cue is not None and self._cue.screen.video
        shots = self._camera.shoot(stages, self._clock.now()) if filming else []
        over = [*self._curtain.showing(), *[self._flag] * bool(self._flag.parts)]
        own = self._watcher.compare({thing: thing.state() for thing in over}, Origin())

        drawn = time.perf_counter()
        pygame.display.flip()
        stamp = self._clock.now()
        flipped = time.perf_counter()

        if not self._paused:
            self._stopwatch.start(stamp)
        elapsed_s = self._stopwatch.read(stamp)
        self._watcher.flipped(stamp, elapsed_s)
        self._outbox.add(own, stamp)
        for stage in stages:
            stage.flipped(stamp, elapsed_s)
            self._outbox.add(stage.take_markers(), stamp)
        self._outbox.push_markers()
        self._camera.keep(shots, self.link.direction.recording, stamp, elapsed_s)
        self._report(elapsed_s)
        if not self._paused:
            self._statistics.add(began, drawn, flipped, time.perf_counter() - flipped)
        else:
            self._statistics.interrupt()
        self._pace(began, flipped)

    def _team_is_current(self) -> bool:
        return self.link.direction.cue is None or self.link.direction.cue == self._cue

    def _follow_direction(self, now: float) -> None:
        direction = self.link.direction
        reason = direction.hold
        if reason == "closing":
            self._asking = False
            self._camera.finish()
        elif self.link.lost:
            reason = "link"
        if (reason or self._asking) and not self._paused:
            self._paused, self._ticket = True, self._ticket + 1
            self._stopwatch.stop(now)
        elif self._paused and not (reason or self._asking):
            go = direction.go
            self._paused = not (go and go.ticket == self._ticket and now >= go.at)
        self._flag.parts = direction.simulated
        if self._paused:
            waiting = "resuming" if self._cue else "starting"
            self._curtain.show("ask" if self._asking else reason or waiting, direction.detail)
            return
        self._curtain.show(None)
        cue = direction.cue
        fresh = cue and (self._cue is None or cue.number != self._cue.number)
        if cue and fresh and now >= direction.start_at:
            self._cue, self._stopwatch = cue, Stopwatch()
            for stage in self._seating.stages:
                answered = None if cue.answered is None else cue.answered[stage.seat.participant]
                stage.show(cue.screen_id, cue.screen, step=cue.step, answered=answered)

    def _draw(self) -> None:
        seating, flags = self._seating, [self._flag] * bool(self._flag.parts)
        if not self._paused or self._behind_curtain is None:
            seating.draw(*flags)
            self._behind_curtain = None
        if self._paused:
            if self._behind_curtain is None:
                self._behind_curtain = seating.whole.surface.copy()
                seating.whole.spoil()
                for stage in seating.stages:
                    stage.canvas.spoil()
            with seating.whole.frame():
                seating.whole.picture(self._behind_curtain, seating.whole.view)
                seating.whole.dim(0.45)
                self._curtain.draw(seating.whole)
                for flag in flags:
                    flag.draw(seating.whole)
        self._window.show_pointer(self._paused or self._seating.shows_pointer)

    def _report(self, elapsed_s: float) -> None:
        closing = self.link.direction.hold == "closing"
        figures = None
        # Working these out takes milliseconds, so it waits for a moment without play.
        idle = self._paused or not any(stage.playing for stage in self._seating.stages)
        if closing or (idle and time.monotonic() > self._figures_due):
            self._figures_due = time.monotonic() + _FIGURES_EVERY_S
            figures = self._window.describe() | self._statistics.summary(self._window.refresh_hz)
            figures |= {"sound": self._speaker.working} | self._camera.figures()
        self.link.report(
            cue=self._cue.number if self._cue else 0,
            elapsed_s=elapsed_s,
            paused=self._ticket if self._paused else None,
            asking=self._asking,
            shared={stage.seat.participant: stage.seat.shared for stage in self._seating.stages},
            closed=closing and self._camera.finished,
            figures=figures,
        )

    def _pace(self, began: float, flipped: float) -> None:
        period_s = 1 / self._window.refresh_hz
        if self._window.vsync:
            # Wake just in time for the next refresh, so that input is read instead of waiting in
            # the flip. The first term holds the rate if the driver does not wait at all.
            early_s = min(_BEFORE_VSYNC_S, period_s / 2)
            self._next_frame = min(began + period_s + 0.0005, flipped + period_s - early_s)
        elif self._paused:
            self._next_frame = began + period_s
        else:
            self._next_frame = began + max(_FASTEST_FRAME_S, period_s / self._clock.speed)
