"""`pisa-hpc plan`: inspections that hold the risk under a target."""

import argparse
from dataclasses import asdict
from typing import Any

from pisa_hpc import registry
from pisa_hpc.cli import launch, options
from pisa_hpc.errors import InputError
from pisa_hpc.runner.job import Job


def probability(text: str) -> float:
    if not 1e-12 <= (value := float(text)) < 1:
        raise argparse.ArgumentTypeError(f"must be from 1e-12 to under 1, not {text}")
    return value


def factor(text: str) -> float:
    if not 1 <= (value := float(text)) <= 100:
        raise argparse.ArgumentTypeError(f"must be from 1 to 100, not {text}")
    return value


def failures(text: str) -> float:
    if not 1e-12 <= (value := float(text)) <= 1e6:
        raise argparse.ArgumentTypeError(f"must be from 1e-12 to 1e6, not {text}")
    return value


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--risk", type=probability, metavar="P", help="the target; default: output.target_risk")
    add(
        "--measure",
        choices=["per-flight", "per-interval", "cumulative"],
        help="what the target limits: the risk of one flight, of the time between two inspections, "
        "or of the whole service life; default: "
        + ", ".join(f"{usual} for {name}" for name, usual in registry.plan_measures().items()),
    )
    add(
        "--fleet-failures",
        type=failures,
        metavar="N",
        help="with [service]: the most failures to expect in the whole fleet, up to the last of "
        "service.years; the target is then each airplane's, and optional",
    )
    add(
        "--form",
        choices=["uneven", "round"],
        help="each inspection as late as it may be, or 'first at X, then every Z' in round numbers "
        "by the cheapest method; default: uneven, but round with [service]",
    )
    add(
        "--service-life",
        type=options.age,
        metavar="AGE",
        help="plan up to this age, such as 20000 or, in flight hours, 30000h; default: the case's "
        "last output age, or else its mean life",
    )
    add(
        "--min-interval",
        type=options.age,
        metavar="AGE",
        help="the shortest interval allowed; default: a fiftieth of the service life",
    )
    rule = parser.add_argument_group("the damage-tolerance rule as practised, for comparison")
    add = rule.add_argument
    add(
        "--rogue-flaw", metavar="SIZE", help="sets the first inspection; default: 0.05 in (1.27 mm)"
    )
    add("--threshold-factor", type=factor, metavar="F", help="divides its life; default: 2")
    add("--detectable-size", metavar="SIZE", help="sets the interval; default: the method's a90")
    add("--interval-factor", type=factor, metavar="F", help="divides its life; default: 2")
    launch.add_run_arguments(parser)


def main(args: argparse.Namespace) -> int:
    return launch.launch(args, lambda case: _job(case, args))


def _job(case: Any, args: argparse.Namespace) -> Job:
    from pisa_hpc.planning.solve import Request

    analysis, measures = case.case.analysis, registry.plan_measures()
    if analysis not in measures:
        raise InputError(f"{args.case}: plan takes a {' or '.join(measures)} case, not {analysis}")
    if case.scan:
        raise InputError(f"{args.case}: scan: plan takes one case; vary it with --set instead")
    if not case.inspection:
        raise InputError(
            f"{args.case}: inspection: plan needs an [[inspection]] table with a `pod`; it "
            "chooses the times itself"
        )
    _refuse_misplaced(args, in_service := bool(getattr(case, "service", None)))
    risk = args.risk or getattr(case.output, "target_risk", None)
    if risk is None and args.fleet_failures is None:
        other = ", or the fleet's, as in --fleet-failures 0.01" * in_service
        raise InputError(f"{args.case}: give the target, as in --risk 1e-7{other}")
    measure = args.measure or measures[analysis]
    request = Request(
        risk,
        measure,
        _age("--service-life", args.service_life, case),
        _age("--min-interval", args.min_interval, case),
        _size("--rogue-flaw", args.rogue_flaw, case.case.units),
        args.threshold_factor,
        _size("--detectable-size", args.detectable_size, case.case.units),
        args.interval_factor,
        "round" if args.form == "round" and not in_service else None,
        args.fleet_failures,
    )
    given = {name: value for name, value in asdict(request).items() if value is not None}
    return Job(case, "plan", request.solve, given)


def _refuse_misplaced(args: argparse.Namespace, in_service: bool) -> None:
    if args.fleet_failures and not in_service:
        raise InputError(f"{args.case}: --fleet-failures needs a case with [service]")
    if in_service and args.service_life:
        raise InputError(
            f"{args.case}: a fleet is planned for its service.years, so leave out --service-life; "
            "service.retire_at gives an age of retirement"
        )
    if in_service and args.form == "uneven":
        raise InputError(f"{args.case}: a case with [service] has only --form round")


def _age(flag: str, age: int | str | None, case: Any) -> int | None:
    length = getattr(case, "hours_per_flight", None)
    return None if age is None else options.in_flights(flag, age, length)


def _size(flag: str, text: str | None, units: Any) -> float | None:
    from pisa_hpc.case.units import LENGTH

    return options.positive_quantity(flag, text, LENGTH, units)
