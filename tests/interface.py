"""What scripts see of the commands: flags, JSON fields and table columns.

`python tests/interface.py FOLDER_OF_BINARIES` prints the part of it that the user docs show, for
freezing at a release.
"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pyarrow.parquet as pq
from rig import Rig

ROOT = Path(__file__).resolve().parent.parent
DATASETS = ROOT / "datasets"
PROGRAMS = [f"meower-{name}" for name in ["rec", "convert", "analyze", "view", "sim", "query"]]
USER_DOCS = ["README.md", "docs/README.md", "docs/guides/*.md", "docs/reference/*.md"]


def output(binaries, program, *arguments, **options):
    command = [binaries / program, *map(str, arguments)]
    done = subprocess.run(
        command, capture_output=True, text=True, stdin=subprocess.DEVNULL, check=False, **options
    )
    assert done.returncode in (0, 3), done.stderr
    return done.stdout


def flags(binaries, *command):
    """The flags of a command and of those below it, from its help."""
    text = output(binaries, *command, "--help")
    lines = re.findall(r"^ +(?:(-\w), )?(--[\w-]+)( *\[?=?<)?", text, re.MULTILINE)
    own = {name + (" VALUE" if value else "") for *names, value in lines for name in names if name}
    found = {" ".join(command): sorted(own)}
    listed = re.search(r"^Commands:\n((?: .*\n)+)", text, re.MULTILINE)
    for name in re.findall(r"^  (\S+)", listed[1] if listed else "", re.MULTILINE):
        if name != "help":
            found |= flags(binaries, *command, name)
    return found


def fields(value, path=""):
    """Each value's path and type. A null shows only that the field is there."""
    if isinstance(value, dict | list):
        items = value.items() if isinstance(value, dict) else (("[]", item) for item in value)
        return {path}.union(*(fields(item, f"{path}/{key}") for key, item in items))
    kind = {str: "text", bool: "switch", int: "number", float: "number"}.get(type(value))
    return {path, f"{path}: {kind}"} if kind else {path}


def columns(path):
    """Each column's place, name and type, and the fields of the metadata."""
    if path.suffix != ".parquet":
        names = re.split("[,\t]", path.read_text().splitlines()[0])
        return {f"{place} {name}" for place, name in enumerate(names)}
    schema = pq.read_schema(path)
    found = {f"{place} {it.name}: {it.type}" for place, it in enumerate(schema)}
    stated = schema.metadata.items()
    return found.union(*(fields(json.loads(text), key.decode()) for key, text in stated))


def of_files(binaries, folder):
    (folder / "study").mkdir()
    for source in [DATASETS / "format-1.mcap", DATASETS / "study" / "sim03.mcap"]:
        shutil.copy(source, folder / "study")
    (folder / "study" / "broken.mcap").write_text("no capture")
    short, long = "study/format-1.mcap", "study/sim03.mcap"
    jobs = {
        "info": f"meower-convert info {short}",
        "verify": f"meower-convert verify {short}",
        "to-edf": f"meower-convert to-edf {short} -o a.edf",
        "to-bdf": f"meower-convert to-bdf {short} -o a.bdf --bandpass 1-40",
        "to-csv": f"meower-convert to-csv {short} -o a.csv --filters dc",
        "to-parquet": f"meower-convert to-parquet {short} -o a.parquet --filters dc",
        "to-bids": f"meower-convert to-bids {short} -o bids --subject 1 --task a",
        "bands": f"meower-analyze bands {long} -o b.parquet --spectrum s.parquet"
        " --epoch-spectra e.parquet",
        "bands as CSV": f"meower-analyze bands {long} -o b.csv",
        "report": f"meower-analyze report {long} -o a.html",
        "plan": "meower-analyze batch study -o results --dry-run",
        "batch": "meower-analyze batch study -o results --outputs bands,spectrum",
    }
    found = {
        name: fields(json.loads(output(binaries, *command.split(), "--json", cwd=folder)))
        for name, command in jobs.items()
    }
    tables = ["a.csv", "b.csv", "[abse].parquet", "results/*.parquet", "results/*/*sim03*.parquet"]
    for pattern in [*tables, "bids/**/*.tsv"]:
        found |= {it.relative_to(folder).as_posix(): columns(it) for it in folder.glob(pattern)}
    [sidecar] = folder.glob("bids/**/*_eeg.json")
    return found | {"BIDS sidecar": fields(json.loads(sidecar.read_text()))}


def of_recorder(rig):
    at = ["--board", rig.board()]
    return {
        "scan": fields(rig.tool("scan", "--json", "--wait", 4).summary()),
        "record": fields(rig.recorder("--duration", "1s", *at).summary()),
        "check": fields(rig.tool("check", "--json", *at).summary()),
    }


def documented(found):
    """The items whose own name stands as code in the user docs."""
    pages = [page.read_text() for pattern in USER_DOCS for page in ROOT.glob(pattern)]
    code = " ".join(re.findall(r"```.*?```|`[^`]+`", "\n".join(pages), re.DOTALL))
    words = set(re.findall(r"[\w-]+", code))

    def is_shown(item):
        names = re.findall(r"[\w-]+", item.split(": ")[0].removesuffix(" VALUE"))
        return bool(names) and names[-1] in words

    return {name: sorted(filter(is_shown, items)) for name, items in sorted(found.items())}


def main(binaries):
    found = {}
    for program in PROGRAMS:
        found |= flags(binaries, program)
    with tempfile.TemporaryDirectory() as folder:
        rig = Rig(binaries, Path(folder))
        try:
            found |= of_files(binaries, Path(folder)) | of_recorder(rig)
        finally:
            rig.close()
    print(json.dumps(documented(found), indent=0))


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
