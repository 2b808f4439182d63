"""What there is to show of a run: its answer, key figures, parts and provenance."""

from pisa_hpc import registry
from pisa_hpc.analysis import KeyFigure
from pisa_hpc.case.reader.record import TableRecord
from pisa_hpc.report.describe import plan_module, summary_module
from pisa_hpc.report.inputs import digest, unit_of
from pisa_hpc.report.numbers import number
from pisa_hpc.report.parts import Part
from pisa_hpc.report.scan import scan_parts
from pisa_hpc.store.results import Results

_UNITS = {"us": "US (inch, ksi, ksi√in)", "si": "SI (mm, MPa, MPa√m)"}


def answer(results: Results) -> str:
    return summary_module(results).answer(results.case, results.results)


def key_figures(results: Results) -> list[KeyFigure]:
    """Empty for a scan, whose figures stand in its table."""
    listing = getattr(summary_module(results), "key_figures", None)
    return listing(results.case, results.results) if listing else []


def parts(results: Results) -> list[Part]:
    if results.command == "plan":
        return plan_module(results, "figures").parts(results)
    if "scan" in results.results:
        scan = results.results["scan"]
        return scan_parts(scan, unit_of(results.case, scan["key"]))
    return registry.part(results.case["case"]["analysis"], "figures").parts(results)


def kind(results: Results) -> str:
    """Such as "Damage tolerance: inspection plan"."""
    analysis = results.case["case"]["analysis"].replace("-", " ").capitalize()
    if results.command == "plan":
        return f"{analysis}: inspection plan"
    return f"{analysis}: design scan" if "scan" in results.results else analysis


def provenance(results: Results) -> dict[str, str]:
    header, run = results.case["case"], results.run
    seconds, options = run["seconds"], run.get("options") or {}
    total, compute = (number(seconds[part], 3) for part in ("total", "compute"))
    stop = (
        f" at most, to a relative error of {header['precision']:g}" if "precision" in header else ""
    )
    return {
        "Program": f"pisa-hpc {run['program_version']}",
        "Commit": run.get("program_commit") or "unknown",
        "Command": ", ".join([results.command, *(f"{k} = {v}" for k, v in options.items())]),
        "Started": _moment(run["started"]),
        "Samples": f"{header['samples']:,}{stop}; seed {header['seed']}",
        "Units": _UNITS[header["units"]],
        "Ranks × threads": f"{run['ranks']} × {run['threads']} on {run['processor']}",
        "Time": f"{total} s, of which {compute} s compute"
        + (f", in {run['attempts']} attempts" if run["attempts"] > 1 else ""),
        "Libraries": "; ".join(f"{name} {version}" for name, version in run["libraries"].items()),
        "Run": run["id"],
        "Case SHA-256": digest(results.case),
    } | {
        f"Table {k}": TableRecord.from_plain(stored).text()
        for k, stored in enumerate(run.get("tables", []), start=1)
    }


def _moment(stamp: str) -> str:
    return stamp.replace("T", " ").replace("+00:00", " UTC")
