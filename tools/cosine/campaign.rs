//! The flags that describe a campaign, and who may be a seed in it.

use std::path::PathBuf;

use anyhow::Result;
use clap::{ArgGroup, Args};
use cosinemax::internal::Term;
use cosinemax::{
    Budget, Campaign, CampaignFiles, Candidates, Graph, GroupOptions, Horizon, SeedList,
    StubbornnessSource,
};

use crate::Context;
use crate::flags::{LabelFlags, tell_sizes};
use crate::terminal::text::count;

/// The flags that say how labels form groups.
const LABEL_FLAGS: [&str; 3] = ["group1", "group2", "group_column"];

/// What counts, and how opinions move. Every command that runs the model has these.
#[derive(Args)]
#[command(
    next_help_heading = "Campaign",
    group = ArgGroup::new("aim").required(true).args(["groups", "values", "everyone"])
)]
pub struct CampaignFlags {
    /// Rows of `id label`, or a .npy array in node order
    #[arg(long, value_name = "FILE")]
    groups: Option<PathBuf>,
    /// In place of groups: what each node's holding the opinion 1 is worth, as rows of `id value`
    #[arg(long, value_name = "FILE", conflicts_with_all = LABEL_FLAGS)]
    values: Option<PathBuf>,
    /// In place of groups: every node is to hold the opinion 1
    #[arg(long, conflicts_with_all = LABEL_FLAGS)]
    everyone: bool,
    /// Each node's opinion before the campaign, from -1 to 1, as rows of `id opinion`
    #[arg(long, value_name = "FILE")]
    pub initial: Option<PathBuf>,
    /// The probability that a node returns to its first opinion at a step: a number, rows of
    /// `id stubbornness`, or `degree` for Friedkin-Johnsen
    #[arg(long, value_name = "A|FILE|degree", allow_negative_numbers = true)]
    stubbornness: Option<PathBuf>,
    #[command(flatten)]
    pub labels: LabelFlags,
}

/// The part of a campaign that only the choice of seeds depends on.
#[derive(Default)]
pub struct SeedTerms<'a> {
    pub opinion: Option<i8>,
    pub costs: Option<&'a PathBuf>,
}

impl CampaignFlags {
    pub fn files(&self, seed_terms: SeedTerms) -> CampaignFiles {
        let mut files = CampaignFiles::default();
        for term in Term::all() {
            match term {
                Term::Values => files.values.clone_from(&self.values),
                Term::Everyone => files.everyone = self.everyone,
                Term::Opinion => files.opinion = seed_terms.opinion,
                Term::Initial => files.initial.clone_from(&self.initial),
                Term::Costs => files.costs = seed_terms.costs.cloned(),
                Term::Stubbornness => {
                    files.stubbornness = self.stubbornness.as_ref().map(StubbornnessSource::of);
                }
            }
        }
        files
    }

    /// The groups, if there are any, and the other `files`.
    pub fn inputs<'a>(&'a self, files: &'a CampaignFiles) -> impl Iterator<Item = &'a PathBuf> {
        self.groups.iter().chain(files.paths())
    }

    /// Reads the campaign, and tells who counts in it.
    pub fn read(
        &self,
        files: &CampaignFiles,
        graph: &Graph,
        context: &Context,
    ) -> Result<Campaign> {
        self.read_with(&self.labels.options(), files, graph, context)
    }

    /// The same with other `options` than those of the flags.
    pub fn read_with(
        &self,
        options: &GroupOptions,
        files: &CampaignFiles,
        graph: &Graph,
        context: &Context,
    ) -> Result<Campaign> {
        context.console.begin("reading campaign");
        let campaign = files.read(graph, self.groups.as_deref(), options, &context.runtime)?;
        if self.groups.is_some() {
            tell_sizes(campaign.groups(), graph, context);
        } else if self.values.is_some() {
            let (positive, negative) = campaign.groups().sizes();
            context.console.say(&format!(
                "{} nodes of positive value, {} of negative value, {} of none",
                count(positive),
                count(negative),
                count(graph.info().nodes - positive - negative)
            ));
        }
        Ok(campaign)
    }

    /// The seeds in a file for a horizon, or none.
    pub fn read_seeds(
        &self,
        path: Option<&PathBuf>,
        t: Horizon,
        campaign: &Campaign,
        graph: &Graph,
        context: &Context,
    ) -> Result<SeedList> {
        let Some(path) = path else {
            return Ok(SeedList::new([])?);
        };
        context.console.begin("reading seeds");
        let options = self.labels.list_options();
        Ok(SeedList::read_for(
            graph,
            path,
            campaign.groups(),
            t,
            &options,
            &context.runtime,
        )?)
    }
}

#[derive(Args)]
pub struct CandidateFlags {
    /// Only the nodes in this file may be seeds
    #[arg(long, value_name = "FILE")]
    candidates: Option<PathBuf>,
    /// The nodes in this file may not be seeds
    #[arg(long, value_name = "FILE")]
    exclude: Option<PathBuf>,
}

impl CandidateFlags {
    pub fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        self.candidates.iter().chain(&self.exclude)
    }

    pub fn read(
        &self,
        labels: &LabelFlags,
        graph: &Graph,
        context: &Context,
    ) -> Result<Candidates> {
        let options = labels.list_options();
        let mut candidates = Candidates::all(graph);
        if let Some(path) = &self.candidates {
            context.console.begin("reading candidates");
            candidates = candidates.only(graph, path, &options, &context.runtime)?;
        }
        if let Some(path) = &self.exclude {
            context.console.begin("reading candidates");
            candidates = candidates.without(graph, path, &options, &context.runtime)?;
        }
        Ok(candidates)
    }
}

#[derive(Args)]
pub struct OpinionFlag {
    /// The only opinion that a seed may have
    #[arg(long, value_name = "1|-1", allow_negative_numbers = true, value_parser = parse_opinion)]
    pub opinion: Option<i8>,
}

fn parse_opinion(text: &str) -> Result<i8, &'static str> {
    match text.parse() {
        Ok(opinion @ (1 | -1)) => Ok(opinion),
        _ => Err("write 1 or -1"),
    }
}

/// For `--budget`.
pub fn parse_amount(text: &str) -> Result<Budget, String> {
    // In a list, `1,000` would be the two budgets 1 and 0.
    if matches!(text.as_bytes(), [b'0', b'0'..=b'9', ..]) {
        return Err("write an amount without a mark for thousands".into());
    }
    let amount = text
        .parse()
        .map_err(|_| "write an amount such as 1000 or 2.5")?;
    Budget::spending(amount).map_err(|error| error.to_string())
}
