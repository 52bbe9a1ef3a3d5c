import os
import stat

import pytest

from ukbench.errors import InputError
from ukbench.files.atomic import replacing, write_text


def test_folders_are_made_and_text_is_utf8_with_its_own_line_ends(tmp_path):
    path = tmp_path / "new" / "a.txt"
    write_text(path, "°\n", overwrite=False)
    assert path.read_bytes() == b"\xc2\xb0\n"
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    ("fault", "seen"), [(KeyboardInterrupt(),) * 2, (OSError(28, "No space"), InputError())]
)
def test_an_interrupted_write_leaves_the_earlier_file_alone(tmp_path, fault, seen):
    path = tmp_path / "a.txt"
    path.write_text("earlier")

    def write_half():
        with replacing(path) as temporary:
            temporary.write_text("half")
            raise fault

    with pytest.raises(type(seen)):
        write_half()
    assert [(file, file.read_text()) for file in tmp_path.iterdir()] == [(path, "earlier")]


def test_a_file_is_kept_even_if_it_appears_during_the_write(tmp_path):
    path = tmp_path / "a.txt"
    with pytest.raises(InputError, match="exists already"), replacing(path, overwrite=False):
        path.write_text("results")
    with pytest.raises(InputError, match="exists already"):
        write_text(path, "design", overwrite=False)
    assert path.read_text() == "results"


@pytest.mark.skipif(os.name != "posix", reason="needs links and permission bits")
def test_links_and_permissions_survive(tmp_path):
    target, link = tmp_path / "a.txt", tmp_path / "link.txt"
    target.touch(0o600)
    link.symlink_to(target)
    write_text(link, "new")
    assert (link.is_symlink(), target.read_text(), stat.S_IMODE(target.stat().st_mode)) == (
        True,
        "new",
        0o600,
    )


@pytest.mark.parametrize("name", ["", "file/a.txt", "file/deeper/a.txt", "x" * 300])
def test_an_impossible_place_is_refused(tmp_path, name):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="Cannot write"):
        write_text(tmp_path / name, "text")
