//! The PipeWire and PulseAudio hosts.
