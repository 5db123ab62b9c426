//! Errors and warnings about a source, as data. The command line renders them.

use crate::source::Span;

/// How many errors, and how many warnings, are kept. The rest are only counted.
pub const MOST_REPORTED: usize = 50;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Debug)]
pub struct Diagnostic {
    pub severity: Severity,
    pub span: Span,
    pub message: String,
    pub hint: String,
}

#[derive(Default)]
pub struct Diagnostics {
    kept: Vec<Diagnostic>,
    errors: usize,
    warnings: usize,
}

impl Diagnostics {
    pub fn error(&mut self, span: Span, message: &str, hint: &str) {
        self.error_with(span, || (message.into(), hint.into()));
    }

    /// `describe` gives the message and the hint, and is not called for one that is not kept.
    pub fn error_with(&mut self, span: Span, describe: impl FnOnce() -> (String, String)) {
        self.errors += 1;
        if self.errors <= MOST_REPORTED {
            let (message, hint) = describe();
            self.kept.push(Diagnostic { severity: Severity::Error, span, message, hint });
        }
    }

    pub fn warning(&mut self, span: Span, message: &str, hint: &str) {
        self.warnings += 1;
        if self.warnings <= MOST_REPORTED {
            self.kept.push(Diagnostic {
                severity: Severity::Warning,
                span,
                message: message.into(),
                hint: hint.into(),
            });
        }
    }

    pub fn has_errors(&self) -> bool {
        self.errors > 0
    }

    pub fn in_source_order(&self) -> Vec<&Diagnostic> {
        let mut sorted: Vec<_> = self.kept.iter().collect();
        sorted.sort_by_key(|diagnostic| diagnostic.span);
        sorted
    }

    pub fn omitted(&self, severity: Severity) -> usize {
        let total = if severity == Severity::Error { self.errors } else { self.warnings };
        total.saturating_sub(MOST_REPORTED)
    }
}

/// The candidate that `word` is most likely a slip for, however unlike it is.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // Edit distance is quadratic, and the start of a long word tells enough.
    let start = |text: &str| text.chars().take(48).flat_map(char::to_lowercase).collect::<String>();
    let word = start(word);
    candidates.into_iter().min_by_key(|candidate| strsim::osa_distance(&word, &start(candidate)))
}
