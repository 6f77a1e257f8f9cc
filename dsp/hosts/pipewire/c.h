#include <pipewire/pipewire.h>
#include <pipewire/extensions/metadata.h>
#include <spa/param/format.h>
#include <spa/param/props.h>
#include <spa/param/audio/raw.h>
#include <spa/param/latency-utils.h>
#include <spa/node/node.h>
#include <spa/node/io.h>
