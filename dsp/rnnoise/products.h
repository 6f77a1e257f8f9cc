// The network's matrix products, in vectors. Each output is summed in RNNoise's own order, or in integers, so the
// results are the same to the bit.

// As wide as a register.
#ifdef __AVX2__
enum { lanes = 8 };
#else
enum { lanes = 4 };
#endif

typedef f32 Floats __attribute__((ext_vector_type(lanes), aligned(4)));
typedef s32 Ints __attribute__((ext_vector_type(lanes)));
typedef s16 Shorts __attribute__((ext_vector_type(2 * lanes), aligned(1)));

enum { most_inputs = 384, block_rows = 8, block_columns = 4, block_vectors = block_rows / lanes };

// In each 32-bit lane, the sum of the products of its two halves.
static inline Ints multiply_pairs(Shorts a, Shorts b) {
#if defined(__AVX2__)
  return __builtin_ia32_pmaddwd256(a, b);
#elif defined(__SSE2__)
  return __builtin_ia32_pmaddwd128(a, b);
#else
  return __builtin_convertvector(a.even, Ints) * __builtin_convertvector(b.even, Ints) +
         __builtin_convertvector(a.odd, Ints) * __builtin_convertvector(b.odd, Ints);
#endif
}

// out[row] = Σ weights[column · stride + row] · in[column]
static void multiply_floats(f32 *out, const f32 *weights, const f32 *in, u32 rows, u32 columns, u32 stride) {
  enum { together = 4 };
  u32 row = 0;
  for (; row + together * lanes <= rows; row += together * lanes) {
    Floats sums[together] = {0};
    for (u32 column = 0; column < columns; column++) {
      const Floats *from = (const Floats *)(weights + column * stride + row);
      for (int part = 0; part < together; part++) sums[part] += from[part] * in[column];
    }
    __builtin_memcpy(out + row, sums, sizeof sums);
  }
  for (; row + 4 <= rows; row += 4) {
    typedef f32 Four __attribute__((ext_vector_type(4), aligned(4)));
    Four sums = 0;
    for (u32 column = 0; column < columns; column++) sums += *(const Four *)(weights + column * stride + row) * in[column];
    *(Four *)(out + row) = sums;
  }
  for (; row < rows; row++) {
    f32 sum = 0;
    for (u32 column = 0; column < columns; column++) sum += weights[column * stride + row] * in[column];
    out[row] = sum;
  }
}

// The weights are bytes, in blocks of 8 rows by 4 columns. In a sparse matrix, `index` gives for each 8 rows the number
// of their blocks and then each block's first column. The inputs lie within ±1.
static inline __attribute__((always_inline)) void multiply_bytes(f32 *out, const char *weights, const u32 *index,
                                                                 const f32 *scales, const f32 *in, u32 rows, u32 columns) {
  s32 rounded[most_inputs];
  for (u32 column = 0; column < columns; column++) rounded[column] = (s32)((f64)(in[column] * 127) + 128.5) - 128;
  // Each input beside the next but one, in every lane.
  Ints pairs[most_inputs / 2];
  for (u32 column = 0; column < columns; column += block_columns) {
    for (int odd = 0; odd < 2; odd++) pairs[column / 2 + odd] = (rounded[column + odd] & 0xffff) | (s32)((u32)rounded[column + odd + 2] << 16);
  }

  for (u32 row = 0; row < rows; row += block_rows) {
    // A weight is widened as the high byte of 16 bits, which takes one instruction and makes the sums 256 times larger.
    Ints sums[block_vectors] = {0};
    const u32 blocks = index ? *index++ : columns / block_columns;
    for (u32 block = 0; block < blocks; block++) {
      const Ints *pair = (const Ints *)((const char *)pairs + (u64)(index ? *index++ : block * block_columns) * (sizeof(Ints) / 2));
      for (int part = 0; part < block_vectors; part++, weights += sizeof(Shorts)) {
        const Shorts both = *(const Shorts *)weights;
        sums[part] += multiply_pairs(both << 8, (Shorts)pair[0]) + multiply_pairs(both & (s16)0xff00, (Shorts)pair[1]);
      }
    }
    for (int part = 0; part < block_vectors; part++) {
      const u32 first = row + part * lanes;
      *(Floats *)(out + first) = __builtin_convertvector(sums[part] >> 8, Floats) * *(const Floats *)(scales + first);
    }
  }
}
