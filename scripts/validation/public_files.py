"""The public files that validation needs: where they come from, and where they are kept."""

import gzip
import hashlib
import os
import urllib.request
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from validation import ROOT, NoAnswer

FETCHED = ROOT / ".public"
SHARED = Path(os.environ.get("BIOFE_SHARED", ROOT.parent / "shared")).resolve()
MAGIC_TECH = "pdk/sky130A/libs.tech/magic/sky130A.tech"
NETGEN_SETUP = "pdk/sky130A/libs.tech/netgen/sky130A_setup.tcl"
SHUTTLE_DECK = "sky130A_mr.drc"
_SERVER = "https://raw.githubusercontent.com"
_PRECHECK = "efabless/mpw_precheck/0941bdc1b62b5c3f99c8683bd11199d330af2ef3/checks/be_checks/tech"
_TOOLS = "TinyTapeout/tt-support-tools/dfa73d614c6e8f7e55b860a743016d58cfe428e8"
_SHUTTLE = "TinyTapeout/tinytapeout-06/a0a6d975825bfad0ffda6e3a2d4319b73990bdf0/projects"
_ADC = "w32agobot/SKY130_SAR-ADC/4ae586d7f2125ebc84be04b9db950dde013463f4"
_DAC = "mattvenn/tt06-analog-r2r-dac/5e7d00adb63184aeca7a3c80f38bf519760a39b9"
_WOWA = "psychogenic/tt06-analog-wowa/4bd1b3a57ccf441492b8594460b808e50caa9dfe"


@dataclass(frozen=True)
class Pin:
    path: str
    """In the folder of public files."""
    origin: str
    sha256: str
    """Of its content, once any gzip is undone."""


def _project(name: str, sha256: str) -> Pin:
    return Pin(f"layouts/{name}.gds.gz", f"{_SHUTTLE}/{name}/{name}.gds", sha256)


PINS = (
    Pin(MAGIC_TECH, f"{_PRECHECK}/sky130A/sky130A.tech",
        "5f402d731cf287ba552b4f6572a9bbd2a0614188d991c461f5838619801a92fa"),
    Pin(NETGEN_SETUP, f"{_PRECHECK}/sky130A/sky130A_setup.tcl",
        "141e43917adf7383f05e421a84473c205b45e426a752e7ace6ff600c555668a7"),
    Pin(SHUTTLE_DECK, f"{_TOOLS}/precheck/tech-files/sky130A_mr.drc",
        "c2f9ce9dda000b82c9df2a91e2f9740ea810b79d912881eea6d2ae21ee5cb9ee"),
    _project("tt_um_htfab_flash_adc",
             "7606e2129ab11bba41618997c41da8563ed3659ddd3b6a2011663b4635851945"),
    _project("tt_um_mattvenn_r2r_dac",
             "ac9334a7e5983c75a7ca6383b072fc89203d20138954f2288162817fff4e17d9"),
    _project("tt_um_psychogenic_wowa",
             "ecdf9de112d67e3ab39c72d64311bab5c4a7c6591b4db98aeca2a4130efdc8f0"),
    _project("tt_um_urish_charge_pump",
             "c8ff22c4d4e243c18d030e1d6a1c807c705432a273b11c12d5cd6c1471fa7147"),
    Pin("layouts/adc_array_matrix_12bit.gds.gz", f"{_ADC}/gds/adc_array_matrix_12bit.gds.gz",
        "a27f80d59624d82a216c839e67635f6ce7d6719c8c7d0d82318ca4f222e4e249"),
    Pin("layouts/adc_comp_latch.gds.gz", f"{_ADC}/gds/adc_comp_latch.gds.gz",
        "71f83ca1078719f3f1a386ca04adc0953399ff17b247b07855653d0679a96bd0"),
    Pin("layouts/adc_comp_latch.spice", f"{_ADC}/spice/adc_comp_latch.sch.spice",
        "4b04ae03630f5fb88fd61426e7b949f9aa54cb58939bee2b33c2f65a1ebe7119"),
    Pin("layouts/r2r.spice", f"{_DAC}/xschem/simulation/r2r.spice",
        "699e60e47d84e77a8c72c3eaa914265e53363ceaa9958a61e5b51e45c9efa459"),
    Pin("layouts/calibrated_comparator.spice",
        f"{_WOWA}/xschem/simulation/calibrated_comparator.spice",
        "06a44d7bc502b312bc65f2569b878733ec9f51e1888ae9e4ce8232e98bc959e1"),
)  # fmt: skip
# Other people's cells: the file's stem, the cell, and the designer's netlist if there is one.
REAL = {
    "latch": ("adc_comp_latch", "adc_comp_latch", "adc_comp_latch.spice"),
    "comparator": (
        "tt_um_psychogenic_wowa",
        "calibrated_comparator",
        "calibrated_comparator.spice",
    ),
    "ladder": ("tt_um_mattvenn_r2r_dac", "r2r", "r2r.spice"),
    "pump": ("tt_um_urish_charge_pump", "tt_um_urish_charge_pump", None),
    "dac": ("tt_um_mattvenn_r2r_dac", "tt_um_mattvenn_r2r_dac", None),
    "wowa": ("tt_um_psychogenic_wowa", "tt_um_psychogenic_wowa", None),
    "flash": ("tt_um_htfab_flash_adc", "tt_um_htfab_flash_adc", None),
    "array": ("adc_array_matrix_12bit", "adc_array_matrix_12bit", None),
}


def folder() -> Path:
    named = os.environ.get("BIOFE_PUBLIC")
    return Path(named) if named else SHARED if SHARED.is_dir() and not FETCHED.is_dir() else FETCHED


def file(path: str) -> Path:
    if not (found := folder() / path).is_file():
        raise NoAnswer(f"{found} is missing. Run `python scripts/validate.py fetch`.")
    return found


def ecg() -> Path:
    if not (found := folder() / "recordings/ecg_60s.edf").is_file():
        raise NoAnswer(
            f"{found} is missing. Put a minute of ECG there, such as MIT-BIH record 208."
        )
    return found


def shuttle_deck() -> Path | None:
    """The other checks run without it, and their result says so."""
    found = Path(os.environ.get("SHUTTLE_DECK") or folder() / SHUTTLE_DECK)
    return found.resolve() if found.is_file() else None


def real(name: str) -> tuple[Path, str, Path | None]:
    stem, cell, netlist = REAL[name]
    return file(f"layouts/{stem}.gds.gz"), cell, file(f"layouts/{netlist}") if netlist else None


def plain(name: str, data: bytes) -> bytes:
    return gzip.decompress(data) if name.endswith(".gz") else data


def _is_pinned(pin: Pin, data: bytes) -> bool:
    return hashlib.sha256(data).hexdigest() == pin.sha256


def _downloaded(pin: Pin) -> bytes:
    address = f"{_SERVER}/{pin.origin}"
    try:
        with urllib.request.urlopen(address, timeout=30) as response:
            data = plain(address, response.read())
    except OSError as error:
        raise NoAnswer(
            f"cannot download {address}: {getattr(error, 'reason', error)}. With no network, "
            "give a folder that holds the files: `fetch --from FOLDER`."
        ) from None
    if not _is_pinned(pin, data):
        raise NoAnswer(f"{address} does not have its pinned checksum.")
    return data


def _copied(pin: Pin, source: Path) -> bytes | None:
    """From anywhere in the folder, under our name or its author's. The pinned version if it is
    among several."""
    names = sorted({Path(pin.path).name, Path(pin.origin).name})
    found = [plain(name, path.read_bytes()) for name in names for path in source.rglob(name)]
    return max(found, key=lambda data: _is_pinned(pin, data), default=None)


def fetch(to: Path, source: Path | None) -> Iterator[str]:
    """A line for each file. From a local `source`, another version is taken too, and named."""
    if source and not source.is_dir():
        raise NoAnswer(f"{source} is not a folder.")
    for pin in PINS:
        target = to / pin.path
        if target.is_file() and _is_pinned(pin, plain(pin.path, target.read_bytes())):
            yield f"{target}: already here"
            continue
        data = _copied(pin, source) if source else _downloaded(pin)
        if data is None and pin.path in (MAGIC_TECH, NETGEN_SETUP):
            raise NoAnswer(f"{source} holds no {target.name}. It is at {_SERVER}/{pin.origin}")
        if data is None:
            yield f"{target}: NOT FOUND. It is at {_SERVER}/{pin.origin}"
            continue
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(gzip.compress(data, 6, mtime=0) if pin.path.endswith(".gz") else data)
        yield f"{target}: {'fetched' if _is_pinned(pin, data) else 'NOT THE PINNED VERSION'}"
