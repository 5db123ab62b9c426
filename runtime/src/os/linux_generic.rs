//! How Linux is entered and called on AArch64 and RISC-V, which share their call numbers.

use core::arch::{asm, naked_asm};

pub const IOCTL: usize = 29;
pub const READ: usize = 63;
pub const WRITE: usize = 64;
pub const PPOLL: usize = 73;
pub const EXIT_GROUP: usize = 94;
pub const SETITIMER: usize = 103;
pub const KILL: usize = 129;
pub const RT_SIGACTION: usize = 134;
pub const GETPID: usize = 172;
pub const SYSINFO: usize = 179;
pub const MUNMAP: usize = 215;
pub const MREMAP: usize = 216;
pub const MMAP: usize = 222;
pub const MADVISE: usize = 233;

#[cfg(target_arch = "aarch64")]
#[unsafe(naked)]
#[unsafe(no_mangle)]
extern "C" fn _start() -> ! {
    naked_asm!("mov x29, xzr", "bl {}", sym super::enter)
}

// A linker that relaxes accesses to be relative to `gp` defines the symbol that goes in it.
#[cfg(target_arch = "riscv64")]
#[unsafe(naked)]
#[unsafe(no_mangle)]
extern "C" fn _start() -> ! {
    naked_asm!(
        ".option push", ".option norelax", "lla gp, __global_pointer$", ".option pop",
        "call {}", sym super::enter
    )
}

/// # Safety
/// The arguments are valid for the call.
#[inline(always)]
pub unsafe fn syscall(number: usize, [a, b, c, d, e, f]: [usize; 6]) -> isize {
    let result;
    // SAFETY: this is the kernel's convention, which keeps every other register.
    unsafe {
        #[cfg(target_arch = "aarch64")]
        asm!("svc 0", in("x8") number, inlateout("x0") a => result, in("x1") b, in("x2") c,
            in("x3") d, in("x4") e, in("x5") f, options(nostack));
        #[cfg(target_arch = "riscv64")]
        asm!("ecall", in("a7") number, inlateout("a0") a => result, in("a1") b, in("a2") c,
            in("a3") d, in("a4") e, in("a5") f, options(nostack));
    }
    result
}

pub fn sigaction(handler: usize, flags: usize) -> [usize; 4] {
    [handler, flags, 0, 0]
}
