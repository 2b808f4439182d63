"""Operators' files of airplanes and findings, where a plain reading would lower the risk."""

import pytest

from pisa_hpc.case.load import build_case
from tests.damage_tolerance.airplanes import HOLES, in_service
from tests.damage_tolerance.cases import changed, look

METHOD = {"pod": look([], 0.2)["pod"], "first": 60, "within": 5, "every": 30}
CASE = changed(
    HOLES, case={"samples": 20_000}, loading={"hours_per_flight": 2.0}, inspection=[METHOD]
)
AIRCRAFT, FINDINGS = "tail,flights,flights_per_year", "tail,flights,size"


@pytest.fixture
def read(tmp_path):
    def read(key, text, **keys):
        (tmp_path / "table.csv").write_text(text)
        keys |= {"size_ln_sd": 0.2} if key == "findings" else {}
        return build_case(in_service(CASE, **{key: {"file": "table.csv"} | keys}), tmp_path)

    return read


def doubts(case):
    return [text for text in case.warnings() if text.startswith(("table.csv", "service"))]


@pytest.mark.parametrize(
    ("key", "text", "words"),
    [
        ("findings", f"{FINDINGS},result\nN1,45,,Cracked\n", "row 1 has 'Cracked' under 'result'"),
        (
            "findings",
            f"{FINDINGS},remarks\nN1,20,,ok\nN1,45,,crack found; not measured\n",
            "row 2 has 'crack found; not measured' under 'remarks', but no size",
        ),
        ("findings", f"{FINDINGS},crack found\nN1,45,,yes\n", "taken as a clean inspection"),
        ("findings", f"{FINDINGS},No. of cracks\nN1,45,0.1,3\n", "looks like a count"),
        (
            "aircraft",
            f"{AIRCRAFT},usage severity\nN1,50,35,1.2\n",
            "looks like a ratio or a factor",
        ),
        ("aircraft", f"{AIRCRAFT},stress\nN1,50,35,1.2\nN2,70,35,0.9\n", "looks like a factor"),
        ("aircraft", f"{AIRCRAFT},severity\nN1,50,35,0.5\n", "and not the rate of damage"),
        ("aircraft", f"{AIRCRAFT}\nN1,16.700,35\n", "16.7 is not a whole number of flights"),
        ("aircraft", "tail,flights,hours,hours_per_year\nN1,50,25,70\n", "lasted 0.5 h each"),
    ],
)
def test_what_would_be_passed_over_is_warned_of(read, key, text, words):
    assert any(words in doubt for doubt in doubts(read(key, text)))


@pytest.mark.parametrize(
    ("key", "text"),
    [
        ("findings", f"{FINDINGS},remarks\nN1,20,,no cracks found\nN1,45,0.1,cracked\n"),
        ("findings", f"{FINDINGS},remarks\nN1,20,NFF,crack-free\nN1,45,No findings,\n"),
        ("aircraft", "tail,flights,hours,hours_per_year\nN1,50,105,70\nN2,0,0,70\n"),
        ("aircraft", "tail,flights,hours,flights_per_year\nN1,50,25,70\n"),
        ("aircraft", "tail,hours,hours_per_year\nN1,25,70\n"),
    ],
)
def test_a_file_that_means_what_is_read_draws_no_warning(read, key, text):
    assert doubts(read(key, text)) == []


def test_the_advice_of_the_warnings_works(read):
    assert not doubts(read("findings", f"{FINDINGS},job\nN1,45,,crack check\n", ignore=["job"]))
    case = read("aircraft", f"{AIRCRAFT}\nN1,16.7,35\n", units={"flights": "kilocycles"})
    assert (case.service.aircraft.flights, doubts(case)) == ((16_700,), [])


@pytest.mark.parametrize(
    "header",
    ["MSN,Cycles,Cycles per year", "Tail,FC,Landings per year", "Tail,Landings,Annual hours"],
)
def test_flights_go_by_an_operators_words(read, header):
    aircraft = read("aircraft", f"{header}\nN1,50,70\n").service.aircraft
    assert aircraft.flights == (50,)
    assert aircraft.flights_per_year == (35 if "hours" in header else 70,)
