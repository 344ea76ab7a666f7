"""A titled table, written for a terminal, as Markdown or as HTML."""

from dataclasses import dataclass
from html import escape


@dataclass
class Table:
    title: str
    header: list[str]
    rows: list[list[str]]
    text_columns: int = 1  # those that follow hold figures, and are aligned to the right

    def text(self) -> str:
        lines = [self.header, *self.rows]
        widths = [max(len(cell) for cell in column) for column in zip(*lines)]
        aligned = (
            "  ".join(
                cell.ljust(width) if i < self.text_columns else cell.rjust(width)
                for i, (cell, width) in enumerate(zip(line, widths))
            ).rstrip()
            for line in lines
        )
        return "\n".join([self.title, "-" * len(self.title), *aligned])

    def markdown(self) -> str:
        rule = ["---" if i < self.text_columns else "---:" for i in range(len(self.header))]
        lines = ([cell.replace("|", r"\|") for cell in line] for line in [self.header, rule, *self.rows])
        return "\n".join(f"| {' | '.join(line)} |" for line in lines)

    def html(self) -> str:
        def row(cells: list[str], tag: str) -> str:
            kinds = ("text" if i < self.text_columns else "figure" for i in range(len(cells)))
            marks = (" loss" if cell.startswith(("not re", "missed")) else "" for cell in cells)
            return "".join(
                f'<{tag} class="{kind}{mark}">{escape(cell)}</{tag}>'
                for cell, kind, mark in zip(cells, kinds, marks)
            )

        lines = [row(self.header, "th"), *(row(cells, "td") for cells in self.rows)]
        return "<table>" + "".join(f"<tr>{line}</tr>\n" for line in lines) + "</table>"
