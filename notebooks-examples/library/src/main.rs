//! Opens any supported recording, filters it to the alpha band, and prints each channel's RMS.

use meower::{Block, Recording};
use std::{env, error::Error, io::Write, path::PathBuf, process::ExitCode};

const FRAMES: u64 = 1 << 14;

/// Each channel's RMS in µV. Samples are read in blocks, so a whole night needs no more memory.
fn rms(recording: &Recording) -> meower::Result<Vec<f64>> {
    let description = recording.description();
    let mut squares = vec![0.0; description.channels.len()];
    let mut block = Block::default();
    // A read fills gaps in, so ask only for the frames that were received.
    for stretch in description.received_in(&description.samples) {
        for start in stretch.clone().step_by(FRAMES as usize) {
            recording.read(start..stretch.end.min(start + FRAMES), &mut block)?;
            for (index, channel) in description.channels.iter().enumerate() {
                let values = block.channel(index).map(|count| channel.microvolts(count));
                squares[index] += values.map(|value| value * value).sum::<f64>();
            }
        }
    }
    let frames = description.frames() as f64;
    Ok(squares
        .into_iter()
        .map(|sum| (sum / frames).sqrt())
        .collect())
}

fn run() -> Result<(), Box<dyn Error>> {
    let path = PathBuf::from(
        env::args_os()
            .nth(1)
            .ok_or("usage: meower-example RECORDING")?,
    );
    let input = meower::open(path, &"bandpass = '8-13'".parse()?)?;
    // A file has several parts if the board's settings change midway.
    for filtered in input.parts()? {
        for (channel, value) in filtered.description().channels.iter().zip(rms(&filtered)?) {
            writeln!(
                std::io::stdout(),
                "{:8} {value:6.2} µV",
                channel.label.escape_debug().to_string()
            )?;
        }
    }
    Ok(())
}

fn main() -> ExitCode {
    let Err(error) = run() else {
        return ExitCode::SUCCESS;
    };
    eprintln!("error: {error}");
    ExitCode::FAILURE
}
