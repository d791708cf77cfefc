//! What was got and what was lost, read back from the finished capture.

use crate::{clock_text, print_json, row, say, spelling, warn};
use anyhow::Result;
use meower_model::{Description, OpenOptions, printable};
use meower_recorder::Status;
use meower_recording::open_capture;
use serde_json::json;
use std::path::PathBuf;

/// The parts of each of the session's files. The user may have taken full ones away by now.
fn read_back(files: &[PathBuf]) -> Result<Vec<Description>> {
    let mut descriptions = Vec::new();
    for (index, path) in files.iter().enumerate() {
        match open_capture(path, &OpenOptions::default()) {
            Ok(parts) => descriptions.extend(parts.iter().map(|part| part.description().clone())),
            Err(error) if index + 1 < files.len() => warn(error),
            Err(error) => return Err(error.into()),
        }
    }
    Ok(descriptions)
}

pub(crate) fn print(status: &Status, railed: &[String], as_json: bool) -> Result<()> {
    if status.frames == 0 {
        return Ok(());
    }
    let descriptions = read_back(&status.files)?;
    let mut summaries = Vec::new();
    for description in &descriptions {
        for warning in spelling::warnings(&description.warnings) {
            warn(warning);
        }
        if as_json {
            summaries.push(to_json(description, status, railed));
        } else {
            print_file(description);
        }
    }
    if let Some((first, rest)) = summaries.split_first_mut() {
        first["next_files"] = json!(rest);
        print_json(first)?;
    } else if let Some(last) = descriptions.last() {
        print_session(last, status, railed);
    }
    Ok(())
}

fn to_json(description: &Description, status: &Status, railed: &[String]) -> serde_json::Value {
    json!({
            "path": description.path.to_string_lossy(),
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
            "warnings": spelling::warnings(&description.warnings),
        "notices": description.warnings,
    })
}

fn print_file(description: &Description) {
    let simulated = if description.simulated {
        "simulated "
    } else {
        ""
    };
    let device = description.device.as_deref().unwrap_or("board");
    let length = clock_text(description.seconds());
    say!(
        "Recorded {length} from a {simulated}{device} into {}",
        printable(&description.path.to_string_lossy())
    );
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
}

fn print_session(description: &Description, status: &Status, railed: &[String]) {
    let counters = status.counters;
    let counted = |name: &str, count: u64, what: &str| {
        if count > 0 {
            row(name, format!("{count} {what}"));
        }
    };
    counted("outages", counters.outages, "time(s) the link was lost");
    let by_buffer = "datagram(s) by this computer's socket buffer";
    counted("dropped", counters.host_dropped, by_buffer);
    let by_disk = "message(s) that the disk did not take";
    counted("discarded", counters.discarded, by_disk);
    counted("malformed", counters.malformed, "datagram(s)");
    let of_others = "datagram(s) from other senders, left out";
    counted("foreign", counters.foreign, of_others);
    if !railed.is_empty() {
        row("railed", railed.join(", "));
    }
    for change in &description.changed_registers {
        row("register", change);
    }
    if let Some(volts) = status.battery_volts {
        row("battery", format!("{volts:.2} V"));
    }
}
