"""What holds for the case model of every analysis, tried on its starter."""

import copy
import json
import math

import pytest

from docs.case_reference import PAGE, Reference
from pisa_hpc.case.load import build_case, load_case, read_source
from pisa_hpc.case.schema import branches, root
from pisa_hpc.cli.main import main
from pisa_hpc.errors import InputError
from pisa_hpc.registry import starters


@pytest.fixture(params=starters())
def starter(request, tmp_path):
    path = tmp_path / "new folder" / "case.toml"
    assert main(["new", request.param, "-o", str(path)]) == 0
    return path


def holders(node):
    """Each table or list in a case, with each of its keys; of a list, the first entry."""
    for key in list(node) if isinstance(node, dict) else range(min(len(node), 1)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from holders(node[key])


def test_a_starter_is_valid_and_survives_a_dump(starter, capsys):
    assert main(["check", str(starter)]) == 0
    assert "is valid" in capsys.readouterr().out
    case = load_case(starter)
    assert build_case(json.loads(json.dumps(case.dump()))).dump() == case.dump()


def test_new_keeps_a_file_that_exists(starter):
    starter.write_text("mine")
    assert main(["new", "fleet", "-o", str(starter)]) == 2
    assert starter.read_text() == "mine"


@pytest.mark.parametrize("nonsense", [math.nan, -math.inf, [[["x"]]], {"no_such_key": 1}])
def test_nonsense_at_any_key_is_refused_with_a_message(starter, nonsense):
    data = read_source(starter).data
    for holder, key in holders(data):
        kept, holder[key] = holder[key], copy.deepcopy(nonsense)
        with pytest.raises(InputError):
            build_case(data)
        holder[key] = kept


def test_the_schema_knows_every_section_of_a_starter(starter, capsys):
    capsys.readouterr()
    assert main(["schema"]) == 0
    schema, data = json.loads(capsys.readouterr().out), read_source(starter).data
    case = root(schema, data["case"]["analysis"])
    assert set(case["required"]) <= data.keys() <= case["properties"].keys()
    for key, section in data.items():
        if isinstance(section, dict):
            forms = branches(schema, case["properties"][key])
            assert any(section.keys() <= form["properties"].keys() for form in forms)


def test_the_case_reference_is_current():
    is_current = PAGE.read_text(encoding="utf-8") == Reference().page()
    assert is_current, "run: python -m docs.case_reference"
