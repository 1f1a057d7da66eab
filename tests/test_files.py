import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

from rdverify import InputError
from rdverify.files import decode, write_whole


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "latin-1"]
)
def test_text_reads_alike_however_it_was_saved(encoding):
    assert decode("é = 1\r\n2\r3".encode(encoding), "file") == "é = 1\n2\n3"


def test_a_stray_byte_changes_no_other_character():
    assert decode("\ufeffφ ".encode() + b"caf\xe9 " + "≤".encode(), "file") == "φ café ≤"
    assert decode("2 \xd7\xa03 é".encode("cp1252"), "file") == "2 \xd7\xa03 é"


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    target = tmp_path / "table.csv"
    target.write_text("old")

    def full_disk(self, data):
        self.write_text("par")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full_disk)
    with pytest.raises(InputError, match="No space"):
        write_whole(target, "new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("table.csv", "old")]


posix = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's devices and owners")
NOBODY = 65534


def as_a_user(folder, code):
    """The output of code run in the folder by someone to whom permissions apply."""
    program = f"""
import os, resource
from rdverify.errors import InputError
from rdverify.files import write_whole
os.chdir({str(folder)!r})
if os.getuid() == 0:
    os.setgid({NOBODY})
    os.setuid({NOBODY})
try:
    {code}
except InputError as error:
    print(error)
"""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    return subprocess.check_output([sys.executable, "-c", program], text=True, env=environment)


@posix
@pytest.mark.parametrize("name", ["/dev/fd/{}", "/proc/self/fd/{}", "link"])
def test_an_open_stream_is_appended_to(tmp_path, name):
    log = tmp_path / "log"
    log.write_text("old\n")
    with log.open("a") as stream:
        (tmp_path / "link").symlink_to(f"/dev/fd/{stream.fileno()}")
        write_whole(tmp_path / name.format(stream.fileno()), "new\n")
    assert log.read_text() == "old\nnew\n"


def test_a_read_only_file_is_left_alone(tmp_path):
    target = tmp_path / "table"
    target.write_text("old")
    target.chmod(0o444)
    with pytest.raises(InputError, match="read-only"):
        write_whole(target, "new")
    assert target.read_text() == "old"


@posix
@pytest.mark.parametrize("folder_mode", [0o555, 0o777, 0o1777])
def test_the_file_s_own_permission_decides_and_its_owner_stays(tmp_path, folder_mode):
    target = tmp_path / "table"
    target.write_text("old and long")
    target.chmod(0o666)
    tmp_path.chmod(folder_mode)
    assert as_a_user(tmp_path, "write_whole('table', 'new')") == ""
    assert (target.read_text(), target.stat().st_uid) == ("new", os.getuid())
    target.chmod(0o464)
    assert "Permission denied" in as_a_user(tmp_path, "write_whole('table', 'newer')")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["new"]
    tmp_path.chmod(0o700)


@posix
def test_a_replaced_file_keeps_its_owner_and_mode(tmp_path):
    target = tmp_path / "table"
    target.write_text("old")
    owner = os.getuid() or NOBODY
    os.chown(target, owner, -1)
    target.chmod(0o640)
    write_whole(target, "new")
    assert (target.stat().st_uid, target.stat().st_mode & 0o777) == (owner, 0o640)


@posix
def test_hard_links_stay_one_file_which_a_full_disk_leaves_as_it_was(tmp_path):
    (tmp_path / "a").write_text("old")
    (tmp_path / "a").chmod(0o666)
    (tmp_path / "b").hardlink_to(tmp_path / "a")
    write_whole(tmp_path / "a", "longer")
    tmp_path.chmod(0o755)
    full = "resource.setrlimit(resource.RLIMIT_FSIZE, (9, 9)); write_whole('a', 'x' * 99)"
    assert os.strerror(errno.EFBIG) in as_a_user(tmp_path, full)
    assert (tmp_path / "b").read_text() == "longer"


@posix
def test_a_link_is_followed_and_a_loop_refused(tmp_path):
    (tmp_path / "link").symlink_to("not-yet")
    write_whole(tmp_path / "link", "new")
    assert (tmp_path / "not-yet").read_text() == "new"
    (tmp_path / "loop").symlink_to("loop")
    for path in (tmp_path / "loop", tmp_path / "loop" / "inside"):
        with pytest.raises(InputError, match="symbolic links"):
            write_whole(path, "new")
