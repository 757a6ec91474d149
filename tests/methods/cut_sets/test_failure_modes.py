import numpy as np
import pytest
from scipy import sparse

from protrel.methods.cut_sets.failure_modes import failure_modes


@pytest.mark.parametrize("seed", range(3))
def test_each_set_has_one_mode_for_each_process_with_all_its_variables_in_the_set(seed):
    rng = np.random.default_rng(seed)
    process = rng.integers(400, size=1000)
    variables = rng.random((30, 1000)) < 0.1  # the groups overlap, as large zones do
    sets = rng.random((200, 30)) < 0.1
    modes = failure_modes(sparse.csr_array(sets), sparse.csr_array(variables), process)
    of_mode = [frozenset(np.flatnonzero(row)) for row in modes.variables.toarray()]
    for groups, found in zip(sets, modes.of_sets.toarray(), strict=True):
        expected = {}
        for variable in np.flatnonzero(variables[groups].any(axis=0)):
            expected.setdefault(process[variable], set()).add(variable)
        assert found.sum() == len(expected)
        assert {modes.process[mode]: of_mode[mode] for mode in np.flatnonzero(found)} == expected
