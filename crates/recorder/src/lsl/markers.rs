//! Markers from other programs' streams, placed by their own stamps.

use super::SOURCE;
use crate::machine::{Input, Marker};
use crate::{Level, Remote};
use antidote::Mutex;
use meower_lsl::{Heard, MarkerListener, ReceivedMarker, Scope, StreamInfo, stamp_of};
use meower_model::Notice;
use std::{collections::HashSet, io, ops::RangeInclusive, sync::Arc, thread, time::Duration};

/// The seconds that a marker can be old when it comes. Beyond them, its stamp is by another clock.
const CREDIBLE_AGE: RangeInclusive<f64> = -10.0..=3600.0;
/// How long it takes to find the streams that are there already.
const FIRST_SEARCH: Duration = Duration::from_secs(3);
const MOST_TROUBLES: usize = 100;

struct Taker {
    remote: Remote,
    joined: Mutex<HashSet<String>>,
    troubles: Mutex<HashSet<String>>,
}

pub(super) fn listen(
    names: Vec<String>,
    scope: Scope,
    remote: Remote,
) -> io::Result<MarkerListener> {
    let taker = Arc::new(Taker {
        remote,
        joined: Mutex::default(),
        troubles: Mutex::default(),
    });
    let watched = taker.clone();
    let awaited = names.clone();
    thread::spawn(move || {
        thread::sleep(FIRST_SEARCH);
        watched.tell_of_missing(&awaited);
    });
    // Another recorder's gaps are not ours.
    let wanted = move |stream: &StreamInfo| {
        if names.is_empty() {
            stream.holds_markers() && !stream.source_id.starts_with(SOURCE)
        } else {
            names.contains(&stream.name)
        }
    };
    MarkerListener::start(scope, wanted, move |stream, news| taker.hear(stream, news))
}

impl Taker {
    fn tell(&self, level: Level, text: String) {
        self.remote.notify(level, Notice::new("lsl_markers", text));
    }

    fn tell_of_missing(&self, names: &[String]) {
        let joined = self.joined.lock().clone();
        let missing = names.iter().filter(|name| !joined.contains(*name));
        let missing = missing.map(|name| format!("called {name:?}"));
        let any = (names.is_empty() && joined.is_empty()).then(|| "of markers".into());
        for which in missing.chain(any) {
            let text = format!("there is no LSL stream {which} yet; it is taken when it starts");
            self.tell(Level::Warning, text);
        }
    }

    fn warn_once(&self, text: String) {
        let mut troubles = self.troubles.lock();
        if troubles.len() < MOST_TROUBLES && troubles.insert(text.clone()) {
            self.remote.warn(Notice::new("lsl_markers_uncertain", text));
        }
    }

    fn hear(&self, stream: &StreamInfo, news: Heard) {
        let name = &stream.name;
        match news {
            Heard::Joined => {
                self.joined.lock().insert(name.clone());
                let text = format!("taking markers from the LSL stream {name:?}");
                self.tell(Level::Info, text);
            }
            Heard::Left => self.tell(Level::Info, format!("the LSL stream {name:?} has ended")),
            Heard::Failed(cause) => self.warn_once(format!(
                "markers of the LSL stream {name:?} may be missing: {cause}"
            )),
            Heard::Marker(marker) => self.mark(stream, marker),
        }
    }

    fn mark(&self, stream: &StreamInfo, marker: ReceivedMarker) {
        let ReceivedMarker { stamp, offset, .. } = marker;
        let name = &stream.name;
        let arrival = stamp_of(marker.arrival);
        let age = offset
            .map(|offset| arrival - (stamp + offset))
            .filter(|age| CREDIBLE_AGE.contains(age));
        if age.is_none() {
            let cause = if offset.is_some() {
                "its stamps are not by its own LSL clock"
            } else {
                "it does not tell its time"
            };
            self.warn_once(format!(
                "markers of the LSL stream {name:?} are placed by their arrival: {cause}"
            ));
        }
        let origin = serde_json::json!({
            "kind": "lsl_marker", "stream": name, "source_id": stream.source_id, "value": marker.text,
            "stamp": stamp, "offset": offset, "arrival": arrival,
        });
        let age = (age.unwrap_or(0.0) * 1e9) as i64;
        self.remote.post(Input::Marker(Marker {
            text: marker.text,
            time: Some(self.remote.time_of(marker.arrival) - age),
            origin: Some(origin.to_string().into()),
        }));
    }
}
