//! A most-significant-digit radix sort that fits its digit to the keys at hand.
//!
//! Each level spreads the rows over the range that they really span, so neither a hub nor a gap in
//! the ids wastes a pass. The last level leaves about one row a bin, and insertion finishes it.

use std::hint::select_unpredictable;

use super::row::Row;
use crate::system::prefetch::prefetch;

const BINS: usize = 1 << 11;
const FEW: usize = 24;

/// Sorts `rows` by rank into `sorted`, which has the same length. Scrambles `rows`.
pub(super) fn sort_into<R: Row>(rows: &mut [R], sorted: &mut [R]) {
    sort(rows, sorted, true, None);
}

/// Sorts `rows`; the result is in `other` if `moved`, and in `rows` if not. If the keys are known to
/// lie within `bounds`, that spares a look at them.
fn sort<R: Row>(rows: &mut [R], other: &mut [R], moved: bool, bounds: Option<(u64, u64)>) {
    let (least, most) = bounds.unwrap_or_else(|| {
        rows.iter().fold((u64::MAX, 0), |(least, most), row| {
            (least.min(row.key()), most.max(row.key()))
        })
    });
    if rows.len() <= FEW || least == most {
        rows.sort_unstable_by_key(R::rank);
        if moved {
            other.copy_from_slice(rows);
        }
        return;
    }
    let last_level = rows.len() <= BINS;
    let bits = if last_level {
        (2 * rows.len()).ilog2().min(BINS.ilog2())
    } else {
        (rows.len() / 256).ilog2().clamp(4, 10)
    };
    let shift = ((most - least).ilog2() + 1).saturating_sub(bits);
    let bin = |row: &R| ((row.key() - least) >> shift) as usize % BINS;
    let mut ends = [0u32; BINS];
    let used = ((most - least) >> shift) as usize + 1;
    rows.iter().for_each(|row| ends[bin(row)] += 1);
    let (mut sum, mut fullest) = (0, 0);
    for end in &mut ends[..used] {
        fullest = fullest.max(*end);
        sum += std::mem::replace(end, sum);
    }
    for row in rows.iter() {
        let end = &mut ends[bin(row)];
        if !last_level {
            // Hundreds of bins are too many streams for the processor to follow by itself.
            prefetch(
                other
                    .as_ptr()
                    .wrapping_add(*end as usize)
                    .wrapping_byte_add(64),
            );
        }
        other[*end as usize] = *row;
        *end += 1;
    }

    if !last_level || fullest as usize > FEW {
        let mut start = 0;
        for (bin, end) in (0u64..).zip(ends[..used].iter().map(|&end| end as usize)) {
            if !last_level || end - start > FEW {
                // A bin that is fuller than expected holds a cluster, whose own range is worth finding.
                let first = least + (bin << shift);
                let bounds = (!last_level && end - start <= BINS)
                    .then_some((first, first.saturating_add((1 << shift) - 1)));
                sort(
                    &mut other[start..end],
                    &mut rows[start..end],
                    !last_level && !moved,
                    bounds,
                );
            }
            start = end;
        }
    }
    if last_level {
        insertion_sort(other);
        if !moved {
            rows.copy_from_slice(other);
        }
    }
}

/// Sorts rows that are nearly in order.
///
/// Whether a row must move is a coin toss, which the processor cannot predict. So the two largest rows so
/// far are held apart and sorted with each new one without a branch, and only a row that must pass both
/// takes the loop.
fn insertion_sort<R: Row>(rows: &mut [R]) {
    let [first, second, ..] = *rows else { return };
    let [mut runner_up, mut largest] = in_order(first, second);
    for next in 2..rows.len() {
        let (below_largest, settled);
        [below_largest, largest] = in_order(largest, rows[next]);
        [settled, runner_up] = in_order(runner_up, below_largest);
        let mut at = next - 2;
        while at > 0 && rows[at - 1].rank() > settled.rank() {
            rows[at] = rows[at - 1];
            at -= 1;
        }
        rows[at] = settled;
    }
    let end = rows.len() - 2;
    rows[end..].copy_from_slice(&[runner_up, largest]);
}

#[inline(always)]
fn in_order<R: Row>(one: R, other: R) -> [R; 2] {
    let is_swapped = one.rank() > other.rank();
    [
        select_unpredictable(is_swapped, other, one),
        select_unpredictable(is_swapped, one, other),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pack::row::PlainRow;
    use crate::random::draw;

    #[test]
    fn agrees_with_the_standard_sort_on_even_clustered_and_repeated_keys() {
        for (case, len) in (0..60).zip([0, 1, 24, 25, 700, 2049, 70_000].into_iter().cycle()) {
            let key = |at| match case % 4 {
                0 => draw(case, at),
                1 => draw(case, at) >> (draw(at, case) % 64),
                2 => draw(case, at) % 40,
                _ => ((draw(case, at) % 3) << 50) | (draw(at, case) % 5000),
            };
            let mut rows: Vec<_> = (0..len)
                .map(|at| PlainRow {
                    key: key(at),
                    weight: (draw(at, 1) % 9) as f64,
                })
                .collect();
            let (mut expected, mut sorted) =
                (rows.iter().map(Row::rank).collect::<Vec<_>>(), rows.clone());
            expected.sort();
            sort_into(&mut rows, &mut sorted);
            assert!(sorted.iter().map(Row::rank).eq(expected), "case {case}");
        }
    }
}
