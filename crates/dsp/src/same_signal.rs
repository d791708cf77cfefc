//! Channels that carry one signal, as electrodes that touch or inputs that are joined do.

use crate::{Prepared, ranges::touching, stretches::stretches};
use meower_model::{Block, Channel, ChannelType, Result};
use meower_wire::Input;

const STRETCH_SECONDS: f64 = 0.5;
/// Two channels are the same if they differ by no more than amplifiers' noise, in µV rms, and by
/// no more than this share of their own size. Neighbours on a head differ by 2 µV and 6% or more.
const SAME: (f64, f64) = (1.0, 0.03);

/// A stretch in µV, less its mean.
fn centred(block: &Block, index: usize, channel: &Channel) -> Vec<f32> {
    let values = block.channel(index).map(|count| channel.microvolts(count));
    let mean = values.clone().sum::<f64>() / block.frame_count() as f64;
    values.map(|value| (value - mean) as f32).collect()
}

fn is_railed(block: &Block, index: usize, channel: &Channel) -> bool {
    let clear = channel.clear_of_rails();
    let railed = block.channel(index).filter(|count| !clear.contains(count));
    railed.count() as u64 >= channel.railed_samples_needed()
        || !touching(&channel.railed, &block.samples()).is_empty()
}

/// Whether the sum of the squared differences stays below `limit`.
fn is_within(a: &[f32], b: &[f32], limit: f64) -> bool {
    let mut sum = 0.0;
    a.iter().zip(b).all(|(a, b)| {
        sum += f64::from(a - b).powi(2);
        sum < limit
    })
}

impl Prepared {
    /// The groups of electrodes that were recorded with one and the same signal most of the time.
    pub fn same_signals(&self) -> Result<Vec<Vec<usize>>> {
        let recording = self.recorded();
        let description = recording.description();
        let count = self.description().channels.len();
        let channels = &description.channels[..count];
        let stretches = stretches(description, STRETCH_SECONDS);
        let mut alike = Vec::from_iter((0..count).map(|later| vec![0_u16; later]));
        let mut block = Block::default();
        for stretch in &stretches {
            recording.read(stretch.clone(), &mut block)?;
            let centred = |(index, channel)| centred(&block, index, channel);
            let signals: Vec<_> = channels.iter().enumerate().map(centred).collect();
            for (later, (signal, alike)) in signals.iter().zip(&mut alike).enumerate() {
                // Amplifiers at their limits are alike, whatever their electrodes do.
                if is_railed(&block, later, &channels[later]) {
                    continue;
                }
                let own: f64 = signal.iter().map(|&value| f64::from(value * value)).sum();
                let limit = (SAME.0.powi(2) * signal.len() as f64).min(SAME.1.powi(2) * own);
                for (earlier, times) in signals.iter().zip(alike) {
                    *times += u16::from(is_within(signal, earlier, limit));
                }
            }
        }
        let mut groups: Vec<Vec<usize>> = Vec::new();
        let is_electrode = |&index: &usize| {
            channels[index].kind() != ChannelType::Misc && channels[index].input == Input::Normal
        };
        for later in (0..count).filter(is_electrode) {
            // In a bipolar montage, several channels may start from one electrode.
            let is_same = |&earlier: &usize| {
                usize::from(alike[later][earlier]) * 2 > stretches.len()
                    && channels[earlier].label != channels[later].label
            };
            match groups.iter_mut().find(|group| group.iter().any(is_same)) {
                Some(group) => group.push(later),
                None => groups.push(vec![later]),
            }
        }
        groups.retain(|group| group.len() > 1);
        Ok(groups)
    }
}
