//! The three tables of `cosine explain`.

use std::ops::Range;

use anyhow::Result;
use cosinemax::internal::NodeList;
use cosinemax::{Attributes, Breakdown, Explanation, Graph, SeedEffect, SeedEffects};

use super::field::{ERROR_COLUMNS, Field, error_fields};
use super::format::Format;
use super::parquet::Kind;
use super::sink::Sink;
use super::table::Table;
use crate::Context;

const SEED_COLUMNS: [&str; 7] = [
    "node",
    "opinion",
    "gain",
    "group1",
    "group2",
    "listeners",
    "circle",
];

pub struct ExplanationTable<'a> {
    pub explanation: &'a Explanation,
    pub attributes: Option<&'a Attributes>,
    pub format: Format,
    pub verbatim_ids: bool,
}

impl ExplanationTable<'_> {
    /// Writes the one that the inquiry asks for.
    pub fn write(&self, sink: Sink, graph: &Graph, context: &Context) -> Result<()> {
        let table = match self.explanation.inquiry.by {
            Breakdown::Label => self.by_label(sink, context)?,
            Breakdown::Horizon => self.by_horizon(sink, context)?,
            _ => self.by_seed(sink, graph, context)?,
        };
        table.finish(context.console)
    }

    fn start(&self, sink: Sink, columns: &[&str], context: &Context) -> Result<Table> {
        let Explanation {
            inquiry,
            effect,
            against_best,
            ..
        } = self.explanation;
        let mut facts = vec![
            ("by", Field::Word(&inquiry.by)),
            ("t", Field::Horizon(inquiry.horizon)),
            ("seeds", Field::Count(self.explanation.seeds)),
            ("gain", Field::number(effect.gain)),
            ("group1", Field::number(effect.group1)),
            ("group2", Field::number(effect.group2)),
            ("best", Field::Number(against_best.map(|row| row.best))),
            (
                "share",
                Field::optional_number(against_best.and_then(|row| row.share)),
            ),
            ("cost", Field::optional_number(self.explanation.cost)),
            ("draws", Field::Count(inquiry.draws)),
            (
                "retained",
                Field::optional_number(self.explanation.retained),
            ),
        ];
        facts.extend(
            ERROR_COLUMNS
                .into_iter()
                .zip(error_fields(effect.error, self.explanation.caveat)),
        );
        Ok(Table::new(sink, self.format, columns, &facts, context)?
            .with_json_columns(&ERROR_COLUMNS)
            .with_verbatim_ids(self.verbatim_ids))
    }

    fn by_seed(&self, sink: Sink, graph: &Graph, context: &Context) -> Result<Table> {
        let attributes = self.attributes.map_or(&[][..], Attributes::names);
        let mut columns = SEED_COLUMNS.to_vec();
        columns.extend((self.explanation.inquiry.draws > 0).then_some("kept"));
        columns.extend(attributes.iter().map(String::as_str));
        let mut table = self.start(sink, &columns, context)?;
        for column in ["opinion", "listeners", "circle"] {
            table = table.with_kind(column, Kind::Integer);
        }
        for column in attributes {
            table = table.with_kind(column, Kind::Text);
        }

        let seeds = DescribedSeeds {
            seeds: &self.explanation.by_seed,
            attributes: self.attributes,
        };
        table.node_rows(graph, &seeds, context, |node, row| {
            let DescribedSeed { seed, attributes } = node.item;
            let effect = seed.effect;
            row.put(Field::Id(node.id));
            row.put(Field::Sign(seed.opinion));
            for part in [effect.gain, effect.group1, effect.group2] {
                row.put(Field::number(part));
            }
            row.put(Field::Count(seed.listeners.into()));
            row.put(Field::optional_count(seed.circle.map(u64::from)));
            if let Some(kept) = seed.kept {
                row.put(Field::number(kept));
            }
            attributes
                .iter()
                .for_each(|value| row.put(Field::Attribute(value)));
            for field in error_fields(effect.error, effect.caveat) {
                row.put(field);
            }
        })?;
        Ok(table)
    }

    fn by_label(&self, sink: Sink, context: &Context) -> Result<Table> {
        let mut table = self
            .start(sink, &["label", "members", "without", "with"], context)?
            .with_kind("label", Kind::Text)
            .with_kind("members", Kind::Integer);
        for label in &self.explanation.by_label {
            let mut fields = vec![
                Field::Attribute(&label.label),
                Field::Count(label.members),
                Field::Number(label.without),
                Field::Number(label.with),
            ];
            fields.extend(error_fields(label.error, label.caveat));
            table.row(&fields)?;
        }
        Ok(table)
    }

    fn by_horizon(&self, sink: Sink, context: &Context) -> Result<Table> {
        let rows = &self.explanation.by_horizon;
        let mut table = self
            .start(sink, &["t", "gain", "best", "share"], context)?
            .with_horizons(rows.iter().map(|row| &row.horizon));
        for row in rows {
            let mut fields = vec![
                Field::Horizon(row.horizon),
                Field::number(row.gain),
                Field::number(row.best),
                Field::optional_number(row.share),
            ];
            fields.extend(error_fields(row.error, row.caveat));
            table.row(&fields)?;
        }
        Ok(table)
    }
}

struct DescribedSeeds<'a> {
    seeds: &'a SeedEffects,
    attributes: Option<&'a Attributes>,
}

struct DescribedSeed {
    seed: SeedEffect,
    attributes: Vec<String>,
}

impl NodeList for DescribedSeeds<'_> {
    type Item = DescribedSeed;
    const IS_IN_NODE_ORDER: bool = false;

    fn count(&self) -> usize {
        self.seeds.len()
    }

    fn read(&self, places: Range<usize>, items: &mut Vec<DescribedSeed>) -> cosinemax::Result<()> {
        for seed in self.seeds.read(places)? {
            let attributes = self.attributes.map(|attributes| attributes.of(seed.node));
            let attributes = attributes.transpose()?.unwrap_or_default();
            items.push(DescribedSeed { seed, attributes });
        }
        Ok(())
    }

    fn node(_place: usize, item: &DescribedSeed) -> u32 {
        item.seed.node
    }
}
