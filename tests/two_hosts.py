"""Two `gr_mimo net` processes, each in a network namespace of its own, over a fading channel.

    python tests/two_hosts.py

pings, copies 20 MB by TCP, runs iperf3, kills one end and starts it again, and prints the figures.
The namespaces have no name and no way out, and go with their last process.
"""

import contextlib
import hashlib
import random
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

GR_MIMO = Path(sys.prefix, "bin/gr_mimo")
FADING = ["--channel", "three-path", "--doppler", "1e-6", "--snr", "25"]
SERVE = """
import hashlib, socket
with socket.create_server(("10.0.0.2", 5001)) as server:
    print(flush=True)
    print(hashlib.sha256(server.accept()[0].makefile("rb").read()).hexdigest())
"""
SEND = """
import socket, sys
with socket.create_connection(("10.0.0.2", 5001)) as connection, open(sys.argv[1], "rb") as file:
    connection.sendfile(file)
"""


def why_not():
    if missing := [t for t in ("unshare", "nsenter", "ip", "ping") if not shutil.which(t)]:
        return f"{', '.join(missing)} is not installed"
    trial = ["unshare", "--net", "ip", "tuntap", "add", "dev", "trial", "mode", "tun"]
    result = subprocess.run(trial, capture_output=True, text=True)
    return result.returncode and f"no namespace with a TUN interface can be made: {result.stderr}"


class Host(contextlib.ExitStack):
    def __init__(self, folder, number):
        super().__init__()
        self.folder, self.number = folder, number
        holder = self._spawn(["unshare", "--net", "sh", "-c", "echo; exec cat"])
        assert holder.stdout.readline()
        self._enter = ["nsenter", f"--net=/proc/{holder.pid}/ns/net"]

    def _spawn(self, command):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        process = subprocess.Popen(list(map(str, command)), cwd=self.folder, text=True, **pipes)
        self.enter_context(process)
        self.callback(process.kill)
        return process

    def start(self, *command):
        return self._spawn([*self._enter, *command])

    def run(self, *command):
        return self.start(*command).communicate()[0]

    def start_net(self):
        own, other = self.number, 3 - self.number
        ends = ["--sink", f"zmq:air{own}", "--source", f"zmq:air{other}", "--seed", own]
        self.net = self.start(GR_MIMO, "net", "--address", f"10.0.0.{own}/24", *ends, *FADING)

    def await_line(self, pattern):
        lines = []
        while not re.search(pattern, line := self.net.stdout.readline()):
            assert line, lines
            lines.append(line)
        return line


@contextlib.contextmanager
def linked_hosts(folder):
    with Host(folder, 1) as a, Host(folder, 2) as b:
        for host in a, b:
            host.start_net()
        for host in a, b:
            host.await_line("goodput")
        yield a, b


def ping(host, count):
    text = host.run("ping", "-n", "-c", count, "-i", 0.05, "-W", 30, "10.0.0.2")
    assert "DUP" not in text
    return text


def copy(a, b, size):
    """The seconds that so many bytes take by TCP."""
    Path(a.folder, "file").write_bytes(data := random.Random(1).randbytes(size))
    server = b.start(sys.executable, "-c", SERVE)
    server.stdout.readline()
    start = time.monotonic()
    assert a.run(sys.executable, "-c", SEND, "file") == ""
    assert server.communicate()[0].strip() == hashlib.sha256(data).hexdigest()
    return time.monotonic() - start


def restart(a, b):
    """The seconds from the kill to the next reply."""
    b.net.kill()
    b.net.wait()
    start = time.monotonic()
    b.start_net()
    assert re.search(r" [1-9]\d* received", a.run("ping", "-n", "-c", 1, "-w", 200, "10.0.0.2"))
    return time.monotonic() - start


def main():
    if reason := why_not():
        sys.exit(reason)
    with tempfile.TemporaryDirectory() as folder, linked_hosts(folder) as (a, b):
        print(*(text := ping(a, 200)).splitlines()[-2:], sep="\n")
        assert " 0% packet loss" in text
        print(f"20 MB by TCP, with the same digest: {160 / copy(a, b, 20_000_000):.1f} Mbit/s")
        b.start(
            "iperf3", "--server", "--one-off", "--bind", "10.0.0.2", "--forceflush"
        ).stdout.readline()
        print(a.run("iperf3", "--client", "10.0.0.2", "--time", 5).splitlines()[-3])
        print(f"The first reply after a kill and a new start: {restart(a, b):.1f} s")
        print(*ping(a, 40).splitlines()[-2:], sep="\n")
        a.net.terminate()
        print(*a.net.communicate()[0].splitlines()[-4:], sep="\n")


if __name__ == "__main__":
    main()
