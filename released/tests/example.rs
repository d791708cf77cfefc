//! The library example of version 0.1.0, unchanged.

use std::process::Command;

#[test]
fn alpha_is_strongest_at_the_back_of_the_head() {
    let recording = concat!(env!("CARGO_MANIFEST_DIR"), "/../datasets/eyes.mcap");
    let output = Command::new(env!("CARGO_BIN_EXE_meower-released"))
        .arg(recording)
        .output()
        .unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    let rms = |label: &str| -> f64 {
        let mut words = text.split_whitespace().skip_while(|&word| word != label);
        words.nth(1).unwrap().parse().unwrap()
    };
    assert!(
        (10.0..18.0).contains(&rms("O1")) && rms("O1") > 2.0 * rms("F3"),
        "{text}"
    );
}
