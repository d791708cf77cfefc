//! How long ago a datagram reached this computer, where the system tells.

use std::io;
use std::net::UdpSocket;
use std::time::{Duration, Instant, SystemTime};

/// The wall clock and ours agree better than this, unless it is set or the computer sleeps.
const CLOCK_STEP: Duration = Duration::from_millis(5);

/// A socket whose datagrams the system stamps as they come, even while this process stands still.
#[derive(Debug)]
pub(super) struct StampedSocket {
    pub socket: UdpSocket,
    /// Both clocks, when nothing was waiting. The stamps are by the wall clock.
    last_empty: (Instant, SystemTime),
}

fn both_clocks() -> (Instant, SystemTime) {
    (Instant::now(), SystemTime::now())
}

impl StampedSocket {
    pub(super) fn new(socket: UdpSocket) -> Self {
        // Without stamps, markers are timed as those on stdin are.
        #[cfg(unix)]
        {
            use nix::sys::socket::{setsockopt, sockopt::ReceiveTimestamp};
            setsockopt(&socket, ReceiveTimestamp, &true).ok();
        }
        Self {
            socket,
            last_empty: both_clocks(),
        }
    }

    /// A datagram's length, when it was read, and how long it had waited by then.
    pub(super) fn receive(
        &mut self,
        buffer: &mut [u8],
    ) -> io::Result<(usize, Instant, Option<Duration>)> {
        let received = receive_stamped(&self.socket, buffer);
        let now = both_clocks();
        if received.as_ref().is_err_and(crate::refusal::is_timeout) {
            self.last_empty = now;
        }
        let (length, stamp) = received?;
        let waited = stamp.and_then(|stamp| age(stamp, self.last_empty, now));
        Ok((length, now.0, waited))
    }
}

/// Nothing if the wall clock has jumped since `before`, as the stamp may be from either side.
fn age(
    stamp: SystemTime,
    before: (Instant, SystemTime),
    now: (Instant, SystemTime),
) -> Option<Duration> {
    let by_wall = now.1.duration_since(before.1).ok()?;
    let is_steady = by_wall.abs_diff(now.0 - before.0) < CLOCK_STEP;
    now.1.duration_since(stamp).ok().filter(|_| is_steady)
}

#[cfg(unix)]
fn receive_stamped(
    socket: &UdpSocket,
    buffer: &mut [u8],
) -> io::Result<(usize, Option<SystemTime>)> {
    use nix::sys::socket::{ControlMessageOwned, MsgFlags, recvmsg};
    use nix::sys::time::{TimeVal, TimeValLike};
    use std::os::fd::AsRawFd;
    let mut control = nix::cmsg_space!(TimeVal);
    let mut parts = [io::IoSliceMut::new(buffer)];
    let flags = MsgFlags::empty();
    let message = recvmsg::<()>(socket.as_raw_fd(), &mut parts, Some(&mut control), flags)?;
    let mut extras = message.cmsgs().into_iter().flatten();
    let microseconds = extras.find_map(|extra| match extra {
        ControlMessageOwned::ScmTimestamp(time) => u64::try_from(time.num_microseconds()).ok(),
        _ => None,
    });
    let stamp = microseconds.map(|count| SystemTime::UNIX_EPOCH + Duration::from_micros(count));
    Ok((message.bytes, stamp))
}

#[cfg(not(unix))]
fn receive_stamped(
    socket: &UdpSocket,
    buffer: &mut [u8],
) -> io::Result<(usize, Option<SystemTime>)> {
    Ok((socket.recv(buffer)?, None))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stamp_counts_only_while_the_wall_clock_is_steady() {
        let seconds = Duration::from_secs;
        let before = both_clocks();
        let stamp = before.1 + seconds(1);
        let after = |by_wall| (before.0 + seconds(4), before.1 + seconds(by_wall));
        assert_eq!(age(stamp, before, after(4)), Some(seconds(3)));
        assert_eq!(age(stamp, before, after(3604)), None);
        assert_eq!(age(stamp, before, after(2)), None);
    }
}
