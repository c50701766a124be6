import argparse
import ipaddress
import math
import sys
import time
from contextlib import closing
from typing import Any

from gnuradio import gr, mimo
from gnuradio.mimo import _usrp, _virtual_radio
from gnuradio.mimo._wiring import connect_antennas

from . import flags, radio, simulated, tun
from .running import running
from .sinks import mode_name

# About two frames of the fastest mode. The interface's own queue holds the rest.
QUEUE_BYTES = 32768
# By then TCP has sent a packet again, and ping has given up on it.
PATIENCE = 10.0
POLL_SECONDS = 0.05
SIDES = {"tx": "sink", "rx": "source"}
SIDE_FLAGS = ("frequency", "gain", "antenna")


def address(text: str) -> ipaddress.IPv4Interface:
    try:
        return ipaddress.IPv4Interface(text if "/" in text else f"{text}/24")
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not such as 10.0.0.1/24") from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Unless a flag fixes the mode, the link adapts, with --precoder gmd. The code is ldpc "
        "unless --code or --fec none is given. The link is neither encrypted nor authenticated."
    )
    add = parser.add_argument
    add("--interface", default="mimo0", metavar="NAME", help="to make or join (default mimo0)")
    add("--address", type=address, metavar="A.B.C.D/BITS", help="to give the interface")
    add("--mtu", type=flags.whole_number(68, 65535), metavar="BYTES", help="(default 1500)")
    add("--sink", required=True, metavar="uhd:ARGS | zmq:ADDRESS")
    add("--source", required=True, metavar="uhd:ARGS | zmq:ADDRESS")
    link_id = flags.whole_number(0, 2**32 - 1)
    add("--link-id", type=link_id, default=0, metavar="N", help="the same at both ends (default 0)")
    add("--duration", type=float, default=math.inf, metavar="SECONDS", help="stop after this")
    add("--every", type=float, default=1.0, metavar="SECONDS", help="show the figures (default 1)")
    add("--back-off", type=float, default=14.0, metavar="DB", help="RMS below full scale (14)")
    radio.add_flags(parser)
    add = parser.add_argument_group("radio, for one direction alone").add_argument
    for side in SIDES:
        add(f"--{side}-frequency", type=radio.hertz, metavar="HZ")
        add(f"--{side}-gain", type=float, metavar="DB")
        add(f"--{side}-antenna", metavar="NAME")
    simulated.add_virtual_flags(parser)
    flags.add_link_flags(parser, options=True)
    flags.add_adapt_flag(parser)


def for_side(arguments: argparse.Namespace, side: str) -> argparse.Namespace:
    """With that direction's own flags in place of the shared ones."""
    own = {name: getattr(arguments, f"{side}_{name}") for name in SIDE_FLAGS}
    given = {name: value for name, value in own.items() if value is not None}
    return argparse.Namespace(**{**vars(arguments), **given})


def check_flags(arguments: argparse.Namespace) -> None:
    tun.check_name(arguments.interface)
    for name in ("duration", "every"):
        if not getattr(arguments, name) > 0:
            raise ValueError(f"--{name} takes seconds above 0")
    flags.check_back_off(arguments)
    places = []
    for side, end in SIDES.items():
        where, tuned = getattr(arguments, end), for_side(arguments, side)
        if not radio.is_radio(where):
            raise ValueError(f"--{end} {where!r} does not work: use uhd:ARGS or zmq:ADDRESS")
        radio.check_flags(tuned)
        if radio.is_virtual(where):
            places.append(_virtual_radio.endpoint_of(where))
            own = [f"{side}_{name}" for name in SIDE_FLAGS]
            flags.warn_of_idle(arguments, own, f"the {end} is a virtual radio")
        elif tuned.frequency is None:
            raise ValueError(f"a USRP {end} needs --{side}-frequency, such as 2.45G")
        else:
            places.append(tuned.frequency)
    sent, heard = places
    if sent == heard and isinstance(sent, str):
        raise ValueError("--sink and --source are the same: the source is the other end's sink")
    rate = arguments.rate or radio.DEFAULT_RATE
    if isinstance(sent, float) and isinstance(heard, float) and abs(sent - heard) < rate:
        raise ValueError(
            "a station sends while it receives, so it would hear only itself: set "
            "--tx-frequency and --rx-frequency far apart"
        )
    if radio.is_virtual(arguments.sink) and radio.is_virtual(arguments.source):
        radio.warn_of_tuning(arguments)


def link_config(arguments: argparse.Namespace) -> Any:
    adapts = arguments.adapt or arguments.given.isdisjoint(flags.MODE_FLAGS)
    return flags.link_config(
        arguments,
        adapt=adapts,
        precoder="gmd" if adapts and "precoder" not in arguments.given else None,
        code="convolutional" if arguments.fec == "none" else "ldpc",
    )


class Meter:
    """A station's figures since it was last read."""

    def __init__(self, station: Any, config: Any) -> None:
        self._station, self._config = station, config
        self._then, self._before = time.monotonic(), station.status()

    def due(self, every: float) -> bool:
        return time.monotonic() >= self._then + every

    def read(self) -> str:
        now, status = time.monotonic(), self._station.status()
        seconds, before = now - self._then, self._before
        self._then, self._before = now, status
        if not status["connected"]:
            return "no peer is heard"
        sent, received, arrived, lost = (
            status[key] - before[key]
            for key in ("acknowledged_bytes", "delivered_bytes", "frames_arrived", "frames_lost")
        )
        round_trip = f"{1e3 * status['round_trip']:.0f} ms" if status["round_trip"] else "unknown"
        return (
            f"goodput {8e-6 * sent / seconds:.2f} Mbit/s out, {8e-6 * received / seconds:.2f} in; "
            f"mode {self._mode()}; loss {lost / (arrived + lost or 1):.0%}; round trip {round_trip}"
        )

    def _mode(self) -> str:
        config, chooser = self._config, self._station._tx._chooser
        mode = chooser.mode() if chooser else config
        precoder = config.precoder if config.precoder and (not chooser or mode.precoded) else "none"
        streams = mode.streams or config.n_tx
        return mode_name(mode.scheme, streams, precoder, mode.modulation, mode.fec)


def carry(arguments: argparse.Namespace, config: Any, interface: tun.Interface) -> None:
    graph, to_usrp = gr.top_block(), not radio.is_virtual(arguments.sink)
    sink = radio.open_sink(for_side(arguments, "tx"), config.n_tx)
    source = radio.open_source(for_side(arguments, "rx"), config.n_rx, config)
    station = mimo.station(
        config,
        arguments.link_id,
        QUEUE_BYTES,
        PATIENCE,
        padding=round(radio.RAMP_SECONDS * radio.tuning(arguments).rate) * to_usrp,
        amplitude=10 ** (-arguments.back_off / 20),
        radio=sink if to_usrp else None,
        **flags.detector_options(arguments),
    )
    station._engine.deliver = interface.write
    connect_antennas(graph, source, station, config.n_rx)
    connect_antennas(graph, station, sink, config.n_tx)
    events = _usrp.EventCounter(graph, sink) if to_usrp else None

    deadline, meter = time.monotonic() + arguments.duration, Meter(station, config)
    in_place = sys.stdout.isatty()
    with running(graph) as graph_run:
        print(f"Link      {config}")
        print(f"Interface {interface.name} {arguments.address or 'is up'}", flush=True)
        while graph_run.goes_on(0) and time.monotonic() < deadline:
            if station._engine.await_room(POLL_SECONDS) and (
                packet := interface.read(POLL_SECONDS)
            ):
                station.send(packet)
            if meter.due(arguments.every):
                if to_usrp and station._tx.dropped():
                    raise RuntimeError(_usrp.unfit_to_send(sink) or "the device takes no bursts")
                line = f"Now       {meter.read()}"
                print(f"\r{line}\033[K" if in_place else f"{line}\n", end="", flush=True)
    print("\n" * in_place + totals(station.status(), interface.refused))
    if events or not radio.is_virtual(arguments.source):
        print(f"Radio     {station._rx.overflows()} overflows{f', {events}' if events else ''}")


def totals(status: dict[str, Any], refused: int) -> str:
    return (
        "Sent      {acknowledged} packets, {acknowledged_bytes} bytes; {given_up} given up\n"
        "Received  {delivered} packets, {delivered_bytes} bytes; {refused} refused by the "
        "interface\n"
        "Frames    {frames_arrived} arrived and {frames_lost} were lost; {foreign} of others were "
        "ignored"
    ).format(refused=refused, **status)


def run(arguments: argparse.Namespace) -> int:
    check_flags(arguments)
    config = link_config(arguments)
    with closing(tun.Interface(arguments.interface, arguments.address, arguments.mtu)) as interface:
        carry(arguments, config, interface)
    return 0
