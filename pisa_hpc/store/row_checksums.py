"""The CRC-32 of each stored column, from pieces that can be merged in any order, as tallies are.

A CRC is a polynomial over GF(2), and crc(A + B) = crc(A) x^(bits of B) + crc(B). So a piece that
ends at bit n of its column adds crc(piece) x^-n to a sum. Once the pieces cover the first N bits,
that sum times x^N is their CRC. A piece that is missing, altered or out of place changes it.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

#: CRC-32's polynomial, and the polynomial 1, in zlib's order of bits: the highest is x⁰.
_POLYNOMIAL, _ONE = 0xEDB88320, 1 << 31
#: The polynomial is primitive, so x to this power is 1.
_PERIOD = 2**32 - 1


class RowChecksums(NamedTuple):
    rows: int = 0
    #: One for each column.
    sums: tuple[int, ...] = ()

    @classmethod
    def of_piece(
        cls, start: int, stop: int, crcs: Sequence[int], row_bytes: Sequence[int]
    ) -> RowChecksums:
        """From each column's CRC over rows `start` to `stop`."""
        return cls(stop - start, _shifted(crcs, row_bytes, -stop))

    def merged(self, other: RowChecksums) -> RowChecksums:
        pairs = zip_longest(self.sums, other.sums, fillvalue=0)
        return RowChecksums(self.rows + other.rows, tuple(a ^ b for a, b in pairs))

    def crcs(self, row_bytes: Sequence[int]) -> tuple[int, ...]:
        """Each column's CRC, if the pieces were the first rows of the file."""
        return _shifted(self.sums or [0] * len(row_bytes), row_bytes, self.rows)


def _shifted(values: Sequence[int], row_bytes: Sequence[int], rows: int) -> tuple[int, ...]:
    return tuple(
        _product(value, _power_of_x(8 * size * rows % _PERIOD))
        for value, size in zip(values, row_bytes, strict=True)
    )


@functools.lru_cache(maxsize=256)
def _power_of_x(exponent: int) -> int:
    if exponent < 32:
        return _ONE >> exponent
    root = _power_of_x(exponent // 2)
    return _product(_product(root, root), _ONE >> exponent % 2)


def _product(left: int, right: int) -> int:
    product = 0
    while right:
        if right & _ONE:
            product ^= left
        right = (right << 1) & 0xFFFFFFFF
        left = (left >> 1) ^ (_POLYNOMIAL if left & 1 else 0)
    return product
