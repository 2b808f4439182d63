"""Savings that reach into Numba, and so are taken only on the versions they were tested with."""

import functools
from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.runtime import rtsys

_TESTED = (0, 65) <= numba.version_info.short <= (0, 68)


def prepare_to_load(context: Any) -> None:
    """Numba imports its whole compiler before it reads its cache, which takes 0.4 s."""
    if _TESTED:
        rtsys.initialize(context)
    else:
        context.refresh()


class _LinkedOnly(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _LinkingCompiler(Compiler):  # type: ignore[misc]
    """Stops at LLVM's intermediate code, which is all that a calling kernel takes."""

    def compile_extra(self, function: Any) -> Any:
        def entry_point(library: Any, *_: Any) -> Any:
            library.finalize()
            return object().__sizeof__  # Numba wants a built-in function to tell variants apart by.

        context = self.state.targetctx = self.state.targetctx.subtarget(get_executable=entry_point)
        self.state.library = _LinkedOnly(context.codegen(), function.__qualname__)
        return super().compile_extra(function)


class InnerFunction:
    """A function for kernels to call.

    Numba would optimise it and make its machine code, and then do so again within each of its
    callers, and anew for each integer constant that it is called with. Here that is done once, in
    the kernel. Python may call it too, as tests do: it is then compiled as a kernel of its own.
    """

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        functools.update_wrapper(self, function)
        self.py_func, self._options = function, options

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.standalone(*arguments, **keywords)

    @functools.cached_property
    def standalone(self) -> Any:
        return numba.njit(**self._options)(self.py_func)

    @functools.cached_property
    def _linked(self) -> Any:
        options = self._options | {"no_cpython_wrapper": True, "pipeline_class": _LinkingCompiler}
        compiled = numba.njit(**options)(self.py_func)
        template = compiled.get_call_template
        compiled.get_call_template = lambda arguments, keywords: template(
            tuple(map(numba.types.unliteral, arguments)), keywords
        )
        return compiled

    @property
    def _numba_type_(self) -> Any:
        return numba.typeof(self._linked if _TESTED else self.standalone)
