"""Which figures each chart of the report shows."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from .drawing import Panel, Series
from .results import SIZES, THESIS, Figure, Results, at, short_name, trial_on
from .summary import label

QUERIES = Path(__file__).resolve().parents[2] / "datasets" / "queries"
XPATH_ENGINES = {"tdx": "tdx (also validates)", "pugixml": "pugixml", "libxml2": "libxml2"}

# Each series, as TASK/CONTESTANT, by its name in the legend.
Legend = dict[str, str]


class Chart(NamedTuple):
    title: str
    note: str
    panels: list[Panel]
    columns: int = 2


def legend(task: str, contestants: str) -> Legend:
    return {label(who): f"{task}/{who}" for who in contestants.split()}


def checkers(contestants: str) -> Legend:
    return {f"{name} (does not validate)": series for name, series in legend("check", contestants).items()}


def gather(r: Results, shown: Legend, documents: dict[str, str], over: str | None = None) -> Series:
    """The figures on the documents, which are given by their labels; or their ratios to another series."""

    def figure(series: str, document: str) -> Figure | None:
        trial = trial_on(document, series)
        return r.ratio(trial, trial_on(document, over)) if over else r.figures.get(trial)

    return {
        name: {text: found for text, document in documents.items() if (found := figure(series, document))}
        for name, series in shown.items()
    }


def by_document(r: Results, title: str, shown: Legend, documents: Iterable[str], unit: str = "MB/s") -> Panel:
    series = gather(r, shown, {short_name(document): document for document in documents})
    values = [figure.value for points in series.values() for figure in points.values()]
    return Panel(title, series, unit, logarithmic=bool(values) and max(values) > 150 * min(values) > 0)


def by_size(r: Results, dataset: str, shown: Legend, over: str | None = None, unit: str = "MB/s") -> Panel:
    series = gather(r, shown, {size: f"{dataset}@{size}" for size in SIZES}, over)
    return Panel(dataset, series, unit, "document size", logarithmic=unit == "MB/s")


def by_task(r: Results, document: str, tasks: dict[str, str], engines: dict[str, str]) -> Series:
    return {
        name: {text: found for text, task in tasks.items() if (found := r.get(task, document, who))}
        for who, name in engines.items()
    }


def headline(r: Results) -> Chart:
    shown = legend("validate", "tdx libxml2 xerces") | checkers("expat pugixml")
    panel = by_document(r, "Validating on one thread, with every check on", shown, at(r.large))
    return Chart("Throughput against the peers", "Thesis, figure 7.1.", [panel])


def parser_charts(r: Results) -> Iterator[Chart]:
    everybody = legend("validate", "tdx libxml2 xerces gsoap xsdcxx") | checkers("expat pugixml")
    yield headline(r)
    yield Chart(
        "Scaling with the size of the document",
        "Thesis, figures 7.3 to 7.11. A level line means that time is linear in size.",
        [by_size(r, dataset, everybody) for dataset in THESIS],
    )
    shown = {"tdx": "validate/tdx", "tdx, structure only": "validate/tdx-structure"}
    shown |= {"tdx, well-formedness only": "check/tdx"} | checkers("pugixml")
    if any(r.get("validate", document, "tdx-structure") for document in at(r.large)):
        note = "Thesis, figure 7.2. pugixml stands in for VTD-XML."
        yield Chart("Parsing without type checks", note, [by_document(r, "", shown, at(r.large))])

    validators = legend("validate", "tdx libxml2 xerces gsoap xsdcxx")
    panel = by_document(r, "50 members", validators, at(r.large, ["amazon-seq", "amazon-all"]))
    yield Chart("xs:all against xs:sequence", "Thesis, figures 7.12 to 7.14.", [panel])
    size, panels = "1MB" if r.large == "10MB" else r.large, []
    for group, title in (("all", "xs:all"), ("seq", "xs:sequence")):
        documents = {
            str(n): f"amazon-{group}{f'-{n}' if n < 50 else ''}@{size}" for n in (2, 4, 8, 16, 32, 50)
        }
        series = gather(r, legend("validate", "tdx libxml2"), documents)
        panels.append(Panel(f"{title}, {size}", series, across="members"))
    yield Chart("The number of members", "Thesis, figure 7.15.", [p for p in panels if "2" in p.labels()])

    shown = {"static": "validate/tdx-static", "dynamic, loaded once": "validate/tdx-dynamic"}
    shown["dynamic, loaded for each document"] = "validate/tdx-reloading"
    yield Chart(
        "Static against dynamic tables", "Thesis, figure 7.16.", [by_size(r, d, shown) for d in THESIS]
    )

    shown = legend("validate", "tdx-generated tdx libxml2 gsoap") | checkers("expat")
    panels = [
        by_size(r, "choice-list", shown),
        by_document(r, "1 KB messages", legend("validate", "tdx-generated tdx"), at("1KB")),
    ]
    yield Chart("The generated parser", "Chiu and Lu, figure 8.", panels if panels[0].series else [])


def machine_charts(r: Results) -> Iterator[Chart]:
    modes = legend("validate", "tdx-pipeline tdx-split")
    yield Chart(
        "Pipelining and splitting",
        "Thesis, figures 7.17 to 7.19. Above 1, a mode is faster than one thread.",
        [by_size(r, dataset, modes, "validate/tdx", "speed-up over inline") for dataset in THESIS],
    )
    kernels = legend("validate", "tdx-scalar tdx-sse4.2 tdx-avx2 tdx-avx512 tdx-neon memory")
    note = "Validating with each kernel that this processor has, beside the speed at which it reads memory."
    yield Chart("SIMD kernels", note, [by_document(r, "", kernels, at(r.large))])
    stages = legend("validate", "tdx tdx-scanner tdx-tokenizer tdx-engine memory")
    staged = [d for d in r.documents("", "validate") if r.get("validate", d, "tdx-scanner")]
    yield Chart(
        "Each stage alone",
        "The times of the three stages add up to the whole.",
        [by_document(r, "", stages, staged)],
    )
    texts = at(r.large, ["purchase-order", "purchase-order+crlf", "purchase-order+chinese"])
    if r.get("validate", texts[1], "tdx"):
        panel = by_document(r, "", legend("validate", "tdx libxml2"), texts)
        yield Chart("CRLF and Chinese text", "Validating the same orders in three forms.", [panel])


def query_panel(r: Results, kind: str, document: str) -> Panel:
    tasks = {}
    for task in r.queries(kind):
        if found := r.get(task, document, "tdx"):
            tasks[f"Q{task[-1]} ({found.matches:,.0f} found)"] = task
    return Panel(
        f"{kind.replace('-', ', as ')}, {document.partition('@')[2]}",
        by_task(r, document, tasks, XPATH_ENGINES | {"tdx-delivering": "tdx, delivering each match"}),
    )


def query_texts(kind: str) -> str:
    lines = (QUERIES / f"{kind}.xpath").read_text().splitlines()
    return "".join(f"\n{kind} Q{i}: {line}" for i, line in enumerate(lines, 1))


def query_charts(r: Results) -> Iterator[Chart]:
    orders = f"purchase-order@{r.large}"
    for title, note, kinds in (
        ("Simple and wildcard queries", "Thesis, figures 7.20 and 7.21.", ["simple", "wildcard"]),
        (
            "Queries with backward axes",
            "Thesis, figure 7.22, corrected and as printed.",
            ["backward", "backward-printed"],
        ),
        (
            "Equivalent queries",
            "Thesis, figure 7.23, corrected and as printed.",
            ["equivalent", "equivalent-printed"],
        ),
        ("Queries with predicates", "Not in the thesis.", ["predicate"]),
    ):
        yield Chart(
            title, note + "".join(map(query_texts, kinds)), [query_panel(r, k, orders) for k in kinds]
        )

    panels = []
    for task in r.queries("scaling"):
        shown = {name: f"{task}/{who}" for who, name in XPATH_ENGINES.items()}
        panels.append(by_size(r, "purchase-order", shown))
        panels[-1].title = f"Q{task[-1]}"
    yield Chart(
        "Queries and the size of the document", "Thesis, figure 7.25." + query_texts("scaling"), panels
    )

    panels = []
    for kind, counts in (
        ("equivalent", range(1, 7)),
        ("simple", range(1, 7)),
        ("constant", [10**n for n in range(5)]),
    ):
        series = by_task(r, orders, {f"{n:,}": f"query:{kind}-x{n}" for n in counts}, XPATH_ENGINES)
        panels.append(Panel(kind, series, across="queries at once"))
    note = "Thesis, figure 7.24, and queries that differ in a constant: item[@partNum='123-AA']/productName."
    yield Chart("Many queries at once", note, panels, 3)

    grammars = {f"grammar Q{task[-1]}": f"{task}/tdx" for task in r.queries("grammar")}
    peaks = {"grammar Q3": "peak:query:grammar-3/tdx", "pugixml": "peak:query:protein-3/pugixml"}
    panels = [
        by_size(r, "protein", {"tdx (parsing alone)": "check/tdx"} | grammars),
        by_size(r, "protein", peaks, unit="peak MB"),
    ]
    yield Chart("Grammar queries", "The Fxgrep paper, tables 1 and 2.", panels)
    panels = [query_panel(r, "protein", f"protein@{r.large}")]
    panels += [
        query_panel(r, "protein-printed", "protein@100KB" if r.large == "10MB" else f"protein@{r.large}")
    ]
    yield Chart(
        "The same queries in XPath",
        "The Fxgrep paper." + query_texts("protein") + query_texts("protein-printed"),
        panels,
    )


def file_charts(r: Results) -> Iterator[Chart]:
    files = r.documents("real:|own:")
    shown = legend("validate", "tdx tdx-pipeline tdx-split libxml2 xerces")
    yield Chart("Validating real documents", "", [by_document(r, "", shown, files)])
    shown = legend("check", "tdx tdx-pipeline tdx-split expat libxml2 pugixml xerces")
    yield Chart("Checking real documents", "Well-formedness alone.", [by_document(r, "", shown, files)])
    shown = legend("compile", "tdx libxml2 xerces") | {"tdx, loading a table file": "load/tdx-load"}
    schemas = dict.fromkeys(r.documents("", "compile") + r.documents("", "load"))
    yield Chart("Compiling schemas", "Shorter is better.", [by_document(r, "", shown, schemas, "ms")])
    everybody = "tdx tdx-pipeline tdx-split libxml2 xerces gsoap xsdcxx expat pugixml"
    panels = [
        by_document(r, title, legend(task, everybody), r.documents("", task), "MB")
        for title, task in (
            ("validating", "peak:validate"),
            ("checking", "peak:check"),
            ("querying", "peak:query:predicate-1"),
        )
    ]
    yield Chart(
        "Peak memory", "Beyond the document itself, compiling included. Shorter is better.", panels, 1
    )


def all_charts(r: Results) -> list[Chart]:
    charts = [*parser_charts(r), *machine_charts(r), *query_charts(r), *file_charts(r)]
    filled = (chart._replace(panels=[panel for panel in chart.panels if panel.series]) for chart in charts)
    return [chart for chart in filled if chart.panels]
