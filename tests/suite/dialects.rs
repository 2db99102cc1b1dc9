//! One graph, written every way, gives one answer.

use zip::CompressionMethod::{Deflated, Stored};

use crate::dense::{Edge, Network};
use crate::dice::Dice;
use crate::sandbox::Sandbox;
use crate::writers::{CODECS, Indices, SPARSE_FORMATS, compressed, npz, parquet};

/// The size of the pieces in which the parser's workers get the text.
const CHUNK_BYTES: usize = 1 << 18;

/// Spells a node as an id. The ids must sort as the nodes do.
type Spelling = fn(usize) -> String;

const PLAIN: Spelling = |node| node.to_string();
const FROM_ONE: Spelling = |node| (node + 1).to_string();
const PADDED: Spelling = |node| format!("{node:06}");
const NAMED: Spelling = |node| format!("名前é{node:04}");
const BEYOND_64_BITS: Spelling = |node| (node as u128 * 10u128.pow(18)).to_string();

#[derive(Clone, Copy, PartialEq)]
enum FirstLine {
    Comment,
    /// Names the source, the target and the weight, in that order.
    Header,
    /// Names them in reverse, and a label after them.
    ReversedHeader,
}

/// One way to write rows as text.
struct Dialect {
    delimiter: &'static str,
    line_end: &'static str,
    quotes_all: bool,
    first_line: FirstLine,
    decimal_comma: bool,
}

impl Dialect {
    fn random(dice: &mut Dice) -> Self {
        Self {
            delimiter: dice.pick(&["\t", ",", ";", "|", " ", "  \t"]),
            line_end: dice.pick(&["\n", "\r\n", "\r"]),
            quotes_all: dice.coin(),
            first_line: dice.pick(&[
                FirstLine::Comment,
                FirstLine::Header,
                FirstLine::ReversedHeader,
            ]),
            decimal_comma: dice.coin(),
        }
    }

    fn field(&self, value: &str) -> String {
        if self.quotes_all || (self.delimiter == "," && value.contains(',')) {
            format!("\"{}\"", value.replace('"', "\"\""))
        } else {
            value.to_owned()
        }
    }

    fn line(&self, values: &[&str]) -> String {
        let fields: Vec<_> = values.iter().map(|value| self.field(value)).collect();
        fields.join(self.delimiter) + self.line_end
    }

    /// Between quotes, the label holds quotes, a line end, and what looks like a row.
    fn label(&self) -> String {
        if self.quotes_all {
            let false_row = ["1", "2", "3"].join(self.delimiter);
            format!("\"é\"{}{false_row}", self.line_end)
        } else {
            "é".into()
        }
    }

    fn text(&self, rows: &[Edge], id: Spelling) -> String {
        let mut text = match self.first_line {
            FirstLine::Comment => "# a \"note".to_owned() + self.line_end,
            FirstLine::Header => self.line(&["from", "to", "sign"]),
            FirstLine::ReversedHeader => self.line(&["Weight", "Target", "Source", "Label"]),
        };
        for row in rows {
            let source = id(row.source);
            let target = id(row.target);
            let mut weight = row.weight.to_string();
            if self.decimal_comma {
                weight = weight.replace('.', ",");
            }
            text += &if self.first_line == FirstLine::ReversedHeader {
                self.line(&[&weight, &target, &source, &self.label()])
            } else {
                self.line(&[&source, &target, &weight])
            };
        }
        text
    }
}

/// The rows in a random dialect, encoding and compression.
fn random_file(dice: &mut Dice, rows: &[Edge], id: Spelling) -> Vec<u8> {
    let text = Dialect::random(dice).text(rows, id);
    let marked = format!("\u{feff}{text}");
    let bytes = match dice.below(4) {
        0 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        1 => marked.into_bytes(),
        _ => text.into_bytes(),
    };
    if dice.coin() {
        compressed(dice.pick(&CODECS), &bytes)
    } else {
        bytes
    }
}

/// The network in the formats that number their nodes from 0.
fn files_from_zero(dice: &mut Dice, network: &Network) -> Vec<Vec<u8>> {
    let mut files = Vec::new();
    for format in SPARSE_FORMATS {
        let indices = dice.pick(&[Indices::Int32, Indices::Int64]);
        let compression = dice.pick(&[Deflated, Stored]);
        files.push(npz(
            format,
            network.nodes,
            &network.rows,
            indices,
            compression,
        ));
    }
    files.push(parquet(&network.rows));

    let mut networkx = String::new();
    for row in &network.rows {
        networkx += &format!(
            "{} {} {{'weight': {}}}\n",
            row.source, row.target, row.weight
        );
    }
    files.push(networkx.into_bytes());
    files
}

/// The network as Matrix Market and as KONECT, which number their nodes from 1.
fn files_from_one(network: &Network) -> [String; 2] {
    let mut rows = String::new();
    for row in &network.rows {
        rows += &format!("{} {} {}\n", row.source + 1, row.target + 1, row.weight);
    }
    let size = format!("{0} {0} {1}", network.nodes, network.rows.len());
    [
        format!("%%MatrixMarket matrix coordinate real general\n{size}\n{rows}"),
        format!("% asym signed\n{rows}"),
    ]
}

/// The seeds, in a form that does not depend on how ids are spelt.
#[derive(Debug, PartialEq)]
struct Seeds {
    nodes: Vec<usize>,
    scores: Vec<f64>,
}

/// The seeds that `cosine` finds in `file`, which holds `network` with its nodes spelt by `id`.
fn seeds(network: &Network, file: impl AsRef<[u8]>, id: Spelling) -> Seeds {
    let ids: Vec<_> = (0..network.nodes).map(id).collect();
    let mut groups = String::new();
    for (id, group) in ids.iter().zip(&network.groups) {
        groups += &format!("{id}\t{group}\n");
    }

    let sandbox = Sandbox::new();
    sandbox.write("in", file);
    sandbox.write("g", groups);
    let run = sandbox
        .run("cosine seeds in --groups g -k 20 -t 3 --threads 3")
        .ok();

    let node_of = |seed: &str| ids.iter().position(|id| id == seed).unwrap();
    Seeds {
        nodes: run.column("node").into_iter().map(node_of).collect(),
        scores: run.numbers("score"),
    }
}

/// The large cases are many chunks long, so quotes, CRLF and UTF-8 sequences fall on their borders.
#[test]
fn every_dialect_and_format_gives_the_same_seeds() {
    let mut dice = Dice::new(0);
    for (seed, (nodes, rows)) in (0..).zip([(9, 40), (50, 400), (300, 2000), (900, 60_000)]) {
        let mut network = Network::random(seed, nodes, rows);
        // The loops put every node into every file.
        let loops = (0..nodes).map(|node| Edge::new(node, node, 0.5));
        network.rows.extend(loops);
        let wanted = seeds(&network, network.text(), PLAIN);

        for _ in 0..16 {
            let id = dice.pick(&[PLAIN, PADDED, NAMED, BEYOND_64_BITS]);
            let file = random_file(&mut dice, &network.rows, id);
            assert_eq!(seeds(&network, file, id), wanted);
        }
        for file in files_from_zero(&mut dice, &network) {
            assert_eq!(seeds(&network, file, PLAIN), wanted);
        }
        for file in files_from_one(&network) {
            assert_eq!(seeds(&network, file, FROM_ONE), wanted);
        }
    }
}

#[test]
fn a_record_may_straddle_a_chunks_border_at_every_byte() {
    let sandbox = Sandbox::new();
    let record = "\"é\"\"€\",b,-1,\"x\r\n7,8,9,\"\r\n";
    // The filler ends just short of the border, and the padding pushes the record across it.
    let filler_row = "1,2,0,pad\r\n";
    let filler = filler_row.repeat(CHUNK_BYTES / filler_row.len() - 4);
    for shift in 1..=60 {
        let padding = "p".repeat(shift);
        let text = format!("1,2,0,{padding}\r\n{filler}{record}b,c,1,y\r\n");
        sandbox
            .packs_to(text, "--threads 2", "b>c:1 \"é\"\"€\">b:-1 1>1:0 2>2:0")
            .says(&["0 blank", "1 inside quotes"]);
    }
}
