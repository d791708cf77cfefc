"""The live view on a real terminal, and the board tools."""

import os
import select
import signal
import subprocess

import pytest
from rig import PATIENCE, messages, wait_for


class Terminal:
    """A program on an 80×24 pseudo-terminal that controls it."""

    def __init__(self, command):
        import fcntl
        import termios

        self.termios = termios
        self.master, self.slave = os.openpty()
        termios.tcsetwinsize(self.slave, (24, 80))
        self.mode, self.seen = termios.tcgetattr(self.slave), b""
        self.child = subprocess.Popen(
            list(map(str, command)),
            stdin=self.slave,
            stdout=self.slave,
            stderr=self.slave,
            env={**os.environ, "TERM": "xterm"},
            start_new_session=True,
            preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),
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
    def start(*arguments):
        rig.processes.append(Terminal([rig.binaries / "meower-rec", *arguments]))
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


def test_wifi_sends_the_password_to_the_board_and_nowhere_else(rig, terminal):
    board, port = os.openpty()
    tool = terminal("wifi", "--serial", os.ttyname(port), "--ssid", "My Lab")
    tool.wait_to_show(b"Password")
    tool.type(b"hunter 22\r")
    lines = []
    with open(board, "rb", buffering=0) as console:
        while b"apply\n" not in lines:
            assert select.select([console], [], [], PATIENCE)[0]
            lines.append(console.readline())
            os.write(board, b"[debug] got " + lines[-1] + b"OK\r\n")
        assert tool.finish() == 0
    assert list(dict.fromkeys(lines))[:2] == [b"set ssid My Lab\n", b"set pass hunter 22\n"]
    assert b"Saved" in tool.seen and b"hunter" not in tool.seen
