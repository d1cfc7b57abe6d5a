"""scripts/validate.py. A folder stands in for the server, so no test uses the network."""

import gzip
import hashlib
import json

import pytest

from validation import commands, public_files, running
from validation.public_files import MAGIC_TECH, Pin


@pytest.fixture
def server(tmp_path, monkeypatch):
    folder, pins = tmp_path / "server", []
    folder.mkdir()
    for path, name in ((MAGIC_TECH, "sky130A.tech"), ("layouts/a.gds.gz", "a.gds")):
        (folder / name).write_text(name)
        pins.append(Pin(path, name, hashlib.sha256(name.encode()).hexdigest()))
    monkeypatch.setattr(public_files, "PINS", pins)
    monkeypatch.setattr(public_files, "_SERVER", folder.as_uri())
    return folder


def fetch(to, *options):
    return commands.main(["fetch", "--to", str(to), *map(str, options)])


def test_files_are_fetched_once(server, tmp_path, capsys):
    assert fetch(tmp_path / "to") == 0
    assert gzip.decompress((tmp_path / "to/layouts/a.gds.gz").read_bytes()) == b"a.gds"
    server.rename(tmp_path / "gone")
    assert fetch(tmp_path / "to") == 0 and capsys.readouterr().out.count("already here") == 2


def test_a_download_that_differs_from_its_pin_is_refused(server, tmp_path, capsys):
    (server / "sky130A.tech").write_text("other")
    assert fetch(tmp_path / "to") == 2 and "checksum" in capsys.readouterr().err
    assert not (tmp_path / "to").exists()


def test_with_no_network_it_says_so_and_takes_a_folder(server, tmp_path, capsys):
    local = server.rename(tmp_path / "local")
    assert fetch(tmp_path / "to") == 2 and "With no network" in capsys.readouterr().err
    (local / "a.gds").write_text("another version")
    assert fetch(tmp_path / "to", "--from", local) == 0
    assert "a.gds.gz: NOT THE PINNED VERSION" in capsys.readouterr().out
    assert (tmp_path / "to" / MAGIC_TECH).read_text() == "sky130A.tech"
    (local / "sky130A.tech").unlink()
    assert fetch(tmp_path / "other", "--from", local) == 2


def test_a_suite_runs_and_missing_files_fail_it(magic, tmp_path, capfd, monkeypatch):
    monkeypatch.setenv("BIOFE_PUBLIC", str(public_files.folder()))
    case = ["run", "layouts/cells", "--only", "2"]
    assert commands.main(case) == 0 and json.loads(capfd.readouterr().out)["ok"]
    assert commands.main([*case, "--public", str(tmp_path)]) == 1
    assert "validate.py fetch" in json.loads(capfd.readouterr().out)["error"]


def test_a_group_names_its_suites_and_an_unknown_name_is_refused(capsys):
    assert [*running.named(["fill"])] == ["fill/amplifiers", "fill/tile", "fill/bare"]
    assert commands.main(["run", "fil"]) == 2 and "no suite" in capsys.readouterr().err
    assert commands.main(["run", "fill", "--only", "9"]) == 2
