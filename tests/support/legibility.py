"""Whether a schematic sheet can be read."""


def clashes(sheet):
    """Text or symbols that lie on each other, or under a wire."""
    things = []
    for instance in sheet.instances:
        owner = instance.attributes.get("lab") or instance.attributes["name"]
        things.append((owner, instance.body, instance, False))
        things += [(f"'{shown}'", box, instance, True) for shown, box, _ in instance.texts()]
    found = []
    for k, (name, box, instance, is_text) in enumerate(things):
        for other, other_box, other_instance, other_is_text in things[:k]:
            # A symbol may hold its own text.
            own = instance is other_instance and is_text != other_is_text
            if box.overlaps(other_box) and not own:
                found.append(f"{name} lies on {other}")
        # A mirror's gate line is drawn through its transistors.
        passing = instance.nets[1] if instance.symbol.is_passed and not is_text else None
        wires = (
            w
            for w in sheet.wires
            if (w.net, w.start[1], w.end[1]) != (passing, instance.y, instance.y)
        )
        found += (f"{w.net} runs through {name}" for w in wires if box.overlaps(w.box))
    return found
