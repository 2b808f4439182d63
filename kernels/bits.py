"""Machine instructions that Numba does not expose, each with its equal in plain Python."""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from pisa_hpc.kernels.jit import INTERPRETED


def _instruction(compiled: Callable[..., Any], plain: Callable[..., Any]) -> Any:
    return plain if INTERPRETED else intrinsic(compiled)


def _float_to_bits(_typing: Any, value: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], ir.IntType(64))

    return types.int64(types.float64), generate


def _bits_to_float(_typing: Any, value: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], ir.DoubleType())

    return types.float64(types.int64), generate


def _high_product(_typing: Any, left: Any, right: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(*(builder.zext(argument, wide) for argument in arguments))
        return builder.trunc(builder.lshr(product, wide(64)), ir.IntType(64))

    return types.uint64(types.uint64, types.uint64), generate


def _add_in_any_order(_typing: Any, left: Any, right: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.fadd(*arguments, flags=("reassoc", "nsz", "contract"))

    return types.float64(types.float64, types.float64), generate


#: The IEEE 754 bits of a float, and back.
float_to_bits = _instruction(_float_to_bits, lambda value: np.float64(value).view(np.int64))
bits_to_float = _instruction(_bits_to_float, lambda bits: np.int64(bits).view(np.float64))
#: The upper 64 bits of the product of two unsigned 64-bit integers.
high_product = _instruction(_high_product, lambda a, b: np.uint64(int(a) * int(b) >> 64))
#: An addition that the compiler may spread over vector lanes, in an order fixed when it compiles.
add_in_any_order = _instruction(_add_in_any_order, lambda a, b: a + b)
