//! The board's filters on counts that come from no file.

use crate::work;
use meower_model::{Block, Channel, Description, Recording, Source};
use pyo3::{prelude::*, types::PyBytes};

struct Counts(Vec<i32>);

impl Source for Counts {
    fn fill(&self, block: &mut Block) -> meower::Result<()> {
        let start = block.samples().start as usize * block.channels();
        let (counts, _) = block.values_mut();
        counts.copy_from_slice(&self.0[start..][..counts.len()]);
        Ok(())
    }
}

/// `counts` are native int32, frame after frame, and so is the result. `options` has the rate.
#[pyfunction]
pub(crate) fn board_filters<'py>(
    py: Python<'py>,
    counts: &[u8],
    channels: std::num::NonZeroUsize,
    options: &str,
) -> PyResult<Bound<'py, PyBytes>> {
    let (settings, counts) = (
        work::settings(options)?,
        Vec::from_iter(
            counts
                .as_chunks()
                .0
                .iter()
                .map(|&it| i32::from_ne_bytes(it)),
        ),
    );
    let mut description = Description {
        path: "the array".into(),
        nominal_rate: settings.open.rate.unwrap_or_default(),
        digital_gain: settings.open.digital_gain.unwrap_or_default(),
        board_filters: Some(meower_wire::Filters::default()),
        samples: 0..(counts.len() / channels) as u64,
        ..Description::default()
    };
    let channel = |number| {
        let mut channel = Channel::new(format!("CH{number}"), 1.0);
        channel.gain = Some(meower_wire::Gain::HIGHEST);
        channel
    };
    description.channels = (0..channels.get()).map(channel).collect();
    let filtered = work::run(py, move || {
        let (all, mut block) = (description.samples.clone(), Block::default());
        settings
            .processing
            .apply(Recording::new(description, Counts(counts)))?
            .read(all, &mut block)?;
        Ok(Vec::from_iter(
            block.counts().iter().flat_map(|it| it.to_ne_bytes()),
        ))
    })?;
    Ok(PyBytes::new(py, &filtered))
}
