//! How samples are written.

use meower_formats::{BidsLabel, Units};
use meower_model::keys::require;
use std::num::NonZeroU16;

meower_model::settings! { |export, value|
    /// How samples are written. Each format takes those that apply to it.
    #[non_exhaustive]
    pub struct ExportOptions {}
    /// For EDF+ and BDF+ files on their own.
    EDF = [
        /// Clip every channel to ±UV microvolts, or to LO:HI [default: the range that each needs]
        range: Option<(f64, f64)>, Range, "UV" => Some(value.with(parse_range)?);
        /// Leave out records that lie in a gap (EDF+D). MNE misplaces events in such files
        discontinuous: bool, Switch, "" => value.one()?;
    ]
    /// For those in a BIDS dataset too.
    HEADER = [
        /// Fill lost samples with a line, under BAD_gap, for which MNE rejects a trial; or bridge gaps of
        /// up to 0.25 s with what the signal predicts, which costs MNE no trial [default: line]
        bridge_gaps as gaps: bool, One, "line|bridge" => value.choice(&[("line", false), ("bridge", true)])?,
            recorded export.bridge_gaps.then_some("bridge");
    ]
    /// For every output that is to be shared.
    ANONYMITY = [
        /// Keep names, notes and true dates out of all that is written, the names of files included. A
        /// subject's sessions keep their intervals
        anonymize: bool, Switch, "" => value.one()?;
        /// When anonymizing, move every date back this many days [default: a subject's first session
        /// moves to 1985-01-01, or with to-bids to 1985-12-01]
        days_back: Option<NonZeroU16>, One, "DAYS" => {
            let days = value.one()?;
            require(export.anonymize, "it goes only with anonymize")?;
            Some(days)
        };
    ]
    /// For tables of samples.
    UNITS = [
        /// What the channels' columns hold: 32-bit floats, or the ADC's exact counts [default: microvolts]
        units: Units, One, "microvolts|counts" => match value.text(",").as_str() {
            "uv" | "uV" | "µV" => Units::Microvolts,
            _ => value.choice(&[("microvolts", Units::Microvolts), ("counts", Units::Counts)])?,
        }, recorded (export.units == Units::Counts).then_some("counts");
    ]
    /// A recording's place in a BIDS dataset.
    BIDS = [
        /// Who was recorded, such as 01
        subject: Option<BidsLabel>, One, "LABEL" => Some(value.one()?), recorded text(&export.subject);
        /// What they did, such as rest
        task: Option<BidsLabel>, One, "LABEL" => Some(value.one()?), recorded text(&export.task);
        /// Which visit it was
        session: Option<BidsLabel>, One, "LABEL" => Some(value.one()?), recorded text(&export.session);
        /// Which repetition it was. Several inputs or parts are numbered on from it
        run: Option<u32>, One, "N" => Some(value.one::<u16>()?.into());
        /// What the samples are written as. BrainVision holds only the main stream [default: bdf]
        as_brainvision as format: bool, One, "bdf|brainvision" => value.choice(&[("bdf", false), ("brainvision", true)])?,
            recorded export.as_brainvision.then_some("brainvision");
        /// Where the reference electrode was, for the sidecar
        reference_electrode: Option<String>, One, "TEXT" => Some(value.one()?);
    ]
}

fn text(label: &Option<BidsLabel>) -> Option<String> {
    label.as_ref().map(BidsLabel::to_string)
}

/// Microvolts from `500` or `-100:400`.
fn parse_range(text: &str) -> Result<(f64, f64), String> {
    let number = |text: &str| {
        text.trim()
            .parse()
            .ok()
            .filter(|number: &f64| number.abs() < 1e7)
    };
    let range = match text.split_once([':', ',']) {
        Some((low, high)) => number(low).zip(number(high)),
        None => number(text).map(|limit| (-limit, limit)),
    };
    range
        .filter(|(low, high)| high - low >= 1e-3)
        .ok_or("give microvolts, such as 500 for ±500, or -100:400".into())
}
