"""What the tests of the viewer share."""

import http.client
import json
from urllib.parse import urlsplit

import tomllib
from rig import wait_for

TRACES = "document.querySelector('#traces')"


def serve(rig, path, *flags, **options):
    process = rig.start("meower-view", path, "--no-open", *flags, **options)
    wait_for(lambda: process.out.read_text().endswith("\n"), process.log)
    return process.out.read_text().splitlines()[0]


def request(address, method="GET", path=None, body=None, host=None):
    parts = urlsplit(address)
    connection = http.client.HTTPConnection(parts.hostname, parts.port, timeout=60)
    connection.request(method, path or parts.path, body, {"Host": host or parts.netloc})
    response = connection.getresponse()
    return response.status, response.read()


def ask(address, **question):
    return request(address, "POST", urlsplit(address).path + "ask", json.dumps(question))


def visit(browser, address, size=(1200, 760)):
    browser.call("Page.navigate", url="about:blank")
    # Chromium may never answer a navigation that overtakes another.
    browser.wait("location.href == 'about:blank'")
    browser.resize(*size)
    browser.events.clear()
    browser.call("Page.navigate", url=address)
    browser.wait(f"{TRACES}?.ariaBusy == 'false' && {TRACES}.dataset.start")


def shows(browser, start, length):
    near = (
        f"Math.abs({TRACES}.dataset.start - {start}) + Math.abs({TRACES}.dataset.length - {length})"
    )
    browser.wait(f"{near} < 0.01 && {TRACES}.ariaBusy == 'false'")


def spot(browser, share, row=0.5):
    """A point at a share of the page's time, and of its height."""
    box = browser.box("#traces")
    return box["x"] + 104 + share * (box["width"] - 120), box["y"] + row * box["height"]


def pointed(browser, share, row):
    """The value that the page shows for a share of its time in a row, or None while it has none."""
    label = browser.box(f"#labels button:nth-child({row + 1})")
    browser.mouse("mouseMoved", spot(browser, share)[0], label["y"] + label["height"] / 2)
    value = browser.wait("pointer.textContent").split(": ")[1].split()[0]
    return None if value == "no" else float(value)


def chosen(browser, menu):
    return browser.value(f"document.getElementById('{menu}').selectedOptions[0].text")


def focused(browser):
    return browser.value("document.activeElement.id || document.activeElement.ariaLabel")


def fits_the_window(browser, selector):
    box = browser.box(selector)
    width, height = browser.value("[innerWidth, innerHeight]")
    return min(box["left"], box["top"], width - box["right"], height - box["bottom"]) >= 0


def edits_of(path):
    return path.with_name(path.name + ".edits.toml")


def saved(path, holds):
    """Waits until something holds of a recording's edits file."""
    edits = edits_of(path)
    return wait_for(
        lambda: edits.exists() and holds(tomllib.loads(edits.read_text())),
        lambda: edits.read_text() if edits.exists() else "no edits",
    )
