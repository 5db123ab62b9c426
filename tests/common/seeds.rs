//! Seeded randomness for properties.

use fastrand::Rng;
use std::time::{Duration, Instant};

/// Checks `property` with the seeds below `count`. `scripts/fuzz` sets `ESOC_FUZZ_SECONDS` to go
/// on for that long instead, from `ESOC_FUZZ_SEED`.
pub fn for_seeds(count: u64, mut property: impl FnMut(&mut Rng)) {
    let deadline = Instant::now() + Duration::from_secs(setting("ESOC_FUZZ_SECONDS"));
    let first = setting("ESOC_FUZZ_SEED");
    let mut seed = first;
    while seed < first + count || Instant::now() < deadline {
        let _reporter = SeedReporter(seed);
        property(&mut Rng::with_seed(seed));
        seed += 1;
    }
    if setting("ESOC_FUZZ_SECONDS") > 0 {
        println!("{} seeds from {first}", seed - first);
    }
}

fn setting(name: &str) -> u64 {
    std::env::var(name).map_or(0, |value| value.parse().expect(name))
}

struct SeedReporter(u64);

impl Drop for SeedReporter {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("the seed was {}", self.0);
        }
    }
}

pub fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}
