import subprocess
import sys

import pytest

import biofe_layout as biofe
from validation import ROOT
from validation.random_specs import CELLS


@pytest.mark.parametrize("name", [*CELLS, pytest.param("ccia_tcap", marks=pytest.mark.long)])
def test_each_pin_is_an_electrical_port_on_its_metal(preset, name):
    import gdsfactory as gf

    cell, report = biofe.component(name), preset(name).report
    assert isinstance(cell, gf.Component)
    assert sorted(port.name for port in cell.ports) == sorted(report["pins"])
    assert cell.dbbox().area() == pytest.approx(report["area_um2"])
    for port in cell.ports:
        assert port.port_type == "electrical"
        spot = gf.kdb.DBox(0.01).moved(*port.dcenter)
        assert not cell.kdb_cell.begin_shapes_rec_touching(port.layer, spot).at_end()


def test_two_sizes_share_a_chip(tmp_path):
    import gdsfactory as gf

    small, large = biofe.component("tcap", n=2), biofe.component("tcap", n=8)
    assert biofe.component("tcap", n="2").cell_index() == small.cell_index() != large.cell_index()
    chip = gf.Component()
    chip.add_ref(small)
    chip.add_ref(large).dmovey(200)
    chip.write_gds(tmp_path / "chip.gds", with_metadata=False)
    layout = gf.kdb.Layout()
    layout.read(str(tmp_path / "chip.gds"))
    assert not any("$" in cell.name for cell in layout.each_cell())
    assert layout.top_cell().child_instances() == 2


def test_gdsfactory_is_imported_only_on_demand():
    code = "import sys, biofe_layout.cli; sys.exit('gdsfactory' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.long
def test_four_channels_routed_by_gdsfactory_are_clean(tmp_path):
    command = [sys.executable, ROOT / "examples/four_channels.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.stdout.strip() == "DRC faults: 0, LVS match: True", done.stderr


def test_the_pdk_has_every_generator_with_its_parameters():
    pdk = biofe.gdsfactory_pdk()
    assert set(biofe.generators()) <= set(pdk.cells)
    assert (
        pdk.get_component("r2r", settings={"bits": 3}).name == biofe.component("r2r", bits=3).name
    )
    assert tuple(pdk.layers.met1) == (68, 20)
