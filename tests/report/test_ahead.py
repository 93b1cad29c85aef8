import pickle

from monitor.report.status.document import report_html
from monitor.report.status.files import work_ahead
from monitor.runtime.executors import Workers
from monitor.runtime.second import Second


class Elsewhere(Workers):
    """Answers with copies, as another process does."""

    def submit(self, task, *arguments):
        return super().submit(lambda: pickle.loads(pickle.dumps(task(*arguments))))


def test_a_second_process_changes_no_byte_of_the_report(history, make_result):
    alone, helped = (make_result(history(biomass_density=[0.5, 0.4, 0.3])) for _ in range(2))
    finish = work_ahead(helped, Second(Elsewhere()), short=False)
    assert {"combined", "tests"} <= set(vars(helped.diagnosis))
    assert report_html(helped, await_models=finish) == report_html(alone)
