"""Two savings that reach into Numba, and so are taken only on the versions they were tested with.

Neither changes the machine code of a kernel.
"""

from typing import Any

import numba
from numba.core.runtime import rtsys

_TESTED = (0, 65) <= numba.version_info.short <= (0, 68)


def prepare_to_load(context: Any) -> None:
    """Numba imports its whole compiler before it reads its cache, which takes 0.4 s."""
    if _TESTED:
        rtsys.initialize(context)
    else:
        context.refresh()


def compile_once_for_all_constants(compiled: Any) -> None:
    """Numba compiles an inner function anew for each integer constant that it is called with."""
    if not _TESTED:
        return
    template = compiled.get_call_template
    compiled.get_call_template = lambda arguments, keywords: template(
        tuple(map(numba.types.unliteral, arguments)), keywords
    )
