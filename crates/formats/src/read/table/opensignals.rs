//! The text files of OpenSignals, whose header describes each BITalino or biosignalsplux in JSON.

use super::{
    columns::{Columns, Known},
    header::Header,
};
use crate::read::{
    is_rate,
    text::{Preview, Stamp},
    timing::Counting,
};
use meower_model::{Channel, ChannelType, Description, Error, Problem, Result, quantile};
use serde::Deserialize;
use std::collections::BTreeMap;

/// A BITalino's supply in µV, and that of the maker's other devices.
const SUPPLIES: [f64; 2] = [3.3e6, 3e6];
/// Each sensor's gain on a BITalino and on the others, and the µV in the unit that it is converted to.
const SENSORS: [(&str, ChannelType, [f64; 2], f64); 4] = [
    ("ECG", ChannelType::Ecg, [1100.0, 1019.0], 1e3),
    ("EEG", ChannelType::Eeg, [41_782.0, 40_000.0], 1.0),
    ("EMG", ChannelType::Emg, [1009.0, 1000.0], 1e3),
    ("EOG", ChannelType::Eog, [2040.0, 2040.0], 1e3),
];

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
struct Device {
    device: String,
    position: u32,
    #[serde(rename = "sampling rate")]
    rate: f64,
    date: String,
    time: String,
    /// The counter, the digital lines, and then a column for each sensor.
    column: Vec<String>,
    sensor: Vec<String>,
    label: Vec<String>,
    /// It ends in the sensors' bits.
    resolution: Vec<u8>,
    #[serde(rename = "convertedValues")]
    converted: u8,
}

impl Device {
    fn channel(&self, index: usize, name: &str) -> Channel {
        let mut channel = Channel::new(self.label.get(index).map_or(name, String::as_str), 1.0);
        let maker = usize::from(!self.device.starts_with("bitalino"));
        let bits = self
            .resolution
            .iter()
            .nth_back(self.sensor.len() - 1 - index);
        let named = &self.sensor[index];
        let sensor = SENSORS.iter().find(|sensor| named.starts_with(sensor.0));
        match (sensor, bits.filter(|bits| (1..=24).contains(*bits))) {
            (Some(&(_, kind, _, unit)), _) if self.converted > 0 => {
                channel.stated_type = Some(kind);
                channel.microvolts_per_count = unit;
            }
            (Some(&(_, kind, gains, _)), Some(bits)) => {
                let range = SUPPLIES[maker] / gains[maker];
                channel.stated_type = Some(kind);
                channel.microvolts_per_count = range / f64::from(1 << bits);
                channel.offset_microvolts = -range / 2.0;
                channel.rails = (0, (1 << bits) - 1);
            }
            _ => channel.other_unit = Some(if self.converted > 0 { "" } else { "counts" }.into()),
        }
        channel
    }
}

pub(super) fn has_title(preview: &Preview) -> bool {
    preview.mentions("opensignals text file")
}

/// Those in the header, if they are sound and have so many columns in all.
fn devices(preview: &Preview, width: usize) -> Option<Vec<Device>> {
    let mut comments = preview
        .header()
        .iter()
        .filter_map(|line| line.text.strip_prefix('#'));
    let by_address: BTreeMap<String, Device> =
        comments.find_map(|text| serde_json::from_str(text).ok())?;
    let mut devices = Vec::from_iter(by_address.into_values());
    devices.sort_by_key(|device| device.position);
    let is_sound =
        |device: &Device| is_rate(device.rate) && device.sensor.len() < device.column.len();
    let columns: usize = devices.iter().map(|device| device.column.len()).sum();
    (columns == width && devices.iter().all(is_sound)).then_some(devices)
}

pub(super) fn layout(
    preview: &Preview,
    description: &mut Description,
) -> Result<(Header, Columns)> {
    let path = &description.path;
    let mut header =
        Header::of_rows(preview).ok_or_else(|| Problem::NoRows("OpenSignals").at(path))?;
    let Some(devices) = devices(preview, header.columns.len()) else {
        let cause = "OpenSignals' description of the columns is unreadable or does not fit the rows, as after a spreadsheet saved it; use the original file";
        return Err(Error::malformed(path, "its header", cause));
    };
    let main = &devices[0];
    header.stated_rate = Some(main.rate);
    let mut known = Known {
        are_counts: main.converted == 0,
        start: Stamp::of_text(&format!("{} {}", main.date, main.time)),
        ..Known::default()
    };
    let mut columns = Columns {
        counter: Counting::of(header.columns[0].present()).map(|counting| (0, counting)),
        has_names: true,
        ..Columns::default()
    };
    let mut places = 0..;
    for device in &devices {
        let first_sensor = device.column.len() - device.sensor.len();
        for ((index, name), at) in device.column.iter().enumerate().zip(&mut places) {
            if let Some(sensor) = index.checked_sub(first_sensor) {
                let channel = device.channel(sensor, name);
                columns.channels.push((at, channel.label.clone()));
                known.channels.push(channel);
            } else if name.starts_with('I') || name == "DI" {
                columns.markers.push((at, name.clone()));
                let level = quantile(header.columns[at].present(), 0.5);
                known.resting_levels.push(level.unwrap_or(0.0));
            }
        }
    }
    if columns.channels.is_empty() {
        return Err(Problem::NoChannels.at(path));
    }
    description.format = "OpenSignals text".into();
    description.device = Some(main.device.clone()).filter(|name| !name.is_empty());
    columns.known = Some(known);
    Ok((header, columns))
}
