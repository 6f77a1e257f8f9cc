//! Denormal numbers cost up to a hundred times the normal ones, and every decaying filter ends in them. The CPU can
//! treat them as zero. That mode belongs to the thread, so it is put back before returning to the host.

const builtin = @import("builtin");

pub const Saved = usize;

pub inline fn disable() Saved {
    const saved = read();
    write(saved | switch (builtin.cpu.arch) {
        .x86_64 => 0x8040, // MXCSR: flush to zero, denormals are zero
        .aarch64 => 1 << 24, // FPCR: flush to zero
        else => 0,
    });
    return saved;
}

pub inline fn restore(saved: Saved) void {
    write(saved);
}

inline fn read() Saved {
    switch (builtin.cpu.arch) {
        .x86_64 => {
            var mode: u32 = undefined;
            asm volatile ("stmxcsr (%[mode])"
                :
                : [mode] "r" (&mode),
                : .{ .memory = true });
            return mode;
        },
        .aarch64 => return asm volatile ("mrs %[mode], fpcr"
            : [mode] "=r" (-> usize),
        ),
        else => return 0,
    }
}

inline fn write(value: Saved) void {
    switch (builtin.cpu.arch) {
        .x86_64 => {
            const mode: u32 = @intCast(value);
            asm volatile ("ldmxcsr (%[mode])"
                :
                : [mode] "r" (&mode),
                : .{ .memory = true });
        },
        .aarch64 => asm volatile ("msr fpcr, %[mode]"
            :
            : [mode] "r" (value),
            : .{ .memory = true }),
        else => {},
    }
}
