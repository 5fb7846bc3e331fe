"""Draws a report's charts as plain SVG, which both a browser and the window can show."""

import html
import math
from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence

from exchange.core.clock import HOUR, MINUTE, Time, clock_text, date_of
from exchange.core.language import date_text, number_text

BLUE, RED, GREY, INK = "#1160cf", "#cc3b12", "#5a6678", "#1b2330"
_WIDTH, _LEFT, _RIGHT, _TOP, _BOTTOM = 760, 66, 14, 26, 22
_MOST_POINTS = 1500


def _text(x: float, y: float, words: str, anchor: str = "middle", colour: str = GREY, size: int = 11) -> str:
    style = f'text-anchor="{anchor}" fill="{colour}" font-size="{size}"'
    return f'<text x="{x:.1f}" y="{y:.1f}" {style}>{html.escape(words)}</text>'


def _line(x1: float, y1: float, x2: float, y2: float, colour: str = "#dfe4ec", width: float = 1) -> str:
    return f'<path d="M{x1:.1f},{y1:.1f}L{x2:.1f},{y2:.1f}" stroke="{colour}" stroke-width="{width}"/>'


def _svg(title: str, height: int, parts: Iterable[str]) -> str:
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{height}" '
        f'viewBox="0 0 {_WIDTH} {height}" font-family="Roboto, sans-serif">'
        f"{_text(0, 14, title, 'start', INK, 13)}{''.join(parts)}</svg>"
    )


class _Scale:
    def __init__(self, values: Sequence[float], start: float, end: float, marks: int) -> None:
        low, high = min(values), max(values)
        margin = (high - low) * 0.06 or abs(high) * 0.01 or 1
        self._low, self._high, self._start, self._end = low - margin, high + margin, start, end
        least = max(0.01, (self._high - self._low) / marks)
        power = 10.0 ** math.floor(math.log10(least))
        step = next(power * each for each in (1, 2, 5, 10) if power * each >= least)
        self.marks = {
            self(count * step): number_text(count * step, 0 if step >= 1 else 2)
            for count in range(math.ceil(self._low / step), math.floor(self._high / step) + 1)
        }

    def __call__(self, value: float) -> float:
        return self._start + (self._end - self._start) * (value - self._low) / (self._high - self._low)


def over_time(
    title: str,
    times: Sequence[Time],
    lines: Mapping[str, Sequence[float]],
    dots: Sequence[tuple[Time, float, str]] = (),
    height: int = 190,
) -> str:
    """Draws `lines`, keyed by colour, over time. Samples are evenly spaced, which leaves the nights out."""

    def x(time: Time) -> float:
        place = max(0, min(bisect_right(times, time) - 1, len(times) - 2))
        gone = min(
            1, max(0, time - times[place]) / max(1, times[min(place + 1, len(times) - 1)] - times[place])
        )
        return _LEFT + (_WIDTH - _LEFT - _RIGHT) * (place + gone) / max(1, len(times) - 1)

    y = _Scale(
        [*(value for line in lines.values() for value in line), *(dot[1] for dot in dots)],
        height - _BOTTOM,
        _TOP,
        height // 34,
    )
    parts = [
        _line(_LEFT, place, _WIDTH - _RIGHT, place) + _text(_LEFT - 6, place + 4, words, "end")
        for place, words in y.marks.items()
    ]
    dates, taken = [date_of(time) for time in times], -math.inf
    step = HOUR if len(times) > 150 else 10 * MINUTE if len(times) > 20 else MINUTE
    for place, time in enumerate(times):
        is_new_step = not time % step or time // step != times[max(0, place - 1)] // step
        is_mark = place == 0 or dates[place] != dates[place - 1] if dates[0] != dates[-1] else is_new_step
        if is_mark and x(time) - taken > 66:
            words, taken = date_text(dates[place]) if dates[0] != dates[-1] else clock_text(time)[:5], x(time)
            parts += [_line(taken, _TOP, taken, height - _BOTTOM), _text(taken, height - 7, words)]
    for colour, line in lines.items():
        points = list(zip(times, line, strict=True))
        path = " ".join(
            f"{x(time):.1f},{y(value):.1f}"
            for time, value in (*points[:: 1 + len(points) // _MOST_POINTS], points[-1])
        )
        stroke = 'stroke-width="4" stroke-opacity="0.3"' if colour == RED else 'stroke-width="1.4"'
        parts.append(f'<polyline points="{path}" fill="none" stroke="{colour}" {stroke}/>')
    for left, top, colour in dict.fromkeys(
        (round(x(time)), round(y(value)), colour) for time, value, colour in dots
    ):
        tip = -4 if colour == BLUE else 4  # a purchase points up
        parts.append(
            f'<path d="M{left},{top + tip}l3.5,{-1.7 * tip:.1f}h-7z" fill="{colour}" fill-opacity="0.8"/>'
        )
    return _svg(title, height, parts)


def spread(title: str, rows: Sequence[tuple[str, Sequence[float], float, float | None]]) -> str:
    """Draws how results scatter. A row has a name, results, their mean and half its confidence interval."""
    left, pitch = min(330, 16 + 6 * max(len(row[0]) for row in rows)), 22
    height = _TOP + pitch * len(rows) + _BOTTOM
    ends = (mean + side * (half or 0) for _, _, mean, half in rows for side in (-1, 1))
    x = _Scale([0, *ends, *(value for row in rows for value in row[1])], left, _WIDTH - _RIGHT, 7)
    parts = [
        _line(place, _TOP, place, height - _BOTTOM) + _text(place, height - 7, words)
        for place, words in x.marks.items()
    ]
    parts.append(_line(x(0), _TOP, x(0), height - _BOTTOM, GREY))
    for place, (name, values, mean, half) in enumerate(rows):
        middle, colour = _TOP + pitch * (place + 0.5), BLUE if mean >= 0 else RED
        parts += [
            _text(left - 8, middle + 4, name[:54], "end", INK),
            _line(x(mean - (half or 0)), middle, x(mean + (half or 0)), middle, colour, 2),
        ]
        parts += [
            f'<circle cx="{each}" cy="{middle}" r="4" fill="{INK}" fill-opacity="0.55"/>'
            for each in dict.fromkeys(round(x(value)) for value in values)
        ]
        parts.append(_line(x(mean), middle - 7, x(mean), middle + 7, colour, 3))
    return _svg(title, height, parts)


def heat_map(
    title: str, across: Sequence[str], down: Sequence[str], cells: Mapping[tuple[int, int], float]
) -> str:
    left, pitch = min(220, 16 + 6 * max(map(len, down))), 34 if len(down) < 12 else 16
    wide, most = min(130, (_WIDTH - left - _RIGHT) / len(across)), max(map(abs, cells.values())) or 1
    height = _TOP + pitch * len(down) + _BOTTOM
    every = 1 + int(6 * max(map(len, across)) / wide)
    parts = [
        _text(left + wide * (place + 0.5), height - 7, name)
        for place, name in enumerate(across)
        if not place % every
    ]
    parts += [
        _text(left - 8, _TOP + pitch * (place + 0.5) + 4, name, "end") for place, name in enumerate(down)
    ]
    for (column, line), value in cells.items():
        x, y, strength = left + wide * column, _TOP + pitch * line, 0.08 + 0.82 * abs(value) / most
        parts.append(
            f'<rect x="{x:.1f}" y="{y}" width="{wide - 2:.1f}" height="{pitch - 2}" '
            f'fill="{BLUE if value >= 0 else RED}" fill-opacity="{strength:.2f}"/>'
        )
        if wide > 50:
            parts.append(
                _text(
                    x + wide / 2,
                    y + pitch / 2 + 3,
                    number_text(value),
                    colour="#ffffff" if strength > 0.55 else INK,
                    size=12,
                )
            )
    return _svg(title, height, parts)
