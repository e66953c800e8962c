"""The words that every draw starts from."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from scenarios.noise import seeding


@given(st.lists(st.integers(0, 2**32 - 1), min_size=4, max_size=9), st.integers(0, 11))
def test_the_state_is_that_of_numpys_seed_sequence(words, count):
    """With more words than its pool holds, too."""
    theirs = np.random.SeedSequence(np.array(words, np.uint32)).generate_state(count)
    assert seeding.state(tuple(words[:4]), seeding.tail_of(words[4:]), count) == theirs.tolist()
