//! The one error type: where, what, and what to do.

/// A failure that the user can act on.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Error {
    /// Something is wrong with the input or the machine.
    #[error("{message}{}", fix.as_ref().map_or(String::new(), |fix| format!("\n  {fix}")))]
    Fault {
        /// Where and what.
        message: String,
        /// What to do.
        fix: Option<String>,
        /// What sort of fault it is.
        kind: ErrorKind,
    },
    /// The reader of our output has gone, which is no failure.
    #[error("the output pipe was closed")]
    ClosedPipe,
}

/// What sort of thing went wrong.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The sequences, the tree or another input is wrong, or they do not fit together.
    Input,
    /// An option is unknown, or has a bad value.
    Options,
    /// A file cannot be read or written.
    File,
    /// The work needs more memory than is allowed.
    Memory,
    /// The caller asked for the call to stop.
    Stopped,
}

/// A value or an [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// States what is wrong.
    pub fn new(message: impl Into<String>) -> Self {
        Self::Fault { message: message.into(), fix: None, kind: ErrorKind::Input }
    }

    /// Says that it is of another kind than bad input.
    pub fn of_kind(mut self, own: ErrorKind) -> Self {
        if let Self::Fault { kind, .. } = &mut self {
            *kind = own;
        }
        self
    }

    /// Adds what to do about it.
    pub fn fix(mut self, advice: impl Into<String>) -> Self {
        if let Self::Fault { fix, .. } = &mut self {
            *fix = Some(advice.into());
        }
        self
    }

    /// Puts a file or a place before the message. A place that starts the message, such as
    /// `3:14: `, joins the file's name as compilers write it.
    pub fn at(mut self, place: impl std::fmt::Display) -> Self {
        if let Self::Fault { message, .. } = &mut self {
            let numbered =
                message.split_once(": ").is_some_and(|(head, _)| head.bytes().all(|b| b.is_ascii_digit() || b == b':'));
            *message = format!("{place}:{}{message}", if numbered { "" } else { " " });
        }
        self
    }
}

/// Returns an [`Error`] from a format string, with the fix after a semicolon.
macro_rules! bail {
    ($message:literal $(, $argument:expr)* ; $($fix:tt)+) => {
        return Err($crate::base::error::Error::new(format!($message $(, $argument)*)).fix(format!($($fix)+)))
    };
}
pub(crate) use bail;

/// The candidate most like `name`, if any is near enough to be a slip of the pen.
pub fn nearest<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let name = name.to_lowercase();
    candidates
        .map(|other| (strsim::normalized_damerau_levenshtein(&name, &other.to_lowercase()), other))
        .filter(|&(likeness, _)| likeness >= 0.5)
        .reduce(|best, next| if next.0 > best.0 { next } else { best })
        .map(|(_, other)| other)
}

/// The first few of some names, quoted, for a message.
pub fn some_of(names: &[&str]) -> String {
    const SHOWN: usize = 8;
    let shown: Vec<String> = names.iter().take(SHOWN).map(|name| format!("'{name}'")).collect();
    match names.len().saturating_sub(SHOWN) {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
