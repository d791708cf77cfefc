//! Public recordings from OpenBCI boards, in the folder that `MEOWER_CORPUS` names.

use super::*;
use std::path::Path;

fn parts(name: &str) -> Vec<Recording> {
    let folder = std::env::var_os("MEOWER_CORPUS").expect("MEOWER_CORPUS names the recordings");
    let path = Path::new(&folder).join("openbci").join(name);
    crate::open(&path, &OpenOptions::default()).unwrap()
}

#[test]
#[ignore = "needs the real recordings in MEOWER_CORPUS"]
fn each_file_has_its_rate_its_frames_and_its_losses() {
    for (name, channels, rate, frames, missing) in [
        ("gui_v4_8ch_alpha_60hz.txt", 8, 250.0, 22_490, 0),
        ("gui_v5_shipped_sample_cut.txt", 8, 250.0, 2500, 0),
        ("gui_v6_shipped_sample_cut.txt", 8, 250.0, 2500, 0),
        ("gui_v5_native_8ch_50hz.txt", 8, 250.0, 2841, 0),
        ("gui_2016_8ch_dropped_packets.txt", 8, 250.0, 28_649, 31),
        ("gui_2016_counter_restarts.txt", 8, 250.0, 10_539, 2),
        ("gui_2014_sd_converted.txt", 8, 250.0, 3471, 0),
        ("cyton_sd_8ch_OBCI-01.TXT", 8, 250.0, 3282, 0),
        ("brainflow_daisy_16ch_50hz.tsv", 16, 125.0, 1202, 0),
    ] {
        let parts = parts(name);
        let it = parts[0].description();
        assert_eq!(
            (parts.len(), it.channels.len(), it.nominal_rate),
            (1, channels, rate),
            "{name}"
        );
        assert_eq!(
            (it.frames(), it.missing_frames()),
            (frames, missing),
            "{name}"
        );
        assert!(it.damage.is_empty() && !it.rescaled, "{name}");
    }
}

#[test]
#[ignore = "needs the real recordings in MEOWER_CORPUS"]
fn a_damaged_daisy_file_keeps_its_length() {
    let parts = parts("brainflow_daisy_16ch_damaged.tsv");
    let it = parts[0].description();
    // Its counter wraps nine times and ends at 154. Of its 1156 rows, 15 repeat a counter.
    assert_eq!(it.samples.end, 9 * 128 + 154 / 2 + 1);
    assert!((1130..=1141).contains(&it.frames()), "{}", it.frames());
}

#[test]
#[ignore = "needs the real recordings in MEOWER_CORPUS"]
fn the_xiao_files_show_their_hidden_loss() {
    let csv = parts("xiao_readdata_output.csv");
    let log = parts("xiao_raw_packets.log");
    let it = csv[0].description();
    assert_eq!(it.frames(), 5174);
    assert!((it.seconds() - 29.98).abs() < 0.3, "{}", it.seconds());
    let frames: Vec<_> = log.iter().map(|part| part.description().frames()).collect();
    assert_eq!(frames, [639, 603, 394, 1]);
    assert_eq!(log[0].description().missing_frames(), 0);
    assert!((log[1].description().seconds() - 2.54).abs() < 0.05);
}
