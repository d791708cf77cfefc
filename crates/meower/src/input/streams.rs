//! What processing means for each stream of a part.
//!
//! The first stream that is kept gets all of it, as if it were the only one. The others keep their
//! reference, and are filtered and resampled only as far as suits their rate.

use crate::settings::{Passband, Processing};
use meower_dsp::{HIGHEST_EDGE, NOTCH_HALF_WIDTH_HZ};
use meower_model::{
    Channel, ChannelType, Description, Notice, Recording, Result, printable, text::listed,
};

/// A slower stream holds trends, such as a temperature or an envelope, which a filter would destroy.
const SLOWEST_WAVEFORM_HZ: f64 = 20.0;
const HIGHEST_MAINS_HZ: f64 = 60.0;

/// The streams of a part of which `processing` keeps any channel, each on its own and with the
/// processing that suits it. There is at least one, and the first takes the place of the main one.
pub fn streams_of(
    part: &Recording,
    processing: &Processing,
) -> Result<Vec<(Recording, Processing)>> {
    if part.other_streams().is_empty() {
        return Ok(vec![(part.clone(), processing.clone())]);
    }
    let names = part.channel_names();
    let wanted = names.find_all(&processing.channels);
    let wanted = wanted.map_err(part.description().misnamed_by("channels"))?;
    let keeps_all = wanted.is_empty() && processing.montage.is_empty();
    let mut kept = Vec::new();
    for (index, stream) in part.streams().enumerate() {
        let mut own = processing.clone();
        let labels = wanted.iter().map(|&at| names.labels()[at].clone());
        let channels = &stream.description().channels;
        let is_own = |label: &String| channels.iter().any(|channel| channel.label == *label);
        own.channels = labels.filter(is_own).collect();
        own.montage
            .retain(|entry| stream_with(entry, part) == index);
        if keeps_all || own.names_channels() {
            let mut stream = stream.clone().with_streams(Vec::new());
            if !kept.is_empty() {
                spare(&mut own, stream.description_mut());
            }
            kept.push((stream, own));
        }
    }
    Ok(kept)
}

/// Processes what [`streams_of`] gives, and joins it again.
pub(crate) fn processed(streams: Vec<(Recording, Processing)>) -> Result<Recording> {
    let mut done = Vec::<Recording>::new();
    for (stream, mut processing) in streams {
        // A stream without hum would otherwise get its notch at the usual frequency.
        if let Some(main) = done.first().filter(|_| processing.notch.is_some()) {
            processing.mains = processing.mains_of(main)?;
        }
        done.push(processing.apply(stream)?);
    }
    Ok(done.remove(0).with_streams(done))
}

/// The part, with what its other streams warn of among the main one's warnings.
pub(crate) fn with_all_warnings(mut part: Recording) -> Recording {
    for other in part.other_streams().to_vec() {
        let warnings = &mut part.description_mut().warnings;
        for warning in &other.description().warnings {
            if !warnings.contains(warning) {
                warnings.push(warning.clone());
            }
        }
    }
    part
}

/// The stream that has the label, or both labels, of a montage's entry. Any other is the main one's.
fn stream_with(entry: &str, part: &Recording) -> usize {
    let pair = entry.split_once('=').map_or(entry, |(_, pair)| pair);
    let has_entry = |stream: &Recording| {
        let channels = &stream.description().channels;
        let has = |label: &str| {
            let mut labels = channels.iter().map(|channel| &channel.label);
            labels.any(|own| own.eq_ignore_ascii_case(label.trim()))
        };
        let mut dashes = pair.match_indices(['-', '–', '−']);
        has(entry)
            || has(pair)
            || dashes.any(|(at, dash)| has(&pair[..at]) && has(&pair[at + dash.len()..]))
    };
    part.streams().position(has_entry).unwrap_or(0)
}

/// Takes out of `processing` what does not suit a stream beside the main one, and says so.
fn spare(processing: &mut Processing, description: &mut Description) {
    let rate = description.nominal_rate;
    let is_kept = |channel: &&Channel| {
        processing.channels.is_empty() || processing.channels.contains(&channel.label)
    };
    let kept = Vec::from_iter(description.channels.iter().filter(is_kept));
    let labels = printable(&listed(kept.iter().map(|channel| &channel.label)));
    let has = |test: fn(&Channel) -> bool| kept.iter().copied().any(test);
    let has_eeg = has(|channel| channel.kind() == ChannelType::Eeg);
    let has_electrode =
        has(|channel| channel.other_unit.is_none() && channel.kind() != ChannelType::Misc);
    let mut tell = |what: &str| {
        let notice = Notice::new("stream_spared", format!("{what}: {labels}"));
        description.warnings.push(notice);
    };

    let plain = Processing::default();
    if processing.reference.take().is_some() && has_eeg {
        tell("in another stream, so they keep their own reference");
    }
    if std::mem::take(&mut processing.filters) != plain.filters {
        tell("in another stream, so without the board's filters");
    }
    if processing.cleans() && has_eeg {
        tell("in another stream, so neither cleaned nor rebuilt");
    }
    processing.clean = plain.clean;
    processing.interpolate = plain.interpolate;
    processing.settled = plain.settled;
    processing.dc_cutoff = plain.dc_cutoff;
    processing.resample.take_if(|wanted| *wanted > rate);
    if rate < SLOWEST_WAVEFORM_HZ || !has_electrode {
        if drop_filters_above(0.0, processing) {
            tell("left unfiltered, as too slow or not from an electrode");
        }
    } else if drop_filters_above(HIGHEST_EDGE * rate, processing) {
        tell(&format!(
            "at {rate} Hz, so without the filters above half of that"
        ));
    }
}

/// Tells whether there were any.
fn drop_filters_above(hz: f64, processing: &mut Processing) -> bool {
    let before = processing.clone();
    if let Some(band) = &mut processing.bandpass {
        let edges = [band.low, band.high].map(|edge| edge.filter(|&edge| edge <= hz));
        *band = Passband::new(edges[0], edges[1]).unwrap_or(Passband::NONE);
    }
    let fits = |notch: &f64| notch + NOTCH_HALF_WIDTH_HZ <= hz;
    let mains = processing
        .mains
        .map_or(HIGHEST_MAINS_HZ, |mains| mains.get().into());
    processing.notch.take_if(|notch| {
        if notch.frequencies.is_empty() {
            return !fits(&mains);
        }
        notch.frequencies.retain(fits);
        notch.frequencies.is_empty()
    });
    *processing != before
}
