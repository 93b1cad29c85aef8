from monitor.cli.earlier import write_anew


def test_only_what_an_earlier_run_wrote_is_set_aside(tmp_path):
    usual = {"report.html": b"", "status.json": b"{}"}
    extra = {
        "report.docx": b"edited", "forecast.csv": b"", "figures/a.svg": b"",
        "figures/figures.csv": b"name\na\n../mine\n",
    }  # fmt: skip
    own = {"figures/mine.svg": b"", "mine.svg": b"", "catches.csv": b""}
    record = {"status.json": b'{"chapter_files": ["forecast.csv", "catches.csv"]}'}
    write_anew(tmp_path, usual | extra | own | record, [])
    assert write_anew(tmp_path, usual, [tmp_path / "catches.csv"]) == sorted(extra)
    assert (tmp_path / "earlier/report.docx").read_bytes() == b"edited"
    assert all((tmp_path / name).exists() for name in own)
    assert not any((tmp_path / name).exists() for name in extra)
