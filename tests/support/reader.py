"""Follows a page of the manual as its reader would, in an empty folder."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from contextlib import ExitStack
from pathlib import Path

import typer
from manual import Block, text_of

from biofe_layout.cli.building import _overrides
from biofe_layout.cli.commands import app
from biofe_layout.library.registry import presets
from biofe_layout.library.spec import load_spec, names_generator
from validation import ROOT, commands, running
from validation.benchmarks import clusters

_CHECKOUT = ("biofe_layout", "cells", "docs", "pdk", "scripts")
_CLUSTER = "tcp://HOST:8786"
_SECONDS = 900
_TOOLS_OF = {"view": "klayout", "sim": "simulator", "signoff": "signoff_tools"}


def command_lines(block: Block) -> list[list[str]]:
    """The words of each command. The virtual environment's folder is left off a program's name."""
    lines = block.text.replace("\\\n", " ").splitlines()
    parts = (shlex.split(part, comments=True) for line in lines for part in line.split(" && "))
    return [[words[0].removeprefix(".venv/bin/"), *words[1:]] for words in parts if words]


def subcommand(words: list[str]):
    """The command that the words after `biofe` name, and its arguments."""
    command = typer.main.get_command(app)
    while words and hasattr(command, "commands") and not words[0].startswith("-"):
        assert words[0] in command.commands, f"biofe has no command {words[0]}"
        command, words = command.commands[words[0]], words[1:]
    return command, list(words)


def parse_biofe(words: list[str]) -> dict:
    command, arguments = subcommand(words)
    return command.make_context(command.name, arguments).params


def parse_validate(words: list[str]) -> None:
    if "--help" not in words:
        running.named(getattr(commands.parser().parse_args(words), "suites", ()))


def check_extras(requirement: str) -> None:
    known = tomllib.loads(text_of("pyproject.toml"))["project"]["optional-dependencies"]
    extras = re.fullmatch(r"\.(?:\[(.*)\])?", requirement)[1]
    assert not extras or set(extras.split(",")) <= set(known)


class Reader:
    """`fixture` gives a fixture by its name, so that only a page that needs a tool asks for it."""

    def __init__(self, folder: Path, fixture, stack: ExitStack) -> None:
        self.folder, self.fixture, self.stack = folder, fixture, stack
        self.is_checkout, self.address = False, ""
        self.patch = fixture("monkeypatch")
        self.patch.chdir(folder)
        self.patch.setenv("KLAYOUT_HOME", str(folder / "klayout_home"))

    def follow(self, block: Block) -> None:
        if block.file:
            self._save(block)
            return
        if block.language == "python":
            results = [self._process(sys.executable, "-c", block.text)]
        else:
            results = [self._command(words) for words in command_lines(block)]
        printed = "".join(text for _, text in results)
        statuses = [status for status, _ in results]
        assert statuses == [0] * (len(results) - 1) + [block.exits], f"{block.place}\n{printed}"
        for words in block.prints:
            assert words in printed, block.place
        for pattern in block.writes:
            assert list(self.folder.glob(pattern)), f"{block.place} wrote no {pattern}"

    def rehearse(self, block: Block) -> None:
        """All that can be said of a slow block without running it."""
        if block.language == "python":
            compile(block.text, block.place, "exec")
            return
        for program, *words in command_lines(block):
            if program == "pytest":
                assert all((ROOT / word).exists() for word in words if "/" in word)
            elif program == "dask":
                self._parse_dask(words)
            elif program != "biofe":
                self.follow(Block(block.place, "sh", shlex.join([program, *words])))
            elif words[0] in ("build", "size", "sweep"):
                given = parse_biofe(words)
                target = given["target"]
                named = "" if names_generator(target) else "ccia_tcap"
                spec = load_spec(target, _overrides(given.get("settings")), named)
                spec.require_known_targets(spec.generator.design(spec.parameters))
            else:
                parse_biofe(words)

    def _save(self, block: Block) -> None:
        if Path(block.file).parts[0] in _CHECKOUT and not self.is_checkout:
            for name in _CHECKOUT:
                shutil.copytree(ROOT / name, self.folder / name)
            self.patch.setenv("PYTHONPATH", str(self.folder))
            self.is_checkout = True
        path = self.folder / block.file
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(block.text, encoding="utf-8")

    def _command(self, words: list[str]) -> tuple[int, str]:
        self._bring_own_layout(words)
        match words:
            case ["biofe", *rest]:
                return self._biofe(rest)
            case ["klayout", "-b", *rest]:
                return self._process(self.fixture("klayout"), "-b", *rest)
            case ["klayout", *rest]:
                return self._process(self._hidden_klayout(), *rest)
            case ["xschem", *rest]:
                self.fixture("netlisted")
                return self._process(*words, HOME=str(self.folder), PWD=str(Path.cwd()))
            case ["cd", folder]:
                self.patch.chdir(folder)
            case ["pytest"]:
                pass  # That is this very run.
            case ["pytest", *rest]:
                collect = [sys.executable, "-m", "pytest", "--collect-only", *rest]
                return self._process(*collect, cwd=ROOT, PYTEST_ADDOPTS="")
            case ["python", "scripts/validate.py", "generate", "docs"] if self.is_checkout:
                return self._process(sys.executable, *words[1:])
            case ["python", "scripts/validate.py", *rest]:
                # These take hours, need the network, or write into the checkout.
                parse_validate(rest)
            case ["dask", *rest]:
                self._parse_dask(rest)
            case ["pip", "install", *_, requirement]:
                check_extras(requirement)
            case ["python3", "-m", "venv", ".venv"] | ["ruff" | "mypy" | "lint-imports", *_]:
                assert " ".join(words) + "\n" in text_of(".ci/run")
            case [".", ".venv/bin/activate"]:
                pass
            case ["export", *variables]:
                sources = (*ROOT.glob("scripts/**/*.py"), *ROOT.glob("biofe_layout/**/*.py"))
                code = "".join(map(text_of, sources))
                assert [v for v in variables if v.partition("=")[0] not in code] == []
            case _:
                raise AssertionError(f"no test knows how to run {shlex.join(words)}")
        return 0, ""

    def _biofe(self, words: list[str]) -> tuple[int, str]:
        if self.is_checkout:
            return self._process(sys.executable, "-m", "biofe_layout", *words)
        if words[0] == "build" and len(words) == 2 and words[1] in presets():
            # The rest of the suite makes this very build.
            made = self.fixture("preset")(words[1])
            shutil.copytree(made.folder, f"out/{made.report['name']}", dirs_exist_ok=True)
            return int(not made.passed), ""
        if words[0] in _TOOLS_OF:
            self.fixture(_TOOLS_OF[words[0]])
        if words[0] == "view":
            self.patch.setenv("KLAYOUT", self._hidden_klayout())
        if _CLUSTER in words and not self.address:
            self.address, _ = self.stack.enter_context(clusters.cluster(self.folder))
        status, *printed = self.fixture("run")(*(w.replace(_CLUSTER, self.address) for w in words))
        return status, "".join(printed)

    def _bring_own_layout(self, words: list[str]) -> None:
        """`chip.gds` and `chip.spice` stand for the reader's own files."""
        if any("chip." in word for word in words) and not Path("chip.gds").exists():
            made = self.fixture("preset")("tcap")
            shutil.copy(made.gds, "chip.gds")
            shutil.copy(made.netlist, "chip.spice")

    def _hidden_klayout(self) -> str:
        """It opens its files in a window that is never shown, and then ends."""
        script, nothing = self.folder / "hidden_klayout", self.folder / "nothing.py"
        if not script.exists():
            nothing.write_text("pass\n")
            script.write_text(f'#!/bin/sh\nexec {self.fixture("klayout")} -z "$@" -r {nothing}\n')
            script.chmod(0o755)
            self.patch.setenv("QT_QPA_PLATFORM", "offscreen")
        return str(script)

    @staticmethod
    def _parse_dask(words: list[str]) -> None:
        """As written, they would listen on the network. `_biofe` starts a cluster on loopback."""
        from distributed.cli import dask_scheduler, dask_worker

        command = {"scheduler": dask_scheduler, "worker": dask_worker}[words[0]].main
        assert not command.make_context(words[0], words[1:]).params["preload_argv"]

    @staticmethod
    def _process(*command: str, cwd: Path | None = None, **variables: str) -> tuple[int, str]:
        env = os.environ | variables
        done = subprocess.run(
            command, cwd=cwd, env=env, capture_output=True, text=True, timeout=_SECONDS
        )
        return done.returncode, done.stdout + done.stderr
