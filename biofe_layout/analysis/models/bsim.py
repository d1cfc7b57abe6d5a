"""The channel of BSIM4.5, for many transistors and biases at once.

Only the options that SKY130's cards choose are here. Voltages are an NMOS's, with its drain above
its source; the last axis is the device.

The functions of the bias run on arrays as they stand. They also run on numbers that carry their
derivatives, and are compiled, so they use only the operations that `duals` and `lanes` have.
"""

from typing import NamedTuple

import numpy as np

from biofe_layout.analysis.models.cards import Cards, Floats
from biofe_layout.analysis.models.conditions import BOLTZMANN, CHARGE, ZERO_CELSIUS, Conditions

_SILICON, _OXIDE = 1.03594e-10, 3.9 * 8.85418e-12


def band_gap(kelvin: Floats | float) -> Floats:
    return np.asarray(1.16 - 7.02e-4 * kelvin**2 / (kelvin + 1108))


def _below(x: Floats, limit: Floats, gap: Floats | float, round_: Floats) -> Floats:
    """A smooth minimum. It is 0 at x = 0 if `round_` is 4 * gap * limit."""
    room = limit - x - gap
    return limit - 0.5 * (room + np.sqrt(room * room + round_))


def _roll_off(x: Floats) -> Floats:
    """1 / (2 cosh x - 2): how much of the drain's field reaches the source."""
    e = np.exp(-np.minimum(x, 34.0))
    share: Floats = e / ((1 - e) * (1 - e) + 3.4e-15)
    return share


def _at_least(x: Floats, floor: float) -> Floats:
    """Bends towards half of `floor` below it."""
    low = np.minimum(x, floor)
    bent: Floats = np.maximum(x, floor) - floor + (2 * floor - low) / (3 - 2 * low / floor)
    return bent


def _softplus(x: Floats) -> Floats:
    return np.log1p(np.exp(np.minimum(np.maximum(x, -34.0), 600.0)))


class State(NamedTuple):
    """Of one finger."""

    vgs: Floats
    vds: Floats
    vbs: Floats
    overdrive: Floats
    slope: Floats
    inversion: Floats
    """The overdrive, which falls exponentially below the threshold."""
    bulk: Floats
    bulk_at_threshold: Floats
    depletion: Floats
    mobility: Floats
    vdsat: Floats
    vds_channel: Floats
    conductance: Floats
    avalanche: Floats
    """The factor by which the body's current raises the channel's."""
    current: Floats


class Channel:
    """What depends on no voltage."""

    def __init__(self, c: Cards, conditions: Conditions) -> None:
        self.c, self.conditions, self.vt = c, conditions, conditions.thermal_voltage
        nominal = c.tnom + ZERO_CELSIUS
        vt0, warm = BOLTZMANN * nominal / CHARGE, conditions.kelvin / nominal - 1
        carriers = 1.45e10 * (nominal / 300.15) ** 1.5
        carriers *= np.exp(21.5565981 - band_gap(nominal) / (2 * vt0))
        dopants = 1e6 * CHARGE * c.ndep
        self.length, self.width = c.l - 2 * c.lint, c.w - 2 * c.wint
        self.gate_length, self.gate_width = c.l - 2 * c.dlc, c.w - 2 * c.dwc
        self.cox = _OXIDE / c.toxe
        self.phi = vt0 * np.log(c.ndep / carriers) + 0.4 + c.phin
        self.root_phi = np.sqrt(self.phi)
        self.depth = np.sqrt(2 * _SILICON / dopants)
        self.drain_reach = np.sqrt(3 * c.xj * c.toxe)
        self.vsat = c.vsat - c.at * warm
        self.u0 = c.u0 * (1 + warm) ** c.ute
        self.ua, self.uc = (c.ua + c.ua1 * warm) / c.toxe, (c.uc + c.uc1 * warm) / c.toxe
        self.ub = (c.ub + c.ub1 * warm) / c.toxe**2
        self.rds = 0.5 * c.rdsw / (1e6 * self.gate_width)

        built_in = vt0 * np.log(c.nsd * c.ndep / carriers**2) - self.phi
        self.lengths = self.length / np.sqrt(_SILICON / self.cox)
        typical = self.lengths / np.sqrt(self.depth * self.root_phi)
        self.short, self.short_depth = c.dvt1 * self.lengths, c.dvt0 * built_in
        self.narrow, self.narrow_depth = c.dvt1w * self.width * self.lengths, c.dvt0w * built_in
        self.barrier = _roll_off(c.dsub * typical)
        self.output_barrier = c.pdiblc1 * _roll_off(c.drout * typical) + c.pdiblc2
        edge = c.toxe * self.phi / (self.width + c.w0)
        self.k1 = c.k1 * np.sqrt(1 + c.lpeb / self.length)
        self.k2 = c.k2 - c.k3b * edge
        self.k2_warm = self.k2 - c.kt2 * warm
        pocket = c.k1 * (np.sqrt(1 + c.lpe0 / self.length) - 1) * self.root_phi
        self.vth = c.vth0 + pocket + c.k3 * edge + c.kt1 * warm
        self.flat_band = self.vth - self.phi - c.k1 * self.root_phi
        self.flat_band -= self.short_depth * _roll_off(c.dvt1 * typical)
        self.flat_band -= self.narrow_depth * _roll_off(c.dvt1w * self.width * typical)
        self.voff = c.voff + c.voffl / self.length
        self.weak = self.cox / np.sqrt(_SILICON * dopants / (2 * self.phi))
        self.narrow_bulk = c.b0 / (self.width + c.b1)
        depleting = np.where(c.has_vfb, c.vth0 - c.vfb - self.phi, c.k1 * self.root_phi)
        self.centroid = np.maximum(4 * depleting, 0)
        self.debye = np.sqrt(_SILICON * vt0 / dopants) / 3
        self.accumulation = c.acde * (c.ndep / 2e16) ** -0.25 / (1e8 * c.toxe)
        self.bulk_scale = 1 + (c.clc / self.gate_length) ** c.cle
        lowest = 0.9 * (self.phi - (0.5 * c.k1 / np.minimum(c.k2, -1e-9)) ** 2)
        self.deepest = -np.clip(lowest, -30, -3)
        self.top, self.knee = 0.95 * self.phi, 2 / c.a2 - 1
        self.deep_round, self.top_round = 4e-3 * self.deepest, 4e-3 * self.top
        self.field_scale, self.depleted = 2e8 * c.toxe, _SILICON * c.nfactor
        self.junction_reach, self.bulk_drive = 2 * np.sqrt(c.xj), c.ags * c.a0
        self.saturating, self.sheet = 2 * self.vsat * self.length, self.vsat * self.cox
        self.modulation = self.length / (np.maximum(c.pclm, 1e-12) * self.drain_reach)
        self.lowering, self.r_end = np.maximum(self.output_barrier, 0), c.r_end
        self.area, self.over_cox = self.gate_width * self.gate_length, 1 / self.cox
        self.flat_round, self.charge_swing = 0.08 * abs(self.flat_band), c.noff * self.vt
        self.depth_gap, self.depth_round = 1e-3 * c.toxe, 4e-3 * c.toxe * self.debye
        self.half_k1, self.quarter_k1_squared = 0.5 * c.k1, 0.25 * c.k1**2
        self.bend, self.bend_scale = 2 * c.k1 * self.root_phi, c.moin * self.vt * c.k1**2
        self.overlapping = self.gate_width * (c.cgso + c.cf + c.cgsl)
        self.receding = self.gate_width * c.cgsl
        self.dvt2, self.dvt2w, self.eta0, self.etab = c.dvt2, c.dvt2w, c.eta0, c.etab
        self.cdsc, self.cdscb, self.cdscd, self.cit = c.cdsc, c.cdscb, c.cdscd, c.cit
        self.dwg, self.dwb, self.prwg, self.prwb = c.dwg, c.dwb, c.prwg, c.prwb
        self.a0, self.keta, self.delta, self.pdiblcb = c.a0, c.keta, c.delta, c.pdiblcb
        self.voffcv, self.ckappas, self.sign = c.voffcv, c.ckappas, c.sign
        self.pocket, self.pvag = np.maximum(c.fprout, 0) * np.sqrt(self.length), c.pvag
        self.pdits = np.maximum(c.pdits, 0) / 2
        self.avalanching = np.maximum(c.pscbe2, 0) / self.length
        self.avalanche_volts = np.maximum(c.pscbe1, 0) * self.drain_reach
        self.ionising = np.maximum(c.alpha0 / self.length + c.alpha1, 0) * (c.beta0 > 0)
        self.beta0, self.egidl = np.maximum(c.beta0, 0), c.egidl
        tunnels = (c.agidl > 0) & (c.bgidl > 0) & (c.cgidl > 0)
        self.tunnelling = tunnels * c.agidl * self.gate_width / (3 * c.toxe)
        self.tunnel_volts, self.cgidl = 3 * c.toxe * abs(c.bgidl), np.where(tunnels, c.cgidl, 1)

    def thermal_noise(self, s: State, gm: Floats, gds: Floats) -> Floats:
        """A^2/Hz. `gm` includes the body's.

        ngspice's is lower. Its BSIM4.5 loses the share that the model moves to the source's
        resistor, as 4.6 does not; and it takes any channel to conduct at least 1 nS, which hides
        most of a pseudo-resistor's noise.
        """
        c = self.c
        hot = (s.inversion * s.mobility / (2 * self.vsat * self.length)) ** 2 * self.length
        squared = (c.rnoia * (1 + hot * c.tnoia) * gm + gds) ** 2
        return 4 * self.conditions.kt * squared / np.maximum(s.conductance, 1e-30)

    def flicker_noise(self, s: State) -> Floats:
        """A^2/Hz at 1 Hz; it falls as 1 / f ** ef."""
        c, kt = self.c, self.conditions.kt
        length = self.length - 2 * c.lintnoi
        field = ((s.vds - s.vds_channel) / self.drain_reach + c.em) * s.mobility / (2 * self.vsat)
        pinched = np.maximum(self.drain_reach * np.log(field), 0)
        idle = self.vt / CHARGE * (self.cox + _SILICON / s.depletion + c.cit)
        near = self.cox * s.inversion / CHARGE
        far = near * (1 - s.bulk * s.vds_channel / (s.inversion + 2 * self.vt))
        traps = c.noia * np.log1p((near - far) / (far + idle))
        traps += (near - far) * (c.noib + 0.5 * c.noic * (near + far))
        strong = CHARGE**2 * s.mobility * traps / (s.bulk * self.cox)
        at_drain = (c.noia + far * (c.noib + far * c.noic)) / (far + idle) ** 2
        strong += s.current * pinched * at_drain / self.width
        strong /= length**2
        weak = s.current * c.noia / (self.width * self.length * idle**2)
        return 1e-10 * kt * s.current * strong * weak / (strong + weak + 1e-300)


def inversion_cox(k: Channel, inversion: Floats) -> Floats:
    """The charge lies a little below the surface."""
    field = (inversion + k.centroid) / k.field_scale
    depth: Floats = 1.9e-9 / (1 + np.exp(0.7 * np.log(field)))
    return 1 / (k.over_cox + depth / _SILICON)


def state(k: Channel, vgs: Floats, vds: Floats, vbs: Floats, diffusions: float = 2.0) -> State:
    """The resistance of this many `diffusions` is taken into the channel's, which is right to a
    few per cent at the highest currents."""
    vt, knee = k.vt, k.knee
    vbs = -_below(-vbs, k.deepest, 1e-3, k.deep_round)
    vbs = _below(vbs, k.top, 1e-3, k.top_round)
    root = np.sqrt(k.phi - vbs)
    depletion, rise = k.depth * root, root - k.root_phi
    thin = np.sqrt(depletion)
    sharing = _roll_off(k.short / (thin * (1 + k.dvt2 * vbs)))
    vth = k.vth + k.k1 * rise - k.k2_warm * vbs - k.short_depth * sharing
    vth -= k.narrow_depth * _roll_off(k.narrow / (thin * (1 + k.dvt2w * vbs)))
    vth -= _at_least(k.eta0 + k.etab * vbs, 1e-4) * k.barrier * vds
    coupled = (k.cdsc + k.cdscb * vbs + k.cdscd * vds) * sharing + k.cit
    slope = 1 + (k.depleted / depletion + coupled) / k.cox
    overdrive, swing = vgs - vth, slope * vt
    half = 0.5 * overdrive / swing
    tail = np.exp(np.minimum(k.voff / swing - half, 34.0))
    inversion = swing * _softplus(half) / (0.5 + slope * k.weak * tail)

    width = k.width - 2 * (k.dwg * inversion + k.dwb * rise)
    access = 1 / (1 + k.prwg * inversion) + k.prwb * rise
    rds = k.rds * (access + np.sqrt(access * access + 0.01)) + diffusions * k.r_end
    body = 0.5 * k.k1 / root + k.k2
    share = k.length / (k.length + k.junction_reach * thin)
    bulk0 = 1 + body * (k.a0 * share + k.narrow_bulk)
    bulk = bulk0 - body * k.bulk_drive * share * share * share * inversion
    fade = 1 / (1 + k.keta * vbs)
    bulk0, bulk = _at_least(bulk0, 0.1) * fade, _at_least(bulk, 0.1) * fade
    field = inversion + 2 * vth
    mobility = k.u0 / np.maximum(1 + field * (k.ua + k.uc * vbs + k.ub * field), 0.2)

    critical, drive = k.saturating / mobility, inversion + 2 * vt
    drop = width * k.sheet * rds
    bulk_drop = bulk * drop
    first = bulk * (2 * bulk_drop + (knee - 1))
    second = drive * (knee + 3 * bulk_drop) + bulk * critical
    third = 2 * drive * (critical + 2 * drive * drop)
    vdsat = third / (second + np.sqrt(second * second - first * third))
    room = vds + vdsat + k.delta
    channel = 2 * vds * vdsat / (room + np.sqrt(room * room - 4 * vds * vdsat))
    excess = vds - channel

    pinch = bulk / drive
    intrinsic = mobility * inversion_cox(k, inversion) * width / k.length * inversion
    intrinsic *= (1 - 0.5 * channel * pinch) / (1 + channel / critical)
    linear = intrinsic / (1 + intrinsic * rds)
    early = critical + vdsat + drop * inversion * (2 - pinch * vdsat)
    early /= knee + bulk_drop
    gated, pocketed = 1 + k.pvag * inversion / critical, 1 + k.pocket / drive
    modulation = (1 + rds * linear) * (1 + vdsat / critical) * k.modulation * gated / pocketed
    lowering = k.lowering * (1 + k.pdiblcb * vbs) / gated
    conductance = linear * (1 + excess * lowering * (1 + pinch * vdsat) / drive)
    conductance *= 1 + np.log1p(modulation * excess / early) / modulation
    field = np.minimum(k.avalanche_volts / (excess + 1e-9), 34.0)
    avalanche = 1 + excess * k.avalanching * np.exp(-field)
    conductance *= avalanche * (1 + excess * k.pdits * pocketed)
    return State(
        vgs, vds, vbs, overdrive, slope, inversion, bulk, bulk0, depletion, mobility, vdsat,
        channel, conductance, avalanche, conductance * channel,
    )  # fmt: skip


def charges(k: Channel, s: State) -> tuple[Floats, Floats, Floats]:
    """On the drain, the gate and the source, overlaps apart. The body holds the balance."""
    area = k.area
    swing = s.slope * k.charge_swing
    inversion = swing * _softplus((s.overdrive - k.voffcv) / swing)
    gate = s.vgs - s.vbs
    flat = _below(gate, k.flat_band, 0.02, k.flat_round)
    depth = k.debye * np.exp(np.minimum(k.accumulation * (gate - k.flat_band), 34.0))
    depth = _below(depth, k.debye, k.depth_gap, k.depth_round)
    left = gate - flat - inversion
    depleted = 2 * k.half_k1 * (np.sqrt(k.quarter_k1_squared + np.maximum(left, 0)) - k.half_k1)
    fixed = flat - k.flat_band + depleted + np.minimum(left, 0)
    fixed *= area / (k.over_cox + depth / _SILICON)

    bending = (k.bend + inversion) * inversion / k.bend_scale
    drive = inversion - k.vt * np.log1p(bending) - 1e-3
    spread = np.sqrt(drive * drive + 4e-3 * inversion)
    drive = 0.5 * (drive + spread) + 1e-20
    bulk = s.bulk_at_threshold * k.bulk_scale
    vdsat = drive / bulk
    room = s.vds + vdsat + 0.02
    channel = 2 * s.vds * vdsat / (room + np.sqrt(room * room - 4 * s.vds * vdsat))
    fall = bulk * channel
    mean = drive - 0.5 * fall
    tilt, farads = fall / mean, area * inversion_cox(k, inversion)
    mobile = farads * (mean + fall * tilt / 12)
    body = farads * (channel - fall) * (0.5 - tilt / 12)
    # The Ward-Dutton partition: 60 % to the source in saturation.
    source = farads * (0.5 * mean + fall * (1 / 12 + tilt * (1 / 24 - tilt / 240)))
    return source - mobile, mobile + fixed - body, -source


def overlap(k: Channel, volts: Floats) -> Floats:
    """The charge of the gate over one diffusion."""
    lifted = volts + 0.02
    low = 0.5 * (lifted - np.sqrt(lifted * lifted + 0.08))
    drained: Floats = low + 0.5 * k.ckappas * (np.sqrt(1 - 4 * low / k.ckappas) - 1)
    return k.overlapping * volts - k.receding * drained


def ionised(k: Channel, s: State) -> Floats:
    """The share of the channel's current that hot carriers add, from the drain to the body."""
    excess = s.vds - s.vds_channel + 1e-9
    share: Floats = k.ionising * excess * np.exp(-np.minimum(k.beta0 / excess, 34.0))
    return share / s.avalanche


def gate_induced(k: Channel, over_gate: Floats, over_body: Floats) -> Floats:
    """What tunnels to the body from a diffusion that is this far above the gate and the body."""
    field, reverse = np.maximum(over_gate - k.egidl, 1e-9), np.maximum(over_body, 0)
    cube = reverse * reverse * reverse
    leak = k.tunnelling * field * np.exp(-np.minimum(k.tunnel_volts / field, 100.0))
    amps: Floats = leak * cube / (k.cgidl + cube)
    return amps
