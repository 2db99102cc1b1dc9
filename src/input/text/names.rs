//! What people call the columns of an edge list.

/// In each list, an earlier name is preferred.
const PAIR_NAMES: [(&[&str], &[&str]); 12] = [
    (
        &[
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
        &[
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
    ),
    (&["truster", "trustor"], &["trustee"]),
    (&["rater"], &["ratee"]),
    (&["sender"], &["receiver", "recipient"]),
    (&["follower"], &["followee"]),
    (&["node1"], &["node2"]),
    (&["user1"], &["user2"]),
    (&["id1"], &["id2"]),
    (&["row"], &["col", "column"]),
    (&["v1"], &["v2"]),
    (&["u"], &["v"]),
    (&["i"], &["j"]),
];
pub(crate) const WEIGHT_NAMES: [&str; 12] = [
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
pub(crate) const SIGN_NAMES: [&str; 4] = ["sign", "polarity", "sentiment", "trust"];
/// Columns that are never taken for the weight unasked.
pub(crate) const OTHER_NAMES: [&str; 14] = [
    "",
    "unnamed0",
    "indexlevel0",
    "id",
    "edgeid",
    "key",
    "index",
    "label",
    "name",
    "year",
    "day",
    "ts",
    "interval",
    "comment",
];

/// A name without case, blanks or punctuation.
pub(crate) fn plain_name(name: &str) -> String {
    name.chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

pub(crate) fn position(names: &[String], among: &[&str]) -> Option<usize> {
    among
        .iter()
        .find_map(|wanted| names.iter().position(|name| plain_name(name) == *wanted))
}

pub(crate) fn named_pair(names: &[String]) -> Option<(usize, usize)> {
    // Such as `from_user` and `to_user`, which differ in that word alone.
    let stem = |name: &String, words: &[&str]| {
        let name = name.to_lowercase();
        words
            .iter()
            .find_map(|word| name.strip_prefix(word).or(name.strip_suffix(word)))
            .filter(|stem| stem.contains(['_', '.']))
            .map(String::from)
    };
    let affixed = || {
        (0..names.len()).find_map(|source| {
            let own = stem(&names[source], &["source", "src", "from"])?;
            Some((
                source,
                names
                    .iter()
                    .position(|name| stem(name, &["target", "dst", "to"]).as_ref() == Some(&own))?,
            ))
        })
    };
    PAIR_NAMES
        .iter()
        .find_map(|(sources, targets)| position(names, sources).zip(position(names, targets)))
        .or_else(affixed)
}

/// Whether a column of this name would have a role.
pub(crate) fn has_role(name: &str) -> bool {
    let name = plain_name(name);
    let mut pairs = PAIR_NAMES
        .iter()
        .flat_map(|(sources, targets)| sources.iter().chain(*targets));
    name == "type" || WEIGHT_NAMES.contains(&&*name) || pairs.any(|known| *known == name)
}
