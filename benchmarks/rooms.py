"""How much movement and interference the link takes before a tenth of its packets are lost."""

from collections.abc import Sequence
from typing import Any

from gnuradio import mimo

from gr_mimo import bench

PACKETS = 200
LIGHT_SPEED = 3e8
DOPPLERS = [2e-5, 3e-5, 5e-5, 7e-5, 1e-4, 1.4e-4, 2e-4, 3e-4, 5e-4]


def link(n_tx: int, n_rx: int, modulation: str = "16qam", **fields: Any) -> Any:
    return mimo.LinkConfig(n_tx, n_rx, modulation=modulation, **fields)


def holds(config: Any, snr_db: float, **channel: Any) -> bool:
    offset = 0.37 / config.fft_len
    samples = bench.on_the_air(config, PACKETS, snr_db, frequency_offset=offset, **channel)
    return len(mimo.receive(config, samples)) >= 0.9 * PACKETS


def limit(config: Any, snr_db: float, key: str, steps: Sequence[Any], **channel: Any) -> Any:
    """The last step that holds, or None."""
    last = None
    for step in steps:
        if not holds(config, snr_db, **{key: step}, **channel):
            break
        last = step
    return last


def movement() -> None:
    print("| Link | SNR | Doppler, cycles a sample | At 2.45 GHz and 1 MS/s | At 10 MS/s |")
    print("|---|---|---|---|---|")
    for name, config, snr_db in [
        ("2x2 QPSK", link(2, 2, "qpsk"), 25),
        ("2x2 16-QAM", link(2, 2), 30),
        ("2x2 64-QAM", link(2, 2, "64qam"), 30),
        ("4x4 16-QAM", link(4, 4), 30),
        ("2x2 `alamouti` 16-QAM", link(2, 2, scheme="alamouti"), 25),
        ("4x1 `g4` 16-QAM", link(4, 1, scheme="g4"), 25),
        ("2x2 16-QAM, `fft_len` 256", link(2, 2, fft_len=256), 30),
        ("2x2 16-QAM, `fft_len` 1024", link(2, 2, fft_len=1024), 30),
    ]:
        doppler = limit(config, snr_db, "doppler", [1e-5, *DOPPLERS]) or 0
        speed = doppler * 1e6 * LIGHT_SPEED / 2.45e9
        print(
            f"| {name} | {snr_db} dB | {doppler:.1e} | {speed:.0f} m/s | {10 * speed:.0f} m/s |",
            flush=True,
        )


def trouble() -> None:
    print("| Trouble | Link | Up to |\n|---|---|---|")
    dense, levels = link(2, 2, "256qam", fec="3/4"), range(-30, 61, 2)
    tones = {"in": {"tone_frequency": 10.6 / 64}, "out": {"tone_frequency": 29.7 / 64}}
    rows: list[tuple[str, Any, float, str, Sequence[Any], dict[str, Any]]] = [
        *(
            ("another OFDM signal", link(2, n_rx), 25, "interferer_db", range(-20, 21), {})
            for n_rx in (2, 3, 4)
        ),
        ("a tone in the band", link(2, 2), 25, "tone_db", range(-20, 61, 10), tones["in"]),
        ("a tone beside the band", link(2, 2), 25, "tone_db", range(-20, 61, 10), tones["out"]),
        ("the receiver's IQ image", dense, 40, "iq_imbalance_db", range(-30, -5, 2), {}),
        ("the transmitter's leakage", dense, 40, "tx_leakage_db", levels[:16], {}),
    ]
    for name, config, snr_db, key, steps, channel in rows:
        shape = f"{config.n_tx}x{config.n_rx} {config.modulation}, {snr_db} dB"
        print(f"| {name} | {shape} | {limit(config, snr_db, key, steps, **channel)} dB |")
    apart = limit(link(2, 2), 25, "rx_frequency_offsets", [[0, step] for step in DOPPLERS])
    print(f"| receive chains apart | 2x2 16qam, 25 dB | {apart[1]:.1e} cycles a sample |")


def report() -> None:
    movement()
    print()
    trouble()
