//! Runs jobs whose groups are in files.

use super::jobs::Job;
use crate::engine::Reserved;
use crate::error::{Error, Message, Result};
use crate::format::Graph;
use crate::model::{GroupSource, Groups, Model, Query, Ranking, Request, Selection};
use crate::system::runtime::Runtime;

impl Model<'_> {
    /// Checks every job, then runs them in shared passes. Calls `visit(job, selection, last)` for
    /// each job's horizons in rising order, with exactly what [`seeds`](Self::seeds) would give.
    ///
    /// ```
    /// # use cosinemax::*;
    /// # let runtime = Runtime::default();
    /// # let edges = ["docs/example/edges.csv"];
    /// # let (graph, _) = Graph::pack_temporary(edges, &PackOptions::default(), &runtime)?;
    /// let job = |name| {
    ///     Job::new(name, "docs/example/groups.csv", Budget::Nodes(2), vec![Horizon::Steps(3)])
    /// };
    /// let swapped = GroupOptions::default().with_group1(["right"]).with_group2(["left"]);
    /// let jobs = [job("left"), job("right").with_options(swapped)];
    ///
    /// let mut opinions_of_best = [0; 2];
    /// Model::new(&graph, &runtime).batch(&jobs, |job, selection, _last| {
    ///     opinions_of_best[job] = selection.seeds[0].opinion;
    ///     Ok::<_, Error>(())
    /// })?;
    /// assert_eq!(opinions_of_best, [1, -1]);
    /// # Ok::<(), cosinemax::Error>(())
    /// ```
    pub fn batch<E: From<Error>>(
        &self,
        jobs: &[Job],
        mut visit: impl FnMut(usize, Selection, bool) -> Result<(), E>,
    ) -> Result<(), E> {
        self.batch_rankings(jobs, |job, ranking, last| {
            visit(job, ranking.to_selection()?, last)
        })
    }

    /// Like [`batch`](Self::batch), but stays within the memory budget for any k.
    pub fn batch_rankings<E: From<Error>>(
        &self,
        jobs: &[Job],
        mut visit: impl FnMut(usize, Ranking, bool) -> Result<(), E>,
    ) -> Result<(), E> {
        let requests: Vec<Request> = jobs
            .iter()
            .map(|job| Request {
                name: &job.name,
                query: Query::new(job.budget, job.horizons.clone())
                    .with_tolerance(job.tolerance)
                    .with_max_steps(job.max_steps),
            })
            .collect();
        let files = GroupFiles {
            jobs,
            graph: self.graph,
            runtime: self.runtime,
        };
        self.run_batch(&requests, &files, &mut visit)
    }
}

/// Reads each job's file twice: once to check it, and again when its pass starts.
struct GroupFiles<'a> {
    jobs: &'a [Job],
    graph: &'a Graph,
    runtime: &'a Runtime,
}

impl GroupSource for GroupFiles<'_> {
    fn reserved(&self, runtime: &Runtime) -> Reserved {
        Groups::reserved_for_reading(self.graph.nodes(), runtime)
    }

    fn check(&self, job: usize) -> Result<Vec<Message>> {
        let job = &self.jobs[job];
        self.runtime.warnings_of(|runtime| {
            Groups::read(self.graph, &job.groups, &job.options, runtime).map(drop)
        })
    }

    fn load(&self, job: usize) -> Result<Groups> {
        let job = &self.jobs[job];
        let room = self.reserved(self.runtime).memory;
        let muted = self.runtime.muted();
        Groups::read_within(self.graph, (&job.groups).into(), &job.options, &muted, room)
    }
}
