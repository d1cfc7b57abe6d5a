"""Four amplifier channels, placed and routed with gdsfactory, and then checked."""

from pathlib import Path

import gdsfactory as gf

import biofe_layout as biofe

pdk = biofe.gdsfactory_pdk()
pdk.activate()
amplifier = gf.get_component("ccia_tcap")
chip = gf.Component("four_channels")
channels = [chip << amplifier for _ in range(4)]
for k, channel in enumerate(channels):
    channel.dmove((0, k * 240))
west, east = channels[0].dxmin, channels[0].dxmax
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


# Each supply is a rail up the west side, on the metal of its port.
for supply, x in (("vdd", west - 6), ("vss", west - 10)):
    ends = [wire(channel.ports[supply], x, channel.ports[supply].y, 0) for channel in channels]
    rail = [
        (x - 1, ends[0].y - 1),
        (x + 1, ends[0].y - 1),
        (x + 1, ends[-1].y + 1),
        (x - 1, ends[-1].y + 1),
    ]
    chip.add_polygon(rail, layer=ends[0].layer)
    add_pin(supply, ends[0])

# The inputs and one output go west, and the rest east. Of two wires that turn the same way, the
# one that starts nearer that side turns first.
for k, channel in enumerate(channels):
    ports, below, above = channel.ports, channel.dymin, channel.dymax
    first, second = sorted(("clk", "reset"), key=lambda pin: -ports[pin].x)
    for pin, x, y in (
        ("inp", west - 20, below - 4),
        ("inn", west - 20, below - 8),
        ("outp", west - 20, ports["outp"].y),
        ("outn", east + 20, ports["outn"].y),
        (first, east + 20, above + 4),
        (second, east + 20, above + 8),
    ):
        add_pin(f"{pin}{k}", wire(ports[pin], x, y, 0 if x < 0 else 180))

chip.write_gds("four_channels.gds", with_metadata=False)
calls = [
    f"X{k} inp{k} inn{k} outp{k} outn{k} vdd vss clk{k} reset{k} {amplifier.name}" for k in range(4)
]
lines = [amplifier.info["netlist"], f".subckt four_channels {' '.join(pins)}", *calls, ".ends"]
Path("four_channels.spice").write_text("\n".join(lines) + "\n")

checked = biofe.drc("four_channels.gds")
compared = biofe.lvs("four_channels.gds", "four_channels.spice")
print(f"DRC faults: {len(checked.violations) + len(checked.antenna)}, LVS match: {compared.match}")
