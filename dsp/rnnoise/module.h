// What the functions that wasm2c wrote (functions.h) run on, in the place of its runtime, which would install a signal
// handler and copy the weights for each instance.
//
// An instance is 128 KiB, and every address wraps into it, so no access needs a check. The weights are read where the
// library has them, by our own matrix products. The module's other constants lie below and above the weights, and are
// copied to where their addresses wrap to. The state and the stack use the room between.

#include <stdint.h>

typedef uint8_t u8;
typedef int16_t s16;
typedef uint32_t u32;
typedef int32_t s32;
typedef uint64_t u64;
typedef int64_t s64;
typedef float f32;
typedef double f64;

enum {
  memory_bytes = 1 << 17,
  low_constants_end = 2048,
  high_constants_start = 1401456,
  high_constants_end = 1419792,
  state_address = low_constants_end,
  state_bytes = 32408,
  layers_bytes = 360,
  hop_address = 34816,
  hop_bytes = 480 * sizeof(f32),
  // The stack grows down from here, by 45 KB at most.
  stack_address = high_constants_start % memory_bytes,
};

extern const char vfx_rnnoise_constants[] __attribute__((visibility("hidden")));
extern const char vfx_rnnoise_layers[] __attribute__((visibility("hidden")));

typedef struct {
  // With room for a wide access at the last address.
  u8 w2c_c[memory_bytes + 60];
  u32 w2c_0x5F_stack_pointer;
} w2c_rnn;

#define AT(address) ((void *)(instance->w2c_c + (u32)(address) % memory_bytes))

#define UNALIGNED(type, address) (((struct __attribute__((packed, may_alias)) { type value; } *)AT(address))->value)
#define f32_load_default32(memory, address) UNALIGNED(f32, address)
#define i32_load_default32(memory, address) UNALIGNED(u32, address)
#define i64_load_default32(memory, address) UNALIGNED(u64, address)
#define i32_load8_u_default32(memory, address) UNALIGNED(u8, address)
#define i32_load16_s_default32(memory, address) UNALIGNED(s16, address)
#define i32_load16_u_default32(memory, address) UNALIGNED(uint16_t, address)
#define f32_store_default32(memory, address, x) (UNALIGNED(f32, address) = (x))
#define i32_store_default32(memory, address, x) (UNALIGNED(u32, address) = (x))
#define i64_store_default32(memory, address, x) (UNALIGNED(u64, address) = (x))
#define i32_store8_default32(memory, address, x) (UNALIGNED(u8, address) = (x))

#define f64_reinterpret_i64(x) __builtin_bit_cast(f64, (u64)(x))
#define i64_reinterpret_f64(x) __builtin_bit_cast(u64, (f64)(x))
#define I32_DIV_S(a, b) ((u32)((s32)(a) / (s32)(b)))
#define wasm_sqrt __builtin_sqrt
#define wasm_sqrtf __builtin_sqrtf

// WebAssembly's own differ from these only for NaN and in the sign of zero.
#define FMIN(a, b) ((a) < (b) ? (a) : (b))
#define FMAX(a, b) ((a) > (b) ? (a) : (b))
#define wasm_quiet(x) (x)
#define wasm_quietf(x) (x)

#define FUNC_PROLOGUE
#define FUNC_EPILOGUE
