import os

import pytest

from monitor.runtime import executors
from monitor.runtime import second as module
from monitor.runtime.second import ALONE, second_process

PROCESS = "__import__('os').getpid()"


@pytest.fixture
def second(monkeypatch):
    monkeypatch.setattr(module, "local_cores", lambda: 2)
    with second_process("no_such_module") as started:
        yield started


def test_a_task_is_done_elsewhere(second):
    assert second.begin(eval, PROCESS)() != os.getpid()


def test_an_error_is_raised_as_it_would_be_alone(second):
    with pytest.raises(ValueError, match="invalid literal") as caught:
        second.begin(int, "x")()
    assert caught.value.__cause__ is None


def test_what_cannot_be_sent_is_done_here(second):
    assert second.begin(lambda _: os.getpid(), "")() == os.getpid()


def test_the_task_of_a_worker_that_dies_is_done_here(second):
    second.begin(os._exit, 1)
    assert second.begin(eval, PROCESS)() == os.getpid()


def test_a_machine_that_starts_no_process_works_alone(second, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(executors, "ProcessPoolExecutor", refuse)
    second.worker.close()
    assert second.begin(eval, PROCESS)() == os.getpid()


def test_one_core_gets_no_second_process(monkeypatch):
    monkeypatch.setattr(module, "local_cores", lambda: 1)
    with second_process("no_such_module") as second:
        assert second is ALONE
