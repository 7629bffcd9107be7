"""A real X server, and a person's hands on it through xdotool."""

import json
import os
import re
import shutil
import subprocess
from contextlib import contextmanager

import pytest

from tests.support.sessions import query
from tests.support.waiting import until


@contextmanager
def desktop(*options, size="1280x800"):
    if not all(map(shutil.which, ("Xvfb", "xdotool", "xwininfo"))):
        pytest.skip("needs Xvfb, xdotool and xwininfo")
    command = [
        "Xvfb",
        "-displayfd",
        "1",
        "-nolisten",
        "tcp",
        "-noreset",
        "-screen",
        "0",
        f"{size}x24",
    ]
    with subprocess.Popen(
        [*command, *options], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as server:
        try:
            yield Desktop(f":{int(server.stdout.readline())}")
        finally:
            server.terminate()


class Desktop:
    def __init__(self, display):
        # Without a graphics card, SDL's OpenGL path would take a whole core.
        self.env = {
            "DISPLAY": display,
            "SDL_VIDEODRIVER": "x11",
            "SDL_FRAMEBUFFER_ACCELERATION": "0",
        }

    def run(self, *command):
        words = [str(word) for word in command]
        done = subprocess.run(words, env=os.environ | self.env, capture_output=True, text=True)
        return done.stdout

    def window(self, title="whackamole"):
        """Its id, width and height."""
        pattern = rf'(0x\w+) "{title}": \(.*\)\s+(\d+)x(\d+)'
        found = until(lambda: re.search(pattern, self.run("xwininfo", "-root", "-tree")), title)
        return int(found[1], 16), int(found[2]), int(found[3])

    def front(self, title="whackamole"):
        window = self.window(title)[0]
        self.run("xdotool", "windowraise", window, "windowfocus", "--sync", window)

    def point(self, x, y, title="whackamole", *, size=(800, 900), share=1):
        """Move to scene coordinates, in the left `share` of the window."""
        window, width, height = self.window(title)
        scale = min(width * share / size[0], height / size[1])
        x, y = width * share / 2 + (x - size[0] / 2) * scale, height / 2 + (y - size[1] / 2) * scale
        self.run("xdotool", "mousemove", "--window", window, round(x), round(y))

    def click(self, *where, **options):
        self.point(*where, **options)
        self.run("xdotool", "click", 1)

    def key(self, key):
        self.run("xdotool", "key", key)


def showing(session, name, participant):
    """The states of the objects called `name` that are on screen, going by the markers."""
    names = [f"{name}_{change}" for change in ("shown", "changed", "hidden")]
    sql = (
        "SELECT event, fields FROM events WHERE event IN (?, ?, ?) AND participant IS ? ORDER BY id"
    )
    shown = {}
    for row in query(session, sql, *names, participant):
        state = json.loads(row["fields"])
        key = str([state.get(part) for part in ("box", "hole", "wave")])
        shown.pop(key, None)
        if not row["event"].endswith("hidden"):
            shown[key] = state
    return list(shown.values())


def button(session, participant, label):
    """The centre of that button, once it is on screen."""

    def find():
        buttons = showing(session, "button", participant)
        return next((one["box"] for one in buttons if one["label"].endswith(label)), None)

    x, y, width, height = until(find, f"the button '{label}'")
    return x + width / 2, y + height / 2
