//! Adding the bins into a block.

use super::block::Block;
use super::cache::{LINE, Lookahead};
use super::fill::GROUP;
use super::isa::Isa;
use crate::system::prefetch::prefetch_once;

/// The second half of a backward pass: adds each product at its target.
pub(in crate::engine) fn add_at_targets<const W: usize>(
    isa: Isa,
    sums: &mut Block<W>,
    products: &[[f64; W]],
    targets: &[u16],
    next_sums: &mut Lookahead,
) {
    const DISTANCE: usize = 256;
    let ahead = (
        products.as_ptr().wrapping_add(DISTANCE),
        targets.as_ptr().wrapping_add(2 * DISTANCE),
    );
    add(isa, sums, products, targets, ahead, next_sums, |target| {
        target
    });
}

/// The second half of a forward pass: adds each product at its source, which is `before` plus the
/// gaps so far. Meanwhile it fetches the slots that come `next`.
pub(in crate::engine) fn add_at_sources<const W: usize>(
    isa: Isa,
    sums: &mut Block<W>,
    products: &[[f64; W]],
    gaps: &[u16],
    before: u16,
    next: (&[[f64; W]], &[u16]),
    next_sums: &mut Lookahead,
) {
    let mut source = before;
    let ahead = (next.0.as_ptr(), next.1.as_ptr());
    add(isa, sums, products, gaps, ahead, next_sums, move |gap| {
        source = source.wrapping_add(gap);
        source
    });
}

#[inline(always)]
fn add<const W: usize>(
    isa: Isa,
    sums: &mut Block<W>,
    products: &[[f64; W]],
    indices: &[u16],
    (mut coming_products, mut coming_indices): (*const [f64; W], *const u16),
    next_sums: &mut Lookahead,
    mut node: impl FnMut(u16) -> u16,
) {
    isa.run::<W, _>(
        #[inline(always)]
        move |_| {
            let mut coming_sums = *next_sums;
            let (product_groups, last_products) = products.as_chunks::<GROUP>();
            let (index_groups, last_indices) = indices.as_chunks::<GROUP>();
            macro_rules! add_one {
                ($product:expr, $index:expr) => {
                    let sum = &mut sums[usize::from(node($index))];
                    let mut new = *sum;
                    for lane in 0..W {
                        new[lane] += $product[lane];
                    }
                    *sum = new;
                };
            }
            for (products, indices) in product_groups.iter().zip(index_groups) {
                for line in 0..W {
                    prefetch_once(coming_products.cast::<[u8; LINE]>().wrapping_add(line));
                }
                prefetch_once(coming_indices);
                coming_sums.fetch_line();
                coming_products = coming_products.wrapping_add(GROUP);
                coming_indices = coming_indices.wrapping_add(GROUP);
                for at in 0..GROUP {
                    add_one!(products[at], indices[at]);
                }
            }
            for (product, &index) in last_products.iter().zip(last_indices) {
                add_one!(product, index);
            }
            *next_sums = coming_sums;
        },
    );
}
