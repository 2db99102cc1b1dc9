//! One file of any format to a stream of edges.

use super::delimited::read_table;
use super::{matrix_market, npz, parquet};
use crate::error::{Error, Result};
use crate::input::rows::emit::{Emitter, Sink};
use crate::input::rows::reading::Reading;
use crate::input::text::chunks::Text;
use crate::input::text::opened::{Content, Opened};
use crate::input::text::tally::Tally;
use crate::input::text::weight::WeightReader;

/// What reading a file found.
pub(crate) struct Read {
    /// The format, in words.
    pub format: String,
    pub tally: Tally,
    /// The entries that the file says it has.
    pub declared_rows: Option<u64>,
}

/// Reads one file, with a worker for each sink.
pub(crate) fn read_edges<S: Sink>(
    mut source: Opened,
    reading: &Reading,
    sinks: &mut [S],
) -> Result<Read> {
    let mut emitters: Vec<_> = sinks
        .iter_mut()
        .map(|sink| Emitter::new(sink, reading.options))
        .collect();
    let (path, weights) = (
        source.path.clone(),
        WeightReader::new(&reading.options.weight_map)?,
    );
    let (format, declared_rows, layers) = match source.content {
        Content::Text => {
            let mut text = Text::new(source, &reading.options.dialect)?;
            let (format, rows) = match matrix_market::is_banner(text.peek(1 << 14)?) {
                true => matrix_market::read(&mut text, reading, weights, &mut emitters)
                    .map(|(format, rows)| (format, Some(rows)))?,
                false => (
                    read_table(&mut text, reading, weights, &mut emitters)?,
                    None,
                ),
            };
            (format, rows, text.source.layers)
        }
        Content::Npy => {
            let advice = "is a NumPy array; save a matrix with `scipy.sparse.save_npz`, or a table of edges as CSV or Parquet";
            return Err(Error::input(&path, None, advice));
        }
        Content::Zip | Content::Parquet => {
            let file = source.seekable(reading.scratch, reading.runtime)?;
            let read = if source.content == Content::Zip {
                npz::read
            } else {
                parquet::read
            };
            let (format, rows) = read(file, &path, reading, &weights, &mut emitters[0])?;
            (format, Some(rows), source.layers)
        }
    };
    let mut tally = Tally::default();
    for emitter in emitters {
        emitter.sink.check()?;
        tally.add(emitter.tally);
    }
    tally.report(&path, reading.runtime)?;
    Ok(Read {
        format: layers
            .into_iter()
            .chain([format])
            .collect::<Vec<_>>()
            .join(", "),
        tally,
        declared_rows,
    })
}
