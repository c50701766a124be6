"""WAV files, with a pair of channels for each antenna.

The wave module reads neither floats nor RF64, and SciPy cannot read every file in pieces.
"""

import struct

from .blobs import Blob
from .captures import Capture, interleaved

PCM, FLOAT, EXTENSIBLE = 1, 3, 0xFFFE
NUMBERS = {
    (PCM, 1): "u1",
    **{(PCM, width): f"i{width}" for width in (2, 3, 4)},
    **{(FLOAT, width): f"f{width}" for width in (4, 8)},
}
MOST_CHUNKS = 1000


def is_wav(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RIFX", b"RF64", b"BW64") and head[8:12] == b"WAVE"


def open_wav(blob: Blob) -> Capture:
    order = ">" if blob.read(0, 4) == b"RIFX" else "<"
    try:
        form, data = _form_and_data(blob, order)
        code, channels, rate, _, frame_size = struct.unpack_from(f"{order}HHIIH", form)
        if code == EXTENSIBLE:
            [code] = struct.unpack_from(f"{order}I", form, 24)
    except struct.error:
        raise ValueError(f"{blob.name} is a WAV file whose header is damaged") from None
    if channels % 2 or not channels:
        raise ValueError(
            f"{blob.name} has {channels} WAV channel{'s' * (channels != 1)}: "
            "each antenna needs two, for I and Q"
        )
    number = NUMBERS.get((code, frame_size // channels))
    if number is None:
        raise ValueError(f"{blob.name} holds compressed sound: save it as PCM or floats")
    capture = interleaved(data, order + number, channels // 2)
    capture.sample_rate = float(rate) or None
    return capture


def _form_and_data(blob: Blob, order: str) -> tuple[bytes, Blob]:
    offset, form, long_size = 12, b"", 0
    for _ in range(MOST_CHUNKS):
        name, size = struct.unpack(f"{order}4sI", blob.read(offset, 8))
        offset += 8
        if name == b"fmt ":
            form = blob.read(offset, min(size, 40))
        elif name == b"ds64":
            [long_size] = struct.unpack("<Q", blob.read(offset + 8, 8))
        elif name == b"data":
            # A recorder that was killed, or that passed 4 GiB, leaves no true size.
            unknown = size in (0, 2**32 - 1) or blob.size - offset >= 2**32
            return form, blob.part(offset, long_size or (blob.size if unknown else size))
        offset += size + size % 2
    raise struct.error
