"""What the report on the paper's experiments says."""

from edge_offload_env.utils import gather

from ...evaluation.metrics import METRICS, PAPER_METRICS
from ...evaluation.statistics import Interval
from ...evaluation.sweeps import SweepResult
from ...reports.contents import Block, Heading, sweep_caption, sweep_cautions
from ...reports.tables import UNDEFINED, Column, Table, format_interval, percent
from .chen_wang import Check
from .claims import Claim
from .experiments import TITLES
from .margins import Sensitivity


def paper_report(
    result: SweepResult,
    claims: list[Claim],
    rows: list[Sensitivity],
    checks: list[Check],
    notes: list[str],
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
    if checks:
        blocks += [Heading("An outside check: Chen and Wang's mean rewards"), _check_table(checks)]
    return [*blocks, *notes, *sweep_cautions(result)]


def _check_table(checks: list[Check]) -> Table:
    def shown(reward: Interval | None) -> str:
        return format_interval(reward, decimals=3) if reward else UNDEFINED

    def off(check: Check) -> Interval | None:
        ours, theirs = check.local_first, check.published_local_first
        return ours and Interval(ours.mean / theirs - 1, ours.half_width / -theirs)

    columns = [
        Column("Local first", "ours", [shown(each.local_first) for each in checks]),
        Column("Local first", "theirs", [f"{each.published_local_first:.3f}" for each in checks]),
        Column("Difference", "%", [percent(off(each)) for each in checks]),
        Column("Planner", "ours", [shown(each.planner) for each in checks]),
        Column("DDPG", "theirs", [f"{each.published_ddpg:.2f}" for each in checks]),
    ]
    return Table("Load", [f"{each.load:g} Mbit/s" for each in checks], columns)
