"""Processor types. Kernels and NumPy use the instructions that each has, and so round apart."""

import platform
import zlib
from collections.abc import Iterable
from typing import Any, NamedTuple

import llvmlite.binding
import numba
import numpy as np
from numba.core.codegen import get_host_cpu_features


class Processor(NamedTuple):
    name: str
    #: A digest of the instruction sets in use, which a virtual machine may restrict.
    features: str


def own_processor() -> Processor:
    name = numba.config.CPU_NAME or llvmlite.binding.get_host_cpu_name()
    compiled_for = numba.config.CPU_FEATURES
    if compiled_for is None:
        compiled_for = get_host_cpu_features()
    numpy_uses = np.show_config("dicts").get("SIMD Extensions")
    digest = zlib.crc32(f"{compiled_for} {numpy_uses}".encode())
    return Processor(f"{platform.machine()} {name}", f"{digest:08x}")


def by_type(placed: Iterable[tuple[Processor, str]]) -> list[dict[str, Any]]:
    """Each type with its hosts, as `run.processors` lists them."""
    hosts: dict[Processor, set[str]] = {}
    for processor, host in placed:
        hosts.setdefault(processor, set()).add(host)
    return [kind._asdict() | {"hosts": sorted(hosts[kind])} for kind in sorted(hosts)]
