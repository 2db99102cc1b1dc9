//! Out-degrees that fall by a power of the rank and add up exactly, as a few hundred classes.

/// Nodes of consecutive ranks and one degree.
#[derive(Clone, Copy)]
struct Class {
    rank: u64,
    nodes: u64,
    degree: u64,
}

pub(super) struct Degrees {
    classes: Vec<Class>,
    /// The number of each class's first edge.
    starts: Vec<u64>,
}

impl Degrees {
    /// `edges` is at most `nodes * (nodes / 2)`, and no degree is above `nodes / 2`.
    pub fn new(nodes: u64, edges: u64, skew: f64) -> Self {
        let (least, most) = (u64::from(edges >= nodes), nodes / 2);
        let ranks = std::iter::successors(Some(0), |rank| {
            Some(rank + 1 + rank / 16).filter(|&next| next < nodes)
        });
        let at_scale = |scale: f64| {
            let class = |rank: u64| {
                let size = (1 + rank / 16).min(nodes - rank);
                let density =
                    f64::from((rank as f64 + size as f64 / 2.0).powf(1.0 / skew - 1.0) as f32);
                Class {
                    rank,
                    nodes: size,
                    degree: ((scale * density) as u64).clamp(least, most),
                }
            };
            ranks.clone().map(class).collect::<Vec<_>>()
        };
        let total = |classes: &[Class]| {
            classes
                .iter()
                .map(|class| class.nodes * class.degree)
                .sum::<u64>()
        };
        let (mut low, mut high) = (0.0, 1e20);
        for _ in 0..140 {
            let middle = (low + high) / 2.0;
            *(if total(&at_scale(middle)) <= edges {
                &mut low
            } else {
                &mut high
            }) = middle;
        }

        // Rounding down leaves edges over, which go to the first nodes that have room, one each.
        let mut classes = at_scale(low);
        let (mut left, mut at) = (edges - total(&classes), 0);
        while left > 0 {
            let class = classes[at];
            if class.degree < most {
                let raised = class.nodes.min(left);
                classes[at] = Class {
                    nodes: raised,
                    degree: class.degree + 1,
                    ..class
                };
                if raised < class.nodes {
                    classes.insert(
                        at + 1,
                        Class {
                            rank: class.rank + raised,
                            nodes: class.nodes - raised,
                            ..class
                        },
                    );
                }
                left -= raised;
            }
            at = (at + 1) % classes.len();
        }
        classes.retain(|class| class.degree > 0);
        Self {
            starts: (0..classes.len()).map(|at| total(&classes[..at])).collect(),
            classes,
        }
    }

    /// For an edge's number: its source's rank, its place among that source's edges, and their count.
    #[inline]
    pub fn edge(&self, edge: u64) -> (u64, u64, u64) {
        let at = self.starts.partition_point(|&start| start <= edge) - 1;
        let (Class { rank, degree, .. }, within) = (self.classes[at], edge - self.starts[at]);
        (rank + within / degree, within % degree, degree)
    }
}
