"""The conductor walks the protocol, stores what the stations report, and pauses on any fault."""

import logging
import threading
import time
from collections.abc import Callable

from sqlalchemy.exc import OperationalError

from whackamole.protocol import events as names
from whackamole.runner.crew import Crew
from whackamole.runner.link import messages
from whackamole.runner.link.hub import CONSOLE, LOCAL, REMOTE, Hub, Peer
from whackamole.runner.link.messages import Command, Direction, Go, Hello, Hold, Report, VideoPiece
from whackamole.runner.notebook import Notebook
from whackamole.runner.playbook import Playbook
from whackamole.runner.post import Post
from whackamole.runner.run import Run
from whackamole.runner.watch import Watch
from whackamole.store import schema
from whackamole.store.records import State

log = logging.getLogger(__name__)

_COMMIT_EVERY_S = 0.05
_URGENT = (names.ANSWER, names.REVIEW_ANSWER, names.SCREEN_DONE)
_FIGURES_EVERY_S = 10.0
_RESUME_WARNING_S = 2.0
_CLOSING_PATIENCE_S = 6.0


class Conductor:
    def __init__(self, run: Run, hub: Hub, tell: Callable[[str], object]) -> None:
        self._run, self._hub, self._tell, self._store = run, hub, tell, run.store
        self._posts = {
            number: Post(number, run.participants_at(number), run.store.last_seq(number))
            for number in sorted({seat.station for seat in run.seats})
        }
        self._notebook = Notebook(run.store, run.clock, tell)
        self._watch = Watch(run.folder.path, self._notebook, run.clock)
        self._playbook = Playbook(run.store, run.protocol, run.texts)
        self._crew = Crew(run, hub, self._posts, self._notebook)
        self._hold: Hold | None = "starting"
        self._lost_place = True
        """The screen must be worked out afresh from the database before play goes on."""
        self._researcher_paused = False
        self._database_error: str | None = None
        self._ending: State | None = None
        self._done: set[tuple[int | None, str | None]] = set()
        self._last_screen = max((row.id for row in run.store.rows(schema.screens)), default=0)
        self._start_at = 0.0
        self._announced = -1
        self._sent: dict[int, tuple[float, object]] = {}
        self._committed = self._figures_stored = time.monotonic()

    def conduct(self, interrupt: threading.Event) -> State:
        """Run until the session is over or `interrupt` is set, and close everything."""
        try:
            self._crew.start()
            while self._ending is None and not interrupt.is_set():
                self._turn()
            self._ending = self._ending or State.UNFINISHED
            self._close()
        finally:
            self._crew.stop()
        self._store.describe(state=self._ending)
        return self._ending

    def _turn(self) -> None:
        try:
            for peer, message in self._hub.receive(0.01):
                self._hear(peer, message)
            self._watch.check_disk()
            self._lost_place |= self._crew.supervise(closing=self._ending is not None)
            self._store_events()
            if take := self._crew.take:
                self._watch.check(take)
            self._decide()
            if time.monotonic() - self._figures_stored > _FIGURES_EVERY_S:
                self._store_figures()
        except OperationalError as error:
            # Nothing was acknowledged, so the stations still hold it all and send it again.
            self._database_error, self._hold = str(error.orig), "disk"
            self._lost_place = True
            time.sleep(0.1)
        self._broadcast()

    def _hear(self, peer: Peer, message: messages.Incoming) -> None:
        post = self._posts.get(peer.number)
        if isinstance(message, Hello):
            if post is not None and post.instance not in (None, peer.instance):
                self._crew.station_replaced(post)
                self._lost_place = True
            if post is not None:
                post.instance = peer.instance
            next_seq = post.stored_seq + len(post.inbox) + 1 if post else 1
            self._hub.send(peer, self._run.welcome(peer, next_seq))
        elif isinstance(message, Command) and peer.number == CONSOLE:
            self._obey(message)
        elif isinstance(message, Report) and post:
            if not post.take(message, last_screen=self._last_screen):
                self._hub.refuse(peer, "That report is not this station's.")
            elif message.request == "console":
                self._crew.open_console()
            elif message.request == "end":
                self._end(f"The session was ended at station {post.number}.")
            if message.figures and post.report is message:
                post.figures = message.figures
        elif isinstance(message, VideoPiece) and post and peer.number == REMOTE:
            try:
                if not post.take_video(message, self._run.folder.video):
                    self._hub.refuse(peer, "That is not this station's video.")
            except OSError as error:
                log.warning("could not store video: %s", error)
        else:
            self._hub.refuse(peer, "That message is not yours to send.")

    def _obey(self, command: Command) -> None:
        playbook, action = self._playbook, command.action
        if action in ("pause", "resume") and self._researcher_paused != (action == "pause"):
            self._researcher_paused = action == "pause"
            self._notebook.write("action", f"The researcher {action}d the session.")
        elif action == "end":
            self._end("The researcher ended the session.")
        elif action in ("skip", "repeat", "back"):
            if playbook.cue is None or self._lost_place or command.position != playbook.position:
                return  # the step that the researcher meant is already over
            position = playbook.previous() if action == "back" else playbook.position
            if action == "skip":
                playbook.skip()
            else:
                playbook.repeat(position)
            self._lost_place = True
            verb = "skipped" if action == "skip" else "repeated"
            name = self._run.protocol.steps[position].name
            self._notebook.write("action", f"The researcher {verb} {name}.")
        elif command.participant in (None, *(seat.participant for seat in self._run.seats)):
            self._notebook.obey(command)

    def _end(self, why: str) -> None:
        if self._ending is None:
            self._ending = State.ENDED
            self._notebook.write("action", why)

    def _store_events(self) -> None:
        waiting = [post for post in self._posts.values() if post.inbox]
        urgent = any(event.event in _URGENT for post in waiting for event in post.inbox)
        if not urgent and time.monotonic() - self._committed < _COMMIT_EVERY_S:
            return
        self._committed = time.monotonic()
        for post in waiting:
            if post.offset_s is not None:
                timed = [(event, event.stamp + post.offset_s) for event in post.inbox]
                self._store.add_events(timed, recording=self._crew.recording)
                finished = (event for event in post.inbox if event.event == names.SCREEN_DONE)
                self._done |= {(event.screen, event.participant) for event in finished}
                stored, post.inbox, post.stored_seq = post.inbox, [], post.inbox[-1].seq
                self._watch.check_displays(stored)
        if self._database_error:
            self._notebook.write(
                "fault", f"The database could not be written: {self._database_error}."
            )
            self._database_error = None

    def _store_figures(self) -> None:
        self._figures_stored = time.monotonic()
        if take := self._crew.take:
            take.store_figures()
            for post in self._posts.values():
                if post.figures:
                    row = {"recording": take.number, "subject": f"station {post.number}"}
                    self._store.put(schema.measurements, row | {"figures": post.figures})

    def _cause_to_pause(self) -> Hold | None:
        take = self._crew.take
        if self._ending is not None:
            return "closing"
        if self._watch.disk_full or self._database_error or (take and take.disk_error):
            return "disk"
        if trouble := self._crew.trouble():
            return trouble
        if self._researcher_paused:
            return "researcher"
        asking = any(post.report and post.report.asking for post in self._posts.values())
        return "partner" if asking else None

    def _decide(self) -> None:
        posts, playbook = self._posts.values(), self._playbook
        before, self._hold = self._hold, self._cause_to_pause()
        if self._hold != before and self._hold in ("link", "disk"):
            what = "The link to station 2 is lost" if self._hold == "link" else "The disk is full"
            self._notebook.write("fault", f"ALARM: {what}. The session waits.")
        stranded = any(
            post.report and post.paused and (not post.go or post.go.ticket != post.report.paused)
            for post in posts
        )
        if self._hold is None and (stranded or self._lost_place):
            if all(post.paused and post.delivered for post in posts):
                self._release()
            else:
                self._hold = "researcher" if self._lost_place else "partner"
        if self._hold is not None:
            for post in posts:
                post.go = None
        elif playbook.cue and all(
            (playbook.cue.screen_id, seat.participant) in self._done for seat in self._run.seats
        ):
            playbook.advance()
            self._cue_changed()

    def _release(self) -> None:
        """Let all go on together. Whoever had played on for longer waits for the difference."""
        warning_s = _RESUME_WARNING_S if self._playbook.cue or self._last_screen else 0.0
        if self._lost_place:
            self._done.clear()
            self._playbook.restore()
            self._lost_place = False
            self._cue_changed()
        cue = self._playbook.cue
        reports = {n: post.report for n, post in self._posts.items() if post.report}
        played = {
            n: r.elapsed_s if cue and r.cue == cue.number else 0.0 for n, r in reports.items()
        }
        for number, post in self._posts.items():
            ahead_s = min(played[number] - min(played.values()), 5.0 * self._run.clock.speed)
            at = self._run.clock.now() + self._lead_s() + warning_s + ahead_s
            post.go = Go(ticket=reports[number].paused or 0, at=at - (post.offset_s or 0.0))

    def _lead_s(self) -> float:
        """Long enough for a message to reach the other computer."""
        take = self._crew.take
        if REMOTE not in self._posts or take is None:
            return 0.0
        return (0.04 + (take.markers(REMOTE).status.round_trip_s or 0.0)) * self._run.clock.speed

    def _cue_changed(self) -> None:
        playbook, steps = self._playbook, self._run.protocol.steps
        self._start_at = self._run.clock.now() + self._lead_s()
        if playbook.cue is None:
            self._ending = State.DECLINED if playbook.refused else State.COMPLETE
            self._hold = "closing"
            return
        self._last_screen = max(self._last_screen, playbook.cue.screen_id)
        if self._announced != playbook.position:
            self._announced = playbook.position
            self._tell(f"[{playbook.position + 1}/{len(steps)}] {playbook.cue.step}")

    def _close(self) -> None:
        """Wait until the last marker, the signal up to it and the video are all stored."""
        until, progress, deadline = self._run.clock.now(), None, 0.0
        while True:
            self._turn()
            take, posts = self._crew.take, self._posts.values()
            joined = [post for post in posts if post.report]
            if take is None or take.failure or not self._crew.began:
                break
            if all(
                post.report
                and post.report.closed
                and post.delivered
                and take.markers(post.number).saved_seq >= post.stored_seq
                for post in joined
            ) and all(line.saved_until >= until or not line.flowing for line in take.signals):
                break
            state = [(post.stored_seq, sum(post.video_sizes.values())) for post in posts]
            if state != progress:
                progress, deadline = state, time.monotonic() + _CLOSING_PATIENCE_S
            elif time.monotonic() > deadline:
                self._closed_without(joined)
                break
        self._store_figures()
        if self._crew.take is not None:
            self._crew.take.stop()
        self._broadcast(finished=True)

    def _closed_without(self, posts: list[Post]) -> None:
        for post in posts:
            if post.number == REMOTE and not (post.report and post.report.closed):
                self._notebook.write(
                    "fault",
                    "Station 2 did not confirm that all of its video has arrived. It keeps its own "
                    f"copy under .station/{self._run.folder.name} in its sessions folder.",
                )

    def _broadcast(self, *, finished: bool = False) -> None:
        for number, peer in self._hub.peers.items():
            sent_at, last = self._sent.get(number, (0.0, None))
            due = finished or time.monotonic() - sent_at >= messages.HEARTBEAT_S
            if number == CONSOLE:
                if due:
                    self._hub.send(peer, self._overview())
                    self._sent[number] = (time.monotonic(), None)
            elif self._posts[number].report is not None or finished:
                direction = self._direction(self._posts[number], finished)
                if due or direction != last:
                    self._hub.send(peer, direction)
                    self._sent[number] = (time.monotonic(), direction)

    def _scores(self) -> dict[str, dict[str, object]]:
        cue = self._playbook.cue
        reports = [post.report for post in self._posts.values() if post.report]
        current = [report for report in reports if cue and report.cue == cue.number]
        return {who: shared for report in current for who, shared in report.shared.items()}

    def _direction(self, post: Post, finished: bool) -> Direction:
        take, cue = self._crew.take, self._playbook.cue
        offset_s = post.offset_s or 0.0
        line = take.markers(post.number) if take else None
        saved = [signal.saved_until for signal in take.signals] if take else [0.0]
        behind = cue and post.report and post.report.cue != cue.number and not self._lost_place
        return Direction(
            hold=self._hold,
            detail=self._crew.detail if post.number == LOCAL else "",
            go=post.go,
            cue=cue if behind else None,
            start_at=self._start_at - offset_s,
            team=self._scores(),
            device_replies=self._crew.device_replies if post.number == LOCAL else {},
            recording=self._crew.recording,
            listening=bool(line and line.status.subscribed),
            stored_seq=post.stored_seq,
            saved_seq=line.saved_seq if line else 0,
            saved_until=min(saved, default=1e18) - offset_s,
            simulated=self._run.simulated,
            video_sizes=dict(post.video_sizes),
            finished=finished,
        )

    def _overview(self) -> messages.Overview:
        take, cue, local = self._crew.take, self._playbook.cue, self._posts[LOCAL].report
        held = {"link": "The link to station 2 is lost.", "disk": "The disk is full."}
        return messages.Overview(
            position=self._playbook.position,
            tags=cue.screen.tags if cue else {},
            elapsed_s=local.elapsed_s if local else 0.0,
            hold=self._hold,
            paused_by_researcher=self._researcher_paused,
            detail=self._crew.detail,
            scores=self._scores(),
            streams=[
                messages.StreamView(offer=line.offer, status=line.status)
                for line in (take.signals if take else ())
            ],
            alarms=[text for hold, text in held.items() if hold == self._hold] + self._watch.alarms,
            free_bytes=self._watch.free_bytes,
            simulated=self._run.simulated,
            notes=self._notebook.recent,
            peers=self._crew.lan_peers() or [],
        )
