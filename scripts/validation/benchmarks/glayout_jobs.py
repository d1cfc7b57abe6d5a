"""Draws one job of peer.py with gLayout. It runs in gLayout's own environment.

Arguments: the job, and a folder for JOB.gds and JOB.spice.
"""

import re
import sys
from pathlib import Path

from glayout import mimcap_array, sky130
from glayout.cells.composite.opamp.opamp import opamp
from glayout.cells.elementary.diff_pair.diff_pair import add_df_labels, diff_pair


def pair():
    # Each transistor is two rows of these fingers.
    drawn = diff_pair(sky130, width=3.75, fingers=4, length=0.7, n_or_p_fet=False)
    return drawn if drawn.labels else add_df_labels(drawn, sky130)


JOBS = {
    "pair": pair,
    "array": lambda: mimcap_array(sky130, 8, 8, (10.0, 10.0)),
    "amplifier": lambda: opamp(sky130),
}

if __name__ == "__main__":
    job, folder = sys.argv[1], Path(sys.argv[2])
    cell = JOBS[job]()
    netlist = cell.info["netlist"]
    if not isinstance(netlist, str):
        netlist = netlist.generate_netlist()
    # Sign-off takes the cell that is named as the file is.
    top = [line.split()[1] for line in netlist.splitlines() if line.startswith(".subckt")][-1]
    cell.name = job
    cell.write_gds(folder / f"{job}.gds")
    (folder / f"{job}.spice").write_text(re.sub(rf"\b{top}\b", job, netlist) + "\n")
