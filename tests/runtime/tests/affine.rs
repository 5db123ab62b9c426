//! The closed form of affine loops, against iterating them.

use crate::seeds::{for_seeds, pick};
use crate::shared::affine::{AffineForm, AffineLoop};
use dashu_int::IBig;
use fastrand::Rng;

tests![strides_agree_with_iterating];

fn value(form: &AffineForm, cells: &[IBig]) -> IBig {
    form.iter().zip(cells).map(|(a, b)| a * b).sum::<IBig>() + &form[cells.len()]
}

fn random_loop(rng: &mut Rng, size: usize) -> AffineLoop {
    let has_guards = rng.bool();
    let is_lower = rng.bool();
    let factors: &[i32] = if has_guards { &[0, 0, 1, 1, 1, 8] } else { &[0, 0, 1, 1, -1, 8] };
    let mut form = |uses: &dyn Fn(usize) -> bool| {
        let mut form: AffineForm =
            (0..size).map(|other| (i32::from(uses(other)) * pick(rng, factors)).into()).collect();
        form.push(pick(rng, &[0, 0, 1, -1, 7]).into());
        form
    };
    let updates = (0..size)
        .map(|cell| form(&|other| if is_lower { other <= cell } else { other >= cell }))
        .collect();
    let guards = if has_guards { vec![form(&|_| true), form(&|_| true)] } else { Vec::new() };
    AffineLoop { updates, guards }
}

fn strides_agree_with_iterating() {
    let mut stopped_by_guards = 0;
    for_seeds(1500, |rng| {
        let size = rng.usize(..6);
        let affine_loop = random_loop(rng, size);
        let start: Vec<IBig> = (0..size).map(|_| pick(rng, &[0, 0, 1, 50, 200]).into()).collect();
        let total = rng.i32(1..300);
        let max_bits = pick(rng, &[usize::MAX, 100]);
        let mut cells = start.clone();
        let mut count = IBig::from(total);
        let is_too_large = affine_loop.advance(&mut cells, &mut count, max_bits).is_err();

        let guards_hold =
            |cells: &[IBig]| affine_loop.guards.iter().all(|g| value(g, cells) >= IBig::ZERO);
        let left = i32::try_from(count).unwrap();
        let mut expected = start;
        for _ in left..total {
            assert!(guards_hold(&expected), "{affine_loop:?}");
            expected = affine_loop.updates.iter().map(|form| value(form, &expected)).collect();
        }
        assert_eq!(cells, expected, "{affine_loop:?}");
        assert!(left == 1 || is_too_large || !affine_loop.guards.is_empty(), "{affine_loop:?}");
        stopped_by_guards += usize::from(left > 1 && left < total && !guards_hold(&cells));
    });
    assert!(stopped_by_guards >= 10, "only {stopped_by_guards} loops came to a guard");
}
