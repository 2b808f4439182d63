"""Record the git commit in sdists and wheels. All else about the package is in setup.cfg."""

import runpy
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py
from setuptools.command.sdist import sdist

COMMIT = runpy.run_path(str(Path(__file__).parent / "pisa_hpc" / "commit.py"))["program_commit"]()


def record_commit(folder: str) -> None:
    path = Path(folder, "pisa_hpc", "commit.txt")
    path.unlink(missing_ok=True)  # In an sdist's tree it is a hard link to the checkout's file.
    path.write_text(f"{COMMIT or 'unknown'}\n", encoding="utf-8")


class BuildPy(build_py):
    def run(self) -> None:
        super().run()
        if not self.editable_mode:
            record_commit(self.build_lib)


class Sdist(sdist):
    def make_release_tree(self, base_dir: str, files: list[str]) -> None:
        super().make_release_tree(base_dir, files)
        record_commit(base_dir)


setup(cmdclass={"build_py": BuildPy, "sdist": Sdist})
