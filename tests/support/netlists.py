"""Small netlists, as a designer would hand them in."""

OTA = """\
* A five-transistor OTA, and its bias
.subckt ota inp inn out bias vdd vss
XM1 x inp tail vss sky130_fd_pr__nfet_01v8 L=1 W=8 nf=4
XM2 out inn tail vss sky130_fd_pr__nfet_01v8 L=1 W=8 nf=4
XM3 x x vdd vdd sky130_fd_pr__pfet_01v8 L=1 W=4 nf=2
XM4 out x vdd vdd sky130_fd_pr__pfet_01v8 L=1 W=4 nf=2
XM5 tail bias vss vss sky130_fd_pr__nfet_01v8 L=2 W=2 m=4
XM6 bias bias vss vss sky130_fd_pr__nfet_01v8 L=2 W=2
.ends
"""


def card(head, model="nfet_01v8", sizes="W=1 L=0.5"):
    return f"{head} sky130_fd_pr__{model} {sizes}"


def with_cards(*cards):
    """The OTA, with these from its line 9 on."""
    return OTA.replace(".ends", "\n".join([*cards, ".ends"]))


def written(folder, text, name="ota.spice"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name
