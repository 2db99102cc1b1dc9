//! Out-degrees that fall by a power of the rank, and add up to exactly the edges asked for.
//!
//! Nodes of nearby ranks share a degree, as one *class*. Each class is a sixteenth of its rank
//! long, so a few hundred describe any network. A bisection finds the largest scale of the power
//! law whose degrees do not exceed the edges, and the edges left over are then handed out.

/// A class has one node more for each so many ranks before it.
const RANKS_PER_CLASS_NODE: u64 = 16;
/// The bisection starts from 0 and this scale, which is far above any that a network needs.
const LARGEST_SCALE: f64 = 1e20;
/// Enough halvings to narrow that down to about 10⁻²².
const BISECTIONS: usize = 140;

/// Nodes of consecutive ranks and one degree.
#[derive(Clone, Copy)]
struct Class {
    first_rank: u64,
    nodes: u64,
    degree: u64,
}

/// The out-degree of every rank. Edges are numbered source by source, in order of rank.
pub(super) struct Degrees {
    classes: Vec<Class>,
    /// The number of each class's first edge.
    first_edges: Vec<u64>,
}

/// An edge as one of its source's.
#[derive(Clone, Copy)]
pub(super) struct OutEdge {
    /// The source's rank.
    pub source: u64,
    /// The edge's place among the source's edges, from 0.
    pub place: u64,
    /// The source's out-degree.
    pub degree: u64,
}

impl Degrees {
    /// `edges` is at most `nodes * (nodes / 2)`, and no degree is above `nodes / 2`.
    pub fn new(nodes: u64, edges: u64, skew: f64) -> Self {
        let law = PowerLaw {
            nodes,
            skew,
            // Every node gets an edge, if there are enough.
            least_degree: u64::from(edges >= nodes),
            most_degree: nodes / 2,
        };
        let mut classes = law.classes(law.largest_scale_within(edges));
        let left_over = edges - total_edges(&classes);
        hand_out(left_over, &mut classes, law.most_degree);
        classes.retain(|class| class.degree > 0);

        let first_edges = (0..classes.len())
            .map(|index| total_edges(&classes[..index]))
            .collect();
        Self {
            classes,
            first_edges,
        }
    }

    /// The edge with this number.
    #[inline]
    pub fn edge(&self, number: u64) -> OutEdge {
        let index = self.first_edges.partition_point(|&first| first <= number) - 1;
        let class = self.classes[index];
        let within_class = number - self.first_edges[index];
        OutEdge {
            source: class.first_rank + within_class / class.degree,
            place: within_class % class.degree,
            degree: class.degree,
        }
    }
}

/// Degrees in proportion to `rank^(1/skew − 1)`, within limits.
struct PowerLaw {
    nodes: u64,
    skew: f64,
    least_degree: u64,
    most_degree: u64,
}

impl PowerLaw {
    /// The classes of all nodes. Each has the degree of its middle rank, rounded down.
    fn classes(&self, scale: f64) -> Vec<Class> {
        let mut classes = Vec::new();
        let mut first_rank = 0;
        while first_rank < self.nodes {
            let nodes = (1 + first_rank / RANKS_PER_CLASS_NODE).min(self.nodes - first_rank);
            let middle_rank = first_rank as f64 + nodes as f64 / 2.0;
            // Rounding to `f32` hides the last bits of `powf`, which differ between systems.
            let density = f64::from(middle_rank.powf(1.0 / self.skew - 1.0) as f32);
            classes.push(Class {
                first_rank,
                nodes,
                degree: ((scale * density) as u64).clamp(self.least_degree, self.most_degree),
            });
            first_rank += nodes;
        }
        classes
    }

    fn largest_scale_within(&self, edges: u64) -> f64 {
        let mut low = 0.0;
        let mut high = LARGEST_SCALE;
        for _ in 0..BISECTIONS {
            let middle = (low + high) / 2.0;
            if total_edges(&self.classes(middle)) <= edges {
                low = middle;
            } else {
                high = middle;
            }
        }
        low
    }
}

fn total_edges(classes: &[Class]) -> u64 {
    classes.iter().map(|class| class.nodes * class.degree).sum()
}

/// Gives `edges` to the first nodes that are below `most_degree`, one each, and goes round again if
/// some remain. The class in which they run out is split in two.
fn hand_out(mut edges: u64, classes: &mut Vec<Class>, most_degree: u64) {
    let mut index = 0;
    while edges > 0 {
        let class = classes[index];
        if class.degree < most_degree {
            let raised = class.nodes.min(edges);
            classes[index].nodes = raised;
            classes[index].degree += 1;
            if raised < class.nodes {
                let rest = Class {
                    first_rank: class.first_rank + raised,
                    nodes: class.nodes - raised,
                    degree: class.degree,
                };
                classes.insert(index + 1, rest);
            }
            edges -= raised;
        }
        index = (index + 1) % classes.len();
    }
}
