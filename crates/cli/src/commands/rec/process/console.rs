//! Ctrl-C, Ctrl-Break and the closing of a Windows console.

use antidote::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{io, sync::Arc, thread};
use windows_sys::Win32::System::Console::{
    CTRL_BREAK_EVENT, CTRL_C_EVENT, CTRL_CLOSE_EVENT, CTRL_SHUTDOWN_EVENT, SetConsoleCtrlHandler,
};

/// A handler takes no argument of ours.
static FLAGS: Mutex<Vec<Arc<AtomicBool>>> = Mutex::new(Vec::new());

/// Sets `flag` at each of these events.
pub(crate) fn catch(flag: Arc<AtomicBool>) -> io::Result<()> {
    FLAGS.lock().push(flag);
    #[allow(unsafe_code)]
    // SAFETY: the handler has the signature that Windows expects, and may run on any thread.
    let is_set = unsafe { SetConsoleCtrlHandler(Some(handle), 1) } != 0;
    is_set.then_some(()).ok_or_else(io::Error::last_os_error)
}

/// Runs on a thread of its own, and returns whether it has dealt with the event.
extern "system" fn handle(event: u32) -> i32 {
    let is_last = matches!(event, CTRL_CLOSE_EVENT | CTRL_SHUTDOWN_EVENT);
    if !is_last && !matches!(event, CTRL_C_EVENT | CTRL_BREAK_EVENT) {
        return 0;
    }
    for flag in FLAGS.lock().iter() {
        flag.store(true, Ordering::Relaxed);
    }
    if is_last {
        // Windows ends the process as soon as this returns, and otherwise grants it 5 s.
        loop {
            thread::park();
        }
    }
    1
}
