//! What old clients and files rely on: the order of the first parameters, their aliases and the 17 commit groups. It
//! never changes. A new parameter joins the commit group of its effect's first, or else the master switch's.

/// In the order of their bits in `CommitPropertyGroups`.
pub const CommitGroup = enum { AGC, AX, COLM, CONV, CURE, DS, DYNSYS, EQ, FETCOMP, LIM, MSWITCH, REVERB, TUBE, VB, VC, VHE, VSE };

/// The first names are Viper4Linux's. The rest stay off the classic D-Bus interface and out of audio.conf.
pub const classic_count = 76;

pub const names = [_]struct { CommitGroup, []const u8 }{
    .{ .AGC, "agc_enable agc_ratio agc_volume agc_maxgain" },
    .{ .AX, "ax_enable ax_mode" },
    .{ .COLM, "colm_enable colm_widening colm_midimage colm_depth" },
    .{ .CONV, "conv_enable conv_ir_path conv_cc_level" },
    .{ .CURE, "cure_enable cure_level" },
    .{ .DS, "ds_enable ds_level" },
    .{ .DYNSYS, "dynsys_enable dynsys_ycoeff1 dynsys_xcoeff1 dynsys_ycoeff2 dynsys_xcoeff2" },
    .{ .DYNSYS, "dynsys_bassgain dynsys_sidegain1 dynsys_sidegain2" },
    .{ .EQ, "eq_enable eq_band1 eq_band2 eq_band3 eq_band4 eq_band5 eq_band6 eq_band7 eq_band8 eq_band9 eq_band10" },
    .{ .FETCOMP, "fetcomp_enable fetcomp_threshold fetcomp_ratio fetcomp_kneewidth fetcomp_autoknee fetcomp_gain" },
    .{ .FETCOMP, "fetcomp_autogain fetcomp_attack fetcomp_autoattack fetcomp_release fetcomp_autorelease" },
    .{ .FETCOMP, "fetcomp_meta_kneemulti fetcomp_meta_maxattack fetcomp_meta_maxrelease fetcomp_meta_crest" },
    .{ .FETCOMP, "fetcomp_meta_adapt fetcomp_noclip" },
    .{ .LIM, "lim_threshold out_volume out_pan" },
    .{ .MSWITCH, "fx_enable" },
    .{ .REVERB, "reverb_enable reverb_roomsize reverb_width reverb_damp reverb_wet reverb_dry" },
    .{ .TUBE, "tube_enable" },
    .{ .VB, "vb_enable vb_mode vb_freq vb_gain" },
    .{ .VC, "vc_enable vc_mode vc_level" },
    .{ .VHE, "vhe_enable vhe_level" },
    .{ .VSE, "vse_enable vse_ref_bark vse_bark_cons" },

    .{ .LIM, "in_volume" },
    .{ .MSWITCH, "speaker_mode" },
    .{ .EQ, "ddc_enable ddc_path" },
};

/// Older spellings that are accepted but never listed.
pub const aliases = .{ .dynsys_enable = "dynsys_enabled", .fx_enable = "fx_enabled" };
