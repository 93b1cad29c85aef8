from unittest.mock import patch

import pytest

from monitor.models.comparison import fit_all
from tests.commands import invoke
from tests.screening.surveys import STEADY, STOCK, write_survey


@pytest.mark.parametrize(("flags", "times"), [((), 1), (("--short",), 0)])
def test_only_a_full_report_has_its_models_fitted(tmp_path, flags, times):
    write_survey(tmp_path, {"dab": STEADY}, STOCK.replace("all", "dab"))
    with patch("monitor.workflow.models.fit_all", wraps=fit_all) as fitting:
        done = invoke("run", "sea.toml", *flags, cwd=tmp_path)
    assert (done.returncode, fitting.call_count) == (0, times)
