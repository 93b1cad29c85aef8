import os

import pytest

from monitor.runtime import executors
from monitor.runtime import second as module
from monitor.runtime.second import ALONE, second_process


@pytest.fixture
def second(monkeypatch):
    monkeypatch.setattr(module, "local_cores", lambda: 2)
    with second_process() as started:
        yield started


def test_tasks_are_done_elsewhere_and_a_fresh_start_is_another_process(second):
    first = second.begin(os.getpid)()
    second.start_afresh()
    second.load("no_such_module")
    assert len({os.getpid(), first, second.begin(os.getpid)()}) == 3


def test_a_task_gets_its_arguments_as_they_were_when_it_began(second):
    numbers = [1, 2]
    total = second.begin(sum, numbers)
    numbers.append(4)
    assert total() == 3


def test_an_error_is_raised_as_it_would_be_alone(second):
    with pytest.raises(ValueError, match="invalid literal") as caught:
        second.begin(int, "x")()
    assert caught.value.__cause__ is None


def test_what_cannot_be_sent_is_done_here(second):
    assert second.begin(lambda: os.getpid())() == os.getpid()


def test_the_task_of_a_worker_that_dies_is_done_here(second):
    second.begin(os._exit, 1)
    assert second.begin(os.getpid)() == os.getpid()


def test_a_machine_that_starts_no_process_works_alone(second, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(executors, "ProcessPoolExecutor", refuse)
    second.start_afresh()
    second.load("json")
    assert second.begin(os.getpid)() == os.getpid()


def test_one_core_gets_no_second_process(monkeypatch):
    monkeypatch.setattr(module, "local_cores", lambda: 1)
    with second_process() as second:
        assert second is ALONE
