"""The physical layer of 802.11a, g, n and ac at 20 MHz: see docs/wifi.md."""

from ._wifi.receiving import receive, receiver
from ._wifi.transmitting import transmit, transmitter

__all__ = ["receive", "receiver", "transmit", "transmitter"]
