"""The rules of docs/maintainers/architecture.md that no compiler checks."""

import re
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest
from rust_modules import Crate, sources

CRATES = Path(__file__).parent.parent / "crates"
FOLDERS = sorted(path.parent.name for path in CRATES.glob("*/Cargo.toml"))
COMMANDS = ["cli", "query"]


@pytest.mark.parametrize("crate", FOLDERS)
def test_no_files_use_each_other_in_a_circle(crate):
    uses = Crate(CRATES / crate / "src").uses()
    assert len(list(TopologicalSorter(uses).static_order())) == len(uses) > 1


def test_a_circle_through_a_re_export_is_found(tmp_path):
    (tmp_path / "lib.rs").write_text("mod egg;\nmod hen;\npub use egg::Egg;\n")
    (tmp_path / "egg.rs").write_text("use crate::{hen::{Hen, Nest}};\n")
    (tmp_path / "hen.rs").write_text("fn lay() -> crate::Egg {}\n")
    with pytest.raises(CycleError):
        TopologicalSorter(Crate(tmp_path).uses()).prepare()


@pytest.mark.parametrize("crate", ["cli", "view", "python"])
def test_front_ends_go_through_the_library(crate):
    manifest = (CRATES / crate / "Cargo.toml").read_text(encoding="utf-8")
    assert "meower.workspace" in manifest
    assert not re.findall("meower-(?:dsp|formats)", manifest)


@pytest.mark.parametrize("crate", [name for name in FOLDERS if name not in COMMANDS])
def test_no_message_below_the_commands_names_a_flag(crate):
    # A colon follows a style sheet's variables, and another program's flags are its own.
    of_systemd = "(?!what=|who=|why=|mode=block)"
    flag = re.compile(
        r"(?<!mcap compress )(?<![\w-])--" + of_systemd + r"[a-z{][\w{}-]*(?![\w{}:-])"
    )
    named = [
        (path.name, found)
        for path, text in sources(CRATES / crate / "src")
        for found in flag.findall(text)
    ]
    assert named == []


def test_a_measure_is_named_only_in_its_folder_and_its_line():
    files = {path.relative_to(CRATES) for path, text in sources(CRATES) if "evoked" in text.lower()}
    outside = {path.as_posix() for path in files if "evoked" not in path.parts}
    assert outside == {"meower/src/measure/mod.rs", "meower/src/product.rs"}
