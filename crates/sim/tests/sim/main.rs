//! The simulator against the board's documented behaviour, and the timeline against the simulator.

mod bench;
mod protocol;
mod serial;
mod sockets;
mod stream;
mod timeline;
