"""Work on other cores."""

import multiprocessing
import os
import time

import pytest

from biofe_layout.errors import ToolError
from biofe_layout.parallel import aside, each, started


def test_a_job_aside_gives_its_result_or_its_error():
    with aside(lambda: 6 * 7) as result:
        assert result() == 42
    with aside(lambda: 1 / 0) as result, pytest.raises(ZeroDivisionError):
        result()


def test_a_process_that_dies_is_a_message():
    with pytest.raises(ToolError, match="ended with status 7"):
        each(lambda case: case or os._exit(7), [1, 0, 1], 2)


def test_work_that_is_abandoned_is_stopped():
    before = set(multiprocessing.active_children())
    with started(time.sleep, [600], 1):
        (worker,) = set(multiprocessing.active_children()) - before
    assert not worker.is_alive()
