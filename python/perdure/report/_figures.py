"""Charts as inline SVG."""

import math
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from perdure._chart import GREY, Axis, Chart, Series
from perdure._format import plain_number
from perdure.report._document import Figure

WIDTH, HEIGHT, LETTER, LINE = 490, 300, 7, 17
MARGIN = 0.04
# Coordinates are cut off this many frames away, since browsers draw huge ones badly.
FAR = 50


@dataclass(frozen=True)
class Ruler:
    """Maps values to shares of an axis."""

    log: bool
    low: float
    high: float

    @classmethod
    def of(cls, axis: Axis, values: np.ndarray) -> "Ruler":
        places = _placed(values, axis.log)
        known = places[np.isfinite(places)]
        least, most = (known.min(), known.max()) if known.size else (0, 1)
        given = [None if end is None else float(_placed(np.array(end), axis.log)) for end in (axis.low, axis.high)]
        least, most = (found if end is None else end for end, found in zip(given, (least, most), strict=True))
        room = MARGIN * (most - least) if most - least > 1e-12 * abs(most) else max(abs(most) * 0.1, not most)
        low, high = least - room * (given[0] is None), most + room * (given[1] is None)
        return cls(axis.log, low, high if high > low else low + room)

    def shares(self, values: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore"):
            return np.asarray(((_placed(values, self.log) - self.low) / (self.high - self.low)).clip(-FAR, FAR))

    def ticks(self, axis: Axis, most: int) -> list[tuple[float, str]]:
        values = list(axis.ticks or (self._decades(most) if self.log else self._steps(most, axis.whole)))
        texts = (
            axis.ticks
            or ({v: f"{v:g}" for v in values} if axis.plain else None)
            or {v: plain_number(100 * v, 12) + "%" if axis.percent else plain_number(v, 12) for v in values}
        )
        shares = self.shares(np.array(values))
        return [
            (share, texts[value]) for share, value in zip(shares, values, strict=True) if -1e-9 <= share <= 1 + 1e-9
        ]

    def _steps(self, most: int, whole: bool) -> list[float]:
        least = max((self.high - self.low) / most, whole)
        step = next(step for k in (1, 2, 5, 10) if (step := k * 10.0 ** math.floor(math.log10(least))) >= least * 0.999)
        return [step * i for i in range(math.floor(self.low / step), math.ceil(self.high / step) + 1)]

    def _decades(self, most: int) -> list[float]:
        decades = self.high - self.low
        if decades < 0.8:
            return Ruler(False, 10**self.low, 10**self.high)._steps(most - 1, False)
        stride = math.ceil(decades / most)
        powers = range(math.floor(self.low / stride) * stride, min(math.ceil(self.high), 307) + 1, stride)
        return [factor * 10.0**power for power in powers for factor in ((1, 2, 5) if decades < most / 2.7 else (1,))]


def _placed(values: np.ndarray, log: bool) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return np.log10(np.maximum(values, 0)) if log else values


def figure(title: str, chart: Chart, caption: str = "") -> Figure:
    outlines = [series.outline() for series in chart.series]
    across, up = (Ruler.of(axis, np.concatenate([o[i] for o in outlines])) for i, axis in enumerate((chart.x, chart.y)))
    x_ticks, y_ticks = across.ticks(chart.x, 7), up.ticks(chart.y, 6)
    if sum(len(text) + 2 for _, text in x_ticks) > 56:
        x_ticks = x_ticks[::2]
    left = LINE * bool(chart.y.label) + 13 + LETTER * max((len(text) for _, text in y_ticks), default=0)
    legend, top = _legend(chart, left)
    width, height = WIDTH - left - 22, HEIGHT - top - 42
    bottom = top + height
    parts = [Markup('<svg viewBox="0 0 {} {}" role="img" aria-label="{}">').format(WIDTH, HEIGHT, title), *legend]
    for share, text in x_ticks:
        x = left + share * width
        parts += [_path("grid", f"M{x:.1f} {top}V{bottom}"), _text("tick middle", x, bottom + LINE, text)]
    for share, text in y_ticks:
        y = bottom - share * height
        parts += [_path("grid", f"M{left} {y:.1f}h{width}"), _text("tick end", left - 6, y + 4, text)]
    parts += [
        _path("frame", f"M{left} {top}V{bottom}h{width}"),
        _text("middle", left + width / 2, HEIGHT - 5, chart.x.label),
        Markup('<g transform="rotate(-90)">{}</g>').format(_text("middle", -top - height / 2, 12, chart.y.label)),
        # An inner svg clips what it holds.
        Markup('<svg x="{}" y="{}" width="{}" height="{}">').format(left, top, width, height),
    ]
    for series, (xs, ys) in sorted(zip(chart.series, outlines, strict=True), key=lambda pair: _depth(pair[0])):
        parts.append(_shape(series, across.shares(xs) * width, (1 - up.shares(ys)) * height))
    return Figure(title, Markup().join([*parts, Markup("</svg></svg>")]), caption)


def _depth(series: Series) -> tuple[bool, bool, bool]:
    return series.kind != "band", series.colour != GREY, series.kind == "points"


def _legend(chart: Chart, left: int) -> tuple[list[Markup], int]:
    """Rows of keys above the frame, and the height that they take."""
    keyed, parts, x, y = [series for series in chart.series if series.label], [], left, 8
    for series in keyed:
        label = series.label if len(series.label) <= 40 else series.label[:39] + "…"
        width = 34 + round(0.92 * LETTER * len(label))
        x, y = (left, y + LINE) if x + width > WIDTH + 10 else (x, y)
        corners = {"band": [(0, -5), (16, -5), (16, 5), (0, 5)], "points": [(8, 0)]}.get(series.kind, [(0, 0), (16, 0)])
        parts += [_shape(series, *(np.array(corners) + np.array([x, y])).T), _text("", x + 21, y + 4, label)]
        x += width
    return parts, y + 14 if parts else 8


def _shape(series: Series, x: np.ndarray, y: np.ndarray) -> Markup:
    known = ~np.isnan(x + y)
    points = [f"{a:.1f} {b:.1f}" for a, b in zip(x[known], y[known], strict=True)]
    route = "".join(f"M{point}h0" for point in points) if series.kind == "points" else "M" + "L".join(points)
    return _path(
        f"{series.kind} {'grey' if series.colour == GREY else f'c{series.colour % 6}'}", route if points else ""
    )


def _path(classes: str, route: str) -> Markup:
    return Markup('<path class="{}" d="{}"/>').format(classes, route)


def _text(classes: str, x: float, y: float, text: str) -> Markup:
    return Markup('<text class="{}" x="{:.1f}" y="{:.1f}">{}</text>').format(classes, x, y, text)
