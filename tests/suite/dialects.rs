//! One graph, written every way, gives one answer.

use crate::dense::Network;
use crate::dice::Dice;
use crate::sandbox::Sandbox;
use crate::writers::{compressed, npz, parquet};

const SEEDS: &str = "cosine seeds in --groups g -k 20 -t 3 --threads 3";

/// `id` spells a node so that the spellings sort as the nodes do.
fn dialect(dice: &mut Dice, rows: &[(usize, usize, f64)], id: fn(usize) -> String) -> Vec<u8> {
    let (separator, end) = (
        dice.pick(&["\t", ",", ";", "|", " ", "  \t"]),
        dice.pick(&["\n", "\r\n", "\r"]),
    );
    let (quoted, header, comma) = (dice.below(2) == 0, dice.below(3), dice.below(2) == 0);
    let line = |fields: &[String]| {
        let quote = |field: &String| {
            if quoted || field.contains(separator) && separator == "," {
                format!("\"{}\"", field.replace('"', "\"\""))
            } else {
                field.clone()
            }
        };
        fields.iter().map(quote).collect::<Vec<_>>().join(separator) + end
    };
    let mut text = [
        "# a \"note".to_owned() + end,
        line(&["from", "to", "sign"].map(String::from)),
        line(&["Weight", "Target", "Source", "Label"].map(String::from)),
    ][header]
        .clone();
    for &(source, target, weight) in rows {
        let weight = if comma {
            weight.to_string().replace('.', ",")
        } else {
            weight.to_string()
        };
        let label = if quoted {
            format!("\"é\"{end}1{separator}2{separator}3")
        } else {
            "é".into()
        };
        text += &if header == 2 {
            line(&[weight, id(target), id(source), label])
        } else {
            line(&[id(source), id(target), weight])
        };
    }
    let bytes = match dice.below(4) {
        0 => format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect(),
        1 => format!("\u{feff}{text}").into_bytes(),
        _ => text.into_bytes(),
    };
    if dice.below(2) == 0 {
        compressed(dice.pick(&["gzip", "zstd", "bzip2", "xz"]), &bytes)
    } else {
        bytes
    }
}

/// The large cases are many chunks long, so quotes, CRLF and UTF-8 sequences fall on their borders.
#[test]
fn every_dialect_and_format_gives_the_same_seeds() {
    let (s, mut dice) = (Sandbox::new(), Dice::new(0));
    for (seed, nodes, rows) in [(0, 9, 40), (1, 50, 400), (2, 300, 2000), (3, 900, 60_000)] {
        let mut network = Network::random(seed, nodes, rows);
        network
            .rows
            .extend((0..nodes).map(|node| (node, node, 0.5)));
        let answer = |bytes: &[u8], id: fn(usize) -> String| {
            s.write(
                "g",
                (0..nodes)
                    .map(|node| format!("{}\t{}\n", id(node), network.groups[node]))
                    .collect::<String>(),
            );
            let run = s.write("in", bytes).run(SEEDS).ok();
            let node = |text: &&str| (0..nodes).position(|node| id(node) == *text).unwrap();
            (
                run.column("node").iter().map(node).collect::<Vec<_>>(),
                run.numbers("score"),
            )
        };
        let plain: fn(usize) -> String = |node| node.to_string();
        let wanted = answer(network.text().as_bytes(), plain);
        for _ in 0..16 {
            let id = dice.pick(&[
                plain,
                |node| format!("{node:06}"),
                |node| format!("名前é{node:04}"),
                |node| format!("{}", node as u128 * 10u128.pow(18)),
            ]);
            assert_eq!(answer(&dialect(&mut dice, &network.rows, id), id), wanted);
        }
        let text = |form: fn(usize, usize, f64) -> String| {
            network
                .rows
                .iter()
                .map(|&(a, b, w)| form(a, b, w))
                .collect::<String>()
        };
        let networkx = text(|a, b, w| format!("{a} {b} {{'weight': {w}}}\n")).into_bytes();
        let binary = ["csr", "csc", "coo"].map(|format| {
            npz(
                format,
                nodes,
                &network.rows,
                dice.pick(&[4, 8]),
                dice.below(2) == 0,
            )
        });
        for bytes in binary.into_iter().chain([parquet(&network.rows), networkx]) {
            assert_eq!(answer(&bytes, plain), wanted);
        }
        let from_one = text(|a, b, w| format!("{} {} {w}\n", a + 1, b + 1));
        for head in [
            format!(
                "%%MatrixMarket matrix coordinate real general\n{nodes} {nodes} {}\n",
                network.rows.len()
            ),
            "% asym signed\n".into(),
        ] {
            assert_eq!(
                answer((head + &from_one).as_bytes(), |node| (node + 1).to_string()),
                wanted
            );
        }
    }
}

#[test]
fn a_record_may_straddle_a_chunks_border_at_every_byte() {
    let (s, record) = (Sandbox::new(), "\"é\"\"€\",b,-1,\"x\r\n7,8,9,\"\r\n");
    let filler = "1,2,0,pad\r\n".repeat((1 << 18) / 11 - 4);
    for shift in 0..60 {
        let text = format!(
            "1,2,0,{}\r\n{filler}{record}b,c,1,y\r\n",
            "p".repeat(shift + 1)
        );
        s.gives(text, "--threads 2", "b>c:1 \"é\"\"€\">b:-1 1>1:0 2>2:0")
            .says(&["0 blank", "1 inside quotes"]);
    }
}
