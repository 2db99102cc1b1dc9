//! Choices that users write as a word, such as `sum` or `in-weight`.

use crate::error::{Error, Result, listed, shown};

/// An enum whose every case has a name. Parsing, display, help and completions all use this table.
pub trait Named: Copy + 'static {
    /// Each case with its name, in the order in which help lists them.
    const NAMES: &'static [(&'static str, Self)];
}

/// The case that `text` names, or an error that lists the names.
pub(crate) fn choose<T: Copy>(text: &str, names: &[(&str, T)]) -> Result<T> {
    match names.iter().find(|(name, _)| *name == text) {
        Some(&(_, case)) => Ok(case),
        None => {
            let known = listed(names.iter().map(|(name, _)| name));
            Err(Error::argument(format!(
                "{} is not one of {known}",
                shown(text)
            )))
        }
    }
}

/// Implements [`Named`], `FromStr` and `Display` for an enum. A case that is `only shown` cannot be
/// parsed.
macro_rules! named {
    ($type:ty { $($case:ident => $name:literal,)+ } $(only shown { $($shown:ident => $word:literal,)+ })?) => {
        impl $crate::named::Named for $type {
            const NAMES: &'static [(&'static str, Self)] = &[$(($name, Self::$case)),+];
        }

        impl std::str::FromStr for $type {
            type Err = $crate::error::Error;
            fn from_str(text: &str) -> $crate::error::Result<Self> {
                $crate::named::choose(text, <Self as $crate::named::Named>::NAMES)
            }
        }

        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                // As a match, so that a case without a name does not compile.
                f.pad(match self {
                    $(Self::$case => $name,)+
                    $($(Self::$shown => $word,)+)?
                })
            }
        }
    };
}
pub(crate) use named;
