import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from pisa_hpc.engine.array_cache import ArrayCache

TABLE = np.random.default_rng(1).random((300, 400))


def test_a_large_array_travels_once_whatever_holds_it():
    sender = ArrayCache()
    assert len(sender.dumps([TABLE, TABLE.copy(), TABLE[::2]])) < 1.51 * TABLE.nbytes
    assert len(sender.dumps("between")) + len(sender.dumps({1: TABLE.copy(), 2: TABLE[::2]})) < 999


def test_an_array_that_changed_travels_again():
    sender, receiver, table = ArrayCache(), ArrayCache(), TABLE.copy()
    first = receiver.loads(sender.dumps(table))
    table[150, 200] = -1
    assert np.array_equal(receiver.loads(sender.dumps(table)), table)
    assert np.array_equal(first, TABLE)


ARRAYS = [TABLE, TABLE.T, TABLE[::2, ::3], TABLE.view(np.int64), TABLE[0, :5], TABLE[:0], -TABLE]


@given(st.lists(st.lists(st.sampled_from(ARRAYS), max_size=3), max_size=6), st.integers(0, 2))
def test_every_message_arrives_whole_however_little_is_kept(messages, tables_kept):
    sender, receiver = (ArrayCache(tables_kept * TABLE.nbytes) for _ in range(2))
    for message in messages:
        for sent, received in zip(message, receiver.loads(sender.dumps(message)), strict=True):
            assert received.dtype == sent.dtype
            assert np.array_equal(received, sent)
            assert received.flags.writeable  # Or Numba would compile the kernel anew.
