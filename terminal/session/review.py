"""Where the user is in looking over their results. It outlasts the widgets, which a rewind makes anew."""

import datetime as dt
from dataclasses import dataclass, field
from enum import Enum, auto


class Summary(Enum):
    OWED = auto()
    SHOWN = auto()
    DISMISSED = auto()


@dataclass
class Review:
    only_today: bool = False
    trip: object = None  # the key of the one that was last gone back to
    summaries: dict[dt.date, Summary] = field(default_factory=dict)  # of the days of this sitting
