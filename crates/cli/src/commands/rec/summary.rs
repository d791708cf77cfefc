//! What was got and what was lost, read back from the finished capture.

use crate::{clock_text, print_json, say, warn};
use anyhow::Result;
use meower_model::{Description, OpenOptions, printable};
use meower_recorder::Status;
use meower_recording::open_capture;
use serde_json::json;
use std::path::Path;

pub(crate) fn print(path: &Path, status: &Status, railed: &[String], as_json: bool) -> Result<()> {
    for part in open_capture(path, &OpenOptions::default())? {
        let description = part.description();
        description.warnings.iter().for_each(warn);
        if as_json {
            print_json(&to_json(path, description, status, railed))?;
        } else {
            print_text(path, description, status, railed);
        }
    }
    Ok(())
}

fn to_json(
    path: &Path,
    description: &Description,
    status: &Status,
    railed: &[String],
) -> serde_json::Value {
    json!({
            "path": path.to_string_lossy(),
            "device": description.device,
            "simulated": description.simulated,
            "seconds": description.seconds(),
            "nominal_rate": description.nominal_rate,
            "measured_rate": description.measured_rate,
            "frames": description.frames(),
            "missing_frames": description.missing_frames(),
            "channels": description.channels,
            "gaps": description.gaps,
            "markers": description.markers,
            "changed_registers": description.changed_registers,
            "railed_channels": railed,
            "battery_volts": status.battery_volts,
            "counters": status.counters,
            "warnings": description.warnings,
    })
}

fn print_text(path: &Path, description: &Description, status: &Status, railed: &[String]) {
    let simulated = if description.simulated {
        "simulated "
    } else {
        ""
    };
    let device = description.device.as_deref().unwrap_or("board");
    let length = clock_text(description.seconds());
    say!(
        "Recorded {length} from a {simulated}{device} into {}",
        printable(&path.to_string_lossy())
    );
    let row = |name: &str, value: String| say!("  {name:<10}{value}");
    let measured = description
        .measured_rate
        .map(|rate| format!(" (measured {rate:.2} Hz)"));
    row(
        "frames",
        format!(
            "{} of {} channels at {} Hz{}",
            description.frames(),
            description.channels.len(),
            (description.nominal_rate * 100.0).round() / 100.0,
            measured.unwrap_or_default()
        ),
    );
    let missing = description.missing_frames();
    row(
        "lost",
        match description.gaps.iter().map(|gap| gap.frames).max() {
            None => "0 frames".to_owned(),
            Some(longest) => format!(
                "{missing} frames ({:.2}%) in {} gap(s), the longest {:.2} s",
                100.0 * missing as f64 / description.sample_count() as f64,
                description.gaps.len(),
                longest as f64 / description.nominal_rate
            ),
        },
    );
    row("markers", description.markers.len().to_string());
    let counters = status.counters;
    for (name, count, what) in [
        ("outages", counters.outages, "time(s) the link was lost"),
        (
            "dropped",
            counters.host_dropped,
            "datagram(s) by this computer's socket buffer",
        ),
        (
            "discarded",
            counters.discarded,
            "message(s) that the disk did not take",
        ),
        ("malformed", counters.malformed, "datagram(s)"),
        (
            "foreign",
            counters.foreign,
            "datagram(s) from other senders, left out",
        ),
    ] {
        if count > 0 {
            row(name, format!("{count} {what}"));
        }
    }
    if !railed.is_empty() {
        row("railed", printable(&railed.join(", ")));
    }
    for change in &description.changed_registers {
        row("register", change.clone());
    }
    if let Some(volts) = status.battery_volts {
        row("battery", format!("{volts:.2} V"));
    }
}
