// RNNoise 0.2, as tools/build/rnnoise.ts translates it, with its slowest functions replaced. It is compiled once for
// each CPU level, and exports one table, under the name SYMBOL. engine/parts/rnnoise.zig calls it.

#include "module.h"

#include "functions.h"
#include "products.h"

static u32 w2c_rnn_0x5F_memcpy(w2c_rnn *instance, u32 to, u32 from, u32 bytes) {
  __builtin_memcpy(AT(to), AT(from), bytes);
  return to;
}

// The module only ever fills with zeros, and its compiler has dropped that argument.
static u32 w2c_rnn_memset(w2c_rnn *instance, u32 to, u32 bytes) {
  __builtin_memset(AT(to), 0, bytes);
  return to;
}

// A layer of the network. The arrays are addresses among the constants, or 0.
typedef struct {
  u32 bias, unsigned_bias, bytes, floats, index, diagonal, scales;
  u32 inputs, outputs;
} Layer;

#define CONSTANT(address) ((const void *)(vfx_rnnoise_constants + (address)))

static void w2c_rnn_rnn_compute_linear_c(w2c_rnn *instance, u32 layer_address, u32 out_address, u32 in_address) {
  const Layer layer = *(const Layer *)AT(layer_address);
  f32 *out = AT(out_address);
  const f32 *in = AT(in_address);
  if (layer.floats) {
    multiply_floats(out, CONSTANT(layer.floats), in, layer.outputs, layer.inputs, layer.outputs);
  } else if (layer.index) {
    multiply_bytes(out, CONSTANT(layer.bytes), CONSTANT(layer.index), CONSTANT(layer.scales), in, layer.outputs, layer.inputs);
  } else {
    multiply_bytes(out, CONSTANT(layer.bytes), 0, CONSTANT(layer.scales), in, layer.outputs, layer.inputs);
  }

  const f32 *bias = CONSTANT(layer.bias), *diagonal = CONSTANT(layer.diagonal);
  for (u64 row = 0; row < layer.outputs; row++) out[row] += bias[row];
  // A recurrent layer is three square matrices, whose diagonals are kept apart.
  for (u64 first = 0; layer.diagonal && first < layer.outputs; first += layer.inputs) {
    for (u64 row = 0; row < layer.inputs; row++) out[first + row] += diagonal[first + row] * in[row];
  }
}

// This network uses two of the activations, and always in place. Over plain arrays, the compiler vectorises them.
static void w2c_rnn_rnn_compute_activation_c(w2c_rnn *instance, u32 out_address, u32 in_address, u32 count, u32 kind) {
  enum { sigmoid = 1 };
  f32 *x = AT(out_address);
  if (kind == sigmoid) {
    for (u64 n = 0; n < count; n++) x[n] = w2c_rnn_tanh_approx(instance, x[n] * 0.5f) * 0.5f + 0.5f;
  } else {
    for (u64 n = 0; n < count; n++) x[n] = w2c_rnn_tanh_approx(instance, x[n]);
  }
}

// A correlation is a product with the matrix whose columns are `y`, each moved on by one sample.
static void w2c_rnn_rnn_pitch_xcorr(w2c_rnn *instance, u32 x, u32 y, u32 out, u32 length, u32 lags) {
  multiply_floats(AT(out), AT(y), AT(x), lags, length, 1);
}

static void reset(w2c_rnn *instance) {
  __builtin_memcpy(AT(0), CONSTANT(0), low_constants_end);
  __builtin_memcpy(AT(high_constants_start), CONSTANT(high_constants_start), high_constants_end - high_constants_start);
  __builtin_memset(AT(state_address), 0, state_bytes);
  __builtin_memcpy(AT(state_address), vfx_rnnoise_layers, layers_bytes);
  instance->w2c_0x5F_stack_pointer = stack_address;
}

static f32 process(w2c_rnn *instance, f32 *hop) {
  __builtin_memcpy(AT(hop_address), hop, hop_bytes);
  const f32 speech = w2c_rnn_rnnoise_process_frame(instance, state_address, hop_address, hop_address);
  __builtin_memcpy(hop, AT(hop_address), hop_bytes);
  return speech;
}

_Static_assert(sizeof(w2c_rnn) == 131136, "engine/parts/rnnoise.zig sets this much aside");

__attribute__((visibility("hidden"))) const struct {
  void (*reset)(w2c_rnn *);
  f32 (*process)(w2c_rnn *, f32 *);
} SYMBOL = {reset, process};
