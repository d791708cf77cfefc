"""Impedance, registers, bias and types, with meower-rec against meower-sim."""

import json
import os
import signal
import subprocess

import pytest
from rig import messages, wait_for

AT = ("--board", "127.0.0.2")


def register(rig, name):
    lines = rig.tool("send", "read", name, *AT).finish().splitlines()[1:]
    return [line.split()[3].rstrip(":") for line in lines]


def test_impedance_as_json_on_both_boards(rig):
    rig.board("--impedance", "10,1=100,2=4", "--broken-channel", "3=railed")
    meower = rig.tool("impedance", "--json", "--labels", "Fp1", "--power", "4=off", *AT)
    port = rig.simulator("--device", "cyton", "--impedance", 25)
    cyton = rig.start("meower-rec", "impedance", "--json", "--serial", port, "--srb2", "8=off")
    channels = meower.summary()["channels"]
    assert [it["status"] for it in channels[:5]] == ["fair", "poor", "good", "no_contact", "unused"]
    assert [it["kilohms"] for it in channels[:3]] == pytest.approx([10, 100, 4], rel=0.05)
    assert [it["kilohms"] for it in channels[3:5]] == [None, None]
    assert channels[0]["label"] == "Fp1" and register(rig, "LOFF_SENSN") == ["0x00"] * 2
    assert [it["kilohms"] for it in cyton.summary()["channels"]] == pytest.approx(
        [25] * 8, rel=0.05
    )


@pytest.mark.parametrize("ending", ["SIGINT", "SIGTERM", "SIGHUP", "SIGTSTP"])
def test_the_live_display_gives_a_verdict_and_any_signal_ends_the_current(rig, ending):
    rig.board("--impedance", "2=300")
    screen, terminal = os.openpty()
    os.set_blocking(screen, False)
    command = [rig.binaries / "meower-rec", "impedance", *AT, *map(str, rig.ports)]
    child = subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=terminal,
        stderr=terminal,
        env={**os.environ, "TERM": "xterm"},
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
    )
    shown = bytearray()

    def shows(words):
        with open(screen, "rb", buffering=0, closefd=False) as stream:
            shown.extend(stream.read() or b"")
        return words in shown

    try:
        wait_for(lambda: shows(b"Poor contact on CH2"), shown.decode)
        child.send_signal(getattr(signal, ending))
        wait_for(lambda: shows(b"no real electrode") and child.poll() is not None, shown.decode)
        assert child.returncode == 0 and register(rig, "LOFF_SENSN") == ["0x00"] * 2
    finally:
        child.kill()
        child.wait()
        os.close(screen)
        os.close(terminal)


def test_a_recording_keeps_impedance_types_and_bias_from_a_profile(rig):
    rig.board("--impedance", 20)
    profile = rig.folder / "lab.toml"
    profile.write_text(
        'preset = "10-20"\nimpedance = true\ntypes = "T6=ecg"\nbias = ["Fp1", "1-2"]'
    )
    summary = rig.recorder("--profile", profile, "--types", "0=eog", "--duration", 1, *AT).summary()
    assert [it["kilohms"] for it in summary["channels"]] == pytest.approx([20] * 16, rel=0.05)
    assert [it.get("stated_type") for it in summary["channels"]] == ["eog", *[None] * 14, "ecg"]
    registers = json.loads(messages(rig.capture, "/session")[-1])["registers"]
    assert (registers["BIAS_SENSN"], registers["LOFF_SENSN"]) == ([7, 0], [0, 0])
    assert register(rig, "BIAS_SENSN") == ["0x00"] * 2


def test_an_spi_setting_on_old_firmware_outlasts_a_check_until_it_is_restored(rig):
    rig.board("--firmware", "floof")
    assert register(rig, "ID") == ["0x3E"] * 2
    rig.tool("send", "spi", "B", 3, "0x42", 0, "0xC0", *AT).finish()
    findings = rig.tool("check", "--json", *AT).summary()["findings"]
    assert {it["verdict"] for it in findings if it["channel"] is not None} == {"pass"}
    recorder = rig.recorder("--duration", 1, *AT)
    (change,) = recorder.summary()["changed_registers"]
    assert change.startswith("external test signal") and change in recorder.log()
    rig.capture = rig.folder / "restored.mcap"
    assert (
        rig.recorder("--duration", 1, "--restore-registers", *AT).summary()["changed_registers"]
        == []
    )


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("impedance --device xiao", "skips samples"),
        ("impedance --device lucid-candy", "no commands for impedance"),
        ("--device cyton --bias 12", "a Cyton has 8"),
    ],
)
def test_what_a_serial_board_cannot_do_is_refused(rig, flags, words):
    refused = rig.start("meower-rec", *flags.split(), "--simulate", cwd=rig.folder)
    refused.finish(1)
    assert words in refused.log() and not list(rig.folder.glob("*.mcap"))
