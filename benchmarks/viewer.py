"""Times the viewer on a recording, in Chromium: python benchmarks/viewer.py FILE"""

import statistics
import subprocess
import sys
import tempfile
import time
from importlib import import_module
from pathlib import Path

TRACES = "document.querySelector('#traces')"
# From a key to the frame in which the new page is whole.
PRESS = f"""key => new Promise(done => {{
    const [traces, began] = [{TRACES}, performance.now()];
    const before = JSON.stringify(traces.dataset);
    dispatchEvent(new KeyboardEvent("keydown", {{key}}));
    const watch = new MutationObserver(() => {{
        if (JSON.stringify(traces.dataset) == before || traces.ariaBusy != "false") return;
        watch.disconnect();
        done(performance.now() - began);
    }});
    watch.observe(traces, {{attributes: true}});
}})"""


def measure(recording: str) -> None:
    sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        browser = import_module("browser").Browser(profile)
        # A browser that has just started is still busy with itself.
        time.sleep(3)
        began = time.perf_counter()
        command = ["meower-view", recording, "--no-open"]
        viewer = subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
        )
        try:
            assert viewer.stdout
            browser.call("Page.navigate", url=viewer.stdout.readline().strip())
            browser.wait(f"{TRACES}?.ariaBusy == 'false' && {TRACES}.dataset.start")
            print(f"  first page  {time.perf_counter() - began:6.2f} s")

            def turn_pages(title: str) -> None:
                times = []
                for _ in range(20):
                    time.sleep(0.15)
                    times.append(browser.value(f"({PRESS})('PageDown')"))
                usual, longest = statistics.median(times), max(times)
                print(f"  {title}: median {usual:.0f} ms, longest {longest:.0f} ms")

            turn_pages("pages of 10 s, while the overview fills")
            browser.wait("overview.ariaBusy == 'false' && progress.textContent == ''")
            print(f"  all summarised after {time.perf_counter() - began:.0f} s")
            for seconds in (40, 160, 640):
                for _ in range(2):
                    browser.value(f"({PRESS})('-')")
                turn_pages(f"pages of {seconds} s")
            print(f"  the whole: {browser.value(f'({PRESS})(`0`)'):.0f} ms")
            status = Path(f"/proc/{viewer.pid}/status")
            if status.exists():
                kibibytes = int(status.read_text().split("VmHWM:")[1].split()[0])
                print(f"  peak memory {kibibytes >> 10} MiB")
        finally:
            viewer.terminate()
            viewer.wait()
            browser.close()


if __name__ == "__main__":
    measure(sys.argv[1])
