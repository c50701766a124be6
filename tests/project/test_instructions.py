"""The AVX2 code has no pext, pdep or gather, which many AVX2 processors run as slow microcode."""

import platform
import re
import subprocess
from pathlib import Path

import pytest
from gnuradio import mimo

pytestmark = pytest.mark.skipif(platform.machine() != "x86_64", reason="reads x86-64 instructions")

SLOW = re.compile(r"\t(pext|pdep|vp?gather\w+)\s")
# AVX-512 code, and the two detectors that are built on looking values up.
EXEMPT = re.compile(r"N_AVX3|::KBest\b|::Quantized\b")
HOT = ["new_lord", "new_mmse", "LaneKernel", "decode_trellis", "decode_word", "multiply_rows"]


def disassemble(path):
    """Each function's name, with its instructions."""
    command = ["objdump", "--disassemble", "--demangle", "--no-show-raw-insn", path]
    listing = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    parts = re.split(r"\n[0-9a-f]+ <(.*)>:\n", listing)
    return list(zip(parts[1::2], parts[2::2], strict=True))


def slow_instructions(functions):
    return {
        (name, instruction)
        for name, body in functions
        if not EXEMPT.search(name)
        for instruction in SLOW.findall(body)
    }


def test_the_search_finds_these_instructions_and_no_others(tmp_path):
    source = """
        bits: pext %rax, %rbx, %rcx; pdep %eax, %ebx, %ecx
        loads: vgatherdps %ymm0, (%rax,%ymm1,4), %ymm2; vpgatherdd %ymm0, (%rax,%ymm1,4), %ymm2
        harmless: pextrd $1, %xmm0, %eax; vpextrb $1, %xmm0, %eax
    """
    subprocess.run(["as", "-o", tmp_path / "sample.o"], input=source, text=True, check=True)
    assert slow_instructions(disassemble(tmp_path / "sample.o")) == {
        ("bits", "pext"),
        ("bits", "pdep"),
        ("loads", "vgatherdps"),
        ("loads", "vpgatherdd"),
    }


def test_the_hot_paths_have_no_slow_instruction():
    loaded = re.search(r"/.*/libgnuradio-mimo\.so.*", Path("/proc/self/maps").read_text())
    assert loaded, f"{mimo.__name__} has not loaded its library"
    functions = disassemble(loaded[0])
    avx2 = "\n".join(name for name, _ in functions if "N_AVX2" in name)
    assert [name for name in HOT if name not in avx2] == [], "stripped, or built without AVX2"
    assert slow_instructions(functions) == set()
