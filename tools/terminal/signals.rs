//! Ctrl-C and SIGTERM cancel the job; a file-size limit and a vanished mapping become messages.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};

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

/// Whatever cannot be installed keeps its default, which loses a message and never a file.
pub fn install() -> Signals {
    let signals = Signals::default();
    for signal in [SIGINT, SIGTERM] {
        let _ = signal_hook::flag::register_usize(signal, signals.0.clone(), signal as usize);
    }
    // A job that waits on a pipe or a slow disk cannot see the flag, so it gets a second at most.
    let watched = signals.clone();
    let _ = std::thread::Builder::new()
        .stack_size(1 << 16)
        .spawn(move || {
            while !watched.raised() {
                std::thread::sleep(Duration::from_millis(100));
            }
            std::thread::sleep(Duration::from_millis(700));
            watched.die_if_raised();
        });

    #[cfg(unix)]
    {
        use signal_hook::consts::{SIGBUS, SIGXFSZ};
        extern "C" fn bus_error(_: libc::c_int) {
            const MESSAGE: &[u8] = b"error: the packed file was cut short, or its disk failed, during the run; run again when it is whole\n";
            // SAFETY: `write` and `_exit` are async-signal-safe, and the message is a constant.
            unsafe {
                libc::write(2, MESSAGE.as_ptr().cast(), MESSAGE.len());
                libc::_exit(1);
            }
        }
        // SAFETY: the handler never returns and calls only async-signal-safe functions. With
        // SIGXFSZ ignored, a write past the limit fails with EFBIG.
        unsafe {
            libc::signal(SIGBUS, bus_error as *const () as libc::sighandler_t);
            libc::signal(SIGXFSZ, libc::SIG_IGN);
        }
    }
    signals
}
