"""The live view on a real terminal, and the board tools."""

import os
import select
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from rig import PATIENCE, messages, wait_for


class Terminal:
    """A program on an 80×24 pseudo-terminal that controls it."""

    def __init__(self, command, stdin=None):
        import fcntl
        import termios

        self.termios = termios
        self.master, self.slave = os.openpty()
        termios.tcsetwinsize(self.slave, (24, 80))
        self.mode, self.seen = termios.tcgetattr(self.slave), b""
        self.child = subprocess.Popen(
            list(map(str, command)),
            stdin=stdin or self.slave,
            stdout=self.slave,
            stderr=self.slave,
            env={**os.environ, "TERM": "xterm"},
            start_new_session=True,
            preexec_fn=lambda: fcntl.ioctl(2, termios.TIOCSCTTY, 0),
        )

    def read(self):
        while select.select([self.master], [], [], 0)[0]:
            self.seen += os.read(self.master, 65536)
        return self.seen

    def wait_to_show(self, text):
        wait_for(lambda: text in self.read(), lambda: repr(self.seen[-2000:]))

    def type(self, text):
        os.write(self.master, text)

    def finish(self):
        wait_for(lambda: (self.read(), self.child.poll() is not None)[1])
        self.read()
        assert self.termios.tcgetattr(self.slave) == self.mode
        return self.child.returncode


@pytest.fixture
def terminal(rig):
    def start(*arguments, **options):
        rig.processes.append(Terminal([rig.binaries / "meower-rec", *arguments], **options))
        return rig.processes[-1]

    return start


@pytest.mark.parametrize("ending", [b"q", b"\x03", signal.SIGTERM])
def test_keys_mark_and_every_ending_restores_the_terminal(rig, terminal, ending):
    view = terminal("--simulate", "-o", rig.capture, "--key", "c=eyes closed")
    view.wait_to_show(b"good")
    view.type(b"c3\rquiet please\r")
    wait_for(lambda: view.read() and len(messages(rig.capture, "/marker")) == 3)
    if isinstance(ending, bytes):
        view.type(ending)
    else:
        view.child.send_signal(ending)
    assert view.finish() == 0
    assert b"Recorded" in view.seen.split(b"\x1b[?1049l")[1]
    assert messages(rig.capture, "/marker") == [b"eyes closed", b"3", b"quiet please"]


def test_a_terminal_that_freezes_or_goes_away_costs_no_sample(rig, terminal):
    view = terminal("--simulate", "-o", rig.capture, "--duration", 6, "--rate", 1000)
    view.wait_to_show(b"REC")
    view.termios.tcflow(view.slave, view.termios.TCOOFF)
    wait_for(lambda: rig.capture.stat().st_size > 150_000)
    os.close(view.master)
    view.child.wait(PATIENCE)
    info = rig.info()
    assert info["frames"] >= 6000 and info["missing_frames"] == 0


def test_two_boards_are_listed_and_the_chosen_one_is_monitored(rig, terminal):
    rig.board()
    rig.board("--bind", "127.0.0.3", "--broken-channel", "4=flat")
    view = terminal("--monitor", "--no-view", *rig.ports)
    view.wait_to_show(b"Which one?")
    view.type(b"2\n")
    view.wait_to_show(b"flat: CH4")
    view.type(b"\x03")
    assert view.finish() == 0 and b"Recorded" not in view.seen


def test_check_names_the_broken_channels_and_leaves_the_inputs_normal(rig):
    rig.board("--broken-channel", "3=flat,12=noisy", "--clock-error", "0.5%")
    check = rig.tool("check", "--json")
    findings = {(it["test"], it["channel"]): it for it in check.summary(status=1)["findings"]}
    failed = {key for key, finding in findings.items() if finding["verdict"] != "pass"}
    assert {channel for _, channel in failed} == {3, 12} and ("noise", 12) in failed
    assert findings["test_amplitude", 0]["value"] == pytest.approx(3750, rel=0.01)
    assert findings["test_period", 0]["value"] == pytest.approx(1.024, rel=0.002)
    assert findings["rate", None]["value"] == pytest.approx(251.25, abs=0.1)
    assert "failed its check: CH3, CH12" in check.log()
    register = rig.tool("send", "read", "CH4SET", "--board", "127.0.0.2").finish()
    assert "CH3, gain 24, NORMAL input" in register and "CH11, gain 24, NORMAL" in register


def test_send_shows_replies_and_asks_before_erasing(rig):
    def send(*words, status=0):
        return rig.tool("send", *words, "--board", "127.0.0.2").finish(status)

    rig.board()
    assert send("usr set_sampling_freq 2000") == "OK: sampling_freq set to 2000 Hz\n"
    assert send("sys", "digitalgain", 3, status=1).startswith("ERR: ")
    assert send("SYS ERASE_FLASH", status=1) == ""
    assert "master CONFIG1 is 0xB3: 2000 Hz" in send("spi M 3 0x21 0 0")
    assert "erased" in send("sys erase_flash", "--yes")


def serve_wifi(board, tool, held_password=b""):
    """Plays the board's USB console until the tool ends, and returns the lines that it got."""
    lines = []

    def has_ended():
        if select.select([console], [], [], 0)[0]:
            lines.append(console.readline())
            shown = b"  ssid : Cafe\n  pass : %s\n" % held_password
            reply = shown if lines[-1] == b"show\n" else b"OK\r\n"
            os.write(board, b"[debug] got " + lines[-1] + reply)
        return tool.child.poll() is not None

    with open(board, "rb", buffering=0) as console:
        wait_for(has_ended)
    return list(dict.fromkeys(lines))


def test_wifi_sends_the_password_to_the_board_and_nowhere_else(terminal):
    board, port = os.openpty()
    tool = terminal("wifi", "--serial", os.ttyname(port), "--ssid", "My Lab")
    tool.wait_to_show(b"Password")
    tool.type(b"hunter 22\r")
    lines = serve_wifi(board, tool)
    assert tool.finish() == 0
    assert lines[:2] == [b"set ssid My Lab\n", b"set pass hunter 22\n"] and lines[-1] == b"apply\n"
    assert b"Saved" in tool.seen and b"hunter" not in tool.seen


@pytest.mark.parametrize("held", [b"", b"hunter 22"])
def test_an_open_network_is_never_saved_with_an_earlier_password(terminal, held):
    board, port = os.openpty()
    tool = terminal("wifi", "--serial", os.ttyname(port), "--ssid", "Cafe", "--open")
    lines = serve_wifi(board, tool, held)
    assert tool.finish() == (1 if held else 0)
    assert (b"apply\n" in lines) == (b"Saved" in tool.seen) == (not held)
    assert (b"Restart it" in tool.seen) == bool(held) and b"hunter" not in tool.seen


def test_wifi_refuses_bad_settings_before_it_opens_the_port(run, tmp_path):
    wifi = ["meower-rec", "wifi", "--serial", tmp_path / "absent", "--ssid", "Lab"]
    assert "8 to 63" in run(*wifi, input="abc\n", status=1).stderr
    assert "must differ" in run(*wifi, "--open", "--data-port", 5000, status=2).stderr


def test_buffered_markers_are_warned_of_at_once_and_in_the_capture(rig):
    script = "print('eyes open'); print('eyes closed'); print('end')"
    with subprocess.Popen([sys.executable, "-E", "-c", script], stdout=subprocess.PIPE) as sender:
        recorder = rig.recorder("--simulate", stdin=sender.stdout)
        recorder.wait_to_say("python -u")
    recorder.wait_to_say("connected")
    recorder.child.terminate()
    assert len(recorder.summary()["markers"]) == 3
    assert sum("came together" in warning for warning in rig.info()["warnings"]) == 1


def test_keys_work_beside_a_pipe_whose_flushed_markers_get_no_warning(rig, terminal):
    view = terminal("--simulate", "-o", rig.capture, stdin=subprocess.PIPE)
    view.wait_to_show(b"good")
    for count, line in enumerate([b"open\n", b"closed\n"], 1):
        os.write(view.child.stdin.fileno(), line)
        wait_for(lambda count=count: view.read() and len(messages(rig.capture, "/marker")) == count)
    view.type(b"7q")
    assert view.finish() == 0 and b"together" not in view.seen
    assert messages(rig.capture, "/marker") == [b"open", b"closed", b"7"]


def with_inhibitor(folder, script):
    """An environment whose systemd-inhibit is this shell script."""
    program = folder / "systemd-inhibit"
    program.write_text(f"#!/bin/sh\ncd '{folder}'\n{script}\n")
    program.chmod(0o755)
    return {**os.environ, "PATH": f"{folder}:{os.environ['PATH']}"}


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rsplit(") ")[-1][0] != "Z"
    except OSError:
        return False


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
def test_sleep_is_blocked_for_just_as_long_as_the_recorder_lives(rig, ending):
    script = 'echo $$ "$@" >new; mv new call; while [ "${1#--}" != "$1" ]; do shift; done; "$@"'
    recorder = rig.recorder("--simulate", env=with_inhibitor(rig.folder, script))
    recorder.wait_to_say("frames")
    wait_for((rig.folder / "call").exists)
    pid, *arguments = (rig.folder / "call").read_text().split()
    assert "--what=idle:sleep" in arguments and is_running(pid)
    recorder.child.send_signal(ending)
    recorder.child.wait(PATIENCE)
    wait_for(lambda: not is_running(pid))
    assert "awake" not in recorder.log()


@pytest.mark.parametrize("reason", ["Access denied", "there is no systemd-inhibit"])
def test_a_computer_that_may_sleep_is_warned_of_and_recorded_on(rig, reason):
    environment = {"PATH": str(rig.folder)}
    if reason == "Access denied":
        environment = with_inhibitor(rig.folder, f"echo {reason} >&2; exit 1")
    recorder = rig.recorder("--simulate", env=environment)
    recorder.wait_to_say(f"{reason}). For a long recording")
    recorder.wait_to_say("frames")
    recorder.child.terminate()
    assert recorder.summary()["warnings"] == []


def test_an_ignored_hang_up_stays_ignored(rig, terminal):
    usual = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    try:
        view = terminal("--simulate", "-o", rig.capture)
    finally:
        signal.signal(signal.SIGHUP, usual)
    view.wait_to_show(b"REC")
    view.child.send_signal(signal.SIGHUP)
    size = rig.capture.stat().st_size
    wait_for(lambda: view.read() and rig.capture.stat().st_size > size + 30_000)
    view.type(b"q")
    assert view.finish() == 0


@pytest.mark.parametrize("tool", [["--monitor"], ["check"], ["send", "sys", "stop_cnt"]])
def test_a_refused_send_is_shown_instead_of_a_silent_board(rig, tool):
    # A new network namespace has no route to anywhere.
    alone = ["unshare", "--user", "--map-root-user", "--net"]
    if not shutil.which("unshare") or subprocess.run([*alone, "true"]).returncode:
        pytest.skip("this system does not allow network namespaces")
    process = rig.tool(*tool, "--board", "127.0.0.2", "--wait", 2, prefix=alone)
    process.finish(status=1)
    refusal = "this computer cannot send to the board at 127.0.0.2: Network is unreachable"
    assert f"error: {refusal}" in process.log()
    assert tool != ["--monitor"] or f"warning: {refusal}" in process.log()
