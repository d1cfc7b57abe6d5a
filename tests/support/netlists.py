"""Small netlists as designers write them."""

import random

_MODELS = {
    "n": "nfet_01v8 w=2 l=0.5",
    "p": "pfet_01v8 w=4 l=0.5",
    "r": "res_high_po_0p35 l=10",
    "c": "cap_mim_m3_1 w=5 l=8",
}


def subcircuit(header, *cards):
    """A card that ends in n, p, r or c has a usual size, and one with a `:` names its model."""
    lines = []
    for card in cards:
        head, _, last = card.rpartition(" ")
        card = f"{head} :{_MODELS[last]}" if last in _MODELS else card
        lines.append(card.replace(" :", " sky130_fd_pr__"))
    return "\n".join([f".subckt {header}", *lines, ".ends", ""])


OTA = (
    "XM1 x inp tail vss n",
    "XM2 y inn tail vss n",
    "XM3 x x vdd vdd p",
    "XM4 y x vdd vdd p",
    "XM5 tail bias vss vss :nfet_01v8 w=2 l=1 m=2",
    "XM6 bias bias vss vss :nfet_01v8 w=2 l=1",
    "XM7 out bias vss vss :nfet_01v8 w=2 l=1 m=4",
    "XM8 out y vdd vdd :pfet_01v8 w=4 l=0.5 m=4",
    "XC1 y out c",
)
OPAMP = subcircuit("opamp inp inn bias out vdd vss", *OTA)
INVERTER = subcircuit("inv a y vdd vss", "XMn y a vss vss n", "XMp y a vdd vdd p")
EVERY_DEVICE = subcircuit(
    "every in+ in- ua[0] <--I3 d[3:0] vdd vss",
    "XM1 3 in+ a/b vss :nfet_g5v0d10v5 w=2 l=0.5",
    "XM2 ua[0] in- a/b a/b :nfet_01v8_lvt w=2 l=0.5",
    "XM3 3 <--I3 vdd vdd :pfet_01v8_hvt w=2 l=0.5 nf=2",
    "XR4[3] a/b vss vss :res_xhigh_po_0p35 l=300",
    "XR+ ua[0] vdd vss :res_high_po w=1 l=5 m=2",
    "R5 d[3:0] in_plus :res_generic_m1 w=0.5 l=2",
    "XR6 in_plus @x&<y> vss :res_generic_nd w=0.5 l=4",
    "XD1 vss @x&<y> :diode_pw2nd_05v5 area=1e12 perim=4e6",
    "XQ1 vss vss 3 :pnp_05v5_W0p68L0p68 m=2",
    "XC1 3 ua[0] :cap_mim_m3_1 w=4 l=6 m=2",
    "XC2 in- vss vss :cap_var_lvt w=2 l=1",
)


def tangle(seed, count):
    """Stages of the usual kinds, each fed from those before it, and devices that fit no kind."""
    rng, cards, nets = random.Random(seed), [], ["inp", "inn", "bias", "out"]
    while len(cards) < count:
        new, kind = f"s{len(cards)}", rng.random()
        a, b, c = (rng.choice(nets[-12:] + nets[:4]) for _ in range(3))
        if kind < 0.15:
            own = {
                "x": f"{new}x",
                "y": f"{new}y",
                "tail": f"{new}t",
                "inp": a,
                "inn": b,
                "out": new,
            }
            stage = [" ".join(own.get(w, w) for w in card.split()[1:]) for card in OTA]
        elif kind < 0.4:
            stage = [f"{new} {a} vss vss n", f"{new} {a} vdd vdd p"]
        elif kind < 0.5:
            stage = [f"{new} {a} {b} vss n", f"{new} {c} {b} vdd p"]
        else:
            new, end = rng.choice((new, a)), rng.choice((b, b, "vdd", "vss"))
            tails = f"{c} {end} vss n", f"{c} {end} vdd p", f"{end} vss r", f"{end} c"
            stage = [f"{new} {rng.choice(tails)}"]
        cards += [f"XD{len(cards) + k} {card}" for k, card in enumerate(stage)]
        nets.append(new)
    return subcircuit("tangle inp inn bias out vdd vss", *cards)
