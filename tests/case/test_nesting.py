"""Keys and values that nest without end are refused, in little memory."""

import tracemalloc

import pytest

from pisa_hpc import InputError, build_case, load_case
from pisa_hpc.case.nesting import MAX_DEPTH, parse_toml
from tests.launching import LOOSE

LIMIT = "nested at most 32 levels"
DOTTED = "a" + ".a" * 30_000
DEEP_VALUES = {
    "lists": "[" * 5000 + "]" * 5000,
    "fewer lists": "[" * 200 + "]" * 200,
    "unclosed": "[" * 5000,
    "tables": "{a=" * 5000 + "1" + "}" * 5000,
    "dotted": f"{{{DOTTED} = 1}}",
}
DEEP_TEXTS = {
    "key": f"{DOTTED} = 1",
    "quoted key": "a" + ' . "b.\\"" . \'c\'' * 10_000 + " = 1",
    "after a long string": f'b = """\n" # """\n{DOTTED} = 1',
    "section": f"[{DOTTED}]",
    "scan key": f'[scan]\nkey = "{DOTTED}"\nvalues = [1]',
} | {name: f'[scan]\nkey = "case.seed"\nvalues = [{deep}]' for name, deep in DEEP_VALUES.items()}


def assert_refused(*arguments):
    load_case(LOOSE)  # Its imports are not to be counted.
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=LIMIT) as refusal:
            load_case(*arguments)
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()
    assert len(str(refusal.value)) < 400


@pytest.mark.parametrize("name", DEEP_TEXTS)
def test_in_a_case_file(tmp_path, name):
    (path := tmp_path / "deep.toml").write_text(f"{LOOSE.read_text()}\n{DEEP_TEXTS[name]}\n")
    assert_refused(path)


@pytest.mark.parametrize("name", [*DEEP_VALUES, "key"])
def test_in_a_setting(name):
    assert_refused(LOOSE, [f"{DOTTED}=1" if name == "key" else f"case.seed={DEEP_VALUES[name]}"])


def test_in_a_mapping_that_holds_itself():
    data = {}
    data["left"] = data["right"] = data
    with pytest.raises(InputError, match=LIMIT):
        build_case(data)


def test_the_limit_is_the_one_stated():
    assert parse_toml("a" + ".a" * (MAX_DEPTH - 1) + " = 1", "case")
    with pytest.raises(InputError, match=f"case, line 2: .*{LIMIT}"):
        parse_toml("\na" + ".a" * MAX_DEPTH + " = 1", "case")


def test_dots_in_strings_and_comments_are_no_keys():
    text = f"a = '{DOTTED}' # {DOTTED}\nb = '''\n{DOTTED}'''"
    assert parse_toml(text, "case") == {"a": DOTTED, "b": DOTTED}
