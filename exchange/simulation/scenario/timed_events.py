"""Reads a scenario's `[[event]]` tables, which are booked as an order sheet's rows are."""

from pathlib import Path

from exchange.core.errors import InputError
from exchange.core.language import tr
from exchange.core.toml_file import Key, TomlFile
from exchange.importers.order_sheet import SheetRow, read_timed_events
from exchange.rules.calendar import Calendar
from exchange.simulation.scenario.scenario import Scenario

_LAST_DAY = 1000


def scenario_events(
    scenario: Scenario, calendar: Calendar, file: TomlFile | None = None, under: Key = ()
) -> list[SheetRow]:
    """Returns the events as rows. `day = 2` is the second session, so a scenario can change its date."""
    path, events = file.path if file else Path(tr("the scenario")), []
    for place, event in enumerate(scenario.events):
        line, event = (file and file.line_of((*under, "event", place))) or place + 1, dict(event)
        if (day := event.pop("day", None)) is not None:
            if type(day) is not int or not 1 <= day <= _LAST_DAY or "date" in event:
                raise InputError(
                    tr("day must be from 1 to {most}, and goes without a date", most=_LAST_DAY), path, line
                )
            known = scenario.played_dates[:day]
            event["date"] = calendar.sessions_after(known[-1], day - len(known))
        events.append((line, event))
    return read_timed_events(path, events, scenario.date, scenario.own_account)
