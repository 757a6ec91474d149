import pytest

import protrel


def test_an_order_that_would_not_finish_is_refused_with_the_highest_that_does():
    with pytest.raises(protrel.InputError, match=r"too many cut sets.*Set max_order to \d+ or less"):
        protrel.run(protrel.load_network("case57"), max_order=14)
