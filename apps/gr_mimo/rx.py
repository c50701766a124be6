import argparse
import math
import sys
import time
from contextlib import closing
from pathlib import Path
from typing import Any

from gnuradio import gr, mimo
from gnuradio.mimo import _usrp
from gnuradio.mimo._output_file import OutputFile
from gnuradio.mimo._recording import captures as recording
from gnuradio.mimo._recording.blocks import CaptureSource
from gnuradio.mimo._wiring import connect_antennas
from tqdm import tqdm

from . import flags, radio, transfer
from .running import running
from .sinks import PacketSink

MOST_RANGES_SHOWN = 50


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--output", type=Path, required=True, metavar="FILE")
    add("--source", required=True, metavar="NAME.sigmf-meta | A.cf32,B.cf32 | uhd:ARGS")
    add("--format", choices=["cf32", "sc16"], help="of raw files whose names do not tell")
    add("--duration", type=float, default=math.inf, metavar="SECONDS", help="give up after this")
    radio.add_flags(parser)
    flags.add_link_flags(parser)


def config_for(arguments: argparse.Namespace, captures: list[recording.Capture]) -> Any:
    """Flags come before the recording's own configuration."""
    fields = {**captures[0].config, **flags.given_fields(arguments)}
    found = sum(capture.channels for capture in captures)
    # Fewer channels than the streams need is more likely a forgotten file than a choice.
    usual = mimo.LinkConfig(**{**fields, "detector": "sphere"})
    streams = usual.streams or usual.n_tx if usual.scheme == "multiplex" else 1
    wrong = found != arguments.n_rx if arguments.n_rx else found < min(streams, usual.n_rx)
    if wrong or found > 8:
        raise ValueError(
            f"the source has {found} channel{'s' * (found > 1)}, but the link has {usual.n_rx} "
            "receive antennas: give a channel for each, or set --rx (1 to 8)"
        )
    return mimo.LinkConfig(**{**fields, "n_rx": found})


def open_source(arguments: argparse.Namespace) -> tuple[Any, Any]:
    if radio.is_radio(arguments.source):
        config = flags.link_config(arguments)
        return config, radio.open_source(arguments, config.n_rx)
    captures = recording.open_captures(arguments.source, arguments.format)
    config = config_for(arguments, captures)
    if any(arguments.output.exists() and arguments.output.samefile(c.path) for c in captures):
        raise ValueError(f"--output {arguments.output} is the recording itself")
    if len({capture.length for capture in captures}) > 1:
        print("gr_mimo rx: the files differ in length; zeros fill up the shorter", file=sys.stderr)
    return config, CaptureSource(captures)


def run(arguments: argparse.Namespace) -> int:
    radio.check_flags(arguments)
    if not arguments.duration > 0:
        raise ValueError(f"--duration {arguments.duration:g} does not work: use seconds above 0")
    with closing(OutputFile(arguments.output)) as output:
        config, source = open_source(arguments)
        live = not isinstance(source, CaptureSource)
        graph, rx, assembly = gr.top_block(), mimo.receiver(config), transfer.Assembly(output)
        connect_antennas(graph, source, rx, config.n_rx)
        sink = PacketSink(graph, rx, lambda _, packet: assembly.add(packet))
        print(f"Link      {config.n_tx}x{config.n_rx}, detector {config.detector}", flush=True)
        if live:
            _usrp.start_soon(source)
        deadline = time.monotonic() + arguments.duration
        with (
            running(graph) as graph_run,
            tqdm(unit=" packets", leave=False, disable=None) as progress,
        ):
            while graph_run.goes_on() and not (
                assembly.complete or sink.error or time.monotonic() > deadline
            ):
                progress.total = assembly.identity and assembly.identity.n_pieces
                progress.set_postfix_str(
                    f"{sink.totals.failed} bad, {rx.overflows()} overflows", refresh=False
                )
                progress.update(assembly.received - progress.n)
        if error := sink.error or (None if live else source.error):
            raise error
        print(f"Measured  {sink.totals}")
        if live:
            print(f"Radio     {rx.overflows()} overflows, {rx.lost_samples()} samples lost")
        return conclude(assembly, output, sink.totals.failed)


def conclude(assembly: transfer.Assembly, output: OutputFile, failed: int) -> int:
    identity = assembly.identity
    total = f" of {identity.n_pieces}" if identity else ""
    others = f", {assembly.foreign} belonged to no or another file" * (assembly.foreign > 0)
    print(f"Received  {assembly.received}{total} packets; {failed} failed their CRC{others}")
    if identity is None:
        print("gr_mimo rx: no packet of a file arrived, so nothing was written", file=sys.stderr)
        return 1
    if assembly.verify():
        print(f"Wrote     {output.keep(True, identity.size)}, {identity.size} bytes, verified")
        return 0
    missing = [f"{r[0]}" if len(r) == 1 else f"{r[0]}-{r[-1]}" for r in assembly.missing()]
    shown = ", ".join(missing[:MOST_RANGES_SHOWN]) + ", and more" * (
        len(missing) > MOST_RANGES_SHOWN
    )
    fault = (
        f"missing packets {shown} (of {identity.piece_size} bytes each)"
        if missing
        else "its hash is wrong"
    )
    kept = output.keep(False, identity.size)
    print(f"gr_mimo rx: the file is not whole: {fault}. What arrived is in {kept}", file=sys.stderr)
    return 1
