"""Every block of the guides runs on the simulator, and every link of the manual leads somewhere."""

import os
import re
import shlex
import subprocess
import sys

import pytest
from conftest import ROOT
from rig import free_port

# Each runs after a guide's last block, and checks what its picture claims.
CLAIMS = {
    "first-session": """
alpha = dict(bands.filter(channel="O2").group_by("condition").agg(pl.col("alpha").mean()).rows())
assert alpha["eyes closed"] > 3 * alpha["eyes open"]
""",
    "feedback": """
_, closing, opening = (m.sample / live.rate for m in meower_eeg.open("feedback.mcap").markers)
closed = pl.Series([alpha for end, alpha in shown if closing + 1 < end < opening]).median()
assert closed > 3 * pl.Series([alpha for end, alpha in shown if end < closing]).median()
""",
    "oddball": "assert 0.25 < time[mean.arg_max()] < 0.5 and mean.max() > 3 * error.max()",
    "study": """
import shutil
assert alpha["n"].item() == 12 and alpha["ci_high"].item() < 0 and alpha["p_fdr"].item() < 0.05
shutil.copy("answer/bands-maps.svg", "study.svg")
""",
    "sleep": """
assert set(depth.drop_nulls()) == set(range(5)) and night["model_labelled"] == 1
assert course["swa_uv2"].max() > 5 * course["swa_uv2"][0] and spindles.height > 200
""",
}


def run_command(rig, name, *arguments):
    if name == "meower-view":
        viewer = rig.start(name, *arguments, "--no-open", cwd=rig.folder)
        return viewer.wait_to_say("Ctrl-C ends")
    if "--score" in arguments:
        # Only the wheel's command has a scorer.
        script = "import sys, meower_eeg._commands as commands; sys.exit(commands.analyze())"
        variables = {**os.environ, "PYTHONPATH": str(ROOT / "python")}
        command = [sys.executable, "-c", script, *arguments]
        return subprocess.run(command, cwd=rig.folder, env=variables, check=True)
    if name != "meower-rec":
        return rig.start(name, *arguments, cwd=rig.folder).finish()
    words = " ".join(arguments)
    words = re.sub(r"-o \S+ --duration \S+", "-o live.mcap --duration 2", words)
    # Any search for LSL streams stays on loopback, and away from a lab's ports.
    ports = ["--lsl-port", free_port()] if "live.mcap" in words else []
    return rig.start(name, *words.split(), "--simulate", *ports, cwd=rig.folder).finish()


@pytest.mark.parametrize("name", CLAIMS)
def test_a_guide_leads_to_its_picture(rig, binaries, name):
    page = (ROOT / "docs" / "guides" / f"{name}.md").read_text("utf-8")
    blocks = re.findall(r"^```(.+)\n((?s:.*?))^```", page, re.MULTILINE)
    for block in blocks:
        kind, text = block
        if kind == "toml":
            (rig.folder / re.search(r"`(\w+\.toml)`", page)[1]).write_text(text)
        elif kind == "sh":
            for line in text.splitlines():
                run_command(rig, *shlex.split(line))
        elif kind == "bash":
            variables = {**os.environ, "PATH": f"{binaries}{os.pathsep}{os.environ['PATH']}"}
            subprocess.run(["bash", "-ec", text], cwd=rig.folder, env=variables, check=True)
        elif kind == "python":
            script = text + (CLAIMS[name] if block is blocks[-1] else "")
            variables = {**os.environ, "PYTHONPATH": str(ROOT / "python"), "MPLBACKEND": "agg"}
            subprocess.run(
                [sys.executable, "-c", script], cwd=rig.folder, env=variables, check=True
            )
    picture = re.search(rf"\(({name}\.\w+)\)", page)[1]
    assert (rig.folder / picture).stat().st_size > 5000


def test_links_lead_to_pages_and_headings_that_exist():
    def anchors(page):
        titles = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}

    pages = [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")]
    pages += [*ROOT.glob("[a-z]*/README.md"), *ROOT.glob("crates/*/README.md")]
    broken = []
    for page in pages:
        for link in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"\s]+)', page.read_text("utf-8")):
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append((page.name, link))
    assert len(pages) > 20 and broken == []


def test_the_manuals_first_page_leads_to_every_other():
    docs = ROOT / "docs"
    contents = (docs / "README.md").read_text("utf-8")
    pages = [page.relative_to(docs).as_posix() for page in docs.glob("*/*.md")]
    assert len(pages) > 20 and [page for page in pages if f"({page})" not in contents] == []


def test_pages_that_the_code_names_exist():
    sources = [*ROOT.glob("crates/*/src/**/*.rs"), *ROOT.glob("tests/*.py")]
    code = "\n".join(source.read_text("utf-8") for source in sources)
    named = set(re.findall(r"docs/[\w/-]+\.md", code))
    assert named and [page for page in named if not (ROOT / page).exists()] == []
