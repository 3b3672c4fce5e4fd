import re

import pytest

import fixbound


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("timeout", "did you mean time_limit?"),
        ("TimeLimit", "did you mean time_limit?"),
        ("MIPGap", "did you mean gap?"),
        ("n_jobs", "did you mean threads?"),
        ("certficate", "did you mean certificate?"),
        ("maximise", "did you mean maximize?"),
        ("lb", "did you mean lower? That is taken by solve_qp"),
        ("bounds", "did you mean lower and upper?"),
        ("A", "did you mean constraints?"),
        ("A_eq", "as (A, lower, upper)"),
        ("integer", "it is taken by solve_qp and Problem"),
        ("tabu", "pass settings=Settings(tabu=...)"),
        ("options", "a keyword of its own"),
    ],
)
def test_the_right_name_is_suggested(name, advice):
    with pytest.raises(fixbound.InputError, match=re.escape(advice)):
        fixbound.solve_qubo([[1]], **{name: 1})
