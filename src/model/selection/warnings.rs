//! The words of the warnings about seeds and scores.

use super::knapsack::NEGLIGIBLE_GAP;
use super::picking::ScoreCaveat;
use super::ranking::Ranking;
use crate::error::{Message, Result, Setting, message};
use crate::model::dynamics::{Accuracy, Scores};
use crate::numeric::{Caveat, Checked, PRECISION, Uncertainty, note_unchecked};
use crate::scaled::Scaled;
use crate::system::runtime::Runtime;

/// A message that would recur at most later horizons, and so is given once.
#[derive(Clone, Copy, PartialEq)]
enum Topic {
    ScoreCaveat(Caveat),
    FewSeeds,
    Unchecked,
    Tolerance,
}

/// The topics that have come up, each with whether it was about a long run, whose causes and remedies
/// are others.
#[derive(Default)]
pub(in crate::model) struct Told(Vec<(Topic, bool)>);

/// Gives the warnings of one query or job, and keeps them for its results.
pub(in crate::model) struct Warnings<'a> {
    runtime: &'a Runtime,
    /// The name of the job in a batch, with which each warning then starts.
    pub job: Option<&'a str>,
    pub told: Told,
    recent: Vec<Message>,
}

impl<'a> Warnings<'a> {
    pub fn new(runtime: &'a Runtime) -> Self {
        Self {
            runtime,
            job: None,
            told: Told::default(),
            recent: Vec::new(),
        }
    }

    /// The warnings since the last call.
    pub fn take(&mut self) -> Vec<Message> {
        std::mem::take(&mut self.recent)
    }

    fn is_news(&mut self, topic: Topic, is_long_run: bool) -> bool {
        let is_news = !self.told.0.contains(&(topic, is_long_run));
        if is_news {
            self.told.0.push((topic, is_long_run));
        }
        is_news
    }

    fn of_job(&self, text: Message) -> Message {
        match self.job {
            Some(name) => message!("job {name}: {}", text),
            None => text,
        }
    }

    fn warn(&mut self, text: Message) {
        let warning = self.of_job(text);
        self.runtime.warn(warning.clone());
        self.recent.push(warning);
    }

    /// Tells of results without an error, and of a long run that has not met its tolerance.
    pub fn of_accuracy(&mut self, scores: Scores, error: Uncertainty) {
        let t = scores.horizon;
        if error == Uncertainty::Unchecked && self.is_news(Topic::Unchecked, false) {
            note_unchecked(self.runtime, t);
        }

        let Some(accuracy) = scores.accuracy else {
            return;
        };
        let distance = Scaled::from(accuracy.distance).roughly();
        if accuracy.falls_short() {
            self.warn(message!(
                "at t = {t} the scores may be {distance} from their limit in all, which is more \
                 than {} allows. Opinion leaves some part of the graph so slowly that rounding \
                 error stops the solver; use a finite t",
                Setting::Tolerance
            ));
        } else if accuracy.misses_tolerance() && self.is_news(Topic::Tolerance, true) {
            let share = accuracy.distance / accuracy.size;
            self.runtime.note(self.of_job(message!(
                "at t = {t} the scores are within {share:.1e} of their limit, which is as near as \
                 rounding allows"
            )));
        }
    }

    pub fn of_dying_out(&mut self, scores: Scores, accuracy: Accuracy) {
        let t = scores.horizon;
        let unless_tiny = if accuracy.distance > 0.0 {
            format!(" above {}", Scaled::from(accuracy.distance).roughly())
        } else {
            String::new()
        };
        self.warn(message!(
            "at t = {t} the scores die out: no seed has a lasting effect{unless_tiny}"
        ));
    }

    pub fn of_few_seeds(&mut self, ranking: &Ranking, why: &str) {
        let t = ranking.horizon;
        if self.is_news(Topic::FewSeeds, t.steps().is_none()) {
            let found = ranking.len();
            let k = ranking.k;
            self.warn(message!(
                "at t = {t} there are only {found} seeds for k = {k}: {why}"
            ));
        }
    }

    pub fn of_nothing_to_buy(&mut self, ranking: &Ranking) {
        let t = ranking.horizon;
        if self.is_news(Topic::FewSeeds, t.steps().is_none()) {
            self.warn(message!(
                "at t = {t} there are no seeds: no node within {} would gain anything",
                Setting::Budget
            ));
        }
    }

    /// Tells of a search for the best set that has reached its limits.
    pub fn of_gap(&mut self, ranking: &Ranking) {
        let Some(gap) = ranking.gap.filter(|gap| !gap.is_zero()) else {
            return;
        };
        let t = ranking.horizon;
        let most = gap.roughly();
        let text = message!(
            "at t = {t} the search for the best set has reached its limit; no set within the \
             budget gains over {most} more than these seeds"
        );
        if gap > ranking.gain.times(NEGLIGIBLE_GAP) {
            self.warn(message!(
                "{}; costs in fewer, rounder classes are easier",
                text
            ));
        } else {
            self.runtime.note(self.of_job(text));
        }
    }

    /// For an effectiveness whose doubt comes from the scores of nodes that are no seeds.
    pub fn of_effectiveness(&mut self, scores: Scores) {
        let error = name_of_error(scores);
        let doubt = ScoreCaveat {
            caveat: Caveat::Imprecise,
            largest_lost: Scaled::default(),
        };
        self.of_doubt(
            scores,
            doubt,
            format!("the effectiveness has a {error} above 0.1%"),
            "",
        );
    }

    pub fn of_seeds(&mut self, scores: Scores, ranking: &Ranking, doubt: ScoreCaveat) {
        let error = name_of_error(scores);
        let lost = doubt.largest_lost.roughly();
        let found = ranking.len();
        let k = ranking.k;
        let fault = match doubt.caveat {
            Caveat::Imprecise => format!("some seeds' scores have a {error} above 0.1%"),
            Caveat::Lost if found < k => format!(
                "there are only {found} seeds for k = {k}: no other score is above its {error}, of \
                 up to {lost}"
            ),
            Caveat::Lost => format!(
                "the seeds are in doubt: some scores are not above their {error}, of up to {lost}, \
                 and count as 0"
            ),
        };
        self.of_doubt(scores, doubt, fault, ", or use a smaller k");
    }

    /// All that there is to say to a caller who wants the scores of all nodes, and no seeds.
    pub fn of_scores_alone(&mut self, scores: Scores, all: Checked) -> Result<()> {
        self.of_accuracy(scores, all.uniform_error().unwrap_or_default());
        if let Some(accuracy) = scores.accuracy.filter(|accuracy| accuracy.has_died_out()) {
            self.of_dying_out(scores, accuracy);
        }
        self.of_all_scores(scores, all)
    }

    /// For a caller who wants the scores of all nodes.
    pub fn of_all_scores(&mut self, scores: Scores, all: Checked) -> Result<()> {
        let survey = all.survey()?;
        let Some(doubt) = ScoreCaveat::of(survey, all, PRECISION * survey.largest) else {
            return Ok(());
        };
        let error = name_of_error(scores);
        let lost = doubt.largest_lost.roughly();
        let fault = match doubt.caveat {
            Caveat::Imprecise => format!("some nodes' scores have a {error} above 0.1%"),
            Caveat::Lost => {
                format!("some scores are not above their {error}, of up to {lost}, and count as 0")
            }
        };
        let has_died_out = scores.accuracy.is_some_and(Accuracy::has_died_out);
        if !has_died_out {
            self.of_doubt(scores, doubt, fault, "");
        }
        Ok(())
    }

    /// `or_else` is a further remedy for a long run.
    fn of_doubt(&mut self, scores: Scores, doubt: ScoreCaveat, fault: String, or_else: &str) {
        let t = scores.horizon;
        if !self.is_news(Topic::ScoreCaveat(doubt.caveat), scores.accuracy.is_some()) {
            return;
        }
        let remedy = match scores.accuracy {
            None => message!("use a smaller t"),
            Some(accuracy) if accuracy.has_stalled => message!("use a finite t{or_else}"),
            Some(_) => message!("lower {}{or_else}", Setting::Tolerance),
        };
        self.warn(message!("at t = {t} {fault}; {}", remedy));
    }
}

fn name_of_error(scores: Scores) -> &'static str {
    match scores.accuracy {
        None => "rounding error",
        Some(_) => "possible distance from the limit",
    }
}
