//! What an effect's file says about itself. The parameter table, GObject, D-Bus, files, commands and the reference page
//! all derive from these declarations.

const Problem = @import("parts/impulse.zig").Problem;
const Text = [:0]const u8;

pub const Effect = struct {
    /// The prefix of its parameters' names.
    id: Text,
    title: Text,
    /// One sentence for listeners.
    summary: Text,
    /// Otherwise it gets a switch, `<id>_enable`, which is off by default.
    always_on: bool = false,
    scope: Scope = .{},
    parameters: []const Parameter = &.{},
    /// A choice or small whole number. The effect's `prepare` runs once for each of its values.
    prepared_for_each: ?Text = null,
};

/// Every effect runs on a left and right pair with speaker mode off. This says what else holds.
pub const Scope = struct {
    /// It runs in speaker mode too.
    speakers: bool = false,
    /// It runs on a mono, centre or unpositioned channel too.
    lone: bool = false,
    lfe: bool = false,
    /// It describes the device, so an application's chain takes it from there.
    device: bool = false,
    /// Loud sound gets another frequency response than quiet sound.
    level_dependent: bool = false,

    pub const everywhere: Scope = .{ .speakers = true, .lone = true, .lfe = true };
};

pub const Kind = enum {
    boolean,
    integer,
    real,
    /// One of `choices`: its name outside the engine, and its index inside.
    choice,
    /// Items in one text, such as the bands of an equalizer.
    list,
    path,

    pub fn isText(self: Kind) bool {
        return self == .list or self == .path;
    }
};

pub const Parameter = struct {
    name: Text,
    kind: Kind = .integer,
    /// A short label.
    title: Text,
    doc: Text,
    /// For whole and real numbers.
    range: [2]f64 = .{ 0, 0 },
    /// For a switch 0 or 1, and for a choice its index. Lists and paths are empty by default.
    default: f64 = 0,
    /// What one step of the stored value is worth.
    unit: Text = "",
    /// How a slider spreads the stored value.
    scale: enum { linear, logarithmic } = .linear,
    /// Without one, a number is shown as it is, in `unit`.
    display: ?Display = null,
    /// The values of a choice, or the names of a whole number's values from its least on.
    choices: []const Choice = &.{},
    file: ?File = null,
    list: ?List = null,
    /// A panel folds it away.
    rare: bool = false,
    /// It has no effect while all the conditions of any one entry hold. An entry without conditions always holds.
    idle: []const []const Condition = &.{},
    /// It describes the device, though the rest of its effect does not.
    device: bool = false,
    /// The effect's `prepare` reads it, and runs again when it changes.
    prepares: bool = false,
    /// Where the default would hide the effect's other parameters, a value that does not. Tests of every effect use it.
    example: ?f64 = null,
};

pub const Choice = struct { name: Text, title: Text };

pub const File = struct {
    /// The library reads impulse responses, and HeSuVi and SOFA files for `surround`.
    /// Corrections are parsed in TypeScript, so the element has none.
    format: enum { impulse, surround, correction },
    /// What messages call it.
    noun: Text,
    /// The effect works without a file too.
    optional: bool = false,
};

pub const List = struct {
    /// What it takes, to follow the word "use".
    syntax: Text,
    example: Text,
    /// Returns false, with the cause and the remedy, for text that it refuses.
    check: *const fn (text: []const u8, *Problem) bool,

    /// Leaves room in a line of a settings file, even with every byte escaped.
    pub const max_bytes = 4800;
};

/// The value of `parameter` lies from `min` to `max`. A path counts as 1 if it names a file, and else as 0.
pub const Condition = struct {
    parameter: Text,
    min: f64,
    max: f64,

    pub fn is(parameter: Text, value: f64) Condition {
        return .within(parameter, value, value);
    }

    pub fn on(parameter: Text) Condition {
        return .is(parameter, 1);
    }

    pub fn off(parameter: Text) Condition {
        return .is(parameter, 0);
    }

    pub fn within(parameter: Text, min: f64, max: f64) Condition {
        return .{ .parameter = parameter, .min = min, .max = max };
    }
};

/// A stored number in real units. The value goes along straight lines through `points`, which continue past both
/// ends, and the result through `curve`. src/model/display.ts does that, both ways.
pub const Display = struct {
    unit: Text,
    points: []const [2]f64 = &.{ .{ 0, 0 }, .{ 1, 1 } },
    curve: enum { linear, decibels, exponential, reciprocal } = .linear,
    /// Without it, three significant digits.
    decimals: ?u8 = null,
    /// Positive figures get a plus.
    signed: bool = false,
    /// The stored values that a slider should span, where that is not the whole range.
    slider: ?[2]f64 = null,

    /// `at_0` and `at_100` are what is shown for those two values.
    pub fn linear(comptime unit: Text, comptime at_0: f64, comptime at_100: f64) Display {
        return .{ .unit = unit, .points = &.{ .{ 0, at_0 }, .{ 100, at_100 } } };
    }

    /// As `linear`, on a logarithmic scale.
    pub fn exponential(comptime unit: Text, comptime at_0: f64, comptime at_100: f64) Display {
        return .{ .unit = unit, .points = &.{ .{ 0, @log(at_0) }, .{ 100, @log(at_100) } }, .curve = .exponential };
    }

    /// A factor of amplitude, shown in decibels.
    pub fn gain(comptime at_0: f64, comptime at_100: f64) Display {
        return .gainThrough(&.{ .{ 0, at_0 }, .{ 100, at_100 } });
    }

    pub fn gainThrough(points: []const [2]f64) Display {
        return .{ .unit = "dB", .points = points, .curve = .decibels, .decimals = 1, .signed = true };
    }
};
