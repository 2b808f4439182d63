"""Savings that reach into Numba, and so are taken only on the versions they were tested with."""

import contextlib
import functools
from collections.abc import Iterator
from types import CodeType
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, CompileResult
from numba.core.runtime import rtsys

_TESTED = (0, 65) <= numba.version_info.short <= (0, 68)
#: It opens the name of the function that unpacks a kernel's arguments from Python's objects.
_WRAPPER = "_ZN7cpython"


def to_save(result: Any) -> tuple[Any, ...]:
    """A kernel for the cache. Each function under it has an environment of Python's objects, and
    loading one imports its module: for `np.cumsum`, SciPy too. The empty ones are left out."""
    saved = result._reduce()
    if not _TESTED:
        return saved
    return *saved[:-1], tuple(each for each in saved[-1] if each.consts)


def load(context: Any, saved: tuple[Any, ...]) -> Any:
    """A kernel from the cache. Numba would first import its whole compiler, which takes 0.4 s,
    and parse the kernel's intermediate code, which only a kernel that calls it needs."""
    if not _TESTED:
        context.refresh()
        return CompileResult._rebuild(context, *saved)
    rtsys.initialize(context)
    (name, kind, (machine_code, intermediate)), function, *rest = saved
    entry_points = function.llvm_func_name, function.llvm_cpython_wrapper_name
    context.codegen()._engine._defined_symbols.update(entry_points)
    library = name, kind, (machine_code, llvm.parse_assembly("").as_bitcode())
    result = CompileResult._rebuild(context, library, function, *rest)
    result.library._get_module_for_linking = lambda: llvm.parse_bitcode(intermediate)
    return result


class Library(JITCodeLibrary):  # type: ignore[misc]
    """Numba sets up its optimiser anew for each function, even for one that is only declared."""

    def _optimize_functions(self, module: Any) -> None:
        if not _TESTED:
            return super()._optimize_functions(module)
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration and not function.name.startswith(_WRAPPER):
                manager, builder = self._codegen._function_pass_manager()
                manager.run(function, builder)


class _LinkedOnly(Library):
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


class _InnerCompiler(_LinkingCompiler):
    """Leaves out the passes for array expressions, which allocate, and for absent closures."""

    def define_pipelines(self) -> Any:
        (manager,) = super().define_pipelines()
        idle = {"nopython_rewrites"}
        if not any(isinstance(each, CodeType) for each in self.state.func_id.code.co_consts):
            idle.add("inline_closure_likes")
        manager.passes = [entry for entry in manager.passes if entry[0].name() not in idle]
        manager.finalize()
        return [manager]


@contextlib.contextmanager
def linked_only() -> Iterator[None]:
    """Numba's own functions, such as `min` and `np.zeros`, need no machine code of their own
    either, and a record type, which Numba describes again and again, needs that once. This
    holds while a kernel compiles, under the compiler's lock."""
    if not _TESTED:
        yield
        return
    from numba.core.typing.templates import _OverloadFunctionTemplate as Overload

    usual, described = Overload._get_jit_decorator, numba.types.Record.__repr__
    options = {"pipeline_class": _LinkingCompiler, "no_cfunc_wrapper": True}
    Overload._get_jit_decorator = lambda self: functools.partial(usual(self), **options)
    numba.types.Record.__repr__ = functools.cache(described)
    try:
        yield
    finally:
        Overload._get_jit_decorator, numba.types.Record.__repr__ = usual, described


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
        options = self._options | {"no_cpython_wrapper": True, "pipeline_class": _InnerCompiler}
        compiled = numba.njit(**options)(self.py_func)
        template = compiled.get_call_template
        compiled.get_call_template = lambda arguments, keywords: template(
            tuple(map(numba.types.unliteral, arguments)), keywords
        )
        return compiled

    @property
    def _numba_type_(self) -> Any:
        return numba.typeof(self._linked if _TESTED else self.standalone)
