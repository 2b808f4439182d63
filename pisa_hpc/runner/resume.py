"""What an output folder already holds, and what a run may therefore do there."""

import dataclasses
from collections.abc import Iterator
from typing import Any

from pisa_hpc.case.load import build_case
from pisa_hpc.engine.checkpoint import Checkpoint, read_checkpoint
from pisa_hpc.errors import InputError
from pisa_hpc.runner.job import Job, Settings
from pisa_hpc.store.folder import Folder
from pisa_hpc.store.results import Results, open_results


def take_up(
    folder: Folder, request: dict[str, Any], settings: Settings
) -> Results | Checkpoint | None:
    """The finished results of this very run, or its checkpoint, or None to start from nothing."""
    checkpoint = None
    if settings.resume and folder.checkpoint.exists():
        checkpoint = read_checkpoint(folder.checkpoint, folder.unfinished_results)
        _refuse_changes(checkpoint.request, request, f"the checkpoint in {folder.path}")
    if folder.results.exists() and (done := _finished(folder, request, checkpoint, settings)):
        return done
    if checkpoint:
        _recover_rows(folder, checkpoint)
        return checkpoint
    if folder.checkpoint.exists() and not settings.overwrite:
        raise InputError(
            f"{folder.path} holds the checkpoint of an unfinished run: go on with --resume, "
            "or start again with --overwrite"
        )
    folder.forget_unfinished()
    return None


def _finished(
    folder: Folder, request: dict[str, Any], checkpoint: Checkpoint | None, settings: Settings
) -> Results | None:
    if checkpoint and not folder.unfinished_results.exists():
        # The run may have died between putting its results in place and removing its checkpoint.
        results = open_results(folder.results)
        if results.run["id"] == checkpoint.history["id"]:
            return results
    if settings.overwrite:
        return None
    if settings.resume and not checkpoint:
        results = open_results(folder.results)
        earlier = {key: results.run[key] for key in ("command", "options")} | {"case": results.case}
        _refuse_changes(earlier, request, f"the finished results in {folder.path}")
        return results
    raise folder.already_finished()


def _recover_rows(folder: Folder, checkpoint: Checkpoint) -> None:
    if (rows := checkpoint.journal.row_file) is None:
        return
    if not rows.path.is_file() or rows.path.stat().st_size < rows.end:
        raise InputError(
            f"{folder.unfinished_results}, which holds the checkpoint's rows, is missing or cut "
            "short: restore it, or start again with --overwrite alone"
        )
    written = checkpoint.journal.row_checksums
    if written and written.rows and rows.read_back(written.rows) != written:
        raise InputError(
            f"{folder.unfinished_results} is damaged, or another run's: its rows are not those of "
            "the checkpoint. Restore it, or start again with --overwrite alone"
        )
    checkpoint.journal.row_file = rows.claimed()


def _refuse_changes(earlier: dict[str, Any], now: dict[str, Any], holder: str) -> None:
    if earlier != now:
        earlier = earlier | {"case": _with_new_defaults(earlier["case"], now["case"])}
        now = now | {"case": _with_stored_curves(now["case"], earlier["case"])}
    if changed := list(_changes(earlier, now, "")):
        shown = "".join(f"\n  {line.removeprefix('.case').lstrip('.')}" for line in changed[:8])
        raise InputError(f"cannot resume: the case differs from that of {holder}{shown}")


def as_begun(job: Job, checkpoint: Checkpoint) -> tuple[Job, list[str]]:
    """The job with the load curves that its checkpoint stored, and a warning if they differ."""
    case, stored = job.case.dump(), checkpoint.request["case"]
    begun = case if case == stored else _with_stored_curves(case, _with_new_defaults(stored, case))
    if begun == case:
        return job, []
    return dataclasses.replace(job, case=build_case(begun)), [
        "The run went on with the load curves in its checkpoint, which have a `scatter` of 12%. "
        "The built-in usages now have `level_scatter = 0.12`, which can give a far higher risk: "
        "to use that, start again with --overwrite alone."
    ]


def _with_stored_curves(case: dict[str, Any], stored: dict[str, Any]) -> dict[str, Any]:
    if not case.get("usage"):
        return case
    from pisa_hpc.loads.usage_library import with_earlier_scatter

    return with_earlier_scatter(case, stored)


def _with_new_defaults(stored: dict[str, Any], now: dict[str, Any]) -> dict[str, Any]:
    """A stored case as this release would store it: an earlier one knew fewer keys."""
    try:
        return build_case(build_case(stored).upgraded(stored, now)).dump()
    except InputError:
        return stored


def _changes(earlier: Any, now: Any, key: str) -> Iterator[str]:
    if isinstance(earlier, dict) and isinstance(now, dict):
        for name in earlier | now:
            yield from _changes(earlier.get(name), now.get(name), f"{key}.{name}")
    elif isinstance(earlier, list) and isinstance(now, list) and len(earlier) == len(now):
        if earlier != now:
            for index, pair in enumerate(zip(earlier, now, strict=True)):
                yield from _changes(*pair, f"{key}[{index}]")
    elif earlier != now:
        yield f"{key} was {earlier!r:.60}, and is now {now!r:.60}"
