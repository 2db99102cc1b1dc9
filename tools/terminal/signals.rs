//! Ctrl-C and SIGTERM cancel the job; a file-size limit and a vanished mapping become messages.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};

/// How often the watchdog looks for a signal.
const WATCH_INTERVAL: Duration = Duration::from_millis(100);
/// The time that a job gets to stop by itself. With the interval, it is under a second.
const GRACE: Duration = Duration::from_millis(700);
/// Generous for a thread that only sleeps.
const WATCHDOG_STACK_BYTES: usize = 1 << 16;

/// The signal that asked the program to stop, or 0.
#[derive(Clone, Default)]
pub struct Signals(Arc<AtomicUsize>);

impl Signals {
    pub fn raised(&self) -> bool {
        self.0.load(Relaxed) != 0
    }

    /// Ends by the signal itself, which is how a shell knows to stop its loop too.
    pub fn die_if_raised(&self) {
        if self.raised() {
            let _ = signal_hook::low_level::emulate_default_handler(self.0.load(Relaxed) as i32);
        }
    }
}

/// Installs the handlers. A signal whose handler cannot be installed keeps its default action,
/// which can lose a message but never a file.
pub fn install() -> Signals {
    let signals = Signals::default();
    for signal in [SIGINT, SIGTERM]
        .into_iter()
        .filter(|&signal| !is_ignored(signal))
    {
        let _ = signal_hook::flag::register_usize(signal, signals.0.clone(), signal as usize);
    }
    start_watchdog(signals.clone());
    #[cfg(unix)]
    handle_file_signals();
    signals
}

/// A shell starts a background job with SIGINT ignored, so that Ctrl-C is for the foreground alone.
#[cfg(unix)]
fn is_ignored(signal: i32) -> bool {
    // SAFETY: all zeros is a valid `sigaction`.
    let mut current: libc::sigaction = unsafe { std::mem::zeroed() };
    // SAFETY: without a new action, the call only writes into `current`.
    let status = unsafe { libc::sigaction(signal, std::ptr::null(), &mut current) };
    status == 0 && current.sa_sigaction == libc::SIG_IGN
}

#[cfg(not(unix))]
fn is_ignored(_signal: i32) -> bool {
    false
}

/// Ends the process soon after a signal, since a job that waits on a pipe or a slow disk cannot see
/// that it is cancelled.
fn start_watchdog(signals: Signals) {
    let watch = move || {
        while !signals.raised() {
            std::thread::sleep(WATCH_INTERVAL);
        }
        std::thread::sleep(GRACE);
        signals.die_if_raised();
    };
    let _ = std::thread::Builder::new()
        .stack_size(WATCHDOG_STACK_BYTES)
        .spawn(watch);
}

/// Turns a read past the end of a mapped file, and a write past the size limit, into messages.
#[cfg(unix)]
fn handle_file_signals() {
    use signal_hook::consts::{SIGBUS, SIGXFSZ};

    extern "C" fn bus_error(_: libc::c_int) {
        const MESSAGE: &[u8] = b"error: the packed file was cut short, or its disk failed, \
                                 during the run; run again when it is whole\n";
        // SAFETY: `write` and `_exit` are async-signal-safe, and the message is a constant.
        unsafe {
            libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
            libc::_exit(libc::EXIT_FAILURE);
        }
    }

    // SAFETY: the handler never returns and calls only async-signal-safe functions. With
    // SIGXFSZ ignored, a write past the limit fails with EFBIG.
    unsafe {
        libc::signal(SIGBUS, bus_error as *const () as libc::sighandler_t);
        libc::signal(SIGXFSZ, libc::SIG_IGN);
    }
}
