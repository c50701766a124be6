"""A TUN interface, by Linux's own calls.

GNU Radio's block for one reads packets as fast as they come, so a full station could not push back.
"""

import errno
import fcntl
import getpass
import ipaddress
import os
import re
import select
import socket
import struct

TUNSETIFF = 0x400454CA
IFF_UP, IFF_TUN, IFF_NO_PI = 0x1, 0x1, 0x1000
SIOCGIFFLAGS, SIOCSIFFLAGS, SIOCSIFADDR, SIOCSIFNETMASK = 0x8913, 0x8914, 0x8916, 0x891C
SIOCSIFMTU, SIOCSIFTXQLEN = 0x8922, 0x8943
# The usual 500 would hold seconds of a slow link's traffic.
QUEUED_PACKETS = 100
NOT_ALLOWED = (errno.EPERM, errno.EACCES)


def check_name(name: str) -> None:
    if not re.fullmatch(r"\w[\w.-]{0,14}", name, re.ASCII):
        raise ValueError(f"--interface {name!r} does not work: use up to 15 letters and digits")


def _request(name: str, layout: str, *values: object) -> bytes:
    return struct.pack(f"16s{layout}", name.encode(), *values).ljust(40, b"\0")


def _how_to_get_the_right(name: str) -> str:
    try:
        user = getpass.getuser()
    except (KeyError, OSError):
        user = str(os.getuid())
    return (
        f"this user may not make or set up the interface {name}. Run gr_mimo under sudo; or have "
        f"root run 'ip tuntap add dev {name} mode tun user {user}', 'ip address add 10.0.0.1/24 "
        f"dev {name}' and 'ip link set {name} up', and leave out --address and --mtu. A container "
        "needs --cap-add NET_ADMIN --device /dev/net/tun"
    )


class Interface:
    """It goes when it is closed, unless it was made beforehand."""

    def __init__(self, name: str, address: ipaddress.IPv4Interface | None, mtu: int | None) -> None:
        self.name, self.refused, self._descriptor = name, 0, -1
        try:
            self._descriptor = os.open("/dev/net/tun", os.O_RDWR | os.O_NONBLOCK)
            fcntl.ioctl(self._descriptor, TUNSETIFF, _request(name, "H", IFF_TUN | IFF_NO_PI))
            self._set_up(address, mtu)
        except OSError as error:
            self.close()
            cause = {
                **dict.fromkeys(NOT_ALLOWED, _how_to_get_the_right(name)),
                errno.ENOENT: "there is no /dev/net/tun: run 'sudo modprobe tun', or give a "
                "container --cap-add NET_ADMIN --device /dev/net/tun",
                errno.EBUSY: f"another program has the interface {name}: use another --interface",
                errno.EINVAL: f"{name} exists and is no TUN interface, or its settings are wrong",
            }
            raise RuntimeError(cause.get(error.errno or 0, f"{name}: {error.strerror}")) from None

    def _set_up(self, address: ipaddress.IPv4Interface | None, mtu: int | None) -> None:
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as control:

            def ask(number: int, layout: str, *values: object) -> bytes:
                return fcntl.ioctl(control, number, _request(self.name, layout, *values))

            if mtu:
                ask(SIOCSIFMTU, "i", mtu)
            if address:
                ask(SIOCSIFADDR, "H2x4s", socket.AF_INET, address.ip.packed)
                ask(SIOCSIFNETMASK, "H2x4s", socket.AF_INET, address.netmask.packed)
            [state] = struct.unpack_from("H", ask(SIOCGIFFLAGS, "H", 0), 16)
            if not state & IFF_UP:
                ask(SIOCSIFTXQLEN, "i", QUEUED_PACKETS)
                ask(SIOCSIFFLAGS, "H", state | IFF_UP)

    def read(self, timeout: float) -> bytes | None:
        try:
            return os.read(self._descriptor, 65535)
        except BlockingIOError:
            select.select([self._descriptor], [], [], timeout)
            return None
        except OSError as error:
            raise RuntimeError(f"the interface {self.name} has gone: {error.strerror}") from None

    def write(self, packet: bytes) -> None:
        try:
            os.write(self._descriptor, packet)
        except OSError:  # The interface is down, or the peer has sent something that is not IP.
            self.refused += 1

    def close(self) -> None:
        if self._descriptor >= 0:
            os.close(self._descriptor)
            self._descriptor = -1
