"""However a laboratory marks its run-outs, they are found, or the reader says that it cannot."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pisa_hpc.case.table_file import Choices, read_table
from pisa_hpc.errors import InputError
from pisa_hpc.fit.coupons import Reading, read_coupons
from pisa_hpc.fit.specimens import RunoutMarks

STRESS = [320, 320, 280, 280, 240, 240, 200, 200, 200]
LIVES = [61000, 88000, 190000, 340000, 820000, 2000140, 1700000, 2000310, 2000020]
RUNOUT = [life > 2e6 for life in LIVES]
EARLY = [False, True, False, False, True, False, False, False, False]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tests") / "tests.csv"

    def read(columns, /, marks=None, above="", below="", **choices):
        columns = {"max_stress": STRESS, "cycles": LIVES} | columns
        rows = [columns, *zip(*columns.values(), strict=True)]
        path.write_text(above + "".join(";".join(map(str, row)) + "\n" for row in rows) + below)
        table = read_table(path, choices=Choices(**choices, on_command_line=True))
        (coupons,) = read_coupons(table, Reading(runouts=marks or RunoutMarks()))
        return coupons, table.record()

    return read


def marked(runout, failure, rows=RUNOUT):
    return [runout if is_runout else failure for is_runout in rows]


WORDS = [
    *((word, "Failure") for word in ("Right", "No failure", "DNF", "Did not fail", "Unbroken")),
    *((word, "") for word in ("Stopped", "Suspension", "RUN OUT", "R/O", "didn't break")),
    *(("S", "F"), ("not fractured", "gauge"), ("censored", "uncensored"), ("No crack", "Cracked")),
]
SENSES = [
    *(("Runout?", "Y", "N"), ("run-out", "x", ""), ("is_censored", "TRUE", "FALSE")),
    *(("Failed (Y/N)", "no", "yes"), ("Broken", "0.0", "1.0"), ("No failure", 1, 0)),
    *(("Failed", "F", "T"), ("status (1 = failed)", 0, 1), ("Flag (failed=0, runout=1)", 1, 0)),
]


@pytest.mark.parametrize(("heading", "yes", "no"), [*(("Befund", *w) for w in WORDS), *SENSES])
def test_words_tell_even_where_the_lives_cannot(read, heading, yes, no):
    coupons, record = read({heading: marked(yes, no, EARLY)})
    assert coupons.runout.tolist() == EARLY
    assert record.columns[-1].name == "runout"


@pytest.mark.parametrize(
    ("heading", "yes", "no"),
    [
        *(("censor", 0, 1), ("censor", 1, 0), ("status", 1, 2), ("Failure/Runout", "b", "a")),
        *(("Ergebnis", "Durchläufer", "Bruch"), ("delta", 0, 1), ("Origin", "", "pore")),
    ],
)
def test_the_lives_decide_an_unclear_sense_and_say_so(read, heading, yes, no):
    coupons, record = read({heading: marked(yes, no)})
    assert coupons.runout.tolist() == RUNOUT
    assert "longest lives" in record.warnings[0]


@pytest.mark.parametrize("form", [">{}", "≥ {}", "{}+", "{} (runout)", "{} RO", "{}*"])
def test_marks_beside_the_lives(read, form):
    cells = [form.format(n) if stopped else n for n, stopped in zip(LIVES, RUNOUT, strict=True)]
    coupons, _ = read({"cycles": cells})
    assert (coupons.cycles.tolist(), coupons.runout.tolist()) == (LIVES, RUNOUT)


def test_a_footnote_or_a_comment_explains_a_mark(read):
    cells = [f"{n}*" if stopped else n for n, stopped in zip(LIVES, EARLY, strict=True)]
    assert read({"cycles": cells}, below="* did not fail")[0].runout.tolist() == EARLY
    assert not read({"cycles": cells}, below="* failed in the grip")[0].runout.any()
    coupons, _ = read({"event": marked(1, 0, EARLY)}, above="# event: 1 = run-out\n")
    assert coupons.runout.tolist() == EARLY


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"status": marked(0, 1, EARLY)}, "--runout-mark VALUE"),
        ({"censored": marked(0, 1)}, "longest lives are failures"),
        ({"runout": marked(1, 0), "failed": marked(0, 1, EARLY)}, "mend it"),
        ({"Result": ["Fail", "Invalid", *["Fail"] * 6, "Pass"]}, "--where COLUMN=VALUE"),
        ({"cycles": [1e308] * 9}, "too large"),
        ({"count": [1e308] * 9}, "100,000 specimens"),
        ({"count": [1.5] * 9}, "whole number of specimens"),
        ({"count": range(1, 10)}, "number the rows"),
        ({"cycles": np.divide(LIVES, 1e6)}, "cycles=millions"),
    ],
)
def test_what_cannot_be_told_is_refused(read, columns, cause):
    with pytest.raises(InputError, match=cause):
        read(columns)


def test_the_user_has_the_last_word(read):
    flags = {"status": marked(0, 1, EARLY)}
    assert read(flags, RunoutMarks(["0"]))[0].runout.tolist() == EARLY
    assert read(flags, columns={"failed": "status"})[0].runout.tolist() == EARLY
    assert not read(flags, ignore=["status"])[0].runout.any()
    assert read({}, RunoutMarks(limit=2e6))[0].runout.tolist() == RUNOUT


def test_groups_of_tests_are_not_taken_for_run_outs(read):
    lives = [*LIVES[:5], 1100000, 1700000, 2900000, 4100000]
    origin = ["surface crack"] * 7 + ["subsurface"] * 2
    coupons, record = read({"cycles": lives, "origin": origin})
    assert not coupons.runout.any()
    assert "'origin' is left out" in record.warnings[0]


def test_an_unknown_remark_on_the_longest_test_is_warned_of(read):
    _, record = read({"cycles": [*LIVES[:8], 3456789], "note": [*[""] * 8, "abgebrochen"]})
    assert "'abgebrochen' under 'note'" in record.warnings[0]


@given(st.lists(st.integers(0, 5), min_size=9, max_size=9).filter(any))
def test_a_count_stands_for_as_many_rows(read, counts):
    coupons, _ = read({"Number of specimens": counts, "runout": marked(1, 0)})
    assert coupons.cycles.tolist() == np.repeat(LIVES, counts).tolist()
    assert coupons.runout.tolist() == np.repeat(RUNOUT, counts).tolist()


@pytest.mark.usefixtures("undrawn")
def test_unmarked_run_outs_are_warned_of(fit):
    tests = {"max_stress (MPa)": STRESS, "cycles": LIVES}
    done = fit("sn tests.csv --stress-ratio 0 --runouts censor", tests=tests)
    assert "no test is marked as a run-out" in done.err
    assert "--runout-at LIFE" in done.err
    assert (
        "warning" not in fit("sn tests.csv --stress-ratio 0 --runouts censor --runout-at 2e6").err
    )
