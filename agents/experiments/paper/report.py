"""What the report on the paper's experiments says."""

from edge_offload_env.utils import gather

from ...evaluation.metrics import METRICS, PAPER_METRICS
from ...evaluation.sweeps import SweepResult
from ...reports.contents import Block, Heading, sweep_caption, sweep_cautions
from ...reports.tables import Column, Table, format_interval
from .claims import Claim
from .experiments import TITLES
from .margins import Sensitivity


def paper_report(
    result: SweepResult, claims: list[Claim], rows: list[Sensitivity], notes: list[str]
) -> list[Block]:
    """The claims, the sensitivity tables and whatever is missing."""
    findings = [
        Column("Measured", "", [claim.measured for claim in claims]),
        Column("Verdict", "", [claim.verdict for claim in claims]),
    ]
    statements = [claim.statement for claim in claims]
    table = Table("The paper's claim", statements, findings, prose=True)
    blocks: list[Block] = [sweep_caption(result), Heading("Claims"), table]
    for baseline, members in gather(rows, lambda row: row.baseline).items():
        margins = [
            Column(
                METRICS[metric].title,
                "%",
                [format_interval(row.margins[metric], 100, decimals=1) for row in members],
            )
            for metric in PAPER_METRICS
        ]
        table = Table("Setting", [row.setting for row in members], margins)
        blocks += [Heading(f"OJTORA's margin over {TITLES[baseline]}"), table]
    return [*blocks, *notes, *sweep_cautions(result)]
