"""Where a command takes what the receiver puts out."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pmt
from gnuradio import gr


def mode_name(scheme: str, streams: int, precoder: str, modulation: str, fec: str) -> str:
    shape = scheme if scheme != "multiplex" else f"{streams} stream{'s' * (streams > 1)}"
    return f"{shape}{f' by {precoder}' * (precoder != 'none')} {modulation} {fec}"


@dataclass
class FrameTotals:
    frames: int = 0
    failed: int = 0
    snr_db: float = 0
    frequency_offset: float = 0
    log_condition: float = 0
    doppler: float = 0
    interference_db: float = 0
    evm_db: float = 0
    modes: Counter[str] = field(default_factory=Counter)

    def add(self, stats: dict[str, Any]) -> None:
        self.frames += 1
        self.failed += not stats["crc_ok"]
        self.snr_db += stats["snr_db"]
        self.frequency_offset += stats["frequency_offset"]
        self.log_condition += math.log(stats["condition_number"])
        self.doppler += stats["doppler"]
        self.interference_db += stats["interference_db"]
        self.evm_db += stats["evm_db"]

    def commonest_modes(self) -> str:
        shares = (f"{mode} ({n / self.frames:.0%})" for mode, n in self.modes.most_common(3))
        return ", ".join(shares) or "none"

    def __str__(self) -> str:
        if not self.frames:
            return "no frame was found"
        return (
            f"SNR {self.snr_db / self.frames:.1f} dB, "
            f"offset {self.frequency_offset / self.frames:+.2f} subcarriers, "
            f"condition number {math.exp(self.log_condition / self.frames):.1f} "
            f"(means over {self.frames} frames)\n"
            f"          EVM {self.evm_db / self.frames:.1f} dB, "
            f"interference {self.interference_db / self.frames:.1f} dB over the noise, "
            f"Doppler {self.doppler / self.frames:.1e} cycles a sample"
        )


class PacketSink(gr.basic_block):
    """Calls on_packet(sequence, payload), and sums up the frames' figures."""

    def __init__(self, graph: Any, receiver: Any, on_packet: Callable[[int, bytes], None]) -> None:
        super().__init__("packet_sink", None, None)
        self.totals = FrameTotals()
        # An exception in a handler would only be logged, so the caller raises it.
        self.error: OSError | None = None
        self._on_packet = on_packet
        for port, handler in (("pdus", self.take_pdu), ("stats", self.take_stats)):
            self.message_port_register_in(pmt.intern(port))
            self.set_msg_handler(pmt.intern(port), handler)
            graph.msg_connect(receiver, port, self, port)

    def take_pdu(self, pdu: Any) -> None:
        sequence = pmt.to_long(pmt.dict_ref(pmt.car(pdu), pmt.intern("sequence"), pmt.PMT_NIL))
        try:
            self._on_packet(sequence, bytes(pmt.u8vector_elements(pmt.cdr(pdu))))
        except OSError as error:
            self.error = error

    def take_stats(self, stats: Any) -> None:
        def entry(name: str) -> Any:
            return pmt.dict_ref(stats, pmt.intern(name), pmt.PMT_NIL)

        figures = (
            "snr_db",
            "frequency_offset",
            "condition_number",
            "doppler",
            "interference_db",
            "evm_db",
        )
        values = {name: pmt.to_double(entry(name)) for name in figures}
        self.totals.add({**values, "crc_ok": pmt.to_bool(entry("crc_ok"))})
        if pmt.is_integer(entry("streams")):
            keys = "scheme", "streams", "precoder", "modulation", "fec"
            self.totals.modes[mode_name(*(pmt.to_python(entry(key)) for key in keys))] += 1
