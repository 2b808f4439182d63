"""Every key and every choice of the case schema turns up in the generated cases."""

from fnmatch import fnmatch

import pytest

from pisa_hpc import registry
from tests.crosscheck.generate.cases import generate
from tests.crosscheck.schema import Schema

_OF_FILES = ("file", "sheet", "decimal*", "column*", "ignore", "units", "where")
#: What is never generated, and why.
EXEMPT = {
    (*(f"*.{key}" for key in _OF_FILES), "*CycleRows.format*", "*CycleRows.unit"): (
        "It says how to read a file. The model then holds the rows, as if they were inline."
    ),
    ("*Case.scan", "*Scan.*"): "A scan runs whole cases in turn, and no analysis sees it.",
    ("lap-joint: Inspection.within",): "A lap joint refuses it.",
    ("*Surrogate.function",): "It runs the user's own code, which has no engine to compare with.",
}
_PATTERNS = [pattern for patterns in EXEMPT for pattern in patterns]


@pytest.fixture(scope="module")
def schema():
    return Schema()


@pytest.fixture(scope="module")
def cases():
    return [generate(seed, life=20_000) for seed in range(2000)]


def _never_used(schema, cases):
    offered = set().union(*map(schema.offered, registry.ANALYSES))
    return sorted(offered.difference(*map(schema.used, cases)))


def test_every_key_is_generated_or_exempt(schema, cases):
    unused = _never_used(schema, cases)
    missing = [name for name in unused if not any(fnmatch(name, p) for p in _PATTERNS)]
    assert not missing, "Add these to tests/crosscheck/generate/:\n" + "\n".join(missing)
    assert [p for p in _PATTERNS if not any(fnmatch(name, p) for name in unused)] == []


def test_a_key_or_a_choice_that_is_left_out_is_named(schema, cases):
    kept = [case for case in cases[:300] if "repair" not in case]
    kept = [case for case in kept if case.get("growth", {}).get("engine") != "ode"]
    unused = _never_used(schema, kept)
    assert {"lap-joint: Case.repair", "damage-tolerance: Growth.engine = ode"} <= set(unused)
    assert "damage-tolerance: Growth.engine" not in unused
