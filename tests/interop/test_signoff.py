"""Second opinions from Magic and netgen. scripts/validate.py runs the full sets."""

import klayout.db as kdb
import pytest
from drawing import edit_netlist, editing, label, shapes, verdict

import biofe_layout as biofe
from biofe_layout import programs
from validation.random_specs import CELLS, amplifier_spec, cell_spec
from validation.suites import layouts


@pytest.mark.parametrize("name", [*CELLS, "ccia_tcap"])
def test_presets_are_clean_and_balanced_in_magic(magic, preset, name):
    made = preset(name)
    found, farads = magic.signoff(made.gds, made.netlist)
    assert found["clean"], found
    for pairs, limit in filter(None, [layouts.MIRRORED.get(name)]):
        assert max(layouts.imbalance(made, farads, pair) for pair in pairs) <= limit


@pytest.mark.parametrize(
    "spec", [*map(cell_spec, range(6, 15)), pytest.param(amplifier_spec(0), marks=pytest.mark.long)]
)
def test_random_parameters(magic, spec):
    result = layouts.clean(spec)
    assert result["ok"], result


@pytest.mark.parametrize("counts", [{"a": 100, "b": 1}, {"a": 1, "b": 2, "c": 4, "d": 7}])
@pytest.mark.parametrize("ring", [True, False])
def test_wiring_keeps_the_ratios(magic, counts, ring):
    spec = {"generator": "cap_array", "parameters": {"counts": counts, "dummy_ring": ring}}
    assert layouts.clean(spec)["ratio_error"] <= 0.001


def test_signoff_passes_a_clean_build(signoff_tools, preset):
    assert biofe.signoff(preset("chopper").folder).clean


def test_signoff_outlasts_a_crash_of_magic(signoff_tools, magic, preset, monkeypatch, tmp_path):
    crashing = tmp_path / "magic"
    crashing.write_text(
        '#!/bin/sh\ncase "$*" in *.tcl) [ -n "$MALLOC_PERTURB_" ] || kill -SEGV $$;; esac\n'
        f'exec "{programs.program("magic")}" "$@"\n'
    )
    crashing.chmod(0o755)
    monkeypatch.setenv("MAGIC", str(crashing))
    made = preset("tcap")
    assert biofe.signoff(made.folder).clean and magic.examine(made.gds, made.netlist)["clean"]


def test_a_design_may_have_a_name_like_that_of_the_flat_copy(signoff_tools, tmp_path):
    biofe.build({"generator": "tcap", "name": "biofe_flat"}, tmp_path, datasheet=False)
    assert biofe.signoff(tmp_path).clean


def test_signoff_places_a_drc_fault(signoff_tools, copy_of):
    made = copy_of("tcap")
    with editing(made) as top:
        shapes(top, "met1").insert(kdb.Box(200_000, 0, 200_100, 5000))
    (fault, *_) = biofe.signoff(made.folder).drc
    assert fault.rule == "met1.1" and fault.box_um[0] == pytest.approx(200, abs=0.2)


def test_both_checkers_see_an_antenna(signoff_tools, tmp_path):
    made = biofe.build("input_pair", tmp_path, {"width": 1, "fingers": 2, "length": 0.15})
    with editing(made) as top:
        pin = label(top, "inp").bbox().enlarged(190)
        shapes(top, "met3").insert(pin + pin.moved(0, -200_000))
    assert verdict(made).antenna and biofe.signoff(made.folder).antenna


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("l=0.7", "l=0.9", "sizes"),
        ("dp inp tail", "dp tail inp", "differ"),
        ("inp inn", "inp inn x", "pins"),
    ],
)
def test_signoff_sees_a_changed_netlist(signoff_tools, copy_of, old, new, words):
    made = copy_of("input_pair")
    edit_netlist(made, old, new)
    assert words in " ".join(biofe.signoff(made.folder).lvs)


def test_signoff_of_a_broken_file_is_not_clean(signoff_tools, copy_of):
    made = copy_of("tcap")
    made.gds.write_bytes(b"not a layout")
    with pytest.raises(biofe.ToolError):
        biofe.signoff(made.folder)
