//! `meower-rec` over real loopback sockets. `tests/test_recorder.py` has the rest.

use serde_json::Value;
use std::process::{Command, Stdio};

#[test]
fn a_simulated_board_is_recorded_with_the_settings_asked_for() {
    let folder = tempfile::tempdir().unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_meower-rec"))
        .args("--simulate --duration 1 --rate 1000 --gain 12,5=2 --json -o s.mcap".split(' '))
        .current_dir(&folder)
        .stdin(Stdio::null())
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
    let summary: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(summary["frames"].as_u64().unwrap() >= 1000);
    assert_eq!(summary["simulated"], true);
    assert_eq!(summary["missing_frames"], 0);
    assert_eq!(
        [4, 5].map(|index| &summary["channels"][index]["gain"]),
        [12, 2]
    );
}
