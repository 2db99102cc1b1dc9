//! The tables of the seeds and of the labels.

use std::cmp::Reverse;

use super::names::Aim;
use super::{Plan, number};
use crate::error::{Result, count};
use crate::model::{LabelEffect, SeedEffect};
use crate::report::page::Page;
use crate::report::table::{NOTHING, Table};
use crate::report::text::percent;

/// Nobody reads more, and the plots below should still be found.
const MOST_SEEDS: usize = 100;
const MOST_LABELS: usize = 30;

struct Row {
    seed: SeedEffect,
    id: String,
    labels: String,
    attributes: Vec<String>,
}

fn side(sign: i8) -> String {
    match sign {
        1 => "for",
        -1 => "against",
        _ => NOTHING,
    }
    .into()
}

fn speaks_of_names(attribute: &str) -> bool {
    attribute.to_lowercase().contains("name")
}

/// The attribute that is called `name`, or else the only one with that word in its own.
fn column_of_names(attributes: &[String]) -> Option<usize> {
    let mut likely = (0..attributes.len()).filter(|&column| speaks_of_names(&attributes[column]));
    let only = likely.next().filter(|_| likely.next().is_none());
    attributes
        .iter()
        .position(|name| name.eq_ignore_ascii_case("name"))
        .or(only)
}

impl Plan<'_> {
    fn rows(&self) -> Result<Vec<Row>> {
        let seeds = self.explanation.by_seed.read(0..MOST_SEEDS)?;
        let ids = self
            .report
            .model
            .graph
            .ids(seeds.iter().map(|seed| seed.node))?;
        let mut rising: Vec<u32> = seeds.iter().map(|seed| seed.node).collect();
        rising.sort_unstable();
        let all_labels = &self.course.all_labels;
        let labels = all_labels.of_nodes(&rising)?;

        let row = |(seed, id): (SeedEffect, String)| {
            let own = &labels[rising.partition_point(|&node| node < seed.node)];
            let names: Vec<&str> = own
                .iter()
                .map(|&label| &*all_labels.labels[label].name)
                .collect();
            let attributes = self
                .report
                .attributes
                .map(|attributes| attributes.of(seed.node));
            Ok(Row {
                seed,
                id,
                labels: names.join(", "),
                attributes: attributes.transpose()?.unwrap_or_default(),
            })
        };
        seeds.into_iter().zip(ids).map(row).collect()
    }

    pub(super) fn write_seeds(&self, page: &mut Page) -> Result<()> {
        let rows = self.rows()?;
        page.heading("The seeds");
        page.paragraph(&self.guide_to_seeds(&rows));

        let attributes = self
            .report
            .attributes
            .map_or(&[][..], |attributes| attributes.names());
        let names = column_of_names(attributes);
        let mut table = Table::new(&rows);
        table.texts(if names.is_some() { "Seed" } else { "Id" }, |row| {
            let name = names.map(|column| &row.attributes[column]);
            name.filter(|name| !name.is_empty())
                .unwrap_or(&row.id)
                .clone()
        });
        // An attribute may repeat the labels, and then has a better heading for them.
        let repeats_labels =
            |&column: &usize| rows.iter().all(|row| row.attributes[column] == row.labels);
        let of_labels = (0..attributes.len()).find(repeats_labels);
        let others =
            (0..attributes.len()).filter(|&column| ![names, of_labels].contains(&Some(column)));
        let (early, late): (Vec<_>, Vec<_>) =
            others.partition(|&column| speaks_of_names(&attributes[column]));
        let add_attributes = |table: &mut Table<Row>, columns: Vec<usize>| {
            for column in columns {
                table.texts(&attributes[column], |row| row.attributes[column].clone());
            }
        };
        add_attributes(&mut table, early);
        if self.aim == Aim::Groups || of_labels.is_some() {
            table.texts(
                of_labels.map_or("Label", |column| &attributes[column]),
                |row| row.labels.clone(),
            );
        }
        table.texts("Opinion", |row| side(row.seed.opinion));
        table.numbers("Gain", |row| number(row.seed.effect.gain));
        if let [first, second] = &self.targets[..] {
            table.numbers(&format!("Among {}", first.name), |row| {
                number(row.seed.effect.group1)
            });
            table.numbers(&format!("Among {}", second.name), |row| {
                number(row.seed.effect.group2)
            });
        }
        table.numbers("Listeners", |row| count(row.seed.listeners.into()));
        table.numbers_if_any("Circle", |row| row.seed.circle.map(|size| size.to_string()));
        table.numbers_if_any("Kept", |row| row.seed.kept.map(percent));
        table.numbers_if_any("Cost", |row| row.seed.cost.map(|cost| cost.to_string()));
        if names.is_some() {
            table.texts("Id", |row| row.id.clone());
        }
        add_attributes(&mut table, late);
        table.write(page);
        Ok(())
    }

    fn guide_to_seeds(&self, rows: &[Row]) -> String {
        let mut text = match self.explanation.seeds {
            all if all > rows.len() as u64 => format!(
                "These are the {} of the {} that gain most.",
                rows.len(),
                count(all)
            ),
            _ => "The greatest gain comes first.".into(),
        };
        text += " “Opinion” is the side that a seed must be won for.";
        if self.targets.len() > 1 {
            text +=
                " Its gain is split between the two groups, and a minus sign means the wrong way.";
        }
        text += " “Listeners” are those who trust or distrust it.";
        if rows.iter().any(|row| row.seed.circle.is_some()) {
            text += " “Circle” is the size of a small set around it who listen only to each other.";
        }
        if self.explanation.inquiry.draws > 0 {
            text += " “Kept” is the share of the trials in which it was still among the best.";
        }
        text
    }

    pub(super) fn write_labels(&self, page: &mut Page) {
        let all = self.explanation.by_label.iter();
        let mut labels: Vec<&LabelEffect> = all.filter(|label| label.members > 0).collect();
        labels.sort_by_key(|label| {
            (
                label.group == 0,
                Reverse(label.group),
                Reverse(label.members),
            )
        });
        let mut text = format!("The mean opinions at step {}", self.against_best.horizon);
        if labels.len() > MOST_LABELS {
            text += &format!(
                ", for {MOST_LABELS} of the {} labels",
                count(labels.len() as u64)
            );
            labels = largest_of_each_group(&labels);
        }
        let has_initial = self.report.campaign.terms.initial.is_some();
        text += if has_initial {
            ", without the seeds and with them."
        } else {
            ". Without the seeds, all would be 0."
        };
        page.paragraph(&text);

        let mut table = Table::new(&labels);
        table.texts("Label", |label| label.label.clone());
        table.texts("Wanted", |label| side(label.group));
        table.numbers("Members", |label| count(label.members));
        table.numbers_if_any("Without", |label| {
            label.without.filter(|_| has_initial).map(number)
        });
        table.numbers_if_any(if has_initial { "With" } else { "Opinion" }, |label| {
            label.with.map(number)
        });
        table.write(page);
    }
}

/// Up to [`MOST_LABELS`] of some `labels` that are sorted by group, in their order. The groups take turns.
fn largest_of_each_group<'a>(labels: &[&'a LabelEffect]) -> Vec<&'a LabelEffect> {
    let ranks = labels
        .chunk_by(|a, b| a.group == b.group)
        .flat_map(|of_group| 0..of_group.len());
    let mut places: Vec<_> = ranks.zip(0..).collect();
    places.sort_unstable();
    places.truncate(MOST_LABELS);
    places.sort_unstable_by_key(|&(_, place)| place);
    places
        .into_iter()
        .map(|(_, place): (_, usize)| labels[place])
        .collect()
}
