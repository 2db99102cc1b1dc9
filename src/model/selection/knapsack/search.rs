//! The best changes to the greedy set, by a dynamic programme over the core.
//!
//! A *state* is the greedy set with some changes, and may be over the budget for a while. The kinds
//! are tried from the price outwards, and each doubles the states. Then those go that another beats
//! in both slack and gain, and those whose bound does not beat the best set so far. When no state is
//! left, that set is proven to be the best. This is the expanding core of Pisinger's minimal
//! algorithm.

use std::iter::Peekable;

use super::core::{Core, Kind, Rest};

/// The most states. Of more, those with the least slack or excess are kept.
const MOST_STATES: usize = 1 << 15;

/// The most changes that all states together remember.
const MOST_CHANGES: usize = 1 << 18;

/// The search ends when it has looked at so many states, which takes about half a second.
const MOST_WORK: usize = 1 << 25;

/// Two sets are equally good if their gains differ by no more than this share, as rounding can make
/// them do.
const TIE: f64 = 1e-12;

/// In place of a change, for a state that has none before it.
const NO_CHANGE: u32 = u32::MAX;

pub(super) struct Outcome {
    /// For each kind, how many of its items to add or to remove.
    pub changes: Vec<u32>,
    /// What that adds to the gain of the greedy set.
    pub gain: f64,
    /// How much more any set could gain.
    pub gap: f64,
}

#[derive(Clone, Copy)]
struct State {
    slack: i64,
    /// Beyond that of the greedy set.
    gain: f64,
    /// The place of its last change in the list of them.
    last_change: u32,
}

/// Adding or removing some items of one kind.
#[derive(Clone, Copy)]
struct Change {
    /// The kind's place in the core.
    kind: u32,
    count: u32,
    /// The place of the change before it, which is always a lower one.
    earlier: u32,
}

struct Search {
    price: f64,
    tolerance: f64,
    /// In order of falling slack and rising gain.
    states: Vec<State>,
    changes: Vec<Change>,
    best: State,
    /// The highest bound of a state that was given up for want of room.
    dropped_bound: f64,
    work: usize,
}

pub(super) fn best_changes(core: &Core) -> Outcome {
    let mut search = Search::new(core);
    let rests = rests_of(core);
    if let Some((place, &kind)) = core
        .filler
        .and_then(|place| core.kinds.keys().enumerate().nth(place))
    {
        search.start_from_filler(kind, place as u32);
    }
    let capacity = core.greedy_cost + core.greedy_slack;

    let mut untried = 0;
    'kinds: for (place, (&kind, &count)) in core.kinds.iter().enumerate() {
        // Lots of 1, 2, 4 and so on can make up any number of the kind's items.
        let mut left = u64::from(count).min(capacity / kind.cost);
        let mut lot = 1;
        while left > 0 {
            if search.states.is_empty() || !search.has_room() {
                break 'kinds;
            }
            let count = lot.min(left);
            left -= count;
            lot *= 2;
            let rest = &rests[place + usize::from(left == 0)];
            search.try_changing(kind, place as u32, count as u32, rest);
        }
        untried = place + 1;
    }
    search.outcome(&rests[untried], core.kinds.len())
}

/// For each kind, the items from it on; and last, those outside the core.
fn rests_of(core: &Core) -> Vec<Rest> {
    let mut rest = core.outside;
    let mut rests = vec![rest];
    for (&kind, &count) in core.kinds.iter().rev() {
        rest.include(kind, count);
        rests.push(rest);
    }
    rests.reverse();
    rests
}

impl Search {
    fn new(core: &Core) -> Self {
        let greedy = State {
            slack: core.greedy_slack as i64,
            gain: 0.0,
            last_change: NO_CHANGE,
        };
        Self {
            price: core.price,
            tolerance: TIE * (core.greedy_gain + core.price * core.greedy_slack as f64),
            states: vec![greedy],
            changes: Vec::with_capacity(MOST_CHANGES),
            best: greedy,
            dropped_bound: 0.0,
            work: 0,
        }
    }

    /// Makes the greedy set with one more item the best so far.
    fn start_from_filler(&mut self, kind: Kind, place: u32) {
        self.changes.push(Change {
            kind: place,
            count: 1,
            earlier: NO_CHANGE,
        });
        self.best = State {
            slack: self.best.slack - kind.cost as i64,
            gain: kind.gain(),
            last_change: 0,
        };
    }

    /// The most that a state can come to by changing any of the `rest`.
    #[inline]
    fn bound(&self, state: State, rest: &Rest) -> f64 {
        state.gain + self.price * state.slack as f64 - rest.least_loss(state.slack)
    }

    #[inline]
    fn beats_best(&self, gain: f64) -> bool {
        gain > self.best.gain + self.tolerance
    }

    /// Merges the states with their copies in which `count` items of a kind are changed.
    fn try_changing(&mut self, kind: Kind, place: u32, count: u32, rest: &Rest) {
        let items = if kind.is_greedy {
            -i64::from(count)
        } else {
            i64::from(count)
        };
        let changed = |state: &State| State {
            slack: state.slack - items * kind.cost as i64,
            gain: state.gain + items as f64 * kind.gain(),
            ..*state
        };

        let old = std::mem::take(&mut self.states);
        self.work += 2 * old.len();
        self.states.reserve(2 * old.len());
        let mut as_they_were = old.iter().copied().peekable();
        let mut copies = old.iter().map(changed).peekable();
        let mut most_gain = f64::NEG_INFINITY;
        while let Some((mut state, is_copy)) = next_in_order(&mut as_they_were, &mut copies) {
            if state.gain <= most_gain {
                continue;
            }
            most_gain = state.gain;
            let is_best = state.slack >= 0 && self.beats_best(state.gain);
            let has_hope = self.beats_best(self.bound(state, rest));
            if is_copy && (is_best || has_hope) {
                self.changes.push(Change {
                    kind: place,
                    count,
                    earlier: state.last_change,
                });
                state.last_change = self.changes.len() as u32 - 1;
            }
            if is_best {
                self.best = state;
            }
            if has_hope {
                self.states.push(state);
            }
        }
        self.drop_excess_states(rest);
    }

    fn drop_excess_states(&mut self, rest: &Rest) {
        let Some(excess) = self.states.len().checked_sub(MOST_STATES) else {
            return;
        };
        let within_budget = self.states.partition_point(|state| state.slack >= 0);
        let first = within_budget.saturating_sub(MOST_STATES / 2).min(excess);
        let end = first + MOST_STATES;
        for &state in self.states[..first].iter().chain(&self.states[end..]) {
            self.dropped_bound = self.dropped_bound.max(self.bound(state, rest));
        }
        self.states.truncate(end);
        self.states.drain(..first);
    }

    /// Whether the limits allow one more lot.
    fn has_room(&mut self) -> bool {
        if self.changes.len() + self.states.len() > MOST_CHANGES {
            self.forget_unused_changes();
        }
        self.work < MOST_WORK && self.changes.len() + self.states.len() <= MOST_CHANGES
    }

    /// Keeps only the changes that lead to a state or to the best set.
    fn forget_unused_changes(&mut self) {
        const USED: u32 = 0;
        self.work += self.changes.len();
        let mut new_places = vec![NO_CHANGE; self.changes.len()];
        for state in self.states.iter().chain([&self.best]) {
            let mut at = state.last_change;
            while at != NO_CHANGE && new_places[at as usize] != USED {
                new_places[at as usize] = USED;
                at = self.changes[at as usize].earlier;
            }
        }

        let moved = |places: &[u32], at: u32| places.get(at as usize).copied().unwrap_or(NO_CHANGE);
        let mut kept = 0;
        for at in 0..self.changes.len() {
            if new_places[at] == USED {
                let change = self.changes[at];
                let earlier = moved(&new_places, change.earlier);
                self.changes[kept] = Change { earlier, ..change };
                new_places[at] = kept as u32;
                kept += 1;
            }
        }
        self.changes.truncate(kept);
        for state in self.states.iter_mut().chain([&mut self.best]) {
            state.last_change = moved(&new_places, state.last_change);
        }
    }

    fn outcome(&self, untried: &Rest, kinds: usize) -> Outcome {
        let mut changes = vec![0; kinds];
        let mut at = self.best.last_change;
        while let Some(change) = self.changes.get(at as usize) {
            changes[change.kind as usize] += change.count;
            at = change.earlier;
        }

        let bounds = self.states.iter().map(|&state| self.bound(state, untried));
        let bound = bounds.fold(self.dropped_bound, f64::max);
        let gap = if self.beats_best(bound) {
            bound - self.best.gain
        } else {
            0.0
        };
        Outcome {
            changes,
            gain: self.best.gain,
            gap,
        }
    }
}

/// The state with the most slack, and then the most gain, and whether it is from the `copies`.
#[inline(always)]
fn next_in_order(
    originals: &mut Peekable<impl Iterator<Item = State>>,
    copies: &mut Peekable<impl Iterator<Item = State>>,
) -> Option<(State, bool)> {
    let is_copy = match (originals.peek(), copies.peek()) {
        (Some(original), Some(copy)) => (copy.slack, copy.gain) > (original.slack, original.gain),
        (original, _) => original.is_none(),
    };
    let state = if is_copy {
        copies.next()
    } else {
        originals.next()
    };
    Some((state?, is_copy))
}
