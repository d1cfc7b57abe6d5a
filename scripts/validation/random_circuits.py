"""Seeded netlists as designers might write them: stages, mirrors, logic and stray devices."""

import random
from itertools import count

PREFIX = "sky130_fd_pr__"
# Each model's least length.
NMOS = {"nfet_01v8": 0.15, "nfet_01v8_lvt": 0.15, "nfet_g5v0d10v5": 0.5}
NMOS |= {"nfet_03v3_nvt": 0.5, "nfet_05v0_nvt": 0.9}
PMOS = {"pfet_01v8": 0.15, "pfet_01v8_lvt": 0.35, "pfet_01v8_hvt": 0.15, "pfet_g5v0d10v5": 0.5}
POLY = [
    f"res_{kind}_po_{w}" for kind in ("high", "xhigh") for w in ("0p35", "0p69", "1p41", "5p73")
]
# Magic extracts the diodes of other thresholds with one terminal open, so it cannot judge them.
DIODES = ["pw2nd_05v5", "pw2nd_11v0", "pd2nw_05v5", "pd2nw_11v0"]
# A new device joins nets among this many of the latest, as a real circuit's are mostly local.
NEAR = 24


class Writer:
    def __init__(self, seed):
        self.dice, self.cards, self.numbers = random.Random(seed), [], count()
        self.pins = ["vdd", "vss", "inp", "inn", "bias", "clk"]
        self.nets, self.pair = ["bias", "clk"], ("inp", "inn")

    def new(self):
        self.nets.append(f"n{next(self.numbers)}")
        return self.nets[-1]

    def some(self, wanted, rails=("vdd", "vss")):
        while len(self.nets) < wanted:
            self.new()
        return self.dice.sample([*self.nets[-NEAR:], *rails], wanted)

    def card(self, nets, model, values, letter="X"):
        self.cards.append(f"{letter}{len(self.cards)} {' '.join(nets)} {PREFIX}{model} {values}")

    def size(self, is_n):
        """A model and its size, most often a plain one."""
        dice, models = self.dice, NMOS if is_n else PMOS
        model = dice.choices(list(models), [8, 3, *[1] * (len(models) - 2)])[0]
        length = max(models[model], dice.choice([0.15, 0.15, 0.35, 0.5, 1, 1, 2, 4, 12]))
        fingers, w = (
            dice.choice([1, 1, 1, 2, 3, 4, 8]),
            dice.choice([0.42, 0.5, 1, 1, 2, 5, 10, 32]),
        )
        return model, f"W={w * fingers:g} L={length} nf={fingers}"

    def fet(self, size, d, g, s, m=1, body=None):
        rail = "vss" if size[0][0] == "n" else "vdd"
        self.card((d, g, s, body or rail), size[0], f"{size[1]} m={m}")

    def stage(self):
        is_n = self.dice.random() < 0.5
        low, high = ("vss", "vdd")[:: 1 if is_n else -1]
        tail, outputs, pair, load = (
            self.new(),
            (self.new(), self.new()),
            self.size(is_n),
            self.size(not is_n),
        )
        m, body = self.dice.choice([1, 2, 3, 6]), self.dice.choice([None, None, None, tail])
        self.fet(self.size(is_n), tail, "bias", low, self.dice.choice([1, 2]))
        gates = self.dice.choice([[outputs[0]] * 2, outputs, outputs[::-1], ["bias"] * 2])
        for out, gate, other in zip(outputs, self.pair, gates, strict=True):
            self.fet(pair, out, gate, tail, m, body)
            self.fet(load, out, other, high)
        self.pair = outputs if self.dice.random() < 0.6 else self.some(2, ())

    def mirror(self):
        is_n = self.dice.random() < 0.5
        size, (gate,) = self.size(is_n), self.some(1, ())
        for drain in (gate, *self.some(self.dice.randint(1, 4), ())):
            self.fet(size, drain, gate, "vss" if is_n else "vdd", self.dice.choice([1, 1, 2, 5]))

    def inverter(self):
        (a,), y = self.some(1, ()), self.new()
        self.fet(("nfet_01v8", "W=0.42 L=0.15"), y, a, "vss")
        self.fet(("pfet_01v8_hvt", "W=1 L=0.15"), y, a, "vdd")

    def stray(self):
        d, g, s = self.some(3)
        own = s if s not in ("vdd", "vss") and self.dice.random() < 0.1 else None
        self.fet(self.size(self.dice.random() < 0.5), d, g, s, body=own)

    def resistors(self):
        dice, body = self.dice, self.dice.choice(["vss"] * 5 + ["vdd"])
        model, values = dice.choice(POLY), f"L={dice.choice([0.7, 3, 11.5, 40, 333])}"
        if dice.random() < 0.2:
            model, values = "res_high_po", f"W={dice.choice([0.5, 1, 2.2])} {values}"
        ends = self.some(2)
        nets = [ends[0], *(self.new() for _ in range(dice.randint(0, 3))), ends[1]]
        for a, b in zip(nets, nets[1:], strict=False):
            self.card((a, b, body), model, f"{values} m={dice.choice([1, 1, 2, 5])}")

    def plain_resistor(self):
        dice = self.dice
        kind = dice.choice(["po", "l1", "m1", "m2", "m3", "m4", "nd", "pd", "nd__hv", "pd__hv"])
        body = {"nd": ["vss"], "pd": ["vdd"]}.get(kind[:2], [])
        values = f"W={dice.choice([0.45, 1, 4])} L={dice.choice([1, 7.5, 60])}"
        self.card((*self.some(2), *body), f"res_generic_{kind}", values, "XR"[kind[0] in "lm"])

    def capacitors(self):
        dice, (top, *bottoms) = self.dice, self.some(self.dice.randint(2, 3))
        w, l = (dice.choice([2, 3.3, 5, 10, 25]) for _ in "wl")
        w, l = dice.choice([(w, l)] * 6 + [(1.2, 1.5)])
        model = dice.choice(["cap_mim_m3_1"] * 7 + ["cap_mim_m3_2"])
        for bottom in bottoms:
            self.card((top, bottom), model, f"W={w} L={l} m={dice.choice([1, 1, 2, 3, 7])}")

    def junction(self):
        dice, (a, b) = self.dice, self.some(2, ())
        m, kind = f"m={dice.choice([1, 1, 2, 8])}", dice.choice(["diode", "pnp", "varactor"])
        if kind == "pnp":
            self.card(
                ("vss", dice.choice([a, "vss"]), b),
                f"pnp_05v5_{dice.choice(['W0p68L0p68', 'W3p40L3p40'])}",
                m,
            )
        elif kind == "varactor":
            values = f"W={dice.choice([1, 4, 18])} L={dice.choice([0.18, 0.5, 4])} {m}"
            self.card((a, b, "vss"), f"cap_var_{dice.choice(['lvt', 'hvt'])}", values)
        else:
            model, w, l = dice.choice(DIODES), dice.choice([0.45, 1, 5]), dice.choice([0.45, 2])
            nets = (
                (dice.choice(["vss", "vss", b]), a)
                if "pw" in model
                else (a, dice.choice(["vdd", b]))
            )
            self.card(nets, f"diode_{model}", f"area={w * l * 1e12:g} perim={2e6 * (w + l):g} {m}")


def netlist(seed, devices=None, name="random"):
    """Of 5 to 150 devices, unless their number is given."""
    w = Writer(seed)
    devices = devices or round(5 * 30 ** w.dice.random())
    parts = {w.stage: 2, w.mirror: 2, w.inverter: 3, w.stray: 6, w.resistors: 2, w.capacitors: 2}
    parts |= {w.plain_resistor: 1, w.junction: 1.5}
    w.stage() if seed % 2 else w.stray()
    while len(w.cards) < devices:
        w.dice.choices(list(parts), list(parts.values()))[0]()
    cards = w.cards[:devices]
    used = dict.fromkeys(word for card in cards for word in card.split())
    inner = [net for net in w.nets[2:] if net in used]
    pins = [
        *(pin for pin in w.pins if pin in used or pin == "vss"),
        *w.dice.sample(inner, min(len(inner), 4)),
    ]
    return "\n".join([f".subckt {name} {' '.join(pins)}", *cards, ".ends", ""])
