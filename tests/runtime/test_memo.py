import numpy as np
import pandas as pd
import pytest

from monitor.runtime.memo import Memo


def same_entry(first, second):
    memo = Memo()
    return memo.get((first,), object) is memo.get((second,), object)


def test_equal_content_shares_a_result():
    assert same_entry(np.arange(6.0)[::2], np.array([0.0, 2.0, 4.0]))
    assert same_entry(*(pd.DataFrame({"gear": ["GOV", ""], "lon": [1, np.nan]}) for _ in "ab"))


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (np.zeros(4), np.zeros((2, 2))),
        (np.zeros(4), np.zeros(4, np.int64)),
        (np.arange(5000.0), np.where(np.arange(5000) == 2500, 0, np.arange(5000.0))),
        (pd.Series(["ab", "c"]), pd.Series(["a", "bc"])),
        (pd.Series([1.0], [2001]), pd.Series([1.0], [2002])),
        (pd.DataFrame({"lon": [1.0]}), pd.DataFrame({"lat": [1.0]})),
    ],
)
def test_any_difference_gives_another_result(first, second):
    assert not same_entry(first, second)


def test_a_shared_array_cannot_be_altered():
    with pytest.raises(ValueError, match="read-only"):
        Memo()(np.ones, 3)[0] = 2


def test_the_least_recently_used_result_goes_first():
    memo = Memo(most_bytes=2_000_000)
    first, second = memo(np.zeros, 100_000), memo(np.ones, 100_000)
    memo(np.zeros, 100_000)
    memo(np.arange, 100_000)
    assert memo.bytes <= 2_000_000
    assert memo(np.zeros, 100_000) is first
    assert memo(np.ones, 100_000) is not second
