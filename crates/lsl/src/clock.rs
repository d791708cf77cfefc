//! The clock that liblsl reads on this system, so that scripts can compare our stamps with theirs.

use std::time::Instant;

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
    let mut count = 0;
    let mut frequency = 1;
    // SAFETY: each call only writes to its integer.
    unsafe {
        QueryPerformanceCounter(&raw mut count);
        QueryPerformanceFrequency(&raw mut frequency);
    }
    count as f64 / frequency as f64
}

/// A moment in the past as LSL's seconds.
pub fn stamp_of(moment: Instant) -> f64 {
    // Both clocks are read a few times, and the least interrupted try counts.
    let mut tries = [(); 3].map(|()| {
        let before = Instant::now();
        let stamp = now();
        (before.elapsed(), before, stamp)
    });
    tries.sort_by_key(|attempt| attempt.0);
    let (_, instant, stamp) = tries[0];
    stamp - instant.saturating_duration_since(moment).as_secs_f64()
}
