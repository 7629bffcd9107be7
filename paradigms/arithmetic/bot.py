"""A simulated participant who gets slower and less sure with every digit."""

from collections.abc import Callable, Iterator

from paradigms.arithmetic.rules import Course
from whackamole.engine.bot import Bot


def play(bot: Bot, course: Course, press: Callable[[str], None]) -> Iterator[float]:
    while True:
        while (task := course.task) is None:
            yield 0.1
        per_level_s = 3.4 - 2.0 * bot.skill
        think_s = (1.0 + task.level * per_level_s) * bot.rng.lognormvariate(0, 0.18)
        slips = bot.rng.random() > 0.995 * (0.92 + 0.05 * bot.skill) ** task.level
        digits = str(sum(task.terms) + slips * bot.rng.choice((-10, -1, 1, 10)))
        mistyped = ["7", "delete"] * (bot.rng.random() < 0.05)
        while think_s > 0 and course.task is task:
            yield 0.25
            think_s -= 0.25
        for key in (*mistyped, *digits, "ok"):
            if course.task is task:
                press(key)
                yield bot.reaction_s()
