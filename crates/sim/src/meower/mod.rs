//! The Meower board: its chips, its firmware, its network and its hosts.

mod chips;
mod hardware;
mod network;
mod udp;
mod virtual_board;

pub use network::{Arrival, MINIMUM_DELAY};
pub use udp::{UdpBoard, UdpOptions};
pub use virtual_board::VirtualBoard;
