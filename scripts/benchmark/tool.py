"""The esoc under test, which also turns the notation into standard sources."""

import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
ESOC = ROOT / "target/release/esoc"


def on_notation(command: str, language: str, source: str) -> str:
    arguments = [str(ESOC), command, "--asm", "--lang", language, "-"]
    return subprocess.check_output(arguments, input=source, text=True)


def assemble(language: str, source: str) -> str:
    return on_notation("assemble", language, source)


def run(language: str, source: str) -> str:
    """What a program that takes no input prints."""
    return on_notation("run", language, source)
