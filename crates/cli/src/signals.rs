//! Ending on Ctrl-C, SIGTERM and a hang-up, unless the caller has chosen to ignore them.

/// Whether the program was started with `signal` ignored, as `nohup` does with a hang-up.
#[cfg(unix)]
#[allow(unsafe_code)]
pub(crate) fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: zeros are a valid `sigaction`, and with a null action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

/// Calls `handler`, on a thread of its own, whenever the program is asked to end.
#[cfg(unix)]
pub(crate) fn on_interrupt(mut handler: impl FnMut() + Send + 'static) -> anyhow::Result<()> {
    let ending = [libc::SIGINT, libc::SIGTERM, libc::SIGHUP].into_iter();
    let mut signals =
        signal_hook::iterator::Signals::new(ending.filter(|&number| !is_ignored(number)))?;
    std::thread::spawn(move || signals.forever().for_each(|_| handler()));
    Ok(())
}

/// Calls `handler`, on a thread of its own, whenever the program is asked to end.
#[cfg(not(unix))]
pub(crate) fn on_interrupt(handler: impl FnMut() + Send + 'static) -> anyhow::Result<()> {
    Ok(ctrlc::set_handler(handler)?)
}

/// Makes an interrupt remove half-written outputs before the program ends.
pub(crate) fn remove_outputs_on_interrupt() {
    // Without a handler the outputs still never appear; only their hidden files stay behind.
    let _ = on_interrupt(|| {
        meower::remove_partial_outputs();
        std::process::exit(130);
    });
}
