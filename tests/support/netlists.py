"""Small netlists, as a designer would hand them in."""

from biofe_layout.process.devices import PLAIN_RESISTORS
from validation import random_circuits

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


def every_device(diodes=random_circuits.DIODES):
    """Each kind at its least size, and those that have a well of their own in one."""
    fets = {**random_circuits.NMOS, **random_circuits.PMOS}
    cards = [
        (f"a b c {'vss' if m[0] == 'n' else 'vdd'}", m, f"W=0.42 L={l}") for m, l in fets.items()
    ]
    cards += [
        ("a b c c", model, "W=2 L=1 nf=2") for model in ("nfet_01v8", "nfet_g5v0d10v5", "pfet_01v8")
    ]
    cards += [
        ("a c b vss", "special_nfet_01v8", "W=0.36 L=0.15"),
        ("a c b vdd", "pfet_01v8_hvt", "W=0.36 L=0.15"),
    ]
    for kind in diodes:
        cards.append(
            ("vss a" if "pw" in kind else "a vdd", f"diode_{kind}", "area=2.025e11 perim=1.8e6 m=2")
        )
    cards.append(("c b", "diode_pw2nd_11v0", "area=4e12 perim=10e6"))
    cards += [("vss a b", f"pnp_05v5_{size}", "") for size in ("W0p68L0p68", "W3p40L3p40")]
    cards += [("a b vss", f"cap_var_{kind}", "W=1 L=0.18") for kind in ("lvt", "hvt")]
    cards += [("a b", "cap_mim_m3_1", "W=1 L=1"), ("a c", "cap_mim_m3_2", "W=1.2 L=1.2")]
    cards += [("a b vss", "res_high_po_0p35", "L=0.66"), ("a c vdd", "res_xhigh_po", "W=2.2 L=3")]
    cards.append(("b c vss", "res_xhigh_po_0p69", "L=0.51"))
    for kind, plain in PLAIN_RESISTORS.items():
        body = {"": "", "p": " vss", "n": " vdd"}[plain.body]
        cards.append((f"b c{body}", f"res_{kind}", f"W={plain.min_width} L={plain.min_length}"))
    lines = (card(f"X{k} {nets}", *rest) for k, (nets, *rest) in enumerate(cards))
    return "\n".join([".subckt every a b c vdd vss", *lines, ".ends", ""])
