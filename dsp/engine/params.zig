//! The parameter table: the only place that spells a property. GObject, D-Bus, the config parser, the command line
//! and the reference page all derive from it.

const std = @import("std");

/// Commit groups, in the order of their bits in `CommitPropertyGroups`.
pub const Group = enum { AGC, AX, COLM, CONV, CURE, DS, DYNSYS, EQ, FETCOMP, LIM, MSWITCH, REVERB, TUBE, VB, VC, VHE, VSE };

pub const Kind = enum { boolean, integer, path };

pub const Parameter = struct {
    name: [:0]const u8,
    group: Group,
    kind: Kind,
    min: i32 = 0,
    max: i32 = 0,
    default: i32 = 0,
    unit: [:0]const u8 = "",
    /// A short label.
    title: [:0]const u8,
    doc: [:0]const u8,
    /// Not one of the 76 classic properties: kept off the classic D-Bus interface and out of audio.conf.
    extended: bool = false,
    /// An older spelling that is accepted but never listed.
    alias: ?[:0]const u8 = null,

    pub fn accepts(self: Parameter, value: i32) bool {
        return value >= self.min and value <= self.max;
    }

    fn also(self: Parameter, alias: [:0]const u8) Parameter {
        var row = self;
        row.alias = alias;
        return row;
    }

    fn ours(self: Parameter) Parameter {
        var row = self;
        row.extended = true;
        return row;
    }
};

const Text = [:0]const u8;

fn flag(group: Group, name: Text, default: bool, title: Text, doc: Text) Parameter {
    return .{ .name = name, .group = group, .kind = .boolean, .max = 1, .default = @intFromBool(default), .title = title, .doc = doc };
}

/// `span` is the minimum, the maximum and the default.
fn number(group: Group, name: Text, span: [3]i32, unit: Text, title: Text, doc: Text) Parameter {
    return .{ .name = name, .group = group, .kind = .integer, .min = span[0], .max = span[1], .default = span[2], .unit = unit, .title = title, .doc = doc };
}

fn path(group: Group, name: Text, title: Text, doc: Text) Parameter {
    return .{ .name = name, .group = group, .kind = .path, .title = title, .doc = doc };
}

fn band(comptime index: Text, comptime where: Text) Parameter {
    const doc = "Gain of the band " ++ where ++ ": -1200 removes it, 0 leaves it, 1200 triples it.";
    return number(.EQ, "eq_band" ++ index, .{ -1200, 1200, 0 }, "", "Equalizer band " ++ index, doc);
}

pub const table = [_]Parameter{
    flag(.AGC, "agc_enable", false, "Automatic gain", "Evens out loudness over seconds."),
    number(.AGC, "agc_ratio", .{ 50, 500, 100 }, "", "Automatic gain strength", "The compression ratio is 1 + value/100."),
    number(.AGC, "agc_volume", .{ 0, 200, 100 }, "%", "Automatic gain target", "Scales the level that the gain steers to."),
    number(.AGC, "agc_maxgain", .{ 100, 3000, 100 }, "%", "Automatic gain ceiling", "The most that quiet sound is raised."),

    flag(.AX, "ax_enable", false, "AnalogX", "Adds the soft even harmonics of a class A amplifier."),
    number(.AX, "ax_mode", .{ 0, 2, 0 }, "", "AnalogX strength", "0 slight, 1 moderate, 2 strong and darkest."),

    flag(.COLM, "colm_enable", false, "Colorful Music", "Widens the stereo image and adds short cross echoes."),
    number(.COLM, "colm_widening", .{ 0, 800, 100 }, "%", "Widening", "Weight of the sides against the centre."),
    number(.COLM, "colm_midimage", .{ 0, 800, 100 }, "%", "Centre level", "Gain of what both channels share; 0 removes it."),
    number(.COLM, "colm_depth", .{ 0, 32767, 0 }, "", "Depth", "Echo level: 200 to 800 is -13 to -7 dB. Above 800 the whole range maps onto 200 to 800."),

    flag(.CONV, "conv_enable", false, "Convolver", "Plays the sound through an impulse response."),
    path(.CONV, "conv_ir_path", "Impulse response", "A WAV (.irs) or FLAC file of 1, 2 or 4 channels."),
    number(.CONV, "conv_cc_level", .{ 0, 100, 0 }, "%", "Cross-channel level", "Mixes each channel into the other after a mono or stereo response."),

    flag(.CURE, "cure_enable", false, "Cure+", "Crossfeed for headphones: each ear also hears the other channel's low range."),
    number(.CURE, "cure_level", .{ 0, 2, 0 }, "", "Crossfeed strength", "The other channel arrives 9.5 dB (0), 6 dB (1) or 4.5 dB (2) down."),

    flag(.DS, "ds_enable", false, "Differential surround", "Delays the right channel."),
    number(.DS, "ds_level", .{ 0, 100, 0 }, "0.2 ms", "Surround delay", "Delay of the right channel: 100 is 20 ms."),

    flag(.DYNSYS, "dynsys_enable", false, "Dynamic system", "Reshapes the bass to suit a kind of headphone.").also("dynsys_enabled"),
    number(.DYNSYS, "dynsys_ycoeff1", .{ 0, 200, 0 }, "Hz", "Bass band, lower edge", "Lower edge of the band that gets the full bass gain."),
    number(.DYNSYS, "dynsys_xcoeff1", .{ 0, 2000, 0 }, "Hz", "Bass range", "Top of the range that is reshaped. Up to 120 selects a resonant 55 Hz lift instead."),
    number(.DYNSYS, "dynsys_ycoeff2", .{ 0, 200, 0 }, "Hz", "Bass band, upper edge", "Upper edge of the band that gets the full bass gain."),
    number(.DYNSYS, "dynsys_xcoeff2", .{ 0, 7000, 0 }, "Hz", "Treble split", "Stored for presets; it has no effect on the sound."),
    number(.DYNSYS, "dynsys_bassgain", .{ 0, 2100, 0 }, "%", "Bass gain", "Gain of the bass band, or the resonance of the 55 Hz lift."),
    number(.DYNSYS, "dynsys_sidegain1", .{ 0, 100, 0 }, "%", "Gain above the band", "Share of the bass gain given above the band."),
    number(.DYNSYS, "dynsys_sidegain2", .{ 0, 100, 0 }, "%", "Gain below the band", "Share of the bass gain given below the band."),

    flag(.EQ, "eq_enable", false, "Equalizer", "A ten-band linear-phase equalizer."),
    band("1", "below 50 Hz"),
    band("2", "around 107 Hz"),
    band("3", "around 214 Hz"),
    band("4", "around 425 Hz"),
    band("5", "around 841 Hz"),
    band("6", "around 1.6 kHz"),
    band("7", "around 3.1 kHz"),
    band("8", "around 5.8 kHz"),
    band("9", "around 10 kHz"),
    band("10", "above 15 kHz"),

    flag(.FETCOMP, "fetcomp_enable", false, "FET compressor", "A soft-knee peak compressor with automatic modes."),
    number(.FETCOMP, "fetcomp_threshold", .{ 0, 100, 0 }, "-0.6 dB", "Threshold", "Level where compression starts: 0 to -60 dB."),
    number(.FETCOMP, "fetcomp_ratio", .{ 0, 100, 0 }, "%", "Ratio", "Share of the excess that is removed: 50 is 2:1, 100 a limiter. Ignored with an automatic knee."),
    number(.FETCOMP, "fetcomp_kneewidth", .{ 0, 100, 0 }, "0.6 dB", "Knee width", "Width of the soft knee: 0 to 60 dB. Ignored with an automatic knee."),
    flag(.FETCOMP, "fetcomp_autoknee", true, "Automatic knee", "Widens the knee with the average gain reduction."),
    number(.FETCOMP, "fetcomp_gain", .{ 0, 100, 0 }, "0.6 dB", "Make-up gain", "Gain after compression, held to 42 dB. Ignored with automatic gain."),
    flag(.FETCOMP, "fetcomp_autogain", true, "Automatic make-up", "Makes up the average gain reduction."),
    number(.FETCOMP, "fetcomp_attack", .{ 0, 100, 51 }, "", "Attack", "0.1 to 200 ms, on a logarithmic scale. Ignored with automatic attack."),
    flag(.FETCOMP, "fetcomp_autoattack", true, "Automatic attack", "Attacks faster on peaky sound."),
    number(.FETCOMP, "fetcomp_release", .{ 0, 100, 38 }, "", "Release", "5 ms to 2 s, on a logarithmic scale. Ignored with automatic release."),
    flag(.FETCOMP, "fetcomp_autorelease", true, "Automatic release", "Releases faster on peaky sound."),
    number(.FETCOMP, "fetcomp_meta_kneemulti", .{ 0, 100, 50 }, "", "Automatic knee scale", "The automatic knee is 0 to 4 times the average gain reduction."),
    number(.FETCOMP, "fetcomp_meta_maxattack", .{ 0, 100, 88 }, "", "Longest automatic attack", "0.1 to 200 ms, on a logarithmic scale."),
    number(.FETCOMP, "fetcomp_meta_maxrelease", .{ 0, 100, 88 }, "", "Longest automatic release", "5 ms to 2 s, on a logarithmic scale."),
    number(.FETCOMP, "fetcomp_meta_crest", .{ 0, 100, 61 }, "", "Crest time", "Time over which peakiness is judged: 5 ms to 2 s, on a logarithmic scale."),
    number(.FETCOMP, "fetcomp_meta_adapt", .{ 0, 100, 66 }, "", "Adaptation time", "Time over which gain reduction is averaged: 1 to 4 s, on a logarithmic scale."),
    flag(.FETCOMP, "fetcomp_noclip", true, "No clipping", "Keeps automatic make-up from pushing peaks past full scale."),

    number(.LIM, "lim_threshold", .{ 1, 100, 100 }, "%", "Limiter threshold", "No sample exceeds this share of full scale."),
    number(.LIM, "out_volume", .{ 0, 200, 100 }, "%", "Output volume", "Gain after the effects and before the limiter."),
    number(.LIM, "out_pan", .{ -100, 100, 0 }, "%", "Balance", "Positive values turn the left channel down, negative ones the right."),

    flag(.MSWITCH, "fx_enable", false, "Master switch", "When off, the output is the input, bit for bit.").also("fx_enabled"),

    flag(.REVERB, "reverb_enable", false, "Reverb", "Adds the sound of a room."),
    number(.REVERB, "reverb_roomsize", .{ 0, 100, 30 }, "%", "Room size", "Length of the reverb's tail."),
    number(.REVERB, "reverb_width", .{ 0, 100, 40 }, "%", "Room width", "Stereo width of the reverb; 0 is mono."),
    number(.REVERB, "reverb_damp", .{ 0, 100, 10 }, "%", "Damping", "How much sooner the treble dies away."),
    number(.REVERB, "reverb_wet", .{ 0, 100, 20 }, "%", "Reverb level", "Level of the reverberated sound."),
    number(.REVERB, "reverb_dry", .{ 0, 100, 80 }, "%", "Direct level", "Level of the direct sound; 50 leaves it as it is."),

    flag(.TUBE, "tube_enable", false, "Tube", "Softens the treble: 3 dB down at 5.5 kHz."),

    flag(.VB, "vb_enable", false, "Bass", "Boosts the bass."),
    number(.VB, "vb_mode", .{ 0, 2, 0 }, "", "Bass mode", "0 natural, 1 pure, 2 subwoofer."),
    number(.VB, "vb_freq", .{ 15, 200, 76 }, "Hz", "Bass frequency", "Top of the boosted range. Ignored in mode 2."),
    number(.VB, "vb_gain", .{ 0, 800, 0 }, "%", "Bass gain", "Level of the added bass; values up to 10 add none."),

    flag(.VC, "vc_enable", false, "Clarity", "Lifts the treble."),
    number(.VC, "vc_mode", .{ 0, 2, 0 }, "", "Clarity mode", "0 natural, 1 ozone (a shelf at 8.25 kHz), 2 XHiFi (three bands, staggered in time)."),
    number(.VC, "vc_level", .{ 0, 800, 0 }, "%", "Clarity level", "Amount of the lift."),

    flag(.VHE, "vhe_enable", false, "Headphone engine", "Places headphone sound in a room."),
    number(.VHE, "vhe_level", .{ 0, 4, 0 }, "", "Room", "One of five rooms; they differ in kind, not in strength."),

    flag(.VSE, "vse_enable", false, "Spectrum extend", "Adds harmonics to the treble."),
    number(.VSE, "vse_ref_bark", .{ 800, 20000, 7600 }, "Hz", "Extension frequency", "Sound above this frequency gets harmonics."),
    number(.VSE, "vse_bark_cons", .{ 0, 560, 10 }, "%", "Extension level", "Level of the added harmonics."),

    number(.LIM, "in_volume", .{ 0, 200, 50 }, "%", "Input volume", "Gain before the effects. Presets are tuned for 50.").ours(),
    flag(.MSWITCH, "speaker_mode", false, "Speaker mode", "Runs only the convolver, equalizer, reverb, automatic gain, compressor, volume and limiter.").ours(),
    flag(.EQ, "ddc_enable", false, "Headphone correction", "Corrects the frequency response of a model of headphone.").ours(),
    path(.EQ, "ddc_path", "Correction file", "A .vdc file, or AutoEq or Equalizer APO text (parametric or GraphicEQ).").ours(),
};

/// A row of the table, by name. Its number is the row's index.
pub const Id = blk: {
    var names: [table.len][]const u8 = undefined;
    for (table, &names) |row, *name| name.* = row.name;
    break :blk @Enum(u32, .exhaustive, &names, &std.simd.iota(u32, table.len));
};

/// One value for each row, always within its range. Switches are 0 or 1; paths travel apart and hold 0 here.
pub const Settings = extern struct {
    values: [table.len]i32 = defaults: {
        var values: [table.len]i32 = undefined;
        for (table, &values) |row, *value| value.* = row.default;
        break :defaults values;
    },

    pub fn get(self: *const Settings, id: Id) i32 {
        return self.values[@intFromEnum(id)];
    }

    pub fn set(self: *Settings, id: Id, value: i32) void {
        std.debug.assert(table[@intFromEnum(id)].accepts(value));
        self.values[@intFromEnum(id)] = value;
    }

    pub fn on(self: *const Settings, id: Id) bool {
        return self.get(id) != 0;
    }

    pub fn real(self: *const Settings, id: Id) f64 {
        return @floatFromInt(self.get(id));
    }

    /// The value divided by 100.
    pub fn fraction(self: *const Settings, id: Id) f64 {
        return self.real(id) / 100;
    }

    /// A copy with the fields of `changes` set, as in `.with(.{ .eq_enable = true, .eq_band1 = 600 })`.
    pub fn with(self: Settings, changes: anytype) Settings {
        var result = self;
        inline for (@typeInfo(@TypeOf(changes)).@"struct".fields) |field| {
            const value = @field(changes, field.name);
            result.set(@field(Id, field.name), if (field.type == bool) @intFromBool(value) else value);
        }
        return result;
    }
};

test "the table holds the 76 classic properties first, with defaults in range" {
    for (table, 0..) |row, index| {
        try std.testing.expectEqual(index >= 76, row.extended);
        try std.testing.expect(row.accepts(row.default));
    }
}
