"""MIMO detectors, codes and a packet link for GNU Radio."""

from . import grc as grc
from . import lattice, wifi
from ._block_help import describe_blocks as _describe_blocks
from ._channel import channel
from ._config import LinkConfig
from ._constellation import constellation
from ._detector import Detector
from ._differential import DifferentialCode
from ._lab.results import SweepResult
from ._lab.sweep import sweep
from ._ldpc import LdpcCode
from ._monitor import link_monitor
from ._native import (
    cdm_spreader,
    channel_estimator,
    channel_reporter,
    differential_decoder,
    differential_encoder,
    error_rate_sink,
    flat_detector,
    flat_precoder,
    frame_synchronizer,
    ldl_filter,
    ofdm_detector,
    ofdm_framer,
    ofdm_precoder,
    packet_decoder,
    packet_encoder,
    qam_mapper,
    scheme_encoder,
    space_time_decoder,
    space_time_encoder,
)
from ._native import version as __version__
from ._offline import receive, receive_frames, transmit
from ._precoder import Precoder
from ._probes import channel_probe, stats_probe
from ._receiver import receiver
from ._recording.recording import Recording
from ._space_time import SpaceTimeCode
from ._station.block import station
from ._streams import stream_receiver, stream_transmitter
from ._transmitter import transmitter

__all__ = [
    "Detector",
    "DifferentialCode",
    "LdpcCode",
    "LinkConfig",
    "Precoder",
    "Recording",
    "SpaceTimeCode",
    "SweepResult",
    "__version__",
    "cdm_spreader",
    "channel",
    "channel_estimator",
    "channel_probe",
    "channel_reporter",
    "constellation",
    "differential_decoder",
    "differential_encoder",
    "error_rate_sink",
    "flat_detector",
    "flat_precoder",
    "frame_synchronizer",
    "lattice",
    "ldl_filter",
    "link_monitor",
    "ofdm_detector",
    "ofdm_framer",
    "ofdm_precoder",
    "packet_decoder",
    "packet_encoder",
    "qam_mapper",
    "receive",
    "receive_frames",
    "receiver",
    "scheme_encoder",
    "space_time_decoder",
    "space_time_encoder",
    "station",
    "stats_probe",
    "stream_receiver",
    "stream_transmitter",
    "sweep",
    "transmit",
    "transmitter",
    "wifi",
]

_describe_blocks(globals(), vars(wifi))
