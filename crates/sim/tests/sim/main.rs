//! The simulator against the board's documented behaviour, and the timeline against the simulator.

mod bench;
mod datasets;
mod filters;
mod live;
mod protocol;
mod queueing;
mod replay;
mod serial;
mod sockets;
mod stream;
mod timeline;
