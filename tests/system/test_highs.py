"""HiGHS has a scheduler for each thread, so each test has a thread of its own."""

from concurrent.futures import ThreadPoolExecutor

import highspy
import pytest
from small_problems import random_problem

import fixbound
from fixbound.system.highs import Highs


def users_run(threads):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", threads)
    highs.addVar(0, 1)
    return highs.run()


@pytest.mark.parametrize("user_goes_first", [False, True])
def test_the_users_highs_and_ours_both_work(user_goes_first):
    def session():
        if user_goes_first:
            users_run(3)
        stats = fixbound.solve(random_problem(0, 25), method="paper", threads=1).stats
        assert stats["lp_solves"] > stats.get("lp_failures", 0)
        if user_goes_first:  # the user's scheduler is still there
            assert users_run(2) == highspy.HighsStatus.kError
        assert users_run(3) == highspy.HighsStatus.kOk

    with ThreadPoolExecutor(1) as thread:
        thread.submit(session).result()


def test_a_misspelt_option_is_an_error():
    with pytest.raises(ValueError, match="time_limt"):
        Highs(time_limt=1.0)
