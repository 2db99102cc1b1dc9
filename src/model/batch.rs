//! Many jobs with different groups, in shared passes over the file.

use super::Model;
use super::groups::Groups;
use super::query::{Budget, Horizon, Method, Query, sorted};
use super::ranking::Ranking;
use super::seeds::{Warned, best};
use crate::engine::{Engine, Reserved};
use crate::error::{Error, Result};
use crate::system::runtime::Runtime;

/// What one job of a batch asks for.
pub(crate) struct Request<'a> {
    /// What messages call it.
    pub name: &'a str,
    pub budget: Budget,
    pub horizons: &'a [Horizon],
}

/// Gives each job of a batch its groups. They are loaded when needed, since the groups of all jobs
/// together may not fit the budget.
pub(crate) trait GroupSource {
    /// What [`load`](Self::load) takes beside the groups themselves.
    fn reserved(&self, runtime: &Runtime) -> Reserved;

    /// Finds any fault in a job's groups before the work starts, and gives their notes and warnings.
    fn check(&self, job: usize) -> Result<()>;

    /// A job's groups, without repeating the notes and warnings.
    fn load(&self, job: usize) -> Result<Groups>;
}

impl Model<'_> {
    /// Checks every job, then runs them in shared passes. Calls `visit(job, ranking, last)` for each
    /// job's horizons in rising order.
    pub(crate) fn run_batch<E: From<Error>>(
        &self,
        jobs: &[Request],
        groups: &impl GroupSource,
        mut visit: impl FnMut(usize, Ranking, bool) -> Result<(), E>,
    ) -> Result<(), E> {
        let horizons = jobs
            .iter()
            .map(|job| sorted(job.horizons))
            .collect::<Result<Vec<_>>>()?;
        let budget = |job: usize| jobs[job].budget.resolve(self.nodes());
        let query = |job: usize| Query::new(jobs[job].budget, horizons[job].clone());
        let most = (0..jobs.len()).map(budget).max().unwrap_or(0);
        // A job's groups are read beside the vectors.
        let reserved = |model: &Model| model.selecting(most) + groups.reserved(model.runtime);
        let longest = |job: usize| horizons[job].last().and_then(|last| last.steps());
        let (mut shared, alone): (Vec<_>, Vec<_>) =
            (0..jobs.len()).partition(|&job| longest(job).is_some());
        let vectors_per_lane = u64::from(!alone.is_empty());
        self.plan_job(|model| {
            model.plan(
                1,
                Reserved {
                    vectors_per_lane,
                    ..reserved(model)
                },
            )
        })?;
        let lanes = self.lanes(shared.len(), reserved(self))?;
        self.runtime
            .monitor()
            .stage("checking jobs", Some(jobs.len() as u64), "rows");
        for job in 0..jobs.len() {
            query(job).check()?;
            groups.check(job)?;
            self.runtime.monitor().advance(1);
        }

        shared.sort_by_key(|&job| std::cmp::Reverse(longest(job)));
        self.stage(
            "scoring",
            shared.iter().step_by(lanes).map(|&job| longest(job)).sum(),
        );
        for pass in shared.chunks(lanes) {
            let mut all: Vec<Horizon> = pass
                .iter()
                .flat_map(|&job| horizons[job].iter().copied())
                .collect();
            all.sort_unstable();
            all.dedup();
            let start = |engine: &mut Engine| {
                pass.iter()
                    .enumerate()
                    .try_for_each(|(lane, &job)| groups.load(job)?.fill(engine, lane))
            };
            let plan = self.plan(pass.len(), reserved(self))?;
            let mut warned = vec![Warned::default(); pass.len()];
            self.for_scores(
                &query(pass[0]),
                &all,
                plan,
                start,
                |horizon, steps, lanes| {
                    for ((&job, &scores), warned) in pass.iter().zip(lanes).zip(&mut warned) {
                        if horizons[job].binary_search(&horizon).is_err() {
                            continue;
                        }
                        let picks = best(scores, budget(job), None, self.runtime)?;
                        let ranking =
                            Ranking::new(horizon, steps, budget(job), picks, scores.exponent)?;
                        self.explain(
                            &ranking,
                            scores,
                            Method::Cosinemax,
                            warned,
                            &format!("job {}: ", jobs[job].name),
                        )?;
                        visit(job, ranking, Some(steps) == longest(job))?;
                    }
                    Ok::<_, E>(())
                },
            )?;
        }
        // A long run takes as many steps as its own scores need.
        for job in alone {
            self.for_rankings(&groups.load(job)?, &query(job), |ranking, _| {
                let last = Some(&ranking.horizon) == horizons[job].last();
                visit(job, ranking, last)
            })?;
        }
        Ok(())
    }
}
