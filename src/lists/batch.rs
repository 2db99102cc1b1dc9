//! Runs jobs whose groups are in files.

use super::jobs::Job;
use crate::engine::Reserved;
use crate::error::{Error, Result};
use crate::format::Graph;
use crate::model::{GroupSource, Groups, Model, Ranking, Request, Selection};
use crate::system::runtime::Runtime;

impl Model<'_> {
    /// Checks every job, then runs them in shared passes. Calls `visit(job, selection, last)` for
    /// each job's horizons in rising order, with exactly what [`seeds`](Self::seeds) would give.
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
                budget: job.budget,
                horizons: &job.horizons,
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

struct GroupFiles<'a> {
    jobs: &'a [Job],
    graph: &'a Graph,
    runtime: &'a Runtime,
}

impl GroupSource for GroupFiles<'_> {
    fn reserved(&self, runtime: &Runtime) -> Reserved {
        Groups::reading(self.graph.nodes(), runtime)
    }

    fn check(&self, job: usize) -> Result<()> {
        let job = &self.jobs[job];
        Groups::read(self.graph, &job.groups, &job.options, self.runtime).map(drop)
    }

    fn load(&self, job: usize) -> Result<Groups> {
        let job = &self.jobs[job];
        let room = self.reserved(self.runtime).memory;
        let muted = self.runtime.muted();
        Groups::read_within(self.graph, (&job.groups).into(), &job.options, &muted, room)
    }
}
