//! The GStreamer element, and what else the library does with GStreamer.
