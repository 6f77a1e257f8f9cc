//! Chooses the build of the engine that this CPU runs fastest.

const builtin = @import("builtin");
const std = @import("std");
const Api = @import("../engine/interface.zig").Api;

pub const Level = enum { baseline, avx2 };

/// `VIPERFX_CPU=baseline` in the environment rules out the faster build, to test or compare the two.
pub fn level() Level {
    if (std.c.getenv("VIPERFX_CPU")) |wanted| {
        if (std.mem.eql(u8, std.mem.span(wanted), "baseline")) return .baseline;
    }
    return if (supports(.avx2)) .avx2 else .baseline;
}

pub fn api(chosen: Level) *const Api {
    if (builtin.cpu.arch == .x86_64 and chosen == .avx2) return @extern(*const Api, .{ .name = "vfx_engine_avx2", .visibility = .hidden });
    return @extern(*const Api, .{ .name = "vfx_engine_baseline", .visibility = .hidden });
}

pub fn supports(wanted: Level) bool {
    if (wanted == .baseline) return true;
    if (builtin.cpu.arch != .x86_64) return false;
    // That build may use all of x86-64-v3, and the kernel has to save the wide registers.
    const fma_movbe_osxsave_avx_f16c = 1 << 12 | 1 << 22 | 1 << 27 | 1 << 28 | 1 << 29;
    const bmi1_avx2_bmi2 = 1 << 3 | 1 << 5 | 1 << 8;
    const lzcnt = 1 << 5;
    const sse_and_avx_state = 0b110;
    return cpuid(0).eax >= 7 and
        hasAll(cpuid(1).ecx, fma_movbe_osxsave_avx_f16c) and
        hasAll(cpuid(7).ebx, bmi1_avx2_bmi2) and
        hasAll(cpuid(0x8000_0001).ecx, lzcnt) and
        hasAll(savedState(), sse_and_avx_state);
}

fn hasAll(bits: u32, wanted: u32) bool {
    return bits & wanted == wanted;
}

fn cpuid(leaf: u32) struct { eax: u32, ebx: u32, ecx: u32 } {
    var eax: u32 = undefined;
    var ebx: u32 = undefined;
    var ecx: u32 = undefined;
    asm volatile ("cpuid"
        : [_] "={eax}" (eax),
          [_] "={ebx}" (ebx),
          [_] "={ecx}" (ecx),
        : [_] "{eax}" (leaf),
          [_] "{ecx}" (@as(u32, 0)),
        : .{ .edx = true });
    return .{ .eax = eax, .ebx = ebx, .ecx = ecx };
}

fn savedState() u32 {
    return asm volatile ("xgetbv"
        : [_] "={eax}" (-> u32),
        : [_] "{ecx}" (@as(u32, 0)),
        : .{ .edx = true });
}
