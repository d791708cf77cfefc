//! The Meower board's fixed-point filters, equal to its firmware in every bit.
//!
//! A [`Tuning`] holds the coefficients for one set of settings, and a [`Chain`] holds the state of
//! sixteen channels. [`Chain::step`] is the definition, and needs no standard library.
//!
//! ```
//! use meower_chain::{Chain, Tuning};
//! use meower_wire::{DigitalGain, Filters, Rate};
//!
//! let tuning = Tuning::new(Rate::LOWEST, DigitalGain::LOWEST, Filters::default());
//! let mut chain = Chain::default();
//! let sent = [7, 0, 0, 0].map(|count| chain.step(&tuning, [count; 16])[0]);
//! // Even with every filter off, the stream lags the ADC by three samples.
//! assert_eq!(sent, [0, 0, 0, 7]);
//! ```

#![cfg_attr(not(feature = "std"), no_std)]

mod step;
mod tuning;

pub use step::{Chain, LAG};
pub use tuning::{Biquad, Tuning};

/// Decodes the counts of whole frames, sixteen to a frame.
///
/// # Panics
/// If `counts` is not sixteen times as long as `frames`.
pub fn unpack_frames(frames: &[[u8; meower_wire::FRAME_BYTES]], counts: &mut [i32]) {
    assert_eq!(counts.len(), frames.len() * meower_wire::CHANNELS);
    for (frame, counts) in frames.iter().zip(counts.as_chunks_mut().0) {
        *counts = meower_wire::Frame::from_bytes(frame).counts;
    }
}
