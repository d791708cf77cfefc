//! A set's channels: their labels, types and positions.

use super::mat::{Fields, Value, field};
use meower_model::{Channel, ChannelType};

/// So many channels, as `chanlocs` describes them. `nose` is the axis that points forward.
pub(super) fn describe(chanlocs: &Value, nose: &str, count: usize) -> Vec<Channel> {
    let channel = |index: usize| {
        let none = Fields::new();
        let fields = chanlocs.records().get(index).unwrap_or(&none);
        // MNE has the same names for channels without one.
        let label = field(fields, "labels").text();
        let label = label.map_or(format!("EEG {index:03}"), |label| label.trim().into());
        let mut channel = Channel::new(label, 1.0);
        channel.stated_type = field(fields, "type").text().as_deref().and_then(type_named);
        channel.position = position(fields, nose);
        channel
    };
    let mut channels = Vec::from_iter((0..count).map(channel));
    to_metres(&mut channels);
    channels
}

/// Many sets call every channel EEG, whatever its label says, so that tells nothing.
fn type_named(kind: &str) -> Option<ChannelType> {
    let is_magnetic = ["meg", "grad"].contains(&kind.trim().to_lowercase().as_str());
    let kind = ChannelType::named_in(kind).or(is_magnetic.then_some(ChannelType::Misc));
    kind.filter(|&kind| kind != ChannelType::Eeg)
}

/// To the right, to the front and upwards, in the set's own unit.
fn position(fields: &Fields, nose: &str) -> Option<[f64; 3]> {
    let [x, y, z] = ["X", "Y", "Z"].map(|axis| field(fields, axis).number());
    let [x, y, z] = [x?, y?, z?];
    let position = match nose {
        "+Y" => [x, y, z],
        "-Y" => [-x, -y, z],
        "-X" => [y, -x, z],
        _ => [-y, x, z],
    };
    Some(position).filter(|&position| radius(position).is_normal())
}

fn radius(position: [f64; 3]) -> f64 {
    position.iter().map(|part| part * part).sum::<f64>().sqrt()
}

/// A set does not name its unit. As in MNE, it is the one that makes the head's radius under 25 cm.
fn to_metres(channels: &mut [Channel]) {
    let positions = channels.iter().filter_map(|channel| channel.position);
    let radii = Vec::from_iter(positions.map(radius));
    let mean = radii.iter().sum::<f64>() / radii.len() as f64;
    let unit = [1.0, 0.1, 0.01].into_iter().find(|unit| mean * unit < 0.25);
    for position in channels
        .iter_mut()
        .flat_map(|channel| &mut channel.position)
    {
        *position = position.map(|part| part * unit.unwrap_or(0.001));
    }
}
