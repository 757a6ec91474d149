from itertools import combinations_with_replacement

import numpy as np

from protrel.arrays import NONE, set_hashes


def test_sets_have_different_hashes_even_where_a_member_repeats():
    pairs = np.array(list(combinations_with_replacement(range(NONE, 1000), 2)))
    assert len(np.unique(set_hashes(pairs))) == len(pairs)


def test_neither_order_nor_padding_changes_the_hash_of_a_set():
    assert set_hashes(np.array([[3, NONE, 8]])) == set_hashes(np.array([[8, 3]]))
