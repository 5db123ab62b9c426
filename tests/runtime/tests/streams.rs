//! Input, output and interrupts.

use crate::io::{exit, filter, input, output};
use crate::scenario::{Scenario, add_data};
use crate::seeds::{for_seeds, pick};
use crate::shared::abi::{FILTER_LEAVES, FILTER_PADDING, FilterEntry};
use fastrand::Rng;

tests![
    output_is_whole_whenever_the_timer_flushes,
    a_filter_agrees_with_single_steps,
    a_filter_that_copies_keeps_the_order_of_the_output,
    an_interrupt_delivers_the_output_first,
];

fn letters(rng: &mut Rng, count: usize) -> String {
    (0..count).map(|_| rng.lowercase()).collect()
}

fn output_is_whole_whenever_the_timer_flushes() {
    for_seeds(10, |rng| {
        let mut pieces = Vec::new();
        for _ in 0..300 {
            let length = pick(rng, &[1, 1, 2, 3, 7, 8, output::SPARE, 30_000, 70_000]);
            let times = if length <= 8 { pick(rng, &[1, 2, 600, 30_000]) } else { rng.usize(1..4) };
            pieces.push((letters(rng, length), times, rng.bool()));
        }
        let written = Scenario::new().output(|| {
            let mut repeats = 0;
            for (text, times, is_flushed) in &pieces {
                output::write(text.as_bytes());
                if *is_flushed {
                    output::flush_from_outside();
                }
                if output::repeat(text.len() as u64, *times as u64 - 1) == 1 {
                    repeats += 1;
                } else {
                    output::write(text.repeat(times - 1).as_bytes());
                }
            }
            assert!(repeats > pieces.len() / 2 && repeats < pieces.len());
        });
        let expected: String = pieces.iter().map(|(text, times, _)| text.repeat(*times)).collect();
        assert!(written == expected);
    });
}

fn a_filter_agrees_with_single_steps() {
    for_seeds(40, |rng| {
        let states = pick(rng, &[1, 1, 5]);
        let lengths = pick(rng, &[[1; 3], [0, 1, 2], [1, FILTER_PADDING as u16, 17]]);
        let outputs = letters(rng, 100);
        let mut entries = Vec::new();
        for _ in 0..256 * states {
            let (start, next) = (rng.u32(..80), rng.u16(..states));
            entries.push(FilterEntry { start, length: pick(rng, &lengths), next });
        }
        if rng.bool() {
            entries[usize::from(b'!')].next = FILTER_LEAVES;
        }
        let input = letters(rng, 100_000) + &"!?".repeat(20);

        let mut expected = String::new();
        let mut state = 0;
        let mut unread = input.as_bytes();
        while let Some(&byte) = unread.first() {
            let entry = entries[256 * usize::from(state) + usize::from(byte)];
            if entry.next == FILTER_LEAVES {
                break;
            }
            expected += &outputs[entry.start as usize..][..entry.length.into()];
            state = entry.next;
            unread = &unread[1..];
        }

        let written = Scenario::with_input(&input, pick(rng, &[777, 1 << 20])).output(|| {
            let offset = add_data(&[u64::from(states)]);
            add_data(&entries);
            add_data(outputs.as_bytes());
            // SAFETY: that is a filter, and enough of the outputs follow each start.
            assert_eq!(unsafe { filter::run(offset) }, state.into());
            assert_eq!(input::next_byte(), unread.first().copied());
        });
        assert!(written == expected);
    });
}

fn a_filter_that_copies_keeps_the_order_of_the_output() {
    let input = letters(&mut Rng::with_seed(1), 200_000);
    let written = Scenario::with_input(&input, 70_000).output(|| {
        let offset = add_data(&[1u64]);
        add_data(&Vec::from_iter((0..256).map(|start| FilterEntry { start, length: 1, next: 0 })));
        add_data(&Vec::from_iter((0..=u8::MAX).chain([0; FILTER_PADDING])));
        input::next_byte();
        output::write(b"<");
        // SAFETY: that is a filter, with its padding.
        unsafe { filter::run(offset) };
        output::write(b">");
    });
    assert!(written == format!("<{}>", &input[1..]));
}

fn an_interrupt_delivers_the_output_first() {
    let ended = Scenario::new().run(|| {
        output::write(b"so far");
        exit::interrupt(2);
    });
    assert_eq!((ended.status, ended.stdout.as_str()), (128 + 2, "so far"));
}
