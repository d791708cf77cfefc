//! The clock that liblsl reads on this system, so that scripts can compare our stamps with theirs.

use std::time::{Duration, Instant};

#[cfg(unix)]
#[expect(unsafe_code, reason = "Instant hides its origin")]
pub(crate) fn now() -> f64 {
    #[cfg(target_vendor = "apple")]
    let clock = libc::CLOCK_MONOTONIC_RAW;
    #[cfg(not(target_vendor = "apple"))]
    let clock = libc::CLOCK_MONOTONIC;
    // SAFETY: zeros are a valid timespec, and the call only writes to it.
    let time = unsafe {
        let mut time: libc::timespec = std::mem::zeroed();
        libc::clock_gettime(clock, &raw mut time);
        time
    };
    time.tv_sec as f64 + time.tv_nsec as f64 / 1e9
}

#[cfg(windows)]
#[expect(unsafe_code, reason = "Instant hides its origin")]
pub(crate) fn now() -> f64 {
    use windows_sys::Win32::System::Performance::{
        QueryPerformanceCounter, QueryPerformanceFrequency,
    };
    let (mut count, mut frequency) = (0, 1);
    // SAFETY: each call only writes to its integer.
    unsafe {
        QueryPerformanceCounter(&raw mut count);
        QueryPerformanceFrequency(&raw mut frequency);
    }
    count as f64 / frequency as f64
}

/// One moment on both clocks. Of a few tries, the one that was least interrupted.
fn both() -> (Instant, f64) {
    let [first, second, third] = [(); 3].map(|()| {
        let (before, stamp) = (Instant::now(), now());
        (before.elapsed(), before, stamp)
    });
    let quicker = |a: (Duration, _, _), b: (Duration, _, _)| if b.0 < a.0 { b } else { a };
    let (_, instant, stamp) = quicker(quicker(first, second), third);
    (instant, stamp)
}

/// A moment in the past as LSL's seconds.
pub fn stamp_of(moment: Instant) -> f64 {
    let (instant, stamp) = both();
    stamp - instant.saturating_duration_since(moment).as_secs_f64()
}
