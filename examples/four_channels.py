"""Four amplifier channels, placed and routed with gdsfactory, and then checked."""

from pathlib import Path

import gdsfactory as gf

import biofe_layout as biofe

pdk = biofe.gdsfactory_pdk()
pdk.activate()
amplifier = gf.get_component("ccia_tcap")
chip = gf.Component("four_channels")
channels = [chip << amplifier for _ in range(4)]
# No met5 fill may lie over a channel, so the chip's density of met5 needs room between them.
for k, channel in enumerate(channels):
    channel.dmovex(k * (amplifier.dxsize + 240))
south, north = channels[0].dymin, channels[0].dymax
pins = []


def add_pin(name, port):
    metal = pdk.get_layer_name(port.layer)
    chip.add_label(name, port.center, layer=f"{metal}_label")
    pins.append(name)


def wire(port, x, y, facing):
    """From a port to a point, on the port's own metal."""
    metal = pdk.get_layer_name(port.layer)
    end = gf.Port(
        "end",
        center=(x, y),
        width=port.width,
        orientation=facing,
        layer=port.layer,
        port_type="electrical",
    )
    gf.routing.route_bundle_electrical(chip, [port], [end], cross_section=metal, auto_taper=False)
    return end


# Each supply is a rail along the row, on the metal of its port.
for supply, y, facing in (("vdd", north + 6, 270), ("vss", south - 6, 90)):
    ends = [wire(channel.ports[supply], channel.dxmin - 4, y, facing) for channel in channels]
    rail = gf.kdb.DBox(*ends[0].center, *ends[-1].center).enlarged(1)
    chip.add_polygon(gf.kdb.DPolygon(rail), layer=ends[0].layer)
    add_pin(supply, ends[0])

# Signals go south. The clocks go north, and stay short: the antenna rule limits a wire on a gate.
for k, channel in enumerate(channels):
    ports = channel.ports
    columns = {pin: ports[pin].x for pin in ("inp", "inn")}
    for pin, x in (columns | {"outp": channel.dxmin - 8, "outn": channel.dxmax + 8}).items():
        add_pin(f"{pin}{k}", wire(ports[pin], x, south - 20, 90))
    for pin in ("clk", "reset"):
        add_pin(f"{pin}{k}", wire(ports[pin], ports[pin].x, north + 12, 270))

chip.write_gds("four_channels.gds", with_metadata=False)
calls = [
    f"X{k} inp{k} inn{k} outp{k} outn{k} vdd vss clk{k} reset{k} {amplifier.name}" for k in range(4)
]
lines = [amplifier.info["netlist"], f".subckt four_channels {' '.join(pins)}", *calls, ".ends"]
Path("four_channels.spice").write_text("\n".join(lines) + "\n")

checked = biofe.drc("four_channels.gds")
compared = biofe.lvs("four_channels.gds", "four_channels.spice")
print(f"DRC faults: {len(checked.violations) + len(checked.antenna)}, LVS match: {compared.match}")
