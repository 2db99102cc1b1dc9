//! Turns sorted rows into edges, and encodes those as tiles.

use std::path::{Path, PathBuf};

use super::duplicates::{Duplicates, Pair, PairCounts};
use super::place::Place;
use super::row::Row;
use super::weights::WeightTable;
use crate::error::{At, Error, Result, Setting, message};
use crate::format::TileEncoder;

/// Takes a bucket's rows in order.
pub(super) struct Folder<'a, R> {
    pub encoder: TileEncoder,
    pub pair: Option<Pair<R>>,
    pub counts: PairCounts,
    pub rule: Duplicates,
    pub weights: &'a WeightTable,
    pub inputs: &'a [PathBuf],
    pub output: &'a Path,
}

impl<R: Row> Folder<'_, R> {
    pub fn rows(&mut self, rows: &[R]) -> Result<()> {
        let mut at = 0;
        while at < rows.len() {
            if self.pair.is_none() {
                // Most pairs have one row, and need no sums. The last row may go on in the next batch.
                let weights = self.weights;
                let is_single =
                    |two: &[R]| two[0].key() != two[1].key() && two[0].weight(weights) != 0.0;
                let singles = &rows[at..][..rows[at..]
                    .windows(2)
                    .take_while(|two| is_single(two))
                    .count()];
                self.encoder
                    .extend(singles, R::key, |row| row.weight(weights))
                    .at(self.output, "compress")?;
                at += singles.len();
                self.pair = Some(Pair::new(rows[at], rows[at].weight(weights)));
                at += 1;
            }
            at += self.add_repeats(&rows[at..])?;
        }
        Ok(())
    }

    /// Adds the leading rows that repeat the open pair, and closes it if another follows. Returns how
    /// many rows it has taken.
    #[inline(always)]
    fn add_repeats(&mut self, rows: &[R]) -> Result<usize> {
        let Some(mut pair) = self.pair.take() else {
            return Ok(0);
        };
        for (taken, row) in rows.iter().enumerate() {
            if row.key() != pair.first.key() {
                self.close(&pair)?;
                return Ok(taken);
            } else if R::HAS_PLACE && self.rule == Duplicates::Error {
                return Err(self.repeated(pair.first.place(), row.place()));
            }
            pair.add(row.weight(self.weights));
        }
        self.pair = Some(pair);
        Ok(rows.len())
    }

    #[inline(always)]
    pub fn close(&mut self, pair: &Pair<R>) -> Result<()> {
        match pair
            .weight(self.rule, &mut self.counts)
            .map(|weight| self.encoder.push(pair.first.key(), weight))
        {
            Some(failed @ Err(_)) => failed.at(self.output, "compress"),
            _ => Ok(()),
        }
    }

    #[cold]
    fn repeated(&self, first: Place, second: Place) -> Error {
        let first_file = &self.inputs[first.file()];
        let first_line = first.line();
        let message = message!(
            "it repeats the pair of {}, line {first_line}; \
                 remove one, or choose {}, first, last or mean",
            first_file.display(),
            Setting::Duplicates.to("sum")
        );
        Error::input(&self.inputs[second.file()], second.line(), message)
    }
}
