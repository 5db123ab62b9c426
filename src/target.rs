//! The machines that esoc compiles for.

use crate::diagnostic::nearest;
use crate::show::quoted;
use std::env::consts;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Architecture {
    X86_64,
    Aarch64,
    Riscv64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum System {
    Linux,
    Windows,
    MacOs,
    FreeBsd,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Target {
    pub triple: &'static str,
    pub architecture: Architecture,
    pub system: System,
}

use {Architecture::*, System::*};

pub const TARGETS: &[Target] = &[
    Target { triple: "x86_64-unknown-linux-gnu", architecture: X86_64, system: Linux },
    Target { triple: "aarch64-unknown-linux-gnu", architecture: Aarch64, system: Linux },
    Target { triple: "riscv64gc-unknown-linux-gnu", architecture: Riscv64, system: Linux },
    Target { triple: "x86_64-pc-windows-gnu", architecture: X86_64, system: Windows },
    Target { triple: "aarch64-apple-darwin", architecture: Aarch64, system: MacOs },
    Target { triple: "x86_64-apple-darwin", architecture: X86_64, system: MacOs },
    Target { triple: "x86_64-unknown-freebsd", architecture: X86_64, system: FreeBsd },
    Target { triple: "aarch64-unknown-freebsd", architecture: Aarch64, system: FreeBsd },
];

/// The oldest macOS that executables ask for, and the first that ran on Apple's processors.
pub const MACOS_VERSION: &str = "11.0.0";

impl Architecture {
    fn named(word: &str) -> Option<Self> {
        match word {
            "x86_64" | "amd64" | "x64" => Some(X86_64),
            "aarch64" | "arm64" => Some(Aarch64),
            "riscv64" | "riscv64gc" => Some(Riscv64),
            _ => None,
        }
    }

    /// The one whose family `word` seems to be in, whatever its width.
    fn related_to(word: &str) -> Option<Self> {
        let families = [
            ("x86", X86_64),
            ("i3", X86_64),
            ("i5", X86_64),
            ("i6", X86_64),
            ("a", Aarch64),
            ("thumb", Aarch64),
            ("riscv", Riscv64),
        ];
        Self::named(word).or(families
            .into_iter()
            .find(|(start, _)| word.starts_with(start))
            .map(|(_, family)| family))
    }

    pub fn of_host() -> Option<Self> {
        Self::named(consts::ARCH)
    }
}

impl System {
    fn named(word: &str) -> Option<Self> {
        match word
            .trim_end_matches(|character: char| character.is_ascii_digit() || character == '.')
        {
            "linux" => Some(Linux),
            "windows" | "mingw" => Some(Windows),
            "darwin" | "macos" | "macosx" => Some(MacOs),
            "freebsd" => Some(FreeBsd),
            _ => None,
        }
    }
}

impl Target {
    fn find(architecture: Architecture, system: System) -> Option<&'static Self> {
        TARGETS.iter().find(|target| (target.architecture, target.system) == (architecture, system))
    }

    pub fn host() -> Option<&'static Self> {
        Self::find(Architecture::of_host()?, System::named(consts::OS)?)
    }

    /// The vendor and the C library make no difference, since executables use neither. An
    /// architecture alone means Linux.
    pub fn parse(text: &str) -> Result<&'static Self, String> {
        const IGNORED: [&str; 8] =
            ["unknown", "pc", "apple", "w64", "gnu", "musl", "msvc", "gnullvm"];
        let lower = text.to_ascii_lowercase().replace("x86-64", "x86_64");
        let words: Vec<&str> = lower.split('-').filter(|word| !IGNORED.contains(word)).collect();
        let exact = match words[..] {
            [architecture] if architecture == lower => {
                Architecture::named(architecture).zip(Some(Linux))
            }
            [a, b] => Architecture::named(a)
                .zip(System::named(b))
                .or(Architecture::named(b).zip(System::named(a))),
            _ => None,
        };
        exact.and_then(|(architecture, system)| Self::find(architecture, system)).ok_or_else(|| {
            let is_narrow = lower
                .parse::<target_lexicon::Triple>()
                .is_ok_and(|triple| triple.pointer_width().is_ok_and(|width| width.bits() < 64));
            let problem = if is_narrow {
                "is not a 64-bit target"
            } else {
                "is not a target that esoc knows"
            };
            format!(
                "{} {problem}; the nearest is `{}`, and `esoc targets` lists them all",
                quoted(text),
                Self::nearest(&lower, &words)
            )
        })
    }

    fn nearest(text: &str, words: &[&str]) -> &'static str {
        let family = words.first().and_then(|word| Architecture::related_to(word));
        let system = words.iter().find_map(|word| System::named(word));
        let likeness = |target: &Target| {
            (
                Some(target.system) == system,
                Some(target.architecture) == family,
                target.system != FreeBsd,
            )
        };
        let best = TARGETS.iter().map(likeness).max();
        nearest(
            text,
            TARGETS
                .iter()
                .filter(|target| Some(likeness(target)) == best)
                .map(|target| target.triple),
        )
        .unwrap_or_default()
    }

    pub fn executable_suffix(&self) -> &'static str {
        if self.system == Windows { ".exe" } else { "" }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn usual_spellings_are_accepted() {
        let spellings = [
            (
                "x86_64-unknown-linux-gnu",
                "x86_64-unknown-linux-musl amd64 x86-64-linux x86_64-pc-linux-gnu",
            ),
            (
                "aarch64-unknown-linux-gnu",
                "aarch64-linux arm64 aarch64-linux-gnu ARM64-Linux linux-arm64",
            ),
            ("riscv64gc-unknown-linux-gnu", "riscv64 riscv64gc riscv64-linux-musl"),
            ("x86_64-pc-windows-gnu", "x86_64-pc-windows-msvc x86_64-w64-mingw32"),
            ("aarch64-apple-darwin", "arm64-apple-macosx11.0 aarch64-macos"),
        ];
        for (triple, others) in spellings {
            others.split(' ').for_each(|other| {
                assert_eq!(Target::parse(other).map(|target| target.triple), Ok(triple))
            });
        }
        TARGETS.iter().for_each(|target| assert_eq!(Target::parse(target.triple), Ok(target)));
    }

    #[test]
    fn others_get_the_nearest() {
        for (given, problem, suggested) in [
            ("i686-unknown-linux-gnu", "64-bit", "x86_64-unknown-linux-gnu"),
            ("x86_64-unknown-linux-gnux32", "64-bit", "x86_64-unknown-linux-gnu"),
            ("armv7-unknown-linux-gnueabihf", "64-bit", "aarch64-unknown-linux-gnu"),
            ("i686-pc-windows-msvc", "64-bit", "x86_64-pc-windows-gnu"),
            ("aarch64-linux-android", "knows", "aarch64-unknown-linux-gnu"),
            ("x86_64-apple-darwn", "knows", "x86_64-apple-darwin"),
            ("x86_64-unknown-unknown", "knows", "x86_64-unknown-linux-gnu"),
        ] {
            let message = Target::parse(given).unwrap_err();
            assert!(
                message.contains(problem) && message.contains(&format!("nearest is `{suggested}`")),
                "{message}"
            );
        }
    }
}
