"""What the tasks of a run have given so far: all that a checkpoint needs.

An analysis is a deterministic function of its case and its tallies. To resume, it runs again from
the top, and each task picks up its entry here: a finished one returns at once.
"""

from dataclasses import dataclass, field

from pisa_hpc.engine.partial import Partial
from pisa_hpc.engine.task import Tally
from pisa_hpc.errors import InputError
from pisa_hpc.store.row_checksums import RowChecksums
from pisa_hpc.store.rows import RowFile


@dataclass
class Entry:
    #: The task's label, sample count and block size.
    task: str
    #: A tally once the task is over.
    state: Partial | Tally = field(default_factory=Partial)


@dataclass
class Journal:
    entries: list[Entry] = field(default_factory=list)
    row_file: RowFile | None = None
    #: Of the rows in that file. A checkpoint of the first release has none.
    row_checksums: RowChecksums | None = None
    _position: int = 0

    def holds(self, label: str) -> bool:
        return any(entry.task.startswith(f"{label} ") for entry in self.entries)

    def forget(self, label: str) -> bool:
        """Run the rest afresh, if the next entry is of a task that an earlier release had here."""
        upcoming = self.entries[self._position :][:1]
        if retired := any(entry.task.startswith(f"{label} ") for entry in upcoming):
            del self.entries[self._position :]
        return retired

    def next(self, task: str) -> Entry:
        if self._position == len(self.entries):
            self.entries.append(Entry(task))
        entry = self.entries[self._position]
        self._position += 1
        if entry.task != task:
            raise InputError(
                f"the checkpoint holds the task '{entry.task}' where this run needs '{task}': "
                "resume with the program version and processor type that began it, or start "
                "again with --overwrite"
            )
        return entry
