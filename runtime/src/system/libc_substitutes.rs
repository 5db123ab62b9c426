//! What Rust expects from a C library, on systems where the executable has none.

use core::ptr::{read_unaligned, write_unaligned};

type Block = [u64; 4];
const BLOCK: usize = size_of::<Block>();

/// Keeps the optimiser from turning a loop back into a call of the function that it is in.
#[inline(always)]
fn keep_loop() {
    // SAFETY: there are no instructions.
    unsafe { core::arch::asm!("", options(nostack, preserves_flags)) };
}

/// Copies from one to two `T`s as the first and the last, which may overlap.
#[inline(always)]
unsafe fn copy_ends<T>(to: *mut u8, from: *const u8, length: usize) {
    let last = length - size_of::<T>();
    // SAFETY: both values are inside the ranges, and are read before either is written.
    unsafe {
        let head = read_unaligned(from.cast::<T>());
        let tail = read_unaligned(from.add(last).cast::<T>());
        write_unaligned(to.cast(), head);
        write_unaligned(to.add(last).cast(), tail);
    }
}

/// Copies aligned values one at a time, away from the overlap.
#[inline(always)]
unsafe fn copy_each<T: Copy>(to: *mut T, from: *const T, count: usize) {
    for step in 0..count {
        let index = if to.cast_const() < from { step } else { count - 1 - step };
        // SAFETY: the value is inside both ranges.
        unsafe { *to.add(index) = *from.add(index) };
        keep_loop();
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn memmove(to: *mut u8, from: *const u8, length: usize) -> *mut u8 {
    // SAFETY: every access is inside the caller's ranges. Blocks are copied away from the
    // overlap, and the two at the ends are read first and written last.
    unsafe {
        match length {
            // RISC-V has no quick unaligned access, and the compiler calls `memcpy` for big ones.
            _ if cfg!(target_arch = "riscv64") => {
                match (to as usize | from as usize | length) % 8 {
                    0 => copy_each::<u64>(to.cast(), from.cast(), length / 8),
                    _ => copy_each(to, from, length),
                }
            }
            0 => {}
            1 => *to = *from,
            2..4 => copy_ends::<u16>(to, from, length),
            4..8 => copy_ends::<u32>(to, from, length),
            8..16 => copy_ends::<u64>(to, from, length),
            16..BLOCK => copy_ends::<u128>(to, from, length),
            _ => {
                let read = |at: usize| read_unaligned(from.add(at).cast::<Block>());
                let write = |at: usize, block: Block| write_unaligned(to.add(at).cast(), block);
                let last = length - BLOCK;
                let head = read(0);
                let tail = read(last);
                let copy = |index: usize| {
                    write(index * BLOCK, read(index * BLOCK));
                    keep_loop();
                };
                if to.cast_const() < from {
                    (1..length / BLOCK).for_each(copy);
                } else {
                    (1..length / BLOCK).rev().for_each(copy);
                }
                write(0, head);
                write(last, tail);
            }
        }
    }
    to
}

#[unsafe(no_mangle)]
unsafe extern "C" fn memcpy(to: *mut u8, from: *const u8, length: usize) -> *mut u8 {
    // The optimiser would turn a direct call back into one of `memcpy`.
    let memmove: unsafe extern "C" fn(_, _, _) -> _ = core::hint::black_box(memmove);
    // SAFETY: `memmove` asks less of its caller.
    unsafe { memmove(to, from, length) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn memset(to: *mut u8, byte: i32, length: usize) -> *mut u8 {
    let block: Block = [u64::from_ne_bytes([byte as u8; 8]); 4];
    for index in 0..length / BLOCK {
        // SAFETY: the block is inside the caller's range.
        unsafe { write_unaligned(to.add(index * BLOCK).cast(), block) };
        keep_loop();
    }
    for at in length - length % BLOCK..length {
        // SAFETY: the byte is inside the caller's range.
        unsafe { *to.add(at) = byte as u8 };
        keep_loop();
    }
    to
}

#[unsafe(no_mangle)]
unsafe extern "C" fn memcmp(left: *const u8, right: *const u8, length: usize) -> i32 {
    let mut at = 0;
    // SAFETY: every access is inside the caller's ranges.
    unsafe {
        while length - at >= 8
            && read_unaligned(left.add(at).cast::<u64>()) == read_unaligned(right.add(at).cast())
        {
            at += 8;
            keep_loop();
        }
        let mut differences =
            (at..length).map(|at| i32::from(*left.add(at)) - i32::from(*right.add(at)));
        differences.find(|&difference| difference != 0).unwrap_or(0)
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn bcmp(left: *const u8, right: *const u8, length: usize) -> i32 {
    // The optimiser would turn a direct call back into one of `bcmp`.
    let memcmp: unsafe extern "C" fn(_, _, _) -> _ = core::hint::black_box(memcmp);
    // SAFETY: the contracts are the same.
    unsafe { memcmp(left, right, length) }
}
