"""Runs of one generated case and of its variants."""

import json
import warnings

import scipy.linalg  # noqa: F401 - its BLAS must be loaded for the limit to reach it
from threadpoolctl import ThreadpoolController

from pisa_hpc import build_case, registry
from pisa_hpc.engine.core import Engine
from pisa_hpc.store.hdf import plain
from tests.crosscheck import invariants
from tests.crosscheck.estimates import estimates_of
from tests.crosscheck.generate.draws import Draws

_POOLS = ThreadpoolController()


class Trial:
    def __init__(self, case):
        #: For the present comparison to vary the case with.
        self.draws = Draws(0)
        self.analysis = case["case"]["analysis"]
        self.surrogate = case.get("surrogate")
        #: Only the comparison that is about the surrogate uses it.
        self.case = changed(case, surrogate=None)
        #: The cases that the present comparison has run, each with the options of its plan, if any.
        self.used = []
        self._results = {}

    def results(self, case):
        """The results as summary.json has them. It raises an error if any invariant is broken."""
        self.used.append((case, None))
        key = json.dumps(case, sort_keys=True)
        if key not in self._results:
            self._results[key] = self._solved(case)
        return self._results[key]

    def estimates(self, case):
        return estimates_of(self.analysis, self.results(case))

    def plan(self, case, request):
        self.used.append((case, request))
        return plain(_strictly(request.solve, build_case(case), Engine()).results)

    def _solved(self, data):
        case, summary = build_case(data), registry.part(self.analysis, "summary")
        solve = registry.part(self.analysis, "solve").solve
        outcome = _strictly(solve, case, Engine(precision=case.case.precision))
        results, stored = plain(outcome.results), case.dump()
        _strictly(case.warnings)
        for words in (summary.answer, summary.details, summary.key_figures):
            _strictly(words, stored, results)
        found = list(invariants.complaints(self.analysis, results, outcome.arrays))
        if build_case(stored).dump() != stored:
            found.append("the stored case does not read back the same")
        if found:
            raise AssertionError("; ".join(dict.fromkeys(found)))
        return results


def _strictly(function, *arguments):
    """With BLAS on one thread, as in a run, and with NumPy's warnings as errors."""
    with _POOLS.limit(limits=1, user_api="blas"), warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        return function(*arguments)


def changed(data, /, **sections):
    """A copy with the keys of each section merged in. None removes a section or a key."""
    merged = data | {
        name: data.get(name, {}) | keys if isinstance(keys, dict) else keys
        for name, keys in sections.items()
    }
    return {name: _given(section) for name, section in merged.items() if section is not None}


def _given(section):
    if not isinstance(section, dict):
        return section
    return {key: value for key, value in section.items() if value is not None}
