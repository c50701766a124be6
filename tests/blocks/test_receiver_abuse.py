"""Whatever befalls a frame, the figures are finite and the next frame arrives."""

import numpy as np
from gnuradio import mimo
from hypothesis import given
from hypothesis import strategies as st

from reference import gaussian
from rooms import in_a_room, link, wave

LINKS = [
    link(1, 1, "bpsk", fft_len=32, cp_len=4),
    link(code="ldpc"),
    link(2, 8, "64qam", fec="none", cp_len=32),
    link(8, 8, "qpsk", code="ldpc", fec="5/6"),
    link(4, 1, scheme="g4", fft_len=256),
    link(3, 2, precoder="svd", streams=1),
    link(2, 2, "qpsk", scheme="differential"),
    link(2, 3, spreading=4, detector="ep", fft_len=1024),
]
HARMS = {
    "nan": lambda rng, y, level: y * np.nan,
    "constant": lambda rng, y, level: y * 0 + level,
    "scaled": lambda rng, y, level: y * level,
    "noise": lambda rng, y, level: y + level * gaussian(rng, *y.shape),
    "one source": lambda rng, y, level: y + level * gaussian(rng, 1, y.shape[1]),
    "tone": lambda rng, y, level: y + level * wave(rng.uniform(-0.5, 0.5), y.shape[1]),
    "spin": lambda rng, y, level: y * wave(rng.uniform(-0.01, 0.01, len(y)), y.shape[1]),
    "copies": lambda rng, y, level: y[[0] * len(y)],
}
SHARES = st.floats(0, 1)


@given(
    st.sampled_from(LINKS),
    st.lists(
        st.tuples(
            st.sampled_from(list(HARMS)), SHARES, SHARES, st.integers(-20, 14), st.booleans()
        ),
        min_size=1,
        max_size=3,
    ),
    SHARES,
)
def test_any_harm_to_a_frame(config, harms, kept):
    rng = np.random.default_rng(1)
    room = {"profile": np.array([1, 0.3]), "doppler": 1e-3 / config.fft_len}
    [harmed_packet], harmed = in_a_room(config, 35, 1, 600, **room)
    [packet], clean = in_a_room(config, 35, 1, 50, seed=2, **room)
    for name, start, share, exponent, one_antenna in harms:
        first = int(start * harmed.shape[1])
        part = np.s_[: 1 if one_antenna else None, first : first + 1 + int(share * harmed.shape[1])]
        with np.errstate(all="ignore"):
            harmed[part] = HARMS[name](rng, harmed[part], 10.0**exponent)
    gap = np.zeros((config.n_rx, 4 * config.fft_len))
    ending = harmed[:, : int(kept * harmed.shape[1])]
    frames = mimo.receive_frames(config, np.hstack([harmed, gap, clean, gap, ending]))

    assert packet in [frame.payload for frame in frames]
    for frame in frames:
        assert frame.payload in (None, packet, harmed_packet)
        figures = [value for value in frame.stats.values() if isinstance(value, float)]
        assert all(np.isfinite(x).all() for x in (figures, frame.H, frame.y, frame.noise_var))
