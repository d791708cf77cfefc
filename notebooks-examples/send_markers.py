"""Leads an eyes-open, eyes-closed session, and marks each change in the recording.

    meower-rec -o rest.mcap --marker-port 5005
    python send_markers.py --port 5005

A marker is one UDP datagram of UTF-8 text. The recorder stamps it on arrival, so send it at the
moment of the event. In PsychoPy, that is `window.callOnFlip(send_marker, link, "stimulus")`.
Markers can also be piped into the recorder, but only unbuffered: `python -u x.py | meower-rec`.
"""

import argparse
import socket
import sys
import time


def send_marker(link: socket.socket, text: str) -> None:
    """Raises ConnectionError if the system has learnt that an earlier marker found no recorder."""
    link.send(text.encode())


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--host", default="127.0.0.1", help="the recorder's address")
    parser.add_argument("--port", type=int, default=5005, help="its --marker-port")
    parser.add_argument("--seconds", type=float, default=30, help="the length of each block")
    parser.add_argument("--rounds", type=int, default=3, help="how often the eyes close")
    options = parser.parse_args()
    if not (0 < options.port < 65536 and 0 <= options.seconds < 1e6):
        parser.error("--port must be 1 to 65535, and --seconds from 0 to a million")

    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as link:
        try:
            link.connect((options.host, options.port))
            for text in ["eyes open", "eyes closed"] * options.rounds:
                send_marker(link, text)
                # The bell reaches someone whose eyes are closed.
                print(f"\a{text}", flush=True)
                time.sleep(options.seconds)
            send_marker(link, "end")
        except OSError as error:
            sys.exit(f"no recorder takes markers at {options.host}:{options.port}: {error}")


if __name__ == "__main__":
    main()
