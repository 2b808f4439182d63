"""A damaged results.h5 is refused: it is never read as other numbers, and never hangs a reader."""

import json
import shutil
import zlib

import h5py
import pytest

import pisa_hpc
from pisa_hpc import InputError, open_results
from pisa_hpc.cli.main import main
from pisa_hpc.store import results as results_module
from tests.launching import SAFE_LIFE

PAGE = 4096


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    case = pisa_hpc.load_case(SAFE_LIFE, ["case.samples=1000"])
    return pisa_hpc.run(case, tmp_path_factory.mktemp("whole"), threads=1, report=False).path


@pytest.fixture
def copy(whole, tmp_path):
    return shutil.copy(whole, tmp_path / "results.h5")


def content(path):
    results = open_results(path)
    arrays = {**results.samples, **results.arrays}
    return results.summary(), results.units, {name: a.tobytes() for name, a in arrays.items()}


def without_checksums(path):
    """Make it a file of the first release."""
    with h5py.File(path, "r+") as file:
        del file["checksums"], file["samples"].attrs["checksums"], file["arrays"].attrs["checksums"]


def with_each_page_zeroed(path):
    """What reading gives, or None where the file is refused."""
    data = path.read_bytes()
    for at in range(0, len(data), PAGE):
        path.write_bytes((data[:at] + bytes(PAGE) + data[at + PAGE :])[: len(data)])
        try:
            yield content(path)
        except InputError:
            yield None


def test_no_zeroed_page_is_read_in_silence(whole, copy):
    expected, outcomes = content(whole), list(with_each_page_zeroed(copy))
    assert all(outcome in (None, expected) for outcome in outcomes)  # Padding holds nothing.
    assert outcomes.count(None) > 0.8 * len(outcomes)


def test_a_file_without_checksums_opens_and_its_damage_hangs_no_reader(whole, copy):
    without_checksums(copy)
    assert content(copy) == content(whole)
    assert None in list(with_each_page_zeroed(copy))


def change_a_row(path):
    with h5py.File(path, "r+") as file:
        file["samples/hours_to_failure"][900] = 0


def test_report_refuses_changed_rows(copy, capsys):
    change_a_row(copy)
    assert main(["report", str(copy)]) == 2
    assert "/samples/hours_to_failure fails its checksum" in capsys.readouterr().err


@pytest.mark.parametrize("count", [None, 10])
def test_the_columns_of_a_large_file_are_verified_as_they_are_read(copy, monkeypatch, count):
    monkeypatch.setattr(results_module, "_VERIFIED_AT_ONCE_BYTES", 0)
    change_a_row(copy)
    samples = open_results(copy).samples
    assert samples.first("flights_to_failure", count).all()
    with pytest.raises(InputError, match="damaged"):
        samples.first("hours_to_failure", count)


def test_a_lost_list_of_checksums_is_damage(copy):
    with h5py.File(copy, "r+") as file:
        del file["checksums"]
    with pytest.raises(InputError, match="damaged"):
        open_results(copy)


def test_any_reader_can_verify_a_column(whole):
    with h5py.File(whole) as file:
        listed, name = json.loads(file["checksums"][()]), "/samples/hours_to_failure"
        assert listed[name] == zlib.crc32(file[name][()].tobytes())


@pytest.mark.parametrize("mode", ["r", "r+"])
def test_a_file_that_is_open_in_h5py_reads(whole, copy, mode):
    with h5py.File(copy, mode):
        assert content(copy) == content(whole)


def test_a_user_may_add_to_the_file(whole, copy):
    with h5py.File(copy, "r+") as file:
        file["notes/checked"] = [1, 2]
        file.attrs["project"] = "wing"
    assert content(copy) == content(whole)
