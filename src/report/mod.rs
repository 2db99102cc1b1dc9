//! Pages that can be sent: one file each, with no script and no request.
//!
//! | File | Job |
//! |---|---|
//! | `comparison/`, `plan/` | What each of the two pages says |
//! | `best` | What both say of the best seeds |
//! | `page`, `table`, `figure` | HTML. They take plain text, so no name can become markup |
//! | `plot`, `text` | Lines as SVG; numbers and lists as words |

mod best;
mod comparison;
mod figure;
mod page;
mod plan;
mod plot;
mod table;
mod text;

use crate::error::Result;
use crate::lists::Attributes;
use crate::model::{Campaign, Comparison, Explanation, Model};

/// Makes a page of HTML from a result, with plots. It works offline.
///
/// ```
/// # use cosinemax::*;
/// # let runtime = Runtime::default();
/// # let edges = ["docs/example/edges.csv"];
/// # let (graph, _) = Graph::pack_temporary(edges, &PackOptions::default(), &runtime)?;
/// let options = GroupOptions::default().with_labels_kept(true);
/// let groups = Groups::read(&graph, "docs/example/groups.csv", &options, &runtime)?;
/// let (model, campaign) = (Model::new(&graph, &runtime), Campaign::of_groups(groups));
///
/// let inquiry = Inquiry::new(Horizon::Steps(3), Breakdown::Seed).with_report(true);
/// let explanation = campaign.explain(&model, &SeedList::new([(1, 1)])?, &inquiry)?;
/// let page = Report::new("the team", &model, &campaign).of_explanation(&explanation)?;
/// assert!(page.contains("No other seed gains more"));
/// # Ok::<(), cosinemax::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Report<'a> {
    name: String,
    model: Model<'a>,
    campaign: &'a Campaign,
    command: Option<String>,
    attributes: Option<&'a Attributes>,
}

impl<'a> Report<'a> {
    /// For results of this `model` and `campaign`. The page calls the network by `name`.
    pub fn new(name: impl Into<String>, model: &Model<'a>, campaign: &'a Campaign) -> Self {
        Self {
            name: name.into(),
            model: *model,
            campaign,
            command: None,
            attributes: None,
        }
    }

    /// Ends the page with the command that makes it again.
    #[must_use]
    pub fn with_command(mut self, command: impl Into<String>) -> Self {
        self.command = Some(command.into());
        self
    }

    /// Shows these beside the seeds of an explanation.
    #[must_use]
    pub fn with_attributes(mut self, attributes: Option<&'a Attributes>) -> Self {
        self.attributes = attributes;
        self
    }

    /// The methods side by side. It takes one more pass over the edges, for their balance.
    pub fn of_comparison(&self, comparison: &Comparison) -> Result<String> {
        Ok(comparison::page(self, comparison)?.finish(self.command.as_deref()))
    }

    /// One plan, for a reader who does not know the model. The inquiry must have been
    /// [for a report](crate::Inquiry::is_for_report).
    pub fn of_explanation(&self, explanation: &Explanation) -> Result<String> {
        Ok(plan::page(self, explanation)?.finish(self.command.as_deref()))
    }
}
