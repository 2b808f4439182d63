PYTHON ?= python3
JOB ?= jobs/safe_life_executive.toml
SLOW ?= slow
CASES ?= 2000
BENCHMARKS ?= safe_life damage_tolerance precision rare_event plan \
	crack_growth rainflow surrogate virkler lap_joint fleet \
	in_service stored_rows first_run scaling

.PHONY: run test test-slow test-cluster test-nfs crosscheck signatures lint format bench clean

run: .venv/installed ## Run JOB on two MPI ranks.
	.venv/bin/mpirun -n 2 .venv/bin/python -m pisa_hpc "$(JOB)" --overwrite

test: .venv/installed ## The tests that need nothing but Python. Those marked mpi run under the others.
	.venv/bin/python -m pytest -n 2 --dist loadfile -m "not slow and not slurm and not mpi"

test-slow: .venv/installed ## Long statistical tests, kills, 96 ranks, installs and the guides.
	.venv/bin/python -m pytest -n 2 --dist loadfile -m "$(SLOW) and not slurm"

crosscheck: .venv/installed ## Generate CASES cases, and compare runs that should agree.
	.venv/bin/python -m tests.crosscheck --cases $(CASES) --processes 2

signatures: .venv/installed ## Record the kernels' argument types again, for compiling ahead.
	.venv/bin/python -m tests.compiling.record

test-cluster: .venv/installed ## Three test hosts and a real Slurm on them. It needs root and Debian.
	.ci/slurm .venv/bin/python -m pytest -m slurm

test-nfs: .venv/installed ## Rows and locks on real NFS. It needs root and Debian on x86-64.
	.venv/bin/python -m pisa_hpc jobs/lap_joint_panel.toml --samples 100 --no-report \
		--set solver.rare_event_samples=0 -o results/warm_up --overwrite
	.ci/nfs .venv/bin/python -m pytest -p no:cacheprovider tests/runs/test_nfs.py

lint: .venv/installed
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports --no-logo

format: .venv/installed
	.venv/bin/ruff check --fix .
	.venv/bin/ruff format .

bench: .venv-bench/installed ## Every benchmark, one after another. Keep the machine idle.
	.venv-bench/bin/python -m compileall -q pisa_hpc/ pisa_hpc/kernels/
	@status=0; for name in $(BENCHMARKS); do \
		printf '\n== %s\n' $$name; \
		.venv-bench/bin/python -m jobs.benchmarks.$$name || status=1; \
	done; exit $$status

clean:
	rm -rf .venv .venv-bench .venv-site build dist *.egg-info

# The peers pin an older Numba, so the benchmarks have an environment of their own.
# .venv-site has no MPI of its own: it uses the machine's, as on a cluster.
.venv/installed: EXTRAS = mpich,test,dev
.venv-bench/installed: EXTRAS = mpich,bench
.venv-site/installed: EXTRAS = test
%/installed: setup.cfg
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "pisa_hpc needs Python 3.11 or later: make PYTHON=...")'
	$(PYTHON) -m venv $*
	$*/bin/python -m pip install --quiet --disable-pip-version-check -e ".[$(EXTRAS)]"
	$*/bin/python -m compileall -q pisa_hpc/ pisa_hpc/kernels/
	touch $@
