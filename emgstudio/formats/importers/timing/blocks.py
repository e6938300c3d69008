"""A recording that was stopped and started again, which some programs keep as blocks of one file."""

import contextlib
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from emgstudio.core.recording import Gap, Marker, Trial
from emgstudio.formats.importers.table import Skips, Table
from emgstudio.storage.blocks import Spool, blocks_of

BETWEEN_BLOCKS = "a new block begins"


def joined(blocks: Iterable[Table], path: Path) -> list[Table]:
    """Blocks with the same channels and rate as one table, with a gap between them."""
    chains: dict[object, _JoinedBlocks] = {}
    with contextlib.ExitStack() as stack:
        for block in blocks:
            key = (block.channels, block.rate_hz)
            if key not in chains:
                chains[key] = stack.enter_context(contextlib.closing(_JoinedBlocks(block)))
            chains[key].add(block)
        tables = [chain.table() for chain in chains.values()]
    parts = Counter(table.part for table in tables)
    if len(parts) < len(tables):
        tables[0].warnings.append(f"The blocks of {path} differ in their channels, and so are kept apart.")
    return [
        replace(table, part=f"{table.part} part {number}".strip()) if parts[table.part] > 1 else table
        for number, table in enumerate(tables, 1)
    ]


class _JoinedBlocks:
    def __init__(self, first: Table) -> None:
        self._first, self._spool = first, Spool(len(first.channels))
        self._gaps: list[Gap] = []
        self._trials: list[Trial] = []
        self._repetitions = Counter[str]()
        self._markers: list[Marker] = []
        self._positions: list[Marker] = []
        self._warnings: list[str] = []
        self._event_warnings: list[str] = []
        self._time_problem = ""

    def add(self, block: Table) -> None:
        start = self._spool.rows
        if start:
            self._gaps.append(Gap.at(start, BETWEEN_BLOCKS))
        for gap in (*block.gaps, *block.skips.lost_at(block.rate_hz or 1.0)):
            self._gaps.append(gap.model_copy(update={"start": start + gap.start, "stop": start + gap.stop}))
        for trial in block.trials:
            self._repetitions[trial.motion] += 1
            place = {"start": start + trial.start, "stop": start + trial.stop}
            self._trials.append(
                trial.model_copy(update=place | {"repetition": self._repetitions[trial.motion]})
            )
        self._markers += [Marker(sample=start + marker.sample, text=marker.text) for marker in block.markers]
        self._positions += [Marker(sample=start + each.sample, text=each.text) for each in block.positions]
        self._warnings += block.warnings
        self._event_warnings += block.event_warnings
        self._time_problem = self._time_problem or block.time_problem
        for _, samples in blocks_of(block.samples):
            self._spool.add(samples)

    def table(self) -> Table:
        return replace(
            self._first,
            samples=self._spool.samples(),
            time_problem=self._time_problem,
            trials=tuple(self._trials),
            gaps=tuple(self._gaps),
            skips=Skips(),
            markers=tuple(self._markers),
            positions=tuple(self._positions),
            warnings=list(dict.fromkeys(self._warnings)),
            event_warnings=tuple(dict.fromkeys(self._event_warnings)),
        )

    def close(self) -> None:
        self._spool.close()
