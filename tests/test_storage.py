import json

import numpy as np
import pytest

from yocplib.errors import InputError
from yocplib.storage import DamagedFileError, atomic, read_archive, write_archive


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path):
    path = tmp_path / "result.csv"
    path.write_text("old")
    with pytest.raises(RuntimeError), atomic(path) as scratch:
        scratch.write_text("half")
        raise RuntimeError
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("result.csv", "old")]


@pytest.mark.parametrize("share", [0, 0.1, 0.5, 0.99])
def test_a_truncated_file_is_called_damaged(tmp_path, share):
    path = tmp_path / "a.npz"
    write_archive(path, "test", {}, {"x": np.arange(1000.0)})
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(DamagedFileError):
        read_archive(path)


def test_pickles_and_later_formats_are_refused(tmp_path):
    meta = {"format_version": 1, "kind": "test"}
    np.savez(tmp_path / "a.npz", meta=json.dumps(meta), x=np.array([{}], dtype=object))
    np.savez(tmp_path / "b.npz", meta=json.dumps(meta | {"format_version": 99}))
    with pytest.raises(DamagedFileError):
        read_archive(tmp_path / "a.npz")
    with pytest.raises(InputError, match="upgrade"):
        read_archive(tmp_path / "b.npz")
