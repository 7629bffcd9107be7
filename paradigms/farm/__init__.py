"""The farm game: Whac-A-Mole for one or two players, with a flow rating after each minute."""

from collections.abc import Mapping
from typing import Any

from paradigms.farm.labels import COLUMNS, labels
from paradigms.farm.settings import FarmProtocol, design
from paradigms.farm.simulation import enact
from paradigms.farm.steps import Briefing, Harvest, Practice, Round
from whackamole.protocol.paradigm import Paradigm


def _scenes() -> Mapping[str, Any]:
    from paradigms.farm import pages, play

    return {
        "briefing": pages.Briefing,
        "countdown": play.Countdown,
        "play": play.Play,
        "harvest": pages.Harvest,
    }


FARM = Paradigm(
    protocol=FarmProtocol,
    steps={"briefing": Briefing, "practice": Practice, "round": Round, "harvest": Harvest},
    scenes=_scenes,
    design=design,
    enact=enact,
    labels=labels,
    columns=COLUMNS,
    backdrop=["farm"],
)
