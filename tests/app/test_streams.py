"""A closed pipe and Ctrl-C cost no file, and give the right status."""

import errno
import io
import os
import signal
import subprocess
import sys

import pytest
from study_files import COMMAND, cli, write_study

from pilenet import cli as command_line
from pilenet.commands import streams

INFEASIBLE = {"sweep": {"spacing": [2.0, 2.5]}, "targets": {"settlement": {"max": 1}}}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "unbuffered", "file"), [("run", "1", "report.html"), ("optimize", "", "best.json")]
)
def test_a_closed_pipe_loses_neither_the_status_nor_a_file(tmp_path, command, unbuffered, file):
    reading, writing = os.pipe()
    os.close(reading)
    arguments = [*COMMAND, command, write_study(tmp_path, **INFEASIBLE), "--out", tmp_path / "out"]
    ran = subprocess.run(arguments, stdout=writing, stderr=writing, env=os.environ | {"PYTHONUNBUFFERED": unbuffered})
    os.close(writing)
    assert ran.returncode == 3 and (tmp_path / "out" / file).exists()


def test_windows_calls_a_closed_pipe_an_invalid_argument(tmp_path, monkeypatch):
    class Closed(io.FileIO):
        def write(self, text):
            raise OSError(errno.EINVAL, "Invalid argument")

    with Closed(tmp_path / "pipe", "w") as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        patch.setattr(sys, "platform", "win32")
        with streams.standard_streams():
            print("unread")
            assert streams.output_is_unread()


@pytest.mark.parametrize("disguise", [KeyboardInterrupt, ImportError])
def test_ctrl_c_during_start_up_is_an_interruption_whatever_a_library_makes_of_it(monkeypatch, disguise):
    def interrupted(name):
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            raise disguise from None

    monkeypatch.setattr(command_line, "import_module", interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        ran = cli("models")
    finally:
        signal.signal(signal.SIGINT, before)
    assert ran.status == 130 and "interrupted" in ran.err
