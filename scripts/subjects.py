"""The layouts that the checks are tried on: the presets, and other people's."""

from pathlib import Path

import judges

LAYOUTS = judges.SHARED / "layouts"
PRESETS = ("input_pair", "cap_array", "tcap", "r2r", "chopper", "ccia_tcap")
# Name: the file's stem, the cell, and the designer's netlist if there is one.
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


def real(name: str) -> tuple[Path, str, Path | None]:
    stem, cell, netlist = REAL[name]
    return LAYOUTS / f"{stem}.gds.gz", cell, LAYOUTS / netlist if netlist else None
