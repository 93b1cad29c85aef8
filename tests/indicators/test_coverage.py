import pytest

from benchmarks.intervals import coverage


@pytest.mark.long
def test_the_intervals_cover_the_simulated_truth():
    measured = coverage(surveys=200, hauls=80)
    assert measured[["density", "mean_length", "total_mortality"]].between(0.88, 0.99).all(), (
        measured
    )
