//! How Linux is entered and called on x86-64.

use core::arch::{asm, naked_asm};

pub const READ: usize = 0;
pub const WRITE: usize = 1;
pub const MMAP: usize = 9;
pub const MUNMAP: usize = 11;
pub const RT_SIGACTION: usize = 13;
const RT_SIGRETURN: usize = 15;
pub const IOCTL: usize = 16;
pub const MREMAP: usize = 25;
pub const MADVISE: usize = 28;
pub const SETITIMER: usize = 38;
pub const GETPID: usize = 39;
pub const KILL: usize = 62;
pub const SYSINFO: usize = 99;
pub const EXIT_GROUP: usize = 231;
pub const PPOLL: usize = 271;

const SA_RESTORER: usize = 0x0400_0000;

#[unsafe(naked)]
#[unsafe(no_mangle)]
extern "C" fn _start() -> ! {
    naked_asm!("xor ebp, ebp", "call {}", sym super::enter)
}

/// # Safety
/// The arguments are valid for the call.
#[inline(always)]
pub unsafe fn syscall(number: usize, [a, b, c, d, e, f]: [usize; 6]) -> isize {
    let result;
    // SAFETY: this is the kernel's convention, with the two registers that it overwrites.
    unsafe {
        asm!("syscall", inlateout("rax") number => result, in("rdi") a, in("rsi") b, in("rdx") c,
            in("r10") d, in("r8") e, in("r9") f, lateout("rcx") _, lateout("r11") _, options(nostack));
    }
    result
}

/// On this architecture the kernel does not supply the way back from a handler.
pub fn sigaction(handler: usize, flags: usize) -> [usize; 4] {
    #[unsafe(naked)]
    extern "C" fn restore() {
        naked_asm!("mov eax, {}", "syscall", const RT_SIGRETURN)
    }
    [handler, flags | SA_RESTORER, restore as *const () as usize, 0]
}

/// QEMU's user mode enters handlers with a misaligned stack.
#[unsafe(naked)]
pub extern "C" fn realign_and_handle_signal(signal: i32) {
    naked_asm!(
        "push rbp", "mov rbp, rsp", "and rsp, -16", "call {}", "leave", "ret",
        sym super::super::handle_signal
    )
}
