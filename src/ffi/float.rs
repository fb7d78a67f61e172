//! Keeps the host's floating-point environment apart from the library's.
//!
//! The library computes with NaN and infinity, and needs the default rounding. A host may trap on
//! those, as Fortran programs do. So its control and status bits are put aside on entry, and are
//! back in force during its callbacks and on return.

use std::cell::Cell;

use self::registers::{Registers, for_library, read, write};

thread_local! {
    /// The host's registers, while this thread is inside the library.
    static HOST: Cell<Option<Registers>> = const { Cell::new(None) };
}

/// Puts the host's registers back, after a panic too.
struct Entry(Option<Registers>);

impl Drop for Entry {
    fn drop(&mut self) {
        HOST.replace(self.0).into_iter().for_each(switch_to);
    }
}

/// Runs the body of an exported function.
pub(super) fn as_library<T>(body: impl FnOnce() -> T) -> T {
    let host = read();
    let _entry = Entry(HOST.replace(Some(host)));
    switch_to(for_library(host));
    fenced(body)
}

/// The host's environment, for a callback that may run on one of the library's own threads.
#[derive(Clone, Copy)]
pub(super) struct Host(Registers);

impl Host {
    pub fn current() -> Self {
        Self(HOST.get().unwrap_or_else(read))
    }

    /// Runs a callback. What it does to the environment lasts on this thread.
    pub fn call<T>(self, callback: impl FnOnce() -> T) -> T {
        let own = read();
        switch_to(HOST.get().unwrap_or(self.0));
        let result = fenced(callback);
        HOST.set(Some(read()));
        switch_to(own);
        result
    }
}

/// Writing the registers stalls the processor, and is seldom needed.
fn switch_to(registers: Registers) {
    if read() != registers {
        write(registers);
    }
}

/// The compiler may move arithmetic across a change of registers, but not out of a call.
#[inline(never)]
fn fenced<T>(body: impl FnOnce() -> T) -> T {
    body()
}

/// MXCSR, which governs all the arithmetic that Rust does here.
#[cfg(target_arch = "x86_64")]
mod registers {
    use std::arch::asm;

    pub type Registers = u32;
    const FLAGS: u32 = 0x3f;
    const ALL_TRAPS_MASKED: u32 = 0x1f80;

    pub fn for_library(host: Registers) -> Registers {
        (host & FLAGS) | ALL_TRAPS_MASKED
    }

    pub fn read() -> Registers {
        let mut bits = 0;
        // SAFETY: it writes four bytes to a live variable.
        unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut bits, options(nostack)) };
        bits
    }

    pub fn write(bits: Registers) {
        // SAFETY: the bits are the default, or were read from this register for the host's code.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const bits, options(nostack)) };
    }
}

/// FPCR and FPSR.
#[cfg(target_arch = "aarch64")]
mod registers {
    use std::arch::asm;

    pub type Registers = (u64, u64);

    pub fn for_library((_, flags): Registers) -> Registers {
        (0, flags)
    }

    pub fn read() -> Registers {
        let (control, flags);
        // SAFETY: it only reads two registers.
        unsafe { asm!("mrs {}, fpcr", "mrs {}, fpsr", out(reg) control, out(reg) flags) };
        (control, flags)
    }

    pub fn write((control, flags): Registers) {
        // SAFETY: the bits are the default, or were read from these registers for the host's code.
        unsafe { asm!("msr fpcr, {}", "msr fpsr, {}", in(reg) control, in(reg) flags) };
    }
}

/// On another processor the library runs in the host's environment.
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod registers {
    pub type Registers = ();

    pub fn for_library((): Registers) {}

    pub fn read() {}

    pub fn write((): Registers) {}
}
