/* What Zig's translate-c reads to make the `gst` module. */

/* GLib's deprecation macros do not translate. */
#define _Pragma(x)
/* Newer levels turn g_set_object into invalid Zig. */
#define GLIB_VERSION_MIN_REQUIRED GLIB_VERSION_2_54
#define GLIB_VERSION_MAX_ALLOWED GLIB_VERSION_2_54

#include <gst/audio/audio.h>
#include <gst/gst.h>
