"""`yocp eos` against a bare import of NumPy and scipy.special."""

import subprocess
import sys
from functools import partial

from common import best_time


def main() -> None:
    bare, ours = (
        best_time(partial(subprocess.check_output, [sys.executable, *words]), 15)
        for words in (
            ["-c", "import numpy, scipy.special"],
            ["-m", "yocplib", "eos", "--gamma=100", "--kappa=1"],
        )
    )
    print(f"yocp eos: {ours:.2f} s, {ours / bare:.2f} times the bare imports")


if __name__ == "__main__":
    main()
