"""Headless Chromium, driven over its debugging pipe."""

import json
import os
import shutil
import subprocess
import time

FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --remote-debugging-pipe --window-size=1200,900"
)
KEY_CODES = {"Enter": 13, "Escape": 27, "PageUp": 33, "PageDown": 34, "End": 35, "Home": 36}
KEY_CODES |= {"ArrowLeft": 37, "ArrowUp": 38, "ArrowRight": 39, "ArrowDown": 40, "Delete": 46}
KEY_CODES |= {"Backspace": 8, "Tab": 9, " ": 32}


def find_chromium():
    """$CHROMIUM, or the first such browser on the PATH."""
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


class Browser:
    def __init__(self, profile):
        flags = [*FLAGS.split(), f"--user-data-dir={profile}"]
        if os.geteuid() == 0:
            flags.append("--no-sandbox")
        # Chromium reads commands from descriptor 3 and answers on 4.
        self.process = subprocess.Popen(
            ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null', "-", find_chromium(), *flags],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        self.unread, self.events, self.session = b"", [], {}
        self.new_tab()

    def new_tab(self):
        """Goes on in a new tab. `switch_to` takes what this gives."""
        self.session = {}
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ["Page", "Log", "Network", "Runtime"]:
            self.call(f"{domain}.enable")
        return self.session

    def switch_to(self, tab):
        self.session = tab
        self.call("Page.bringToFront")

    def resize(self, width, height):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.call("Emulation.setDeviceMetricsOverride", **size)

    def receive(self):
        while b"\0" not in self.unread:
            more = self.process.stdout.read1()
            assert more, "Chromium ended"
            self.unread += more
        message, self.unread = self.unread.split(b"\0", 1)
        self.events.append(json.loads(message))
        return self.events[-1]

    def send(self, number, method, **params):
        message = {"id": number, "method": method, "params": params, **self.session}
        self.process.stdin.write(json.dumps(message).encode() + b"\0")
        self.process.stdin.flush()

    def call(self, method, **params):
        self.send(1, method, **params)
        while (reply := self.receive()).get("id") != 1:
            # A page that is still saving asks before it is left, and would wait for ever.
            if reply.get("params", {}).get("type") == "beforeunload":
                self.send(2, "Page.handleJavaScriptDialog", accept=True)
        assert "result" in reply, reply
        return reply["result"]

    def seen(self, method):
        return [event["params"] for event in self.events if event.get("method") == method]

    def open(self, path):
        """Loads a page, which must raise no complaint and ask for nothing but itself."""
        self.events.clear()
        self.call("Page.navigate", url=path.as_uri())
        while not self.seen("Page.loadEventFired"):
            self.receive()
        self.value(
            "new Promise(ready => onload = document.readyState == 'complete' ? ready() : ready)"
        )
        assert self.seen("Log.entryAdded") == []
        requests = [it["request"]["url"] for it in self.seen("Network.requestWillBeSent")]
        assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]

    def value(self, script):
        reply = self.call(
            "Runtime.evaluate", expression=script, returnByValue=True, awaitPromise=True
        )
        assert "exceptionDetails" not in reply, reply
        return reply["result"].get("value")

    def wait(self, script):
        """Gives a script's value, once that is true."""
        deadline = time.monotonic() + 90
        while not (value := self.value(script)):
            assert time.monotonic() < deadline, (script, self.texts("#message"), self.faults())
            time.sleep(0.02)
        return value

    def faults(self):
        return self.seen("Runtime.exceptionThrown")

    def box(self, selector):
        found = f"document.querySelector({json.dumps(selector)})"
        return self.wait(f"{found}?.checkVisibility() && {found}.getBoundingClientRect().toJSON()")

    def mouse(self, kind, x, y, **more):
        self.call("Input.dispatchMouseEvent", type=kind, x=x, y=y, **more)

    def drag(self, start, end, clicks=1):
        held = {"button": "left", "clickCount": clicks}
        self.mouse("mouseMoved", *start)
        self.mouse("mousePressed", *start, **held)
        if end != start:
            self.mouse("mouseMoved", *end, button="left")
        self.mouse("mouseReleased", *end, **held)

    def click(self, selector):
        box = self.box(selector)
        middle = (box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        self.drag(middle, middle)

    def press(self, *keys, control=False, shift=False):
        """Each key is a character, or a name such as Enter."""
        for key in keys:
            code = KEY_CODES.get(key) or (ord(key.upper()) if key.isalnum() else 0)
            modifiers = 2 * control + 8 * shift
            event = {"key": key, "windowsVirtualKeyCode": code, "modifiers": modifiers}
            text = "\r" if key == "Enter" else key * (len(key) == 1 and not control)
            self.call("Input.dispatchKeyEvent", type="keyDown", text=text, **event)
            self.call("Input.dispatchKeyEvent", type="keyUp", **event)

    def texts(self, selector):
        """The texts of the matching elements that are displayed."""
        found = f"[...document.querySelectorAll({json.dumps(selector)})]"
        return self.value(f"{found}.filter(it => it.checkVisibility()).map(it => it.textContent)")

    def close(self):
        self.session = {}
        self.call("Browser.close")
        self.process.communicate(timeout=120)
