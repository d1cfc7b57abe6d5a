"""Refuses a body on the wrong kind of well."""

from biofe_layout.circuit.devices import Fet, Pnp, Varactor
from biofe_layout.circuit.netlist import Circuit


def wrong_body(c: Circuit) -> tuple[str, str] | None:
    """The first such device, and what is wrong with it."""
    grounds = {c.ground, *(net for net, volts in c.supplies.items() if volts <= 0)}
    supplies = c.supplies.keys() - grounds
    for name, device in c.devices.items():
        size, body = device.size, device.body
        if isinstance(size, Pnp | Varactor) and body != c.ground:
            terminal = (
                "a PNP's collector" if isinstance(size, Pnp) else "a varactor's third terminal"
            )
            return name, f"{terminal} is the substrate, which is on {c.ground} and not on {body}"
        if isinstance(size, Fet):
            is_n, ends = size.polarity == "n", {device.nets[0], device.nets[2]}
            own, other = (grounds, supplies) if is_n else (supplies, grounds)
            # A charge pump's first device has its body on the other rail, with its source.
            if body in other and (body not in ends or not ends.isdisjoint(own)):
                kind, well = ("an NMOS", "p-well") if is_n else ("a PMOS", "n-well")
                return name, (
                    f"it is {kind} with its body on {body}, so its junctions to the {well} would "
                    f"conduct. Allowed: {'the ground' if is_n else 'a supply'}, or its own source"
                )
    return None
