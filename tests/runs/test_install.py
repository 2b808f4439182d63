"""The package as a user gets it: installed outside the checkout, from a wheel and from git."""

import shutil
import sys
import zipfile

import h5py
import pytest

from pisa_hpc import open_results
from pisa_hpc.registry import ANALYSES
from tests.launching import ROOT, finish

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A repository of the tracked files as they are now."""
    if not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    copy = tmp_path_factory.mktemp("repository")
    for name in finish(["git", "ls-files", "-z"], cwd=ROOT).split("\0")[:-1]:
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, copy / name, follow_symlinks=False)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for words in (["init"], ["add", "."], ["commit", "-m", "All"]):
        finish([*git, *words], cwd=copy)
    return copy


def test_from_a_wheel_and_from_git(repository, tmp_path):
    commit = head(repository)
    finish([sys.executable, "-m", "build", "--outdir", tmp_path, repository])  # By way of an sdist.
    finish([sys.executable, "-m", "venv", tmp_path / "venv"])
    bin_, wheel = tmp_path / "venv" / "bin", next(tmp_path.glob("*.whl"))
    pip, program = [bin_ / "python", "-m", "pip"], bin_ / "pisa-hpc"
    for number, source in enumerate([f"{wheel}[mpich]", f"git+file://{repository}"]):
        finish([*pip, "uninstall", "--yes", "pisa-hpc"])
        finish([*pip, "install", "--no-compile", source])
        (work := tmp_path / str(number)).mkdir()
        for analysis in ANALYSES:
            finish([program, "new", analysis, "-o", f"{analysis}.toml"], cwd=work)
            finish([program, "check", f"{analysis}.toml"], cwd=work)
        finish([bin_ / "mpirun", "-n", "2", program, "safe-life.toml"], cwd=work)
        assert open_results(work / "results" / "safe-life").run["ranks"] == 2
        assert open_results(work / "results" / "safe-life").run["program_commit"] == commit
        with h5py.File(work / "results" / "safe-life" / "results.h5") as file:
            assert file.attrs["program_commit"] == commit
        assert commit in (work / "results" / "safe-life" / "report.html").read_text()
        package = next((tmp_path / "venv").rglob("site-packages/pisa_hpc"))
        assert not (package.parent / "kernels").exists()
        assert files(package) == files(repository / "pisa_hpc") | {
            "kernels" / path for path in files(repository / "kernels")
        }


def test_the_commit_of_a_checkout_a_modified_one_an_archive_and_a_bare_copy(repository, tmp_path):
    def commit_in(folder):
        script = "from pisa_hpc.commit import program_commit; print(program_commit())"
        return finish([sys.executable, "-c", script], cwd=folder).strip()

    commit, clone = head(repository), tmp_path / "clone"
    finish(["git", "clone", repository, clone])
    assert commit_in(clone) == commit
    finish(["git", "archive", "-o", tmp_path / "all.zip", "HEAD"], cwd=clone)
    with zipfile.ZipFile(tmp_path / "all.zip") as archive:
        archive.extractall(tmp_path / "archive")
    assert commit_in(tmp_path / "archive") == commit
    (clone / "README.md").write_text("Changed")
    assert commit_in(clone) == f"{commit}+modified"
    shutil.rmtree(clone / ".git")
    assert commit_in(clone) == "None"


def head(repository):
    return finish(["git", "rev-parse", "HEAD"], cwd=repository).strip()


def files(folder):
    paths = (path for path in folder.rglob("*") if "__pycache__" not in path.parts)
    return {path.relative_to(folder) for path in paths if path.is_file()}
