from itertools import count, pairwise

import pytest

from pisa_hpc.engine.core import Engine
from pisa_hpc.engine.journal import Journal
from pisa_hpc.engine.progress import Bar, Lines
from pisa_hpc.engine.stages import Stages
from tests.engine.toy import Lognormal


def watched(**options):
    shown = []
    return Engine(stages=Stages(lambda *now: shown.append(now)), **options), shown


def two_values(engine):
    for number in range(2):
        with engine.stage(f"value {number}", 1 / (2 - number)):
            with engine.stage("adapting", 0.2, samples=400):
                for _ in range(3):  # More than it expected.
                    with engine.stage("round"):
                        engine.gather(Lognormal(), 200)
            engine.gather(Lognormal(), 100)
            engine.sample(Lognormal(), 1000)


def test_one_progress_runs_through_all_stages_and_never_falls():
    engine, shown = watched()
    two_values(engine)
    assert all(earlier[0] <= later[0] for earlier, later in pairwise(shown))
    starts = {name: done for done, name in reversed(shown)}
    assert starts == pytest.approx(
        {
            "value 0: adapting: round": 0.0,
            "value 0": 0.1,
            "value 1: adapting: round": 0.5,
            "value 1": 0.6,
        }
    )
    assert (0.05, "value 0: adapting: round") in shown
    assert engine.stages.done == pytest.approx(1.0)


def test_a_resumed_run_shows_progress_from_where_it_stopped():
    first = Engine(save=lambda _: None)
    two_values(first)
    engine, shown = watched(journal=Journal(first.journal.entries[:5]))
    two_values(engine)
    assert shown[0] == (0.5, "value 1: adapting: round")


def test_an_hour_makes_few_lines_with_the_time_to_go(capsys):
    lines = Lines(count().__next__)
    for second in range(3600):
        lines.show(0.5 + second / 7200, "planning")
    printed = capsys.readouterr().err.splitlines()
    assert 10 < len(printed) < 25
    assert printed[-1] == "planning  99% after 0:58:32, 0:01:29 to go"


def test_the_bar_fits_its_line_and_is_wiped(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    bar = Bar(count().__next__)
    for step in range(4):
        bar.show(step / 4, "a long name of a stage " * 5)
    bar.close()
    *drawn, wiped, _ = capsys.readouterr().err.split("\r")[1:]
    assert [len(line) for line in drawn] == [79] * 3
    assert drawn[-1].endswith("75% |###############     | after 0:00:04, 0:00:01 to go")
    assert wiped == " " * 79
