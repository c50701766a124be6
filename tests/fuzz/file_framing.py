"""An Atheris target for the file framing. The input is several packets, each after its length."""

import sys

import atheris

with atheris.instrument_imports(include=["gr_mimo"]):
    from gr_mimo import transfer


class Output:
    def __init__(self):
        self.spans = []

    def write(self, offset, data):
        self.spans.append((offset, len(data)))


def attempt(data):
    output = Output()
    assembly = transfer.Assembly(output)
    while data:
        assembly.add(data[1 : 1 + data[0] % 32])
        data = data[1 + data[0] % 32 :]
    if assembly.identity:
        assert len({offset for offset, _ in output.spans}) == len(output.spans) == assembly.received
        assert all(offset + size <= assembly.identity.size for offset, size in output.spans)
        assert sum(map(len, assembly.missing())) + assembly.received == assembly.identity.n_pieces


atheris.Setup(sys.argv, attempt)
atheris.Fuzz()
