"""What `[locations]`, `[service]` and misses that persist ask of the rest of a case."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from pisa_hpc.case.keys import entry_index, steps_of
from pisa_hpc.case.problems import Location, suggestion
from pisa_hpc.damage_tolerance.service_case import Findings, Locations, Service
from pisa_hpc.errors import InputError
from pisa_hpc.inspection.schedule import Inspection

Problems = Iterator[tuple[Location, str]]

#: Locations with inputs of their own beside the flaw are each simulated.
MAX_UNLIKE_LOCATIONS = 2000
#: Every combination of their η is followed.
MAX_PERSISTING = 2
MAX_PAST_INSPECTIONS, MAX_FINDS = 100, 100
_PHYSICAL = ("geometry", "material", "crack", "growth", "loading", "usage", "inspection")
_SIZE_SCATTER = ["service", "findings", "size_ln_sd"]


class Find(NamedTuple):
    """A row of the findings. A clean inspection has no `location`."""

    row: int
    flights: float
    method: int
    size: float
    location: str | None


def location_problems(
    locations: Locations, random: Sequence[str], fixed: Sequence[str]
) -> Problems:
    """`random` and `fixed` name the case's inputs. To share one that is fixed does no harm."""
    for k, name in enumerate(locations.shared):
        if name not in (*random, *fixed):
            yield (
                ("locations", "shared", k),
                f"{name!r} is not an input; {suggestion(name, random)}",
            )
    own = [name for name in random if name not in (*locations.shared, "initial_size")]
    if own and locations.count > MAX_UNLIKE_LOCATIONS:
        cause = f"should be at most {MAX_UNLIKE_LOCATIONS:,} unless they share {', '.join(own)}"
        yield ("locations", "count"), cause


def sharing_warnings(locations: Locations) -> Iterator[str]:
    if "stress_scale" not in locations.shared:
        yield (
            "Each location draws its own stress_scale. If that stands for how the airplane is "
            "flown, add it to locations.shared: a crack found then tells of the other locations."
        )


def method_problems(methods: Sequence[Inspection], service: Service | None) -> Problems:
    if sum(method.persistence > 0 for method in methods) > MAX_PERSISTING:
        yield ("inspection",), f"at most {MAX_PERSISTING} methods may have a persistence"
    for k, method in enumerate(methods):
        if method.within is not None and service is None:
            yield ("inspection", k, "within"), "is for the airplanes of a [service] table"


def finds_by_tail(
    findings: Findings, methods: Sequence[Inspection], count: int
) -> dict[str, list[Find]]:
    """A crack without a named location is at a new one, unless the airplane has only one."""
    names = [(method.name or "").casefold() for method in methods]
    found: dict[str, list[Find]] = {}
    for row, (tail, flights, size) in enumerate(
        zip(findings.tail, findings.flights, findings.size, strict=True)
    ):
        name = findings.method[row].strip().casefold() if findings.method else ""
        method = (
            names.index(name)
            if names.count(name) == 1
            else 0
            if len(names) == 1 and not name
            else -1
        )
        named = findings.location[row].strip() if findings.location else ""
        location = "the only one" if count == 1 else named or f"of row {row + 1}"
        found.setdefault(tail, []).append(
            Find(row + 1, flights, method, size, location if size else None)
        )
    return found


def finding_problems(
    service: Service, methods: Sequence[Inspection], count: int, is_permanent: bool
) -> Problems:
    if (findings := service.findings) is None:
        return
    at = ("service", "findings")
    if not methods:
        yield at, "needs an [[inspection]] table for each method, with its `name` and `pod`"
        return
    ages = dict(zip(service.aircraft.tail, service.aircraft.flights, strict=True))
    names = [method.name for method in methods if method.name]
    for tail, finds in finds_by_tail(findings, methods, count).items():
        if tail not in ages:
            yield at, f"row {finds[0].row} has the tail {tail!r}, which service.aircraft does not"
            continue
        for find in finds:
            if find.flights > ages[tail] + 0.5:
                late = (
                    f"at {find.flights:,.0f} flights, but {tail} has flown only {ages[tail]:,.0f}"
                )
                yield at, f"row {find.row} is an inspection {late}"
            if find.method < 0:
                given = findings.method[find.row - 1] if findings.method else ""
                hint = suggestion(given, names) if names else "give each a `name`"
                yield (
                    at,
                    f"row {find.row}: the method {given!r} names no one [[inspection]]; {hint}",
                )
        yield from ((at, cause) for cause in _too_many(tail, finds, count, is_permanent))


def _too_many(tail: str, finds: list[Find], count: int, is_permanent: bool) -> Iterator[str]:
    if len({(find.flights, find.method) for find in finds}) > MAX_PAST_INSPECTIONS:
        yield f"{tail} has more than {MAX_PAST_INSPECTIONS} inspections, which is the limit"
    seen: dict[str, set[float]] = {}
    for find in (find for find in finds if find.location):
        earlier = seen.setdefault(find.location or "", set())
        if len(seen) > min(count, MAX_FINDS):
            yield (
                f"row {find.row}: {tail} has cracks at more than {min(count, MAX_FINDS)} "
                "locations; raise locations.count, or name the one found again in a column "
                "`location`"
            )
            return
        if find.flights in earlier:
            yield f"row {find.row} is a second crack of {tail} at one location and inspection"
        elif earlier and is_permanent:
            yield f"row {find.row} is a second crack of {tail} at a permanent repair"
        earlier.add(find.flights)


def number_at(data: dict[str, Any], key: str) -> float:
    """The number that an uncertain key stands for, in a case's plain data."""
    steps = steps_of(key)
    if steps[0] not in _PHYSICAL and steps != _SIZE_SCATTER:
        raise InputError(f"should be a key under one of {', '.join(_PHYSICAL)}")
    value: Any = data
    for step in steps:
        if isinstance(value, list):
            value = value[entry_index(value, step, "it")]
        elif isinstance(value, dict) and step in value:
            value = value[step]
        else:
            hint = f"; {suggestion(step, value)}" if isinstance(value, dict) else ""
            raise InputError(f"the case has no {step!r} there{hint}")
    if type(value) is not float:
        keys = [name for name in value if name != "dist"] if isinstance(value, dict) else []
        hint = f"; name one of its numbers: {', '.join(keys)}" if keys else ""
        raise InputError(f"is not a number that can vary smoothly{hint}")
    return value


def service_warnings(service: Service, methods: Sequence[Inspection]) -> Iterator[str]:
    yield from service.aircraft.warnings()
    ages = service.aircraft.flights
    if service.retire_at and (retired := sum(age >= service.retire_at for age in ages)):
        yield f"{retired:,} of the airplanes are past service.retire_at, so they add no risk."
    used = (
        {name.strip().casefold() for name in service.findings.method or ()}
        if service.findings
        else set()
    )
    for k, method in enumerate(methods):
        first = method.at[0] if method.at else method.first or method.every or 0
        late = sum(age > first for age in ages) if method.at or method.every else 0
        if late and method.within is None:
            what = (
                "have no inspection at the times behind them"
                if method.at
                else "are taken as inspected today"
            )
            yield (
                f"inspection[{k}]: {late:,} of the airplanes are past its first time, and {what}. "
                "Give `within`, the flights that they have to comply."
            )
        in_findings = (method.name or "").casefold() in used or (service.findings and not used)
        if not (method.at or method.every or in_findings):
            yield f"inspection[{k}] has no times and no findings: only `pisa-hpc plan` can use it."
