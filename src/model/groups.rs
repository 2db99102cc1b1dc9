//! Who is in which group: ρ, from labels in a table or from a NumPy array.

use hashbrown::HashMap;

use super::nodes::{ListOptions, NodeTable};
use super::query::Percent;
use crate::error::{At, Error, Result, listed, shown};
use crate::format::Graph;
use crate::input::{Column, Content, Input, Opened, Table, is_missing, npy};
use crate::os::Pages;
use crate::random::draw;
use crate::runtime::Runtime;

const LABEL_NAMES: [&str; 12] =
    ["group", "partition", "party", "community", "class", "side", "camp", "team", "sex", "gender", "rho", "label"];
/// The distinct labels that are told apart when no flag names the groups.
const MOST_LABELS: usize = 100;

/// How to read groups.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct GroupOptions {
    /// How the file is written.
    pub list: ListOptions,
    /// The labels of group 1. If neither group has any, the labels must speak for themselves.
    pub group1: Vec<String>,
    /// The labels of group 2.
    pub group2: Vec<String>,
    /// The column of the labels; by default the one after the ids.
    pub column: Option<Column>,
}

/// For each node: +1 in group 1, −1 in group 2, and 0 elsewhere.
#[derive(Clone, PartialEq, Eq)]
pub struct Groups {
    signs: Vec<i8>,
}

impl std::fmt::Debug for Groups {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Groups{:?}", self.sizes())
    }
}

/// A label without case, surrounding blanks, or the ways of writing one whole number.
fn canonical(label: &str) -> String {
    let label = label.trim().to_lowercase();
    let number = label.replace('−', "-");
    let digits = number.trim_start_matches(['-', '+']).as_bytes();
    let padded = matches!(digits, [b'0', b'0'..=b'9', ..]);
    let spelt = digits.iter().all(u8::is_ascii_digit) || number.contains(['.', ',']);
    let whole = number
        .replace(',', ".")
        .parse::<f64>()
        .ok()
        .filter(|value| value.fract() == 0.0 && value.abs() < 1e15 && spelt && !padded);
    whole.map_or(label, |value| (value as i64).to_string())
}

/// Gives each label a code: its sign if the flags name the groups, else its place among the labels.
struct Labels {
    named: Vec<(String, i8)>,
    /// Each label as it is compared, and as it was first written.
    seen: Vec<(String, String)>,
    met: Vec<bool>,
    codes: HashMap<Vec<u8>, i8>,
}

impl Labels {
    fn new(options: &GroupOptions) -> Result<Self> {
        let sides = [(&options.group1, 1), (&options.group2, -1)];
        let named: Vec<_> =
            sides.iter().flat_map(|&(labels, sign)| labels.iter().map(move |label| (canonical(label), sign))).collect();
        match named.iter().find(|(label, sign)| named.contains(&(label.clone(), -sign))) {
            Some((label, _)) => {
                Err(Error::Argument(format!("the label {} is in both --group1 and --group2", shown(label))))
            }
            None => Ok(Self { met: vec![false; named.len()], named, seen: Vec::new(), codes: HashMap::new() }),
        }
    }

    #[inline]
    fn code(&mut self, written: &[u8]) -> i8 {
        self.codes.get(written).copied().unwrap_or_else(|| self.learn(written))
    }

    fn learn(&mut self, written: &[u8]) -> i8 {
        let text = String::from_utf8_lossy(written);
        let label = canonical(&text);
        let place = self.seen.iter().position(|seen| seen.0 == label).unwrap_or(self.seen.len());
        let missing = is_missing(label.as_bytes());
        if place == self.seen.len() && place < MOST_LABELS && !missing {
            self.seen.push((label.clone(), text.trim().into()));
        }
        let mut code = if self.named.is_empty() && !missing { place as i8 + 1 } else { 0 };
        for (at, (_, sign)) in self.named.iter().enumerate().filter(|(_, named)| named.0 == label) {
            (self.met[at], code) = (true, *sign);
        }
        if self.codes.len() < 1024 && written.len() < 256 {
            self.codes.insert(written.to_vec(), code);
        }
        code
    }

    /// The sign of each code, and what to tell the user of it; or why the labels are not enough.
    fn signs(&self) -> Result<(Vec<i8>, Option<String>), String> {
        let mut sorted: Vec<_> = self.seen.iter().collect();
        sorted.sort_by_key(|(label, _)| (label.parse::<i64>().map_or((1, 0), |number| (0, number)), label));
        let more = if sorted.len() > 20 { ", …" } else { "" };
        let all = format!("the labels are {}{more}", listed(sorted.iter().map(|label| &label.1)));
        if let Some(at) = self.met.iter().position(|met| !met) {
            return Err(format!(
                "no row has the label {}: {all}; correct --group1 or --group2",
                shown(&self.named[at].0)
            ));
        } else if !self.named.is_empty() {
            return Ok((Vec::new(), None));
        }
        let has = |label: &str| self.seen.iter().any(|seen| seen.0 == label);
        let literal: Option<Vec<i8>> =
            self.seen.iter().map(|seen| seen.0.parse().ok().filter(|sign| (-1..=1).contains(sign))).collect();
        match (literal, &sorted[..]) {
            (Some(signs), _) if has("-1") => Ok((signs, None)),
            (_, [first, second]) if !has("0") => {
                let signs = self.seen.iter().map(|seen| if seen.0 == first.0 { 1 } else { -1 }).collect();
                Ok((
                    signs,
                    Some(format!(
                        "group 1 is {} and group 2 is {}; --group1 and --group2 choose otherwise",
                        shown(&first.1),
                        shown(&second.1)
                    )),
                ))
            }
            (_, []) => Err("no row has a label; write `id label` rows, or check --delimiter and --group-column".into()),
            _ => Err(format!("{all}; say which form the groups with --group1 and --group2")),
        }
    }
}

impl Groups {
    /// Groups from one sign for each node, in node order.
    pub fn from_signs(graph: &Graph, signs: Vec<i8>) -> Result<Self> {
        super::check_len(graph, signs.len() as u64, "the array of groups")?;
        match signs.iter().find(|sign| !(-1..=1).contains(*sign)) {
            Some(sign) => Err(Error::Argument(format!("a group must be 1, -1 or 0, not {sign}"))),
            None if signs.iter().all(|&sign| sign == 0) => Err(Error::Argument("no node is in a group".into())),
            None => Ok(Self { signs }),
        }
    }

    /// Reads `id label` rows, or a `.npy` array with a label for each node in node order.
    pub fn read(graph: &Graph, input: impl Into<Input>, options: &GroupOptions, runtime: &Runtime) -> Result<Self> {
        let (mut labels, source) = (Labels::new(options)?, Opened::new(input.into(), runtime)?);
        let (path, nodes) = (source.path.clone(), graph.info().nodes);
        runtime.spare(5 * nodes + NodeTable::memory(graph), "reading the groups")?;
        let mut signs = vec![0i8; graph.nodes()];
        let is_array = source.content == Content::Npy;
        let conflict = if is_array {
            read_array(source, &mut labels, &mut signs).map(|()| None)
        } else {
            read_table(source, graph, options, runtime, &mut labels, &mut signs)
        }?;

        // An array of 1 and 0 is ρ as it stands, whereas such labels in a table may mean two groups.
        if is_array && labels.named.is_empty() && labels.seen.iter().all(|seen| seen.0 == "1" || seen.0 == "0") {
            runtime
                .monitor()
                .warn(&format!("{}: group 2 is empty; if 0 stands for it, use --group1 1 --group2 0", path.display()));
            labels.code(b"-1");
        }
        let (meaning, note) = labels.signs().map_err(|why| Error::input(&path, None, why))?;
        if let Some(error) = conflict {
            return Err(error);
        } else if labels.named.is_empty() {
            let meaning: [i8; 256] =
                std::array::from_fn(|code| code.checked_sub(1).and_then(|at| meaning.get(at).copied()).unwrap_or(0));
            signs.iter_mut().for_each(|sign| *sign = meaning[usize::from(*sign as u8)]);
        }
        note.inspect(|note| runtime.monitor().note(&format!("{}: {note}", path.display())));
        crate::os::trim_heap();
        Self::from_signs(graph, signs)
            .map_err(|_| Error::input(&path, None, "no node of the graph is in either group; check the ids and labels"))
    }

    /// ρ, in node order.
    pub fn signs(&self) -> &[i8] {
        &self.signs
    }

    /// The members of group 1 and of group 2.
    pub fn sizes(&self) -> (u64, u64) {
        let count = |sign| self.signs.iter().filter(|&&own| own == sign).count() as u64;
        (count(1), count(-1))
    }

    pub(super) fn values(&self) -> impl Iterator<Item = f64> {
        self.signs.iter().map(|&sign| f64::from(sign))
    }

    /// Exactly `share` of each group, every such subset being equally likely.
    pub(super) fn sample(&self, share: Percent, seed: u64) -> Self {
        let (first, second) = self.sizes();
        let mut sides = [first, second].map(|size| (share.of(size), size));
        let mut keep = |(node, &sign): (usize, &i8)| {
            let (wanted, left) = &mut sides[usize::from(sign < 0)];
            let kept =
                sign != 0 && (u128::from(draw(seed, node as u64)) * u128::from(*left)) >> 64 < u128::from(*wanted);
            (*wanted, *left) = (*wanted - u64::from(kept), *left - u64::from(sign != 0));
            if kept { sign } else { 0 }
        };
        Self { signs: self.signs.iter().enumerate().map(&mut keep).collect() }
    }
}

fn read_array(source: Opened, labels: &mut Labels, codes: &mut [i8]) -> Result<()> {
    let (path, mut array) = (&source.path, npy::Array::open(source.bytes).at(&source.path, "read")?);
    if array.len() != codes.len() as u64 || array.shape.iter().filter(|&&len| len > 1).count() > 1 {
        let message = format!(
            "has the shape {:?}, but the graph has {} nodes; save one value for each node, in node order",
            array.shape,
            codes.len()
        );
        return Err(Error::input(path, None, message));
    }
    let mut known: Vec<(u64, i8)> = Vec::new();
    for code in codes {
        let value = array.number().at(path, "read")?;
        *code = known.iter().find(|known| known.0 == value.to_bits()).map(|known| known.1).unwrap_or_else(|| {
            let code = labels.code(value.to_string().as_bytes());
            known.extend((known.len() < 16).then_some((value.to_bits(), code)));
            code
        });
    }
    array.finish().at(path, "read")
}

/// Returns the first id with two labels, which matters only if the labels turn out to be usable.
fn read_table(
    source: Opened,
    graph: &Graph,
    options: &GroupOptions,
    runtime: &Runtime,
    labels: &mut Labels,
    codes: &mut [i8],
) -> Result<Option<Error>> {
    let asked = if let Some(Column::Name(name)) = &options.column { Some(name.as_str()) } else { None };
    let table = Table::open(source, &options.list.dialect, false, runtime)?;
    let nodes = NodeTable::new(table, &LABEL_NAMES, asked, graph, &options.list, runtime)?;
    let (names, path) = (&nodes.table.names, nodes.table.path());
    let column = match &options.column {
        Some(column) => nodes.table.column(column, "--group-column")?,
        None => Table::named(names, &LABEL_NAMES)
            .filter(|&at| at != nodes.id_column)
            .unwrap_or(if nodes.id_column == 1 && nodes.table.width() == 2 { 0 } else { nodes.id_column + 1 }),
    };
    if options.column.is_none()
        && names.len() > 2
        && let Some(name) = names.get(column)
    {
        runtime.monitor().note(&format!(
            "{}: the labels are taken from the column {}; --group-column chooses another",
            path.display(),
            shown(name)
        ));
    }
    let worded = |row: &Vec<String>| row.get(2).is_some_and(|third| third.parse::<f64>().is_err());
    if options.column.is_none() && names.is_empty() && nodes.table.sample().iter().any(worded) {
        runtime.monitor().warn(&format!(
            "{}: only the second field is the label; quote a label with blanks in it, or confirm with --group-column 2",
            path.display()
        ));
    }
    let (mut lines, mut conflict) = (Pages::<u32>::dense(codes.len())?, None);
    let lines = &mut *lines;
    let read = |fields: &crate::input::Fields| match fields.len() {
        1 => Err("the row has no label; write `id label`, or check --delimiter".to_owned()),
        _ => Ok(Some(labels.code(fields.get(column)))),
    };
    nodes.for_nodes(read, |node, line, code| {
        let node = node as usize;
        if codes[node] == 0 {
            (codes[node], lines[node]) = (code, line.min(u32::MAX.into()) as u32);
        } else if code != 0 && code != codes[node] && conflict.is_none() {
            conflict = Some((node as u32, lines[node], line));
        }
        Ok(())
    })?;
    let Some((node, first, line)) = conflict else { return Ok(None) };
    let id = shown(&graph.ids([node])?[0]);
    Ok(Some(Error::input(
        &path,
        line,
        format!("{id} is in another group at line {first}; a node can be in one only, so remove one row"),
    )))
}
