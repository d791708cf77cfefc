//! The recorder in the background, with a reader of its messages beside it.

use crate::shared::{IsInterrupted, Shared};
use crate::{Error, Live, Result, keys, profile};
use itertools::Itertools;
use meower::settings::{Entry, apply, read_text};
use meower_model::{Notice, notice};
use meower_recorder::{
    Awake, CaptureFile, Copies, ImpedanceMeter, Level, MarkerPort, Options, Recorder, Sockets,
    find_boards, no_board_advice, request::Request, setup::Setup,
};
use meower_recording::LiveDecoder;
use std::net::IpAddr;
use std::sync::mpsc::{self, Receiver};
use std::{ops::ControlFlow, path::Path, thread, time::Duration};

const LOOK_PERIOD: Duration = Duration::from_millis(20);
/// As long as the longest gap that is bridged.
const FRESHNESS: Duration = Duration::from_millis(250);
/// Some minutes of datagrams may wait for their decoding.
const MOST_WAITING: usize = 1 << 15;
/// No computer falls asleep sooner, so a short script need not ask it to stay awake.
const AWAKE_AFTER: Duration = Duration::from_secs(30);
/// These settings of a recording also hold for its live samples.
const PASSED_ON: [&str; 2] = ["sign", "mains"];

/// Records into a new capture at `path`, or into none, and returns once samples flow.
///
/// `entries` have the keys of [`keys::of_record`].
pub fn record(
    path: Option<&Path>,
    entries: &[Entry],
    is_interrupted: IsInterrupted<'_>,
) -> Result<Live> {
    keys::check(entries, keys::of_record())?;
    let mut request = Request::default();
    apply(&mut request, entries)?;
    request.check()?;
    let mut setup = Setup::new(request.is_serial());
    let mut defaults = match &request.profile {
        Some(profile) => apply_profile(profile, &mut setup)?,
        None => Vec::new(),
    };
    apply(&mut setup, entries)?;
    defaults.extend_from_slice(entries);
    defaults.retain(|entry| PASSED_ON.contains(&&*entry.key));
    let mut own = keys::Options::default();
    let is_own = |entry: &&Entry| keys::LIVE_KEYS.iter().any(|key| key.name == entry.key);
    apply(
        &mut own,
        &Vec::from_iter(entries.iter().filter(is_own).cloned()),
    )?;
    let mut options = request.options(&setup)?;
    options.file = path.map(CaptureFile::create).transpose()?;
    let name = path.unwrap_or("the live signal".as_ref());
    let shared = Shared::new(name.into(), &own, FRESHNESS, defaults);
    shared.run(move |shared| run(shared, &request, &setup, options));
    Live::once_begun(shared, is_interrupted)
}

/// Gives the profile's entries too.
fn apply_profile(path: &Path, setup: &mut Setup) -> Result<Vec<Entry>> {
    let entries = Entry::all_in(&read_text(path)?.text).and_then(profile::flattened);
    let applied = entries.and_then(|entries| apply(setup, &entries).map(|()| entries));
    applied.map_err(|error| Error::Setting(format!("{}: {error}", path.display())))
}

fn search(
    sockets: &Sockets,
    patience: Duration,
    shared: &Shared,
) -> meower_recorder::Result<IpAddr> {
    let boards = find_boards(sockets, Duration::ZERO, |waited, has_heard| {
        if shared.should_stop() || (!has_heard && waited >= patience) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    });
    match boards[..] {
        _ if shared.should_stop() => Err(meower_recorder::Error::Interrupted),
        [] => Err(no_board_advice("no board found").into()),
        [only] => Ok(only.address),
        _ => {
            let addresses = boards.iter().map(|board| board.address).join(", ");
            let notice = notice!(
                "several_boards",
                "{} boards are in sight: {addresses}",
                boards.len()
            );
            Err(notice.mended_by(". Name one with {}", ["board"]).into())
        }
    }
}

fn run(
    shared: &Shared,
    request: &Request,
    setup: &Setup,
    mut options: Options,
) -> Result<&'static str> {
    let marker_port = request
        .marker_address(setup)
        .map(MarkerPort::bind)
        .transpose()?;
    let (source, assumption) =
        request.source(setup, |sockets| search(sockets, request.patience(), shared))?;
    assumption
        .into_iter()
        .for_each(|notice| shared.tell(notice));
    if setup.impedance {
        let mut meter = ImpedanceMeter::start(source.clone(), &options, request.series_kilohms)?;
        let electrodes = meter.measure(&|| shared.should_stop())?;
        options.session.kilohms = electrodes
            .iter()
            .map(|electrode| electrode.kilohms)
            .collect();
    }
    let (sender, copies) = mpsc::sync_channel(MOST_WAITING);
    options.copies = Some(sender);
    let has_file = options.file.is_some();
    let recorder = Recorder::start(source, options)?;
    if let Some(port) = marker_port {
        port.serve(recorder.remote());
    }
    let remote = recorder.remote();
    let ended = format!(
        "{}: the recording has ended, so the marker is not set",
        shared.path.display()
    );
    let mark = move |text: &str| {
        remote
            .mark(text)
            .then_some(())
            .ok_or_else(|| Error::Ended(ended.clone()))
    };
    shared.marking.get_or_init(|| Box::new(mark));
    thread::scope(|scope| {
        // Whatever becomes of this thread, the recording goes on.
        let decoding = scope.spawn(move || decode(shared, &copies));
        let outcome = watch(shared, recorder, has_file, || decoding.is_finished());
        let decoded = decoding.join();
        outcome?;
        decoded.unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        Ok("the recording has ended")
    })
}

/// Passes the recorder's alerts on until it ends, and ends it when asked to.
fn watch(
    shared: &Shared,
    mut recorder: Recorder,
    has_file: bool,
    has_decoding_ended: impl Fn() -> bool,
) -> Result<()> {
    let tell_alerts = |recorder: &Recorder| {
        let alerts = recorder.alerts().filter(|alert| alert.level > Level::Info);
        alerts.for_each(|alert| shared.tell(alert.notice));
    };
    let mut awake = None;
    while !shared.should_stop() && !recorder.has_ended() {
        thread::sleep(LOOK_PERIOD);
        tell_alerts(&recorder);
        let has_ended = has_decoding_ended();
        let status = recorder.status();
        if has_file && status.elapsed >= AWAKE_AFTER {
            awake.get_or_insert_with(|| Awake::request(recorder.remote()));
        }
        if has_ended && status.phase != meower_recorder::Phase::Finishing {
            let text = "the live samples have stopped, since they could not be decoded in time. The capture goes on";
            shared.change(|state| {
                state
                    .common
                    .notices
                    .tell_once(&[Notice::new("live_stopped", text)]);
                // Nobody must wait for ever for a start that cannot come.
                if !state.has_begun {
                    shared.stop();
                }
            });
        }
    }
    let outcome = recorder.finish();
    tell_alerts(&recorder);
    Ok(outcome?)
}

fn decode(shared: &Shared, copies: &Receiver<Copies>) -> Result<()> {
    let mut decoder = LiveDecoder::new(&shared.path, false);
    let mut arrival = None;
    let mut has_begun = false;
    loop {
        let first = copies.recv().ok();
        let is_last = first.is_none();
        for copied in first.into_iter().chain(copies.try_iter()) {
            for message in copied.messages() {
                decoder.push(&message)?;
                arrival = message
                    .topic
                    .holds_samples()
                    .then_some(copied.arrival)
                    .or(arrival);
            }
        }
        let age = arrival.map(|arrival| arrival.elapsed());
        shared.push(decoder.take(is_last), age.unwrap_or_default())?;
        if !has_begun {
            has_begun = shared.change(|state| {
                state.has_begun = !state.feed.runs.is_empty();
                state.has_begun
            });
        }
        if is_last {
            return Ok(());
        }
    }
}
