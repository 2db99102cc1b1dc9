//! Workers that claim tasks in order, and a turnstile that makes them finish in order.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use crate::error::{Error, Result};
use crate::system::runtime::Runtime;

/// Locks a mutex. A worker's panic reaches the caller through the pool, so poison adds nothing.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs `work` on every item, one worker for each of `states`, claiming items in order.
///
/// Of several failures the earliest item's is returned, so an error does not depend on timing.
pub(crate) fn for_each<S: Send, T>(
    runtime: &Runtime,
    states: &mut [S],
    items: impl Iterator<Item = T> + Send,
    work: impl Fn(&mut S, T) -> Result<()> + Sync,
) -> Result<()> {
    let items = Mutex::new(items.fuse().enumerate());
    let failure = Mutex::new(None::<(usize, Error)>);
    let stop = AtomicBool::new(false);
    let worker = |state: &mut S| {
        while !stop.load(Relaxed) && !runtime.monitor().cancelled() {
            let Some((index, item)) = lock(&items).next() else {
                return;
            };
            if let Err(error) = work(state, item) {
                stop.store(true, Relaxed);
                let mut first = lock(&failure);
                if first.as_ref().is_none_or(|(earliest, _)| index < *earliest) {
                    *first = Some((index, error));
                }
            }
        }
        stop.store(true, Relaxed);
    };
    match states {
        [] => unreachable!("every job has a worker"),
        [only] => worker(only),
        [own, others @ ..] => runtime.pool()?.in_place_scope(|scope| {
            for state in others {
                scope.spawn(|_| worker(state));
            }
            worker(own);
        }),
    }
    match lock(&failure).take() {
        Some((_, error)) => Err(error),
        None if stop.load(Relaxed) => Err(Error::Cancelled),
        None => Ok(()),
    }
}

/// A value that tasks get one at a time, in the order of their tickets.
pub(crate) struct Turnstile<T> {
    value: Mutex<T>,
    next: AtomicUsize,
    passed: Condvar,
}

/// A place in the queue. Dropping it passes the turn on, so a failed task blocks nobody.
pub(crate) struct Ticket<'a, T> {
    turnstile: &'a Turnstile<T>,
    number: usize,
}

impl<T> Turnstile<T> {
    pub fn new(value: T) -> Self {
        Self {
            value: Mutex::new(value),
            next: AtomicUsize::new(0),
            passed: Condvar::new(),
        }
    }

    pub fn into_inner(self) -> T {
        self.value
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner)
    }

    /// Tickets count from 0, and each must be taken once all lower ones have been claimed.
    pub fn ticket(&self, number: usize) -> Ticket<'_, T> {
        Ticket {
            turnstile: self,
            number,
        }
    }
}

impl<T> Ticket<'_, T> {
    /// Waits until every lower ticket has been dropped.
    pub fn wait(&self) -> MutexGuard<'_, T> {
        let Turnstile {
            value,
            next,
            passed,
        } = self.turnstile;
        passed
            .wait_while(lock(value), |_| next.load(Relaxed) != self.number)
            .unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T> Drop for Ticket<'_, T> {
    fn drop(&mut self) {
        let turn = self.wait();
        self.turnstile.next.store(self.number + 1, Relaxed);
        drop(turn);
        self.turnstile.passed.notify_all();
    }
}
