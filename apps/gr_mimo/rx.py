import argparse
import math
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from gnuradio import gr, mimo
from gnuradio.mimo._frames import observe
from gnuradio.mimo._frames_file import FramesFile
from gnuradio.mimo._output_file import check_distinct
from gnuradio.mimo._wiring import connect_antennas
from tqdm import tqdm

from . import flags, playback, radio, simulated, transfer
from .running import running
from .sinks import PacketSink
from .streams import STANDARD, open_output

MOST_RANGES_SHOWN = 50


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--output", metavar="FILE", help="for the file that tx sent; - is standard output")
    add("--frames", type=Path, metavar="FILE.npz", help="for each frame's channel and carriers")
    add(
        "--source",
        required=True,
        metavar="FILE | A,B | uhd:ARGS | zmq:ADDRESS",
        help="SigMF, WAV, NumPy, MATLAB, File Meta Sink or raw samples; - is standard input",
    )
    add("--duration", type=float, default=math.inf, metavar="SECONDS", help="give up after this")
    playback.add_flags(parser)
    radio.add_flags(parser)
    simulated.add_virtual_flags(parser)
    flags.add_link_flags(parser, options=True)


def run(arguments: argparse.Namespace) -> int:
    radio.check_flags(arguments)
    flags.check_duration(arguments)
    if arguments.output is None and arguments.frames is None:
        raise ValueError("give --output for a file, --frames for the frames, or both")
    if arguments.frames and arguments.output not in (None, STANDARD):
        check_distinct("--frames", arguments.frames, [arguments.output])
    with ExitStack() as stack:
        output = (
            None if arguments.output is None else stack.enter_context(open_output(arguments.output))
        )
        played = None if radio.is_radio(arguments.source) else playback.Playback(arguments)
        config = played.config if played else flags.link_config(arguments)
        rx = mimo.receiver(config, **flags.detector_options(arguments))
        frames = save_frames(stack, arguments.frames, rx, config) if arguments.frames else None
        source = played.source if played else radio.open_source(arguments, config.n_rx, config)
        warn_of_idle_flags(arguments)
        # With few antennas, the scheme says whether the detector can do with them.
        in_header = ["scheme"] * (config.n_rx >= config.n_tx) + [
            "spreading",
            "modulation",
            "fec",
            "code",
        ]
        flags.warn_of_idle(arguments, in_header, "the receiver follows each frame's header")

        graph, assembly = gr.top_block(), transfer.Assembly(output) if output else None
        connect_antennas(graph, source, rx, config.n_rx)
        sink = PacketSink(graph, rx, lambda _, packet: assembly.add(packet) if assembly else None)
        # A recording's frames go on after its file is whole.
        to_the_end = played is not None and frames is not None
        deadline = time.monotonic() + arguments.duration
        with (
            running(graph) as graph_run,
            tqdm(unit=" packets", leave=False, disable=None) as progress,
        ):
            print(f"Link      {config.n_tx}x{config.n_rx}, detector {config.detector}", flush=True)
            while graph_run.goes_on() and time.monotonic() < deadline:
                is_complete = assembly is not None and assembly.complete and not to_the_end
                if is_complete or sink.error or (frames is not None and frames.error):
                    break
                progress.total = assembly and assembly.identity and assembly.identity.n_pieces
                progress.set_postfix_str(
                    f"{sink.totals.failed} bad, {rx.overflows()} overflows", refresh=False
                )
                progress.update(
                    (assembly.received if assembly else sink.totals.frames) - progress.n
                )
        if sink.error:
            raise sink.error
        # Before anything is printed or raised, so that what has arrived is never lost.
        whole, kept = assembly is not None and assembly.verify(), None
        if output and assembly and assembly.identity:
            kept = output.keep(whole, assembly.identity.size)
        if frames is not None and frames.error:
            raise frames.error
        saved = frames.keep() if frames else None

        if played:
            print(f"Source    {played}")
        print(f"Measured  {sink.totals}")
        if not played:
            print(f"Radio     {rx.overflows()} overflows, {rx.lost_samples()} samples lost")
        if frames:
            print(f"Wrote     {saved}, {len(frames)} frames")
        if assembly:
            print(f"Received  {received(assembly, sink.totals.failed)}")
        if whole and assembly and assembly.identity:
            print(f"Wrote     {kept}, {assembly.identity.size} bytes, verified")
        if (whole if assembly else saved) and not (to_the_end and source.error):
            return 0
        cause: object = None
        if played and source.error:
            cause = source.error
        elif rx.dropped():
            cause = f"{rx.dropped()} frames do not suit this link: check --rx and --detector"
        elif played and not graph_run.interrupted and time.monotonic() < deadline:
            cause = played.cause_of_loss(sink.totals.frames > 0)
        if whole or (saved and not assembly):
            fault = f"the source broke off; {cause}"
        else:
            fault = shortfall(assembly, kept, cause)
        print(f"gr_mimo rx: {fault}", file=sys.stderr)
        return 1


def warn_of_idle_flags(arguments: argparse.Namespace) -> None:
    if not radio.is_radio(arguments.source):
        simulated.warn_of_flags(arguments)
        return
    flags.warn_of_idle(arguments, playback.FLAGS, "the source is a radio, not a recording")
    if radio.is_virtual(arguments.source):
        radio.warn_of_tuning(arguments)


def save_frames(stack: ExitStack, path: Path, rx: Any, config: Any) -> Any:
    frames = FramesFile(stack, path, config)
    observe(rx, config, lambda frame, _: frames.add(frame))
    return frames


def received(assembly: transfer.Assembly, failed: int) -> str:
    total = f" of {assembly.identity.n_pieces}" if assembly.identity else ""
    others = f", {assembly.foreign} belonged to no or another file" * (assembly.foreign > 0)
    return f"{assembly.received}{total} packets; {failed} failed their CRC{others}"


def shortfall(assembly: transfer.Assembly | None, kept: Path | None, cause: object) -> str:
    why = f"; {cause}" if cause else ""
    if assembly is None:
        return f"no frame arrived, so nothing was written{why}"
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
