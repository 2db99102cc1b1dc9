//! What a job tells the planner that it needs.

use crate::system::os::Pages;

/// What a job needs at one time.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Needs {
    /// The vectors that it multiplies together. There are none if it takes no product.
    pub lanes: usize,
    /// If it knows, how many backward products in a row it takes without changing a lane.
    pub backward_steps: u64,
    /// Its other arrays, each of 8 bytes a node. They go to scratch before the lanes do.
    pub arrays: u64,
    /// So many more of those for each lane.
    pub arrays_per_lane: u64,
    /// If it makes passes over the edges, the size of the values that they read at an edge's end.
    pub bytes_at_edge_ends: usize,
    pub reserved: Reserved,
    /// What a refusal says that the memory is for, unless that is a step.
    pub purpose: Option<&'static str>,
}

impl Needs {
    /// Those of a job that only multiplies so many vectors.
    pub fn lanes(lanes: usize) -> Self {
        Self {
            lanes,
            ..Self::default()
        }
    }

    pub(super) fn array_bytes(self, nodes: usize) -> u64 {
        let arrays = self.arrays + self.arrays_per_lane * self.lanes as u64;
        arrays * Pages::<f64>::dense_bytes(nodes)
    }
}

/// What a job keeps outside its workspace, such as its lists.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Reserved {
    /// Bytes of memory.
    pub memory: u64,
    /// Bytes of scratch files.
    pub scratch: u64,
}

impl Reserved {
    /// So many bytes of memory, and nothing else.
    pub fn memory(bytes: u64) -> Self {
        Self {
            memory: bytes,
            scratch: 0,
        }
    }

    /// An array that goes to scratch if it is larger than `allowed`. It is charged that much memory
    /// even then, so that a larger budget never leaves the workspace less.
    pub fn column(bytes: u64, allowed: u64) -> Self {
        Self {
            memory: bytes.min(allowed),
            scratch: if bytes > allowed { bytes } else { 0 },
        }
    }

    /// Enough for either.
    pub fn max(self, other: Self) -> Self {
        Self {
            memory: self.memory.max(other.memory),
            scratch: self.scratch.max(other.scratch),
        }
    }
}

impl std::ops::Add for Reserved {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            memory: self.memory + other.memory,
            scratch: self.scratch + other.scratch,
        }
    }
}
