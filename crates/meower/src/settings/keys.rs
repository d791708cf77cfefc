//! Every setting, once. The commands make their flags from these lists.

use super::{Key, Reason, Settings, Value, values::*};
use jiff::civil::Time;
use meower_formats::Units;

/// Every key, in the order in which values are stored.
pub fn all() -> impl Iterator<Item = &'static Key<Settings>> {
    [
        INPUT, ADDITIONS, EXCERPT, CHANNELS, PROCESSING, METHOD, MUSCLE, EVOKED, CLOCK, EDF,
        HEADER, ANONYMITY, UNITS, BIDS,
    ]
    .into_iter()
    .flatten()
}

fn require(holds: bool, reason: impl ToString) -> Result<(), Reason> {
    holds.then_some(()).ok_or_else(|| reason.to_string().into())
}

fn seconds(value: &Value) -> Result<f64, String> {
    value.with(parse_duration).map(|it| it.as_secs_f64())
}

fn time_of_day(settings: &Settings, value: &Value) -> Result<Option<Time>, Reason> {
    let text = value.text(",");
    let Some((hours, rest)) = text.trim().split_once(':') else {
        return Ok(None);
    };
    require(
        settings.open.zone.is_some(),
        "a time of day needs a zone, such as local; for a length of time, write 1h30m or 90s",
    )?;
    let time = format!("{hours:0>2}:{rest}").parse();
    Ok(Some(time.map_err(
        |_| "give a time of day such as 23:30 or 6:05:30",
    )?))
}

crate::keys! { |it: Settings, value|
    /// Facts for inputs that do not state them.
    INPUT = [
        /// The amplifier's gain: one for all channels, one for each, or exceptions by number, range or
        /// label, as in 24,3=12,8-11=6,ECG=4
        gain: List, "G" => {
            it.open.gain_exceptions = value.list()?;
            let plain = it.open.gain_exceptions.extract_if(.., |gain| gain.channel.is_none());
            it.open.gains = plain.map(|gain| gain.value).collect();
        },
        /// The Meower firmware's digital gain
        digital_gain: One, "G" => it.open.digital_gain = Some(value.one()?),
        /// Samples a second
        rate: One, "HZ" => it.open.rate = Some(value.with(parse_positive)?),
        /// New labels from the first channel on, or for single ones, as in Fp1,Fp2 or 15=ECG
        labels: List, "LABEL,…" => it.open.labels = value.texts(),
        /// What channels measure: eeg, ecg, emg, eog or misc, listed as gains are [default: as their
        /// labels say, or else eeg]
        types: List, "LABEL=TYPE,…" => it.open.types = value.list()?,
        /// Bad electrodes, which stay out of an average reference and of means over channels
        bad: List, "LABEL,…" => it.open.bad = value.texts(),
        /// The unit of the numbers in an EDF file or a table, such as uV, mV or V, listed as gains are.
        /// For a BDF of the OpenBCI GUI, uV keeps the header's scale and whole-uV takes each step as 1 µV
        signal_unit: List, "UNIT" => it.open.signal_units = value.list()?,
        /// The board to read, in a pcap with several
        board: One, "ADDR" => it.open.board = Some(value.one()?),
        /// The stream to read in an XDF file, by its name, number or type [default: the one of EEG]
        stream: One, "NAME" => it.open.stream = Some(value.one()?),
    ]
    /// What is added to a recording from elsewhere.
    ADDITIONS = [
        /// Take markers from this file too: EDF+ annotations, a BIDS events.tsv, a CSV of onset, duration
        /// and text, or a hypnogram of one stage a line. {name}.csv is the one beside each recording
        events: Repeated, "FILE" => it.open.events = value.items().into_iter().map(Into::into).collect(),
        /// What counted that file's seconds: the computer, as in a stimulus program's log, or the samples,
        /// as in what was marked on an export [default: as its layout tells]
        events_clock: One, "computer|samples" => it.open.events_clock = Some(if value.choice("computer", "samples")? {
            super::EventsClock::Samples
        } else {
            super::EventsClock::Computer
        }),
        /// How long a line of a hypnogram lasts [default: 30s]
        stage_length: One, "D" => it.open.stage_length = Some(seconds(value)?),
        /// Do not apply the edits in FILE.edits.toml
        no_edits: Switch, "" => it.open.no_edits = value.one()?,
        /// The time zone for headers, reports and tables, and for files whose times name none, such as
        /// Europe/Berlin or local [default: UTC]
        zone: One, "ZONE" => it.open.zone = Some(value.one()?),
    ]
    /// The part of a recording that is wanted.
    EXCERPT = [
        /// Begin this long after the first sample, such as 90s, 5m or 2h; or, with a zone, at a time of
        /// day, such as 23:30
        start: One, "D" => match time_of_day(it, value)? {
            None => it.start = Some(value.with(parse_seconds)?),
            time => it.start_time = time,
        },
        /// End this long after the first sample, or at this time of day
        end: One, "D" => match time_of_day(it, value)? {
            None => {
                it.end = Some(value.with(parse_seconds)?);
                require(it.end > it.start.or(Some(0.0)), "it must be later than the start")?;
            }
            time => it.end_time = time,
        },
        /// Take only this part, from 1, of a recording whose settings change midway
        part: One, "N" => it.part = Some(value.one()?),
    ]
    /// The choice of channels.
    CHANNELS = [
        /// Keep only these channels, in this order. A label may be that of any stream
        channels: List, "LABEL,…" => it.processing.channels = value.texts(),
        /// Take bipolar derivations instead, such as C3-A2,C4-A1. An entry may also be a plain label, or
        /// have a name, as in ECG=14-15
        montage: List, "A-B,…" => it.processing.montage = value.texts(),
    ]
    /// The stages, in their order.
    PROCESSING = [
        /// Give electrode minus reference where the wiring is known, or what the board sent
        /// [default: electrode]
        sign: One, "electrode|recorded" => it.processing.sign = value.one()?,
        /// Reproduce the board's filters: firmware, or any of equalizer,dc,notch,harmonic
        filters: One, "LIST" => it.processing.filters = value.one()?,
        /// The cutoff of the board's DC blocker: 0.5, 1, 2, 4 or 8 [default: 0.5]
        dc_cutoff: One, "HZ" => it.processing.dc_cutoff = value.one()?,
        /// The mains frequency for the notches: 50 or 60 [default: detected]
        mains: One, "HZ" => it.processing.mains = Some(value.one()?),
        /// Start the board's filters settled on the first sample, so that an electrode offset does not
        /// ruin the first seconds. Not bit-exact
        settled: Switch, "" => it.processing.settled = value.one()?,
        /// Subtract the average of the kept channels, or the mean of the named ones
        reference: One, "average|LABEL,…" => it.processing.reference = Some(value.one()?),
        /// Give every voltage the opposite of its recorded sign, whatever the wiring
        invert: Switch, "" => it.processing.invert = value.one()?,
        /// Zero-phase Butterworth filter of order 4, such as 1-40; 1- is a high-pass, 0-40 a low-pass, and
        /// none turns off what a command does by itself
        bandpass: One, "LO-HI" => it.processing.bandpass = Some(value.text("-").parse()?),
        /// Zero-phase band-stop, 4 Hz wide, at the mains frequency or at those given. Put it after the input
        notch: Optional("mains"), "HZ,…" => it.processing.notch = Some(match value.0.is_bool() {
            true => Default::default(),
            false => value.one()?,
        }),
        /// Change the rate. Signals up to 0.4 times the lower rate pass unchanged, and none is aliased
        resample: One, "HZ" => it.processing.resample = Some(value.with(parse_positive)?),
    ]
    /// Epochs and bands.
    METHOD = [
        /// The length of an epoch [default: 4s]
        epoch: One, "D" => {
            it.method.epoch = seconds(value)?;
            it.method.window = Settings::default().method.window.min(it.method.epoch);
        },
        /// How much of an epoch the next one shares, as a time (2s) or a share (50%) [default: 0]
        overlap: One, "D" => {
            let epoch = it.method.epoch;
            it.method.overlap = match value.text(",").ends_with('%') {
                true => value.with(parse_share)? * epoch,
                false => value.with(parse_seconds)?,
            };
            require(it.method.overlap < epoch, format!("it must be less than the epoch of {epoch} s"))?;
        },
        /// The length of Welch's window; bins are its inverse apart [default: 2s, or a shorter epoch]
        window: One, "D" => {
            let epoch = it.method.epoch;
            it.method.window = seconds(value)?;
            require(it.method.window <= epoch, format!("it cannot be longer than the epoch of {epoch} s"))?;
        },
        /// The bands in Hz, each from LO up to but without HI
        /// [default: delta=0.5-4,theta=4-8,alpha=8-13,beta=13-30,gamma=30-45]
        bands: One, "NAME=LO-HI,…" => it.method.bands = value.one()?,
        /// What to remove from each window: linear (a line) or constant (only its mean) [default: linear]
        detrend: One, "linear|constant" => it.method.detrend = value.one()?,
        /// The markers that delimit conditions [default: all]
        conditions: List, "TEXT,…" => it.method.conditions = Vec::from_iter(value.texts().iter().map(|it| it.trim().into())),
        /// An epoch that misses more than this share of its frames has no powers [default: 15%]
        max_missing: One, "SHARE" => it.method.max_missing = value.with(parse_share)?,
        /// Flag an epoch of EEG that swings more than this many µV within half a second, and nothing else
        /// as an artefact [default: find eyes, muscle and movement against the person's own signal]
        artefact: One, "UV" => it.method.artefact = Some(value.with(parse_positive)?),
    ]
    /// For the activity of muscles.
    MUSCLE = [
        /// The length of a window of EMG [default: 0.1s]
        muscle_window: One, "D" => it.muscle.window = Some(seconds(value)?),
        /// The RMS in µV at which a burst of EMG begins [default: four times that at rest]
        threshold: One, "UV" => it.muscle.threshold = Some(value.with(parse_positive)?),
    ]
    /// For evoked responses.
    EVOKED = [
        /// The marker texts to average around [default: all]
        markers: List, "TEXT,…" => it.evoked.markers = Vec::from_iter(value.texts().iter().map(|it| it.trim().into())),
        /// How long before its marker a trial begins. That time is the baseline [default: 0.2s]
        before: One, "D" => it.evoked.before = Some(value.with(parse_seconds)?),
        /// How long after it the trial ends [default: 0.8s]
        after: One, "D" => it.evoked.after = Some(seconds(value)?),
        /// Drop a trial in which any EEG channel swings more than this many µV, peak to peak
        reject: One, "UV" => it.evoked.reject = Some(value.with(parse_positive)?),
    ]
    /// The time axis.
    CLOCK = [
        /// The rate that turns samples into seconds: the one that the board was set to, or the one that
        /// it really had [default: nominal]
        clock: One, "nominal|measured" => it.measured_clock = value.choice("nominal", "measured")?,
    ]
    /// For EDF+ and BDF+ files on their own.
    EDF = [
        /// Clip every channel to ±UV microvolts, or to LO:HI [default: the range that each needs]
        range: One, "UV" => it.export.range = Some(value.with(parse_range)?),
        /// Leave out records that lie in a gap (EDF+D). MNE misplaces events in such files
        discontinuous: Switch, "" => it.export.discontinuous = value.one()?,
    ]
    /// For those in a BIDS dataset too.
    HEADER = [
        /// Fill lost samples with a line, under BAD_gap, for which MNE rejects a trial; or bridge gaps of
        /// up to 0.25 s with what the signal predicts, which costs MNE no trial [default: line]
        gaps: One, "line|bridge" => it.export.bridge_gaps = value.choice("line", "bridge")?,
    ]
    /// For every output that is to be shared.
    ANONYMITY = [
        /// Keep names, notes and true dates out of all that is written, the names of files included. A
        /// subject's sessions keep their intervals
        anonymize: Switch, "" => it.export.anonymize = value.one()?,
        /// When anonymizing, move every date back this many days [default: a subject's first session
        /// moves to 1985-01-01, or with to-bids to 1985-12-01]
        days_back: One, "DAYS" => {
            it.export.days_back = Some(value.one()?);
            require(it.export.anonymize, "it goes only with anonymize")?;
        },
    ]
    /// For tables of samples.
    UNITS = [
        /// What the channels' columns hold: 32-bit floats, or the ADC's exact counts [default: microvolts]
        units: One, "microvolts|counts" => it.export.units = match value.text(",").as_str() {
            "uv" | "uV" | "µV" => Units::Microvolts,
            _ if value.choice("microvolts", "counts")? => Units::Counts,
            _ => Units::Microvolts,
        },
    ]
    /// A recording's place in a BIDS dataset.
    BIDS = [
        /// Who was recorded, such as 01
        subject: One, "LABEL" => it.export.subject = Some(value.one()?),
        /// What they did, such as rest
        task: One, "LABEL" => it.export.task = Some(value.one()?),
        /// Which visit it was
        session: One, "LABEL" => it.export.session = Some(value.one()?),
        /// Which repetition it was. Several inputs or parts are numbered on from it
        run: One, "N" => it.export.run = Some(value.one::<u16>()?.into()),
        /// Where the reference electrode was, for the sidecar
        reference_electrode: One, "TEXT" => it.export.reference_electrode = Some(value.one()?),
    ]
}
