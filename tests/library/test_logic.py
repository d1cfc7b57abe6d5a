"""The front end's logic, gate by gate."""

import pytest
from gate_level import Logic

from biofe_layout.library.amplifiers.cfia_frontend.circuit import FIELDS
from biofe_layout.library.blocks.gates import bus
from biofe_layout.library.blocks.registers import PACES
from biofe_layout.library.spec import load_spec


def circuit_of(name, **parameters):
    spec = load_spec(name, parameters)
    return spec.generator.design(spec.parameters).circuit


def powered(circuit, seed=0):
    logic = Logic(circuit, seed, reset=1, csb=1)
    logic.set(reset=0)
    return logic


def written(logic, word):
    """Returns the word that came out."""
    logic.set(csb=0)
    before, heard = logic.number(FIELDS[:5]), 0
    for k in reversed(range(8)):
        logic.set(sdi=word >> k & 1)
        heard = heard << 1 | logic.level["sdo"]
        logic.set(sck=1)
        assert logic.level["sdo"] == heard & 1
        logic.set(sck=0)
    assert logic.number(FIELDS[:5]) == before
    logic.set(csb=1)
    return heard


def clocks_until(logic, flag, strobe, keep, code, wanted):
    """With an ideal comparator, which answers after its strobe."""
    for clocks in range(1, 1000):
        for level in (1, 0):
            logic.set(clk=level)
            logic.set(**{keep: int(logic.level[strobe] and logic.number(code) <= wanted)})
        if logic.level[flag]:
            return clocks
    return None


@pytest.fixture(scope="module")
def front_end():
    return circuit_of("cfia_frontend")


@pytest.mark.parametrize("seed", range(4))
def test_reset_leaves_no_gain_code_no_correction_and_no_flag(front_end, seed):
    logic = powered(front_end, seed)
    for _ in range(6):
        logic.pulse("clk")
    assert logic.number(FIELDS[:5]) == 0 and logic.number(bus("code", 12)) == 2048
    assert [logic.level[net] for net in ("eoc", "ready", "strobe", "adc_strobe")] == [0] * 4


def test_a_word_takes_effect_as_csb_rises_and_is_read_back(front_end):
    logic = powered(front_end)
    assert written(logic, 0b10010110) == 0
    assert logic.number(FIELDS[:5]) == 0b10110 and logic.level["fast"] == 1
    logic.pulse("sck")
    assert written(logic, 0b01101001) == 0b10010110


@pytest.mark.parametrize(("pace", "wanted"), [(0, 0), (1, 4095), (2, 2047), (3, 2730), (0, 2048)])
def test_a_calibration_finds_the_code_at_its_pace(front_end, pace, wanted):
    logic, code = powered(front_end), bus("code", 12)
    written(logic, pace << 5)
    for aim in (wanted, wanted ^ 0x555):
        logic.pulse("cal")
        assert not logic.level["eoc"]
        assert clocks_until(logic, "eoc", "strobe", "keep", code, aim) == 12 * PACES[pace] + 2
        for _ in range(2 * PACES[pace]):
            logic.pulse("clk")
        assert logic.number(code) == aim and logic.level["eoc"]


@pytest.mark.parametrize("bits", [8, 11, 12])
def test_conversions_follow_one_another(bits):
    logic, code = powered(circuit_of("adc", bits=bits)), bus("b", bits)
    for wanted in (0, 2**bits - 1, 2 ** (bits - 1), 2 ** (bits - 1) - 1, 0xAA):
        logic.pulse("convert")
        assert not logic.level["ready"]
        assert clocks_until(logic, "ready", "strobe", "keep", code, wanted) == bits + 4
        assert logic.number(bus("d", bits)) == wanted


@pytest.mark.parametrize("bits", [8, 9, 10, 11, 12])
def test_the_dacs_legs_add_up_to_its_code(bits):
    logic, segments = Logic(circuit_of("dac", bits=bits)), 2 ** (bits - 8) - 1
    for code in (*range(0, 2**bits, 37), 2**bits - 1):
        logic.set(**{pin: code >> k & 1 for k, pin in enumerate(bus("d", bits))})
        assert logic.number(bus("p_b", 8)) == code & 255 == 255 - logic.number(bus("n_b", 8))
        assert logic.number(bus("p_t", segments)) == 2 ** (code >> 8) - 1
        assert logic.number(bus("n_t", segments)) == 2**segments - 2 ** (code >> 8)
