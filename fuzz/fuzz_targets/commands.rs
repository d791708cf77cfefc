//! The board's commands and replies. A command that parses must print as one that means the same.
#![no_main]

use meower_wire::{Command, Reply};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = Reply::parse(bytes);
    if let Ok(command) = Command::parse(bytes) {
        assert_eq!(command.to_string().parse().ok(), Some(command));
        let _ = command.check_reply(bytes);
    }
});
