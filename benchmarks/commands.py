"""Whole commands on west of Scotland cod, at 1,000 replicates, as multiples of the yardstick."""

import tempfile

from yardstick import DATA, ROOT, command, in_yardsticks

if __name__ == "__main__":
    stock = ROOT / "stock_configs" / "west_of_scotland_cod.toml"
    with tempfile.TemporaryDirectory() as out:
        for name, repeats in (("indicators", 9), ("run", 3)):
            work = command(name, stock, "--data-dir", DATA, "--out", out)
            ratio, yardstick = in_yardsticks(work, repeats)
            print(f"monitor {name}: {ratio:.1f} Y (Y = {yardstick:.2f} s)")
