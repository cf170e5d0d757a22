"""A comparison as JSON, CSV, Markdown or LaTeX."""

from __future__ import annotations

import csv
import io
import json
import math
import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from ..experiments.metrics import METRICS
from .tables import Column, caption, cautions, columns, remarks
from .text import csv_text, latex_text, markdown_text

if TYPE_CHECKING:
    from ..experiments.results import Comparison


def to_json(comparison: Comparison) -> str:
    """Everything, in the versioned form that `load_comparison` reads."""
    return json.dumps(comparison.to_dict(), indent=2, allow_nan=False) + "\n"


def to_csv(comparison: Comparison) -> str:
    """One row per agent, in SI units and at full precision."""
    rows = []
    for label, evaluation in comparison.evaluations.items():
        row: dict[str, object] = {"agent": csv_text(label)}
        for metric in METRICS:
            row[metric], row[f"{metric}_half_width"] = evaluation.interval(metric)
        row["baseline"] = csv_text(comparison.baseline)
        for metric in METRICS:
            name = f"{metric}_difference"
            row[name], row[f"{name}_half_width"] = comparison.difference(label, metric)
        row["gap"], row["gap_half_width"] = comparison.gap(label) or (None, None)
        row["optimum"], row["optimum_kind"] = comparison.optimum.cost, comparison.optimum.kind
        row["growing"] = evaluation.growing
        row["seeds"], row["slots"] = len(evaluation.seeds), evaluation.slots
        rows.append(row)
    return csv_table(rows)


def to_seed_csv(comparison: Comparison) -> str:
    """One row per agent and seed, in SI units and at full precision."""
    return csv_table(
        [
            {"agent": csv_text(label), "seed": seed}
            | {metric: float(evaluation.per_seed[metric][index]) for metric in METRICS}
            for label, evaluation in comparison.evaluations.items()
            for index, seed in enumerate(evaluation.seeds)
        ]
    )


def to_markdown(comparison: Comparison) -> str:
    """The table, with its caption and remarks below."""
    table = markdown_table("Agent", list(comparison.evaluations), columns(comparison))
    return f"{table}\n\n{markdown_text(_legend(comparison))}\n"


def markdown_table(first_heading: str, labels: Sequence[str], table: Sequence[Column]) -> str:
    """A row per label, with every cell kept as plain text. There is no line end after the last."""
    rows = [
        [first_heading, *(column.heading for column in table)],
        ["---", *("---:" for _ in table)],
        *([label, *(column.cells[row] for column in table)] for row, label in enumerate(labels)),
    ]
    return "\n".join(f"| {' | '.join(map(markdown_text, row))} |" for row in rows)


def to_latex(comparison: Comparison) -> str:
    """A float with two tabulars, cost above the other metrics. Needs the booktabs package."""
    table = columns(comparison)
    halfway = (len(table) + 1) // 2
    tabulars = []
    for part in (table[:halfway], table[halfway:]):
        units = (f"({column.unit})" if column.unit else "" for column in part)
        lines = [
            rf"\begin{{tabular}}{{l{'r' * len(part)}}}",
            r"\toprule",
            _latex_row(map(latex_text, ["Agent", *(column.title for column in part)])),
            _latex_row(["", *(latex_text(unit).replace("1e-3", "$10^{-3}$") for unit in units)]),
            r"\midrule",
            *(
                _latex_row([latex_text(label), *(_latex_cell(each.cells[row]) for each in part)])
                for row, label in enumerate(comparison.evaluations)
            ),
            r"\bottomrule",
            r"\end{tabular}",
        ]
        tabulars.append("\n".join(lines))
    legend = latex_text(_legend(comparison)).replace("±", r"$\pm$")
    return "\n".join(
        [
            r"% Needs \usepackage{booktabs}.",
            r"\begin{table*}",
            r"\centering\small",
            rf"\caption{{{legend}}}",
            "\n\\par\\medskip\n".join(tabulars),
            r"\end{table*}",
            "",
        ]
    )


def _legend(comparison: Comparison) -> str:
    return " ".join([caption(comparison), *remarks(comparison), *cautions(comparison)])


def _latex_row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _latex_cell(cell: str) -> str:
    if not any(character.isdigit() for character in cell):
        return cell
    cell = re.sub(r"e([+-]\d+)", lambda power: rf"\times 10^{{{int(power[1])}}}", cell)
    return "$" + cell.replace(",", "{,}").replace("±", r"\pm") + "$"


def csv_table(rows: list[dict[str, object]]) -> str:
    """Rows with the same keys as CSV; NaN is an empty cell. Pass labels through `csv_text`."""
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    for row in rows:
        writer.writerow({name: value for name, value in row.items() if not _is_nan(value)})
    return text.getvalue()


def _is_nan(value: object) -> bool:
    return isinstance(value, float) and math.isnan(value)
