import json
import os

import numpy as np
import pytest

from yocplib.errors import InputError
from yocplib.io.storage import DamagedFileError, atomic, check_writable, read_archive, write_archive


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path):
    path = tmp_path / "result.csv"
    path.write_text("old")
    with pytest.raises(RuntimeError), atomic(path) as scratch:
        scratch.write_text("half")
        raise RuntimeError
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("result.csv", "old")]


@pytest.mark.parametrize("mode", [0o600, 0o640, 0o664])
@pytest.mark.parametrize("name", ["result.csv", "link.csv"])
def test_a_replaced_file_keeps_its_mode_and_is_never_more_open(tmp_path, mode, name):
    path = tmp_path / "result.csv"
    path.touch()
    path.chmod(mode)
    os.utime(path, (0, 0))
    (tmp_path / "link.csv").symlink_to(path)
    with atomic(tmp_path / name) as scratch:
        scratch.write_text("new")
        assert scratch.stat().st_mode & 0o777 & ~mode == 0
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", mode)
    assert path.stat().st_mtime > 0


def test_a_replaced_file_keeps_its_group(tmp_path):
    others = {*os.getgroups(), *[1] * (os.geteuid() == 0)} - {os.getegid()}
    if not others:
        pytest.skip("this user has one group")
    (path := tmp_path / "result.csv").touch()
    os.chown(path, -1, min(others))
    with atomic(path) as scratch:
        scratch.write_text("new")
    assert path.stat().st_gid == min(others)


@pytest.mark.parametrize("target", ["missing/file", "link.csv"], ids=["dangling", "loop"])
@pytest.mark.parametrize(
    ("command", "work"),
    [
        ("structure --gamma 50 --kappa 1", "yocplib.iet.solve"),
        ("simulate --gamma 50 --kappa 1", "yocplib.md.simulate"),
        ("refit", "yocplib.study.refit.refit"),
        ("sweep --gamma 50 --kappa 1", "yocplib.sweep.sources"),
        ("book", "yocplib.book.build.execute_all"),
    ],
)
def test_a_link_that_leads_nowhere_fails_before_the_work(
    tmp_path, yocp, monkeypatch, command, work, target
):
    monkeypatch.setattr(work, lambda *_, **__: pytest.fail("the work began"))
    (tmp_path / "link.csv").symlink_to(target)
    done = yocp(command, "--output", tmp_path / "link.csv")
    assert (done.status, done.err.count("\n")) == (1, 1)
    assert "cannot write" in done.err


def test_a_link_to_a_file_that_is_still_to_be_made_is_followed(tmp_path):
    (tmp_path / "link").symlink_to("file")
    with atomic(check_writable(tmp_path / "link")) as scratch:
        scratch.write_text("new")
    assert (tmp_path / "file").read_text() == "new"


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
