"""The arithmetic of the sample loop stays on vector lanes."""

import re

import numpy as np
import pytest
from llvmlite.binding import get_host_cpu_features

from pisa_hpc.kernels import level_scatter, sn
from pisa_hpc.kernels.safe_life import draws, lives, stages
from pisa_hpc.kernels.safe_life.layout import TILE, TILE_ROWS

ROWS, ROW, CELLS = np.ones((TILE_ROWS, TILE)), np.ones(TILE), np.zeros(TILE, np.uint32)


@pytest.mark.skipif(not get_host_cpu_features().get("avx2"), reason="reads AVX2 assembly")
@pytest.mark.parametrize(
    ("routine", "arguments", "instruction", "least"),
    [
        (draws._draw_block, (1, np.arange(TILE), 0, 0, ROWS), "vpmuludq", 18),
        (sn._log_equivalent_stress, (ROW, ROW, 0.7, 0.0, ROW, ROW), "vdivpd", 3),
        (sn._log_stress_at_test_mean, (ROW, ROW, ROW, ROW), "vsqrtpd", 1),
        (stages.add_landing, (ROW, CELLS, 1.0, ROWS, CELLS), r"vfmadd\d+pd", 14),
        (level_scatter._newton_step, (ROWS, ROW), "vdivpd", 2),
        (lives.apply_miner, (ROWS,), "vdivpd", 2),
        (lives._add_products, (ROWS, 0, TILE, ROWS), r"vfmadd\d+pd", 3),
    ],
)
def test_the_assembly_has_packed_instructions(routine, arguments, instruction, least):
    compiled = routine.standalone
    signature = tuple(map(compiled.typeof_pyval, arguments))
    compiled.compile(signature)
    assert len(re.findall(rf"{instruction}\s.*%[yz]mm", compiled.inspect_asm(signature))) >= least
