//! The timeline's rules, one by one. The simulator's tests check them all together.

mod clocks;
mod numbering;
mod queueing;
