//! The messages of discovery, of measuring clocks and of opening a feed.

use crate::{Element, Format, Framing, StreamInfo, query};
use itertools::Itertools;

const TEST_STAMP: f64 = 123_456.789;
/// Longer queries are ignored, which bounds the work of one.
const LONGEST_QUERY: usize = 4096;

/// What an outlet is asked over UDP.
#[derive(Debug, PartialEq)]
pub enum Question<'a> {
    /// Which streams fit `query`? The answer goes to the sender's address at `port`.
    Streams {
        /// An XPath predicate.
        query: &'a str,
        /// Where to answer.
        port: u16,
        /// What the answer starts with.
        id: &'a str,
    },
    /// What is your time? The answer repeats the burst's number and the sender's time.
    Time(i32, f64),
}

impl<'a> Question<'a> {
    /// From a datagram.
    pub fn parse(bytes: &'a [u8]) -> Option<Self> {
        let text = str::from_utf8(bytes).ok();
        let mut lines = text.filter(|text| text.len() <= LONGEST_QUERY)?.lines();
        match lines.next()?.trim() {
            "LSL:shortinfo" => {
                let query = lines.next()?;
                let (port, id) = lines.next()?.trim().split_once(' ')?;
                let port = port.parse().ok()?;
                Some(Self::Streams { query, port, id })
            }
            "LSL:timedata" => {
                let (burst, sent) = lines.next()?.trim().split_once(' ')?;
                let sent = sent.parse().ok().filter(|sent: &f64| sent.abs() < 1e15)?;
                Some(Self::Time(burst.parse().ok()?, sent))
            }
            _ => None,
        }
    }

    pub(crate) fn text(&self) -> String {
        match self {
            Self::Streams { query, port, id } => {
                format!("LSL:shortinfo\r\n{query}\r\n{port} {id}\r\n")
            }
            Self::Time(burst, sent) => format!("LSL:timedata\r\n{burst} {sent}\r\n"),
        }
    }

    /// What the stream of `info` answers at the time `now`, if anything.
    pub fn answer(&self, info: &Element, now: f64) -> Option<String> {
        match self {
            Self::Streams { query, id, .. } => query::matches(query, info).then(|| {
                let short = |child: &Element| Element::leaf(&child.name, &child.text);
                let info = Element::branch("info", info.children.iter().map(short));
                format!("{id}\r\n{}", info.document())
            }),
            Self::Time(burst, sent) => Some(format!(" {burst} {sent} {now} {now}")),
        }
    }
}

/// A stream that has answered.
#[derive(Clone, Debug)]
pub struct Found {
    pub(crate) info: StreamInfo,
    pub(crate) uid: String,
    pub(crate) data_port: u16,
    pub(crate) service_port: u16,
}

impl Found {
    /// From the answer to the question with this `id`.
    pub fn parse(bytes: &[u8], id: &str) -> Option<Self> {
        let text = String::from_utf8_lossy(bytes);
        let xml = Element::parse(text.strip_prefix(id)?.strip_prefix("\r\n")?).ok()?;
        Some(Self {
            info: StreamInfo::from_xml(&xml).ok()?,
            uid: Some(xml.text_at("uid"))
                .filter(|uid| uid.bytes().all(|byte| byte.is_ascii_graphic()))?
                .into(),
            data_port: xml.text_at("v4data_port").parse().ok()?,
            service_port: xml.text_at("v4service_port").parse().ok()?,
        })
    }
}

/// The round trip, and what to add to the outlet's stamps, from its answer to a burst's question.
pub fn trip_and_offset(answer: &[u8], burst: i32, now: f64) -> Option<(f64, f64)> {
    // Newer versions of liblsl append fields of their own.
    let answer = String::from_utf8_lossy(answer);
    let fields = answer.split_whitespace();
    let numbers = fields.map_while(|field| field.parse::<f64>().ok());
    let [number, sent, received, answered] = numbers.take(4).collect_array()?;
    let trip = (now - sent) - (answered - received);
    let offset = ((sent - received) + (now - answered)) / 2.0;
    (number == f64::from(burst) && trip.is_finite() && offset.is_finite()).then_some((trip, offset))
}

/// The lines up to and with the first empty one.
pub(crate) fn head(bytes: &[u8]) -> Option<&[u8]> {
    let end = bytes.windows(4).position(|four| four == b"\r\n\r\n")?;
    Some(&bytes[..end + 4])
}

pub(crate) fn feed_request(uid: &str) -> String {
    format!(
        "LSL:streamfeed/110 {uid}\r\nNative-Byte-Order: 1234\r\nMax-Buffer-Length: 100000\r\nMax-Chunk-Length: 1\r\n\r\n"
    )
}

/// Whether the head of an outlet's reply opens a feed that we can read.
pub(crate) fn is_feed(head: &[u8]) -> bool {
    let head = String::from_utf8_lossy(head).to_lowercase();
    let has = |line| head.lines().any(|own| own.trim() == line);
    head.split_whitespace().nth(1) == Some("200")
        && has("data-protocol-version: 110")
        && !has("byte-order: 4321")
}

/// What an outlet does with a connection.
#[derive(Debug, PartialEq, Eq)]
pub enum Reply {
    /// Sends this, and closes it.
    Last(Vec<u8>),
    /// Sends this, and then samples.
    Feed(Vec<u8>),
}

/// The reply to what a client has sent so far. `None` while more is needed.
pub fn reply(request: &[u8], stream: &StreamInfo, info: &Element) -> Option<Reply> {
    let line = String::from_utf8_lossy(&request[..request.iter().position(|&byte| byte == b'\n')?]);
    let own = info.text_at("uid");
    let last = |text: &str| Some(Reply::Last(text.into()));
    let feed = line.trim().strip_prefix("LSL:streamfeed/");
    let is_known = |version: &str| matches!(version.parse(), Ok(110..200_u32));
    match feed.and_then(|rest| rest.split_once(' ')) {
        Some((version, uid)) if is_known(version) => {
            head(request)?;
            if uid != own {
                return last("LSL/110 404 Not found");
            }
        }
        _ if line.trim() == "LSL:fullinfo" => return last(&info.document()),
        _ => return last("LSL/110 505 Version not supported"),
    }
    let head = format!(
        "LSL/110 200 OK\r\nUID: {own}\r\nByte-Order: 1234\r\nSuppress-Subnormals: 0\r\nData-Protocol-Version: 110\r\n\r\n"
    );
    let mut bytes = head.into_bytes();
    // An inlet stays only if these two samples are exactly what it expects.
    for first in [4, 2] {
        let value = |channel: usize| (first + channel) as f32 * [1.0, -1.0][channel % 2];
        let values = (0..stream.channels.len()).map(value);
        match stream.format {
            Format::String => Framing::FEED.put_text(TEST_STAMP, "10", &mut bytes),
            _ => Framing::FEED.put_floats(Some(TEST_STAMP), values, &mut bytes),
        }
    }
    Some(Reply::Feed(bytes))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_clock_that_is_hours_off_is_measured() {
        let question = Question::Time(7, 100.0).text();
        let answer = Question::parse(question.as_bytes())
            .unwrap()
            .answer(&Element::default(), 7300.25)
            .unwrap();
        assert_eq!(
            trip_and_offset(answer.as_bytes(), 7, 100.5),
            Some((0.5, -7200.0))
        );
        assert_eq!(trip_and_offset(answer.as_bytes(), 8, 100.5), None);
        let longer = format!("{answer} 1.5 more");
        assert_eq!(
            trip_and_offset(longer.as_bytes(), 7, 100.5),
            Some((0.5, -7200.0))
        );
    }

    #[test]
    fn a_feed_opens_only_for_a_whole_request_with_our_uid() {
        let stream = StreamInfo {
            channels: vec![Default::default(); 2],
            ..Default::default()
        };
        let info = Element::branch("info", [Element::leaf("uid", "u")]);
        let request = feed_request("u").into_bytes();
        assert_eq!(reply(&request[..request.len() - 1], &stream, &info), None);
        assert!(matches!(
            reply(feed_request("v").as_bytes(), &stream, &info),
            Some(Reply::Last(_))
        ));
        let Some(Reply::Feed(bytes)) = reply(&request, &stream, &info) else {
            panic!()
        };
        let head = head(&bytes).unwrap();
        assert!(is_feed(head));
        assert!(
            bytes[head.len()..]
                .starts_with(b"\x02\xc9\x76\xbe\x9f\x0c\x24\xfe\x40\0\0\x80\x40\0\0\xa0\xc0")
        );
    }
}
