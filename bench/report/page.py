"""The report: one HTML file that needs no other."""

from base64 import b64encode
from html import escape
from statistics import median

from .charts import Chart, all_charts
from .drawing import draw
from .results import Results, number
from .summary import figure_tables
from .table import Table
from .verdicts import claims, targets

STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; max-width: 1000px; margin: 2em auto; padding: 0 1em; color: #1c1c1c }
h2 { margin: 2em 0 .3em; border-bottom: 1px solid #ccc }
img { width: 100% }
pre { font-size: 12px; white-space: pre-wrap; color: #444 }
table { border-collapse: collapse; font-size: 13px; width: 100% }
th, td { padding: 3px 8px; border-bottom: 1px solid #e6e6e6; text-align: left }
.figure { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums }
.loss { color: #b8312f; font-weight: 600 }
summary { margin-top: 2em; font-weight: 600; cursor: pointer }
"""


def chart_section(chart: Chart) -> str:
    note, _, listing = chart.note.partition("\n")
    image = b64encode(draw(chart.panels, chart.columns).encode()).decode()
    return (
        f"<section><h2>{escape(chart.title)}</h2><p>{escape(note)}</p>"
        f'<img alt="{escape(chart.title)}" src="data:image/svg+xml;base64,{image}">'
        f"<pre>{escape(listing)}</pre></section>"
    )


def table_section(table: Table) -> str:
    return f"<section><h2>{escape(table.title)}</h2>{table.html()}</section>" if table.rows else ""


def skipped(r: Results) -> Table:
    groups: dict[tuple[str, str], list[str]] = {}
    for trial, reason in r.skipped.items():
        groups.setdefault((trial.contestant, reason), []).append(f"{trial.task} on {trial.document}")
    rows = [
        [who, reason, "; ".join(trials[:3]) + (f"; and {len(trials) - 3} more" if trials[3:] else "")]
        for (who, reason), trials in groups.items()
    ]
    return Table("Skipped", ["contestant", "reason", "trials"], rows, 3)


def every_trial(r: Results) -> Table:
    rows = [
        [str(trial), f.unit, number(f.value), number(f.low), number(f.high), str(f.runs)]
        for trial, f in r.figures.items()
    ]
    return Table("Every trial", ["trial", "unit", "figure", "lowest", "highest", "runs"], rows, 2)


def method(r: Results) -> str:
    spreads = [figure.spread for figure in r.figures.values() if figure.runs > 1]
    noise = f" A trial's runs typically span {median(spreads):.1%} of it." if spreads else ""
    return (
        "Documents are in memory, and each contestant's verdict and match count were checked before it was "
        f"timed. A figure is the best of a trial's runs.{noise} Every mean is geometric."
    )


def page(r: Results, changes: Table | None) -> str:
    verdicts = [] if r.documents("own:") else [claims(r), targets(r)]
    sections = [
        *map(table_section, [changes, *verdicts] if changes else verdicts),
        *map(chart_section, all_charts(r)),
        *map(table_section, [*figure_tables(r), skipped(r)]),
    ]
    return (
        f'<!DOCTYPE html>\n<html lang="en"><meta charset="utf-8"><title>tdx benchmarks</title>'
        f'<meta name="viewport" content="width=device-width"><style>{STYLE}</style>'
        f"<h1>tdx benchmarks</h1><p>{escape(r.context['date'][:10])}. {escape(r.machine())}.<br>"
        f"{escape(r.versions())}.</p><p>{method(r)} Whiskers show the range of the runs, and brackets how "
        "many times better tdx is.</p>\n" + "\n".join(sections) + "\n"
        f"<details><summary>Every trial, with the spread of its runs</summary>{every_trial(r).html()}</details>"
        "</html>\n"
    )
