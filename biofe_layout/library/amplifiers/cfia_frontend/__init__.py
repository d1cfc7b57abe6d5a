"""The whole front end of Laababid, El Khadiri and Tahiri (2023), round the amplifier `cfia`."""

from dataclasses import replace

from biofe_layout.analysis.figures.bench import Setting
from biofe_layout.analysis.figures.curves import decibels
from biofe_layout.analysis.figures.physical import Figures, Physical
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.library.amplifiers import cfia
from biofe_layout.library.amplifiers.cfia.parameters import LAST_CODE
from biofe_layout.library.blocks.registers import PACES
from biofe_layout.library.converters import adc, dac
from biofe_layout.library.converters.trials import SPARE_CLOCKS
from biofe_layout.library.freedom import FOLLOWS_BAND
from biofe_layout.library.generator import Design, Generator, PinUse
from biofe_layout.process.units import format_quantity

from ..trimming import PINS, Trims, trimmed
from . import calibration
from .bench import PROBES, bandwidth_at, bench
from .circuit import circuit, floorplan
from .parameters import Frontend, Sizes, size
from .trial import trial

_LINEARITY = ("systematic_inl_lsb", "systematic_dnl_lsb", "inl_lsb", "dnl_lsb")


def settings(p: Frontend) -> list[Setting]:
    return [
        Setting(bench(p, code), decibels(cfia.gain_at(code)), bandwidth_at(p, code))
        for code in range(LAST_CODE + 1)
    ]


def _converters(p: Frontend, s: Sizes, c: Circuit, physical: Physical) -> Figures:
    def inside(name: str) -> Physical:
        block = c.blocks[name]
        return physical.inside(name, dict(zip(block.part.pins, block.nets, strict=True)))

    of_dac, of_adc = dac.figures(s.dac, inside("dac")), adc.figures(s.adc, inside("adc"))
    steps = [pace / p.f_chop for pace in PACES]
    return {
        "offset_range_v": s.offset_range,
        "calibration_seconds": [p.dac_bits * step + 2 / p.f_chop for step in steps],
        **{
            f"calibration_error{name}_v": [
                calibration.worst_error(s, LAST_CODE, step, with_cv) for step in steps
            ]
            for name, with_cv in (("", False), ("_with_cv", True))
        },
        **{f"dac_{key}": of_dac[key] for key in (*_LINEARITY, "monotonic_yield")},
        **{f"adc_{key}": of_adc[key] for key in ("lsb_v", *_LINEARITY, "linearity_yield")},
        "conversion_rate_hz": p.f_chop / (p.adc_bits + SPARE_CLOCKS),
    }


def design(p: Frontend) -> Design:
    benches, notes = [bench(p, code) for code in cfia.solved_codes(p)], []
    if p.bandwidth > (nyquist := p.f_chop / (p.adc_bits + SPARE_CLOCKS) / 2):
        half = format_quantity(nyquist, "Hz", 3)
        notes.append(f"The band is above half the ADC's highest rate, {half}: expect aliasing.")

    def sized(trims: Trims) -> Design:
        s = size(p, trims)
        c = circuit(s)
        return Design(
            c,
            floorplan(s),
            bench(p, p.code),
            list(notes),
            settings=benches,
            by_setting=cfia.by_code,
            beside=lambda physical: _converters(p, s, c, physical),
        )

    return trimmed(sized, cfia.goal(p))


_PINS = {
    **PINS,
    **adc.PINS,
    "in[pn]": PinUse("analog", "Input, at half the supply or above. It passes DC"),
    "out[pn]": PinUse("analog", "The buffer's output, and the ADC's input. It drives no resistor"),
    "sck": PinUse("digital", "SPI clock, low at rest; sdi is taken as it rises"),
    "sdi": PinUse("digital", "SPI data in, bit 7 first"),
    "sdo": PinUse("output", "The word that was there before, bit 7 first. It is always driven"),
    "csb": PinUse("digital", "SPI select, low while a word goes in. It takes effect as this rises"),
    "cal": PinUse("digital", "A rising edge starts a calibration, with no signal on the inputs"),
    "eoc": PinUse("output", "Falls as cal rises, and rises when the calibration has ended"),
}
_REGISTER = {
    "4 to 0": "Gain code; gains_db has the gain of each",
    "6 and 5": f"Clock periods for each bit of a calibration: {', '.join(map(str, PACES))}",
    "7": "1 puts the speed-up capacitor Cv in, which helps at the highest gains",
}
_FREEDOM = replace(cfia.GENERATOR.freedom, follows=FOLLOWS_BAND, passes_dc=False, is_offered=False)
GENERATOR = Generator(
    "cfia_frontend",
    "Front end with cfia, offset calibration, filter, ADC and SPI",
    Frontend,
    design,
    _PINS,
    PROBES,
    settings,
    trial,
    _REGISTER,
    freedom=_FREEDOM,
)
