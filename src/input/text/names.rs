//! What people call the columns of an edge list.
//!
//! The names here are as [`plain_name`] makes them. In each list, an earlier name is preferred.

/// Names of a source and of a target that go together.
struct IdNames {
    sources: &'static [&'static str],
    targets: &'static [&'static str],
}

const ID_NAMES: [IdNames; 12] = [
    IdNames {
        sources: &[
            "source",
            "src",
            "from",
            "sourceid",
            "srcid",
            "fromid",
            "fromnodeid",
            "fromnode",
            "sourcenode",
            "sourcesubreddit",
        ],
        targets: &[
            "target",
            "dst",
            "dest",
            "destination",
            "tgt",
            "to",
            "targetid",
            "dstid",
            "toid",
            "tonodeid",
            "tonode",
            "targetnode",
            "targetsubreddit",
        ],
    },
    IdNames {
        sources: &["truster", "trustor"],
        targets: &["trustee"],
    },
    IdNames {
        sources: &["rater"],
        targets: &["ratee"],
    },
    IdNames {
        sources: &["sender"],
        targets: &["receiver", "recipient"],
    },
    IdNames {
        sources: &["follower"],
        targets: &["followee"],
    },
    IdNames {
        sources: &["node1"],
        targets: &["node2"],
    },
    IdNames {
        sources: &["user1"],
        targets: &["user2"],
    },
    IdNames {
        sources: &["id1"],
        targets: &["id2"],
    },
    IdNames {
        sources: &["row"],
        targets: &["col", "column"],
    },
    IdNames {
        sources: &["v1"],
        targets: &["v2"],
    },
    IdNames {
        sources: &["u"],
        targets: &["v"],
    },
    IdNames {
        sources: &["i"],
        targets: &["j"],
    },
];

pub(super) const WEIGHT_NAMES: [&str; 12] = [
    "weight",
    "sign",
    "rating",
    "trust",
    "vote",
    "vot",
    "sentiment",
    "linksentiment",
    "polarity",
    "score",
    "value",
    "w",
];

/// Names of a sign, to which a `weight` beside it would be the magnitude.
pub(super) const SIGN_NAMES: [&str; 4] = ["sign", "polarity", "sentiment", "trust"];

/// Gephi's name for the column that says whether a row is directed.
pub(super) const TYPE_NAME: &str = "type";

/// What becomes of pandas' index: no name, `Unnamed: 0`, or in Parquet `__index_level_0__`.
pub(super) const INDEX_NAMES: [&str; 3] = ["", "unnamed0", "indexlevel0"];

/// Names of ids, labels and times.
const OTHER_NAMES: [&str; 11] = [
    "id", "edgeid", "key", "index", "label", "name", "year", "day", "ts", "interval", "comment",
];

/// The columns of the two ids, counted from 0.
#[derive(Clone, Copy)]
pub(super) struct IdColumns {
    pub source: usize,
    pub target: usize,
}

/// A name without case, blanks or punctuation.
pub(crate) fn plain_name(name: &str) -> String {
    name.chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

/// The column of the first of `wanted` that `names` has, in any case and punctuation.
pub(super) fn find_named(names: &[String], wanted: &[&str]) -> Option<usize> {
    wanted
        .iter()
        .find_map(|wanted| names.iter().position(|name| plain_name(name) == *wanted))
}

/// The columns that are named as a source and its target.
pub(super) fn find_id_columns(names: &[String]) -> Option<IdColumns> {
    let known = ID_NAMES.iter().find_map(|pair| {
        let source = find_named(names, pair.sources)?;
        let target = find_named(names, pair.targets)?;
        Some(IdColumns { source, target })
    });
    known.or_else(|| find_affixed_id_columns(names))
}

/// For names such as `from_user` and `to_user`, which differ only in their first or last word.
fn find_affixed_id_columns(names: &[String]) -> Option<IdColumns> {
    names.iter().enumerate().find_map(|(source, name)| {
        let source_stem = stem(name, &["source", "src", "from"])?;
        let target = names
            .iter()
            .position(|name| stem(name, &["target", "dst", "to"]).as_ref() == Some(&source_stem))?;
        Some(IdColumns { source, target })
    })
}

/// What is left of a name without one of `affixes`. It must hold a `_` or a `.`, or else `total`
/// would pass for `to` and `tal`.
fn stem(name: &str, affixes: &[&str]) -> Option<String> {
    let name = name.to_lowercase();
    let stem = affixes
        .iter()
        .find_map(|affix| name.strip_prefix(affix).or(name.strip_suffix(affix)))?;
    stem.contains(['_', '.']).then(|| stem.into())
}

/// Whether a column of this name is never taken for the weight unasked.
pub(super) fn is_never_weight(name: &str) -> bool {
    let name = plain_name(name);
    INDEX_NAMES.contains(&&*name)
        || OTHER_NAMES.contains(&&*name)
        || name.contains("time")
        || name.contains("date")
}

/// Whether a column of this name would have a role.
pub(crate) fn has_role(name: &str) -> bool {
    let name = &*plain_name(name);
    let has_name = |pair: &IdNames| pair.sources.contains(&name) || pair.targets.contains(&name);
    name == TYPE_NAME || WEIGHT_NAMES.contains(&name) || ID_NAMES.iter().any(has_name)
}
