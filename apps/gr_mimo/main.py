import argparse
import difflib
import importlib
import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from . import signals

# Each is a module here, with add_arguments(parser) and run(arguments) -> exit status.
COMMANDS = {
    "loopback": "send a file or random packets through a simulated or measured channel",
    "tx": "send a file to a USRP, or into a SigMF recording",
    "rx": "receive a file from a USRP, or from a recording",
    "wifi": "decode Wi-Fi frames from a USRP or a recording, for Wireshark or NumPy",
    "net": "carry IP between two stations, over USRPs or a virtual radio",
    "sweep": "measure error rates against SNR",
    "reproduce": "redraw a paper's figure",
    "bench": "measure the sample rates that this machine holds",
    "doctor": "find why the module does not import, or Companion does not show it",
}


class Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> NoReturn:
        from gnuradio import gr, mimo

        print(f"gr_mimo {mimo.__version__}, on GNU Radio {gr.version()}")
        parser.exit()


class Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        # Lets --snr -5:10:1 and --gain -1e1 through, which argparse would take for flags.
        self._negative_number_matcher = re.compile(r"-\.?\d")
        self.add_argument("--version", action=Version, nargs=0, help="show the version and exit")

    def parse(self, argv: list[str]) -> argparse.Namespace:
        """`given` names the settings that were typed, even where that was their default."""
        arguments, unset = self.parse_args(argv), object()
        typed = self.parse_args(argv, argparse.Namespace(**dict.fromkeys(vars(arguments), unset)))
        arguments.given = {name for name, value in vars(typed).items() if value is not unset}
        return arguments

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Returns 0, or 1 where the work failed, or 2 for a wrong call."""
    argv = list(sys.argv[1:] if argv is None else argv)
    top = Parser(prog="gr_mimo", description="MIMO links and detectors for GNU Radio.")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        commands.add_parser(name, help=summary)
    if argv and (nearest := difflib.get_close_matches(argv[0], COMMANDS, 1)) not in ([], argv[:1]):
        top.error(f"there is no command {argv[0]!r}; did you mean {nearest[0]!r}?")

    parser = top
    try:
        name = top.parse_args(argv[:1]).command
        parser = Parser(prog=f"gr_mimo {name}", description=f"{COMMANDS[name]}.")
        with signals.as_keyboard_interrupt():
            return run(name, parser, argv[1:])
    except ValueError as error:
        return fail(parser, str(error), 2)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        wrong_path = FileNotFoundError | IsADirectoryError | NotADirectoryError
        status = 2 if isinstance(error, wrong_path) else 1
        return fail(parser, f"{place}{error.strerror or error}", status)
    except RuntimeError as error:  # as UHD and GNU Radio report their failures
        return fail(parser, " ".join(str(error).split()), 1)
    except ImportError as error:
        return fail(
            parser, f"{sys.executable} cannot import the module ({error}): run gr_mimo doctor", 1
        )
    except MemoryError:
        return fail(parser, "there is not enough memory for this", 1)
    except KeyboardInterrupt:
        return fail(parser, "interrupted", 130)


def run(name: str, parser: Parser, argv: list[str]) -> int:
    show_usually = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if category is UserWarning:
            print(f"{parser.prog}: {message}", file=sys.stderr)
        else:
            show_usually(message, category, *place, **more)

    command = importlib.import_module(f".{name}", __package__)
    command.add_arguments(parser)
    with warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = show
        status = int(command.run(parser.parse(argv)))
    sys.stdout.flush()
    return status


def fail(parser: Parser, message: str, status: int) -> int:
    try:
        sys.stdout.flush()
    except OSError:  # Python would otherwise try again as it exits, and complain at length.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    print(f"{parser.prog}: {message}", file=sys.stderr)
    return status
