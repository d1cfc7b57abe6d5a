"""Runs a circuit's logic gates, each with one unit of delay."""

import random
from collections import defaultdict


class Logic:
    def __init__(self, circuit, seed=0, **inputs):
        """Every gate's output starts at random, as at power-up."""
        self.readers, dice = defaultdict(list), random.Random(seed)
        for gate in circuit.gates:
            for net in gate.inputs:
                self.readers[net].append(gate)
        self.level = defaultdict(int, {gate.output: dice.getrandbits(1) for gate in circuit.gates})
        self.level |= {"vdd": 1, **inputs}
        # One gate at a time, so that a latch cannot stay balanced.
        for _ in range(12):
            for gate in circuit.gates:
                self.level[gate.output] = self._output(gate)

    def _output(self, gate):
        inputs = (self.level[net] for net in gate.inputs)
        return int(not (all(inputs) if gate.kind == "nand" else any(inputs)))

    def set(self, **changes):
        for _ in range(200):
            self.level |= changes
            touched = [gate for net in changes for gate in self.readers[net]]
            outputs = {gate.output: self._output(gate) for gate in touched}
            changes = {net: value for net, value in outputs.items() if value != self.level[net]}
            if not changes:
                return
        raise AssertionError(f"it oscillates: {sorted(changes)}")

    def pulse(self, net):
        self.set(**{net: 1})
        self.set(**{net: 0})

    def number(self, nets):
        return sum(self.level[net] << k for k, net in enumerate(nets))
