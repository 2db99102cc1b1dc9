//! Many jobs with different groups, in shared steps.
//!
//! Each job takes one lane. Jobs that run together take as many steps as the longest, so they are
//! sorted by length before they are dealt out. A job with a long run goes alone, since it takes as
//! many steps as its own scores need.

use std::cmp::Reverse;

use super::Model;
use super::groups::Groups;
use super::query::{Horizon, Query, sorted_horizons};
use super::ranking::Ranking;
use super::scores::EPSILON_LANE;
use super::selector::{Picker, Selector};
use crate::engine::{Engine, Reserved};
use crate::error::{Error, Message, Result};
use crate::system::runtime::Runtime;

/// What one job of a batch asks for.
pub(crate) struct Request<'a> {
    /// What messages call it.
    pub name: &'a str,
    /// For COSiNeMax, with the default objective and all nodes as candidates.
    pub query: Query,
}

/// Gives each job of a batch its groups. They are loaded when needed, since the groups of all jobs
/// together may not fit the memory budget.
pub(crate) trait GroupSource {
    /// What [`load`](Self::load) takes beside the groups themselves.
    fn reserved(&self, runtime: &Runtime) -> Reserved;

    /// Finds any fault in a job's groups before the work starts. Gives their notes and warnings,
    /// and also returns the warnings.
    fn check(&self, job: usize) -> Result<Vec<Message>>;

    /// A job's groups, without repeating the notes and warnings.
    fn load(&self, job: usize) -> Result<Groups>;
}

/// A request with its terms worked out.
struct Job<'a> {
    /// Its place in the batch, by which the caller knows it.
    index: usize,
    request: &'a Request<'a>,
    k: u64,
    /// In rising order.
    horizons: Vec<Horizon>,
}

impl Job<'_> {
    fn query(&self) -> &Query {
        &self.request.query
    }

    fn selector<'s>(&'s self, runtime: &'s Runtime) -> Selector<'s> {
        Selector::new(Picker::Cosinemax, self.k, runtime).with_job(self.request.name)
    }

    /// The steps to its last horizon; `None` if that is a long run.
    fn steps(&self) -> Option<u64> {
        self.horizons.last().and_then(|last| last.steps())
    }

    fn has_horizon(&self, horizon: Horizon) -> bool {
        self.horizons.binary_search(&horizon).is_ok()
    }

    fn ends_at(&self, horizon: Horizon) -> bool {
        self.horizons.last() == Some(&horizon)
    }
}

impl Model<'_> {
    /// Checks every job, then runs them in shared steps. Calls `visit(job, ranking, is_last)` for
    /// each job's horizons in rising order.
    pub(crate) fn run_batch<E: From<Error>>(
        &self,
        requests: &[Request],
        groups: &impl GroupSource,
        mut visit: impl FnMut(usize, Ranking, bool) -> Result<(), E>,
    ) -> Result<(), E> {
        let jobs = self.resolve_jobs(requests)?;
        let (mut shared, alone): (Vec<&Job>, Vec<&Job>) =
            jobs.iter().partition(|job| job.steps().is_some());

        let reserved = self.plan_batch(&jobs, groups)?;
        let lanes = self.lanes_that_fit(shared.len(), reserved)?;
        let mut warnings_of_groups = self.check_jobs(&jobs, groups)?;

        let mut report = |job: &Job, mut ranking: Ranking| {
            // Taking them leaves none for the job's later horizons.
            let earlier = std::mem::take(&mut warnings_of_groups[job.index]);
            ranking.warnings.splice(0..0, earlier);
            let is_last = job.ends_at(ranking.horizon);
            visit(job.index, ranking, is_last)
        };

        shared.sort_by_key(|job| Reverse(job.steps()));
        let steps = shared.chunks(lanes).map(|jobs| jobs[0].steps()).sum();
        self.announce_progress("scoring", steps);
        for jobs in shared.chunks(lanes) {
            self.run_together(jobs, groups, reserved, &mut report)?;
        }

        for job in alone {
            self.run_alone(job, groups, &mut report)?;
        }
        Ok(())
    }

    fn resolve_jobs<'a>(&self, requests: &'a [Request]) -> Result<Vec<Job<'a>>> {
        let mut jobs = Vec::with_capacity(requests.len());
        for (index, request) in requests.iter().enumerate() {
            jobs.push(Job {
                index,
                request,
                k: request.query.budget.resolve(self.nodes()),
                horizons: sorted_horizons(&request.query.horizons)?,
            });
        }
        Ok(jobs)
    }

    /// Fails unless each job could run alone. Returns what shared steps must leave free.
    fn plan_batch(&self, jobs: &[Job], groups: &impl GroupSource) -> Result<Reserved> {
        let largest_k = jobs.iter().map(|job| job.k).max().unwrap_or(0);
        let has_long_run = jobs.iter().any(|job| job.steps().is_none());
        // A job's groups are read while the vectors are held.
        let reserved = |model: &Model| {
            model.reserved_for_selecting(largest_k) + groups.reserved(model.runtime)
        };
        self.plan_job(|model| {
            let with_limit = Reserved {
                vectors_per_lane: u64::from(has_long_run),
                ..reserved(model)
            };
            model.plan(1, with_limit)
        })?;
        Ok(reserved(self))
    }

    /// Returns the warnings about each job's groups.
    fn check_jobs(&self, jobs: &[Job], groups: &impl GroupSource) -> Result<Vec<Vec<Message>>> {
        let mut warnings = Vec::with_capacity(jobs.len());
        let monitor = self.runtime.monitor();
        monitor.stage("checking jobs", Some(jobs.len() as u64), "rows");
        for job in jobs {
            job.query().check()?;
            warnings.push(groups.check(job.index)?);
            monitor.advance(1);
        }
        Ok(warnings)
    }

    /// Runs a job that has a long run.
    fn run_alone<E: From<Error>>(
        &self,
        job: &Job,
        groups: &impl GroupSource,
        mut report: impl FnMut(&Job, Ranking) -> Result<(), E>,
    ) -> Result<(), E> {
        let groups = groups.load(job.index)?;
        let plan = self.plan_query(job.query())?;
        let mut selector = job.selector(self.runtime);
        let start = |engine: &mut Engine| groups.set_lane(engine, EPSILON_LANE);

        self.announce_progress("scoring", job.horizons.iter().rev().find_map(|t| t.steps()));
        self.for_scores(job.query(), &job.horizons, plan, start, |scores| {
            report(job, selector.select(scores)?)
        })
    }

    /// Runs jobs whose horizons are all finite, each in a lane of one engine.
    fn run_together<E: From<Error>>(
        &self,
        jobs: &[&Job],
        groups: &impl GroupSource,
        reserved: Reserved,
        mut report: impl FnMut(&Job, Ranking) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut horizons = Vec::new();
        let mut selectors = Vec::new();
        for job in jobs {
            horizons.extend_from_slice(&job.horizons);
            selectors.push(job.selector(self.runtime));
        }
        horizons.sort_unstable();
        horizons.dedup();

        let plan = self.plan(jobs.len(), reserved)?;
        let start = |engine: &mut Engine| {
            for (lane, job) in jobs.iter().enumerate() {
                groups.load(job.index)?.set_lane(engine, lane)?;
            }
            Ok(())
        };
        // All jobs have the default objective, so any one's query serves.
        self.for_scores(jobs[0].query(), &horizons, plan, start, |scores| {
            for (lane, job) in jobs.iter().enumerate() {
                if job.has_horizon(scores.horizon) {
                    report(job, selectors[lane].select(scores.of_lane(lane))?)?;
                }
            }
            Ok(())
        })
    }
}
