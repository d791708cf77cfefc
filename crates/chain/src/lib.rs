//! The Meower board's fixed-point filters, equal to its firmware in every bit.
//!
//! A [`Tuning`] holds the coefficients for one set of settings, and a [`Chain`] holds the state of
//! sixteen channels. [`Chain::step`] is the definition, and needs no standard library.
//! [`Kernel::process`] gives the same counts for many frames, with the CPU's vector instructions.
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

#[cfg(feature = "std")]
mod kernel;
mod step;
mod tuning;

#[cfg(feature = "std")]
pub use kernel::Kernel;
pub use step::{Chain, LAG};
pub use tuning::Tuning;
