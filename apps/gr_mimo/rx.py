import argparse
import math
import sys
import time
from pathlib import Path

from gnuradio import gr, mimo
from gnuradio.mimo._wiring import connect_antennas
from tqdm import tqdm

from . import flags, playback, radio, transfer
from .running import running
from .sinks import PacketSink
from .streams import open_output

MOST_RANGES_SHOWN = 50


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--output", required=True, metavar="FILE", help="- is standard output")
    add(
        "--source",
        required=True,
        metavar="FILE | A,B | uhd:ARGS",
        help="SigMF, WAV, NumPy, MATLAB, File Meta Sink or raw samples; - is standard input",
    )
    add("--duration", type=float, default=math.inf, metavar="SECONDS", help="give up after this")
    playback.add_flags(parser)
    radio.add_flags(parser)
    flags.add_link_flags(parser, options=True)


def run(arguments: argparse.Namespace) -> int:
    radio.check_flags(arguments)
    if not arguments.duration > 0:
        raise ValueError(f"--duration {arguments.duration:g} does not work: use seconds above 0")
    with open_output(arguments.output) as output:
        played = None if radio.is_radio(arguments.source) else playback.Playback(arguments)
        config = played.config if played else flags.link_config(arguments)
        rx = mimo.receiver(config, **flags.detector_options(arguments))
        source = played.source if played else radio.open_source(arguments, config.n_rx)
        if not played:
            flags.warn_of_idle(arguments, playback.FLAGS, "the source is a radio, not a recording")
        # With few antennas, the scheme says whether the detector can do with them.
        in_header = ["scheme"] * (config.n_rx >= config.n_tx) + ["spreading", "modulation", "fec"]
        flags.warn_of_idle(arguments, in_header, "the receiver follows each frame's header")

        graph, assembly = gr.top_block(), transfer.Assembly(output)
        connect_antennas(graph, source, rx, config.n_rx)
        sink = PacketSink(graph, rx, lambda _, packet: assembly.add(packet))
        deadline = time.monotonic() + arguments.duration
        with (
            running(graph) as graph_run,
            tqdm(unit=" packets", leave=False, disable=None) as progress,
        ):
            print(f"Link      {config.n_tx}x{config.n_rx}, detector {config.detector}", flush=True)
            while graph_run.goes_on() and not (
                assembly.complete or sink.error or time.monotonic() > deadline
            ):
                progress.total = assembly.identity and assembly.identity.n_pieces
                progress.set_postfix_str(
                    f"{sink.totals.failed} bad, {rx.overflows()} overflows", refresh=False
                )
                progress.update(assembly.received - progress.n)
        if sink.error:
            raise sink.error
        # Before anything is printed or raised, so that what has arrived is never lost.
        whole = assembly.verify()
        kept = assembly.identity and output.keep(whole, assembly.identity.size)

        if played:
            print(f"Source    {played}")
        print(f"Measured  {sink.totals}")
        if not played:
            print(f"Radio     {rx.overflows()} overflows, {rx.lost_samples()} samples lost")
        print(f"Received  {received(assembly, sink.totals.failed)}")
        if whole and assembly.identity:
            print(f"Wrote     {kept}, {assembly.identity.size} bytes, verified")
            return 0
        cause: object = None
        if played and source.error:
            cause = source.error
        elif rx.dropped():
            cause = f"{rx.dropped()} frames do not suit this link: check --rx and --detector"
        elif played and not graph_run.interrupted and time.monotonic() < deadline:
            cause = played.cause_of_loss(sink.totals.frames > 0)
        print(f"gr_mimo rx: {shortfall(assembly, kept, cause)}", file=sys.stderr)
        return 1


def received(assembly: transfer.Assembly, failed: int) -> str:
    total = f" of {assembly.identity.n_pieces}" if assembly.identity else ""
    others = f", {assembly.foreign} belonged to no or another file" * (assembly.foreign > 0)
    return f"{assembly.received}{total} packets; {failed} failed their CRC{others}"


def shortfall(assembly: transfer.Assembly, kept: Path | None, cause: object) -> str:
    why = f"; {cause}" if cause else ""
    if assembly.identity is None:
        return f"no packet of a file arrived, so nothing was written{why}"
    missing = [f"{r[0]}" if len(r) == 1 else f"{r[0]}-{r[-1]}" for r in assembly.missing()]
    shown = ", ".join(missing[:MOST_RANGES_SHOWN]) + ", and more" * (
        len(missing) > MOST_RANGES_SHOWN
    )
    fault = (
        f"missing packets {shown} (of {assembly.identity.piece_size} bytes each)"
        if missing
        else "its hash is wrong"
    )
    return f"the file is not whole: {fault}{why}. What arrived is in {kept}"
