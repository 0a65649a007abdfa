"""Figures as inline SVG."""

import io
import re
import threading
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from markupsafe import Markup

from perdure._axes import plain_number
from perdure.report._document import Figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

WIDTH, HEIGHT, FONT_SIZE = 4.9, 2.95, 8.5
INK, MUTED, RULE = "#1c2733", "#566270", "#e3e7ec"
STYLE: dict[Any, Any] = {
    "axes.edgecolor": "#b6bec8",
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.labelcolor": INK,
    "axes.prop_cycle": "cycler('color', ['#1763a6', '#c8571b', '#2b8a63', '#7b5ea7', '#8a6d1f', '#566270'])",
    "axes.spines.right": False,
    "axes.spines.top": False,
    "font.size": FONT_SIZE,
    "grid.color": RULE,
    "legend.edgecolor": "none",
    "legend.framealpha": 0.85,
    "lines.linewidth": 1.7,
    "svg.fonttype": "none",
    "text.color": INK,
    "text.parse_math": False,
    "xtick.bottom": False,
    "xtick.labelcolor": MUTED,
    "ytick.labelcolor": MUTED,
    "ytick.left": False,
}
# matplotlib's settings are global, and flows may run in threads.
_DRAWING = threading.Lock()


def figure(
    title: str, draw: Callable[["Axes"], object], caption: str = "", *, percent: str = "", **labels: str
) -> Figure:
    """`labels` replace those that `draw` sets. `percent` names the axes, x or y, whose shares are shown as such."""
    import matplotlib
    from matplotlib.backends.backend_svg import FigureCanvasSVG
    from matplotlib.figure import Figure as Canvas

    defaults = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}
    with _DRAWING, matplotlib.rc_context(defaults | STYLE), warnings.catch_warnings():
        # The browser draws the text, with its own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        canvas = Canvas(figsize=(WIDTH, HEIGHT))
        ax = canvas.add_axes((0, 0, 1, 1))
        draw(ax)
        ax.set(**{name: _printable(text) for name, text in labels.items()})
        _lay_out(ax, percent)
        text = io.StringIO()
        no_metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        FigureCanvasSVG(canvas).print_svg(text, metadata=no_metadata)  # type: ignore[no-untyped-call]
    return Figure(title, _inlined(text.getvalue(), title), caption)


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _lay_out(ax: "Axes", percent: str) -> None:
    """Fixed ticks and margins, since matplotlib's own layout takes several times as long as the drawing."""
    from matplotlib.ticker import FixedLocator, MaxNLocator

    labels = []
    for name, axis in (("x", ax.xaxis), ("y", ax.yaxis)):
        low, high = sorted(axis.get_view_interval())
        if not isinstance(locator := axis.get_major_locator(), FixedLocator):
            if isinstance(locator, MaxNLocator):
                locator.set_params(nbins=5 if name == "x" and high >= 1e5 else 6, steps=[1, 2, 5, 10])
            slack = 1e-9 * (high - low)
            ticks = [tick * (abs(tick) > slack) for tick in locator() if low - slack <= tick <= high + slack]
            shown = [plain_number(100 * tick, 9) + "%" if name in percent else plain_number(tick, 9) for tick in ticks]
            axis.set_ticks([min(max(tick, low), high) for tick in ticks], shown)
        places = list(axis.get_majorticklocs())
        labels = [
            text
            for at, text in zip(places, axis.get_major_formatter().format_ticks(places), strict=True)
            if low <= at <= high
        ]
    tick_width = (0.6 * FONT_SIZE * max(map(len, labels), default=0) + 10) / 72 / WIDTH
    left = tick_width + 0.04 * bool(ax.get_ylabel()) + 0.005
    ax.set_position((left, 0.15, 0.955 - left, 0.825))
    ax.yaxis.set_label_coords(-tick_width / (0.955 - left), 0.5)
    ax.xaxis.set_label_coords(0.5, -0.115)


def _inlined(svg: str, title: str) -> Markup:
    """Without what is repeated in every figure or would clash between them. Text in it is already escaped."""
    body = re.sub(r"<style.*?</style>|<!--.*?-->", "", svg[svg.index(">", svg.index("<svg")) + 1 :], flags=re.DOTALL)
    body = re.sub(r'<g id="[^"]*"', "<g", body)
    body = re.sub(r"<[^>]*>", lambda tag: _shortened(tag[0]), re.sub(r">\s+<", "><", body))
    opening = Markup('<svg viewBox="0 0 {:.1f} {:.1f}" role="img" aria-label="{}">').format(
        72 * WIDTH, 72 * HEIGHT, title
    )
    return opening + Markup(body)


def _shortened(tag: str) -> str:
    return re.sub(r"(\.\d\d)\d+", r"\1", re.sub(r"font-family: [^;\"]*;? ?", "", " ".join(tag.split())))
