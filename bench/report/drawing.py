"""Draws charts as SVG with matplotlib. Whiskers show the range of the runs."""

import io
from dataclasses import dataclass
from typing import Any

from matplotlib import rcParams
from matplotlib.figure import Figure as Canvas
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from .results import Figure, number

WIDTH = 9.6
PEER_COLOURS = {
    "tdx": "#0b5cad",
    "libxml2": "#e07b00",
    "Xerces-C": "#b8312f",
    "expat": "#2e8b57",
    "pugixml": "#8455b5",
    "gSOAP": "#8c6d4f",
    "CodeSynthesis XSD": "#d86fb0",
    "reading memory": "#555555",
}
OTHER_COLOURS = ["#22b1c9", "#9aa800", "#14213d", "#f2b705", "#86b6f0", "#999999"]
MARKERS = "osD^vP<X>"

# The figures of each series, by the label on the other axis.
Series = dict[str, dict[str, Figure]]


@dataclass
class Panel:
    title: str
    series: Series
    unit: str = "MB/s"
    across: str = ""  # names the horizontal axis of a line chart; a panel without one has bars
    logarithmic: bool = False

    def __post_init__(self) -> None:
        self.series = {name: points for name, points in self.series.items() if points}

    def labels(self) -> list[str]:
        longest_first = sorted(self.series.values(), key=len, reverse=True)
        return list(dict.fromkeys(label for points in longest_first for label in points))

    def height(self) -> float:
        return 3.1 if self.across else 0.9 + len(self.labels()) * (0.1 + 0.155 * len(self.series))


def literal(text: str) -> str:
    return text.replace("$", r"\$")


def whiskers(figures: list[Figure]) -> list[list[float]]:
    return [[max(f.value - f.low, 0) for f in figures], [max(f.high - f.value, 0) for f in figures]]


def styles(panels: list[Panel]) -> dict[str, tuple[str, str]]:
    """A colour and a marker for each series. A contestant has the same colour in every chart."""
    spare = iter(2 * OTHER_COLOURS)
    names = dict.fromkeys(name for panel in panels for name in panel.series)
    return {
        name: (PEER_COLOURS.get(name.partition(" (")[0]) or next(spare), MARKERS[i % len(MARKERS)])
        for i, name in enumerate(names)
    }


def label_values(axis: Any, panel: Panel) -> None:
    axis.set_label_text(panel.unit + (" (logarithmic)" if panel.logarithmic else ""))
    if panel.logarithmic:
        low, high = axis.get_view_interval()
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,), numticks=12))
        axis.set_minor_formatter(NullFormatter())
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
    axis.grid(color="#e3e3e3")


def draw_bars(axes: Any, panel: Panel, style: dict[str, tuple[str, str]]) -> None:
    labels = panel.labels()
    thickness = 0.84 / len(panel.series)
    for i, (name, points) in enumerate(panel.series.items()):
        figures = list(points.values())
        places = [labels.index(label) + (i + 0.5) * thickness - 0.42 for label in points]
        lengths = [figure.value for figure in figures]
        axes.barh(
            places,
            lengths,
            thickness,
            xerr=whiskers(figures),
            color=style[name][0],
            label=name,
            error_kw={"linewidth": 0.7},
        )
        for place, figure in zip(places, figures):
            axes.annotate(
                number(figure.value),
                (figure.high, place),
                (3, 0),
                textcoords="offset points",
                va="center",
                fontsize=7.5,
            )
    axes.set_xscale("log" if panel.logarithmic else "linear")
    axes.margins(x=0.13)
    axes.set_yticks(range(len(labels)), [literal(label) for label in labels])
    axes.set_ylim(len(labels) - 0.5, -0.5)
    label_values(axes.xaxis, panel)


def draw_lines(axes: Any, panel: Panel, style: dict[str, tuple[str, str]]) -> None:
    labels = panel.labels()
    for name, points in panel.series.items():
        figures = list(points.values())
        colour, marker = style[name]
        places, heights = [labels.index(label) for label in points], [figure.value for figure in figures]
        axes.errorbar(
            places,
            heights,
            whiskers(figures),
            color=colour,
            marker=marker,
            markersize=4,
            elinewidth=0.7,
            label=name,
        )
    if panel.logarithmic:
        axes.set_yscale("log")
    else:
        axes.set_ylim(0, 1.1 * max(f.high for points in panel.series.values() for f in points.values()) or 1)
    if panel.unit.startswith("speed-up"):
        axes.axhline(1, color="#555555", linewidth=0.8, linestyle="--")
    axes.set_xticks(range(len(labels)), labels)
    axes.set_xlabel(panel.across)
    label_values(axes.yaxis, panel)


def draw(panels: list[Panel], columns: int) -> str:
    rcParams.update({"font.size": 9, "svg.hashsalt": "tdx", "axes.axisbelow": True})
    columns = min(columns, len(panels))
    heights = [max(p.height() for p in panels[i : i + columns]) for i in range(0, len(panels), columns)]
    style = styles(panels)
    legend_columns = min(len(style), 4 if len(style) > 5 else 5)
    legend_height, height = 0.15 + 0.2 * -(-len(style) // legend_columns), sum(heights)
    canvas = Canvas((WIDTH, height + legend_height))
    grid = canvas.add_gridspec(len(heights), columns, height_ratios=heights)
    legend: dict[str, Any] = {}
    for i, panel in enumerate(panels):
        axes = canvas.add_subplot(grid[i // columns, i % columns])
        (draw_lines if panel.across else draw_bars)(axes, panel, style)
        axes.set_title(literal(panel.title), fontsize=10, loc="left")
        axes.spines[["top", "right"]].set_visible(False)
        handles, names = axes.get_legend_handles_labels()
        legend.update(zip(names, handles))
    canvas.legend(legend.values(), legend.keys(), loc="upper center", ncol=legend_columns, frameon=False)
    canvas.tight_layout(rect=(0, 0, 1, height / (height + legend_height)))
    output = io.StringIO()
    canvas.savefig(output, format="svg", metadata={"Date": None, "Creator": None})
    return output.getvalue()
