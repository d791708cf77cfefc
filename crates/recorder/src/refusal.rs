//! Sends that this computer refuses, which would otherwise look like a silent board.

use crate::machine::Pace;
use meower_model::Notice;
use std::io::{self, ErrorKind};
use std::{net::IpAddr, time::Duration};

/// Calls are sent four times a second, and some systems refuse only every other one.
const REPORT_PERIOD: Duration = Duration::from_secs(60);

#[derive(Debug, Default)]
pub(crate) struct Refusals {
    /// Why the latest send failed, if it did.
    pub latest: Option<Notice>,
    reports: Pace,
}

impl Refusals {
    /// Takes the result of a send, and returns what to tell the user now.
    pub(crate) fn note(
        &mut self,
        now: Duration,
        board: IpAddr,
        sent: io::Result<()>,
    ) -> Option<Notice> {
        // A full buffer only loses this datagram, as the network might.
        let error = sent.err().filter(|error| !is_timeout(error));
        self.latest = error.map(|error| describe(board, &error, cfg!(target_os = "macos")));
        let notice = self.latest.as_ref()?;
        self.reports.due(now, REPORT_PERIOD).then(|| notice.clone())
    }
}

pub(crate) fn is_timeout(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut)
}

fn describe(board: IpAddr, error: &io::Error, is_macos: bool) -> Notice {
    let advising = |advice: &str| {
        let text = format!("this computer cannot send to the board at {board}: {error}. {advice}");
        Notice::new("cannot_send", text)
    };
    match error.kind() {
        ErrorKind::HostUnreachable if is_macos => advising(
            "Allow your terminal app under System Settings > Privacy & Security > Local Network, \
             and check that the board is on",
        ),
        ErrorKind::PermissionDenied => advising("Check the address, and any firewall or VPN"),
        _ => advising("Check that it is on the board's network")
            .mended_by(", and any {} or VPN", ["bind"]),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const BOARD: IpAddr = IpAddr::V4(std::net::Ipv4Addr::new(192, 0, 2, 50));

    #[test]
    fn a_refusal_is_told_at_once_then_seldom_and_forgotten_after_a_good_send() {
        let mut refusals = Refusals::default();
        let mut is_told = |seconds, kind: ErrorKind| {
            let now = Duration::from_secs(seconds);
            refusals.note(now, BOARD, Err(kind.into())).is_some()
        };
        assert!(!is_told(0, ErrorKind::WouldBlock));
        let told = [1, 2, 61].map(|seconds| is_told(seconds, ErrorKind::NetworkUnreachable));
        assert_eq!(told, [true, false, true]);
        assert!(refusals.latest.is_some());
        refusals.note(Duration::from_secs(62), BOARD, Ok(()));
        assert_eq!(refusals.latest, None);
    }

    #[test]
    fn no_route_on_macos_points_to_the_permission() {
        let error = ErrorKind::HostUnreachable.into();
        assert!(describe(BOARD, &error, true).text.contains("Local Network"));
        assert!(
            !describe(BOARD, &error, false)
                .text
                .contains("Local Network")
        );
    }
}
