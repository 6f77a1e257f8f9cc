// The least runtime that wasm2c's output needs, which npm's package of it does not bring. As by default, no access is
// checked and no call is counted.

#pragma once
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

#define WASM_RT_MEMCHECK_GUARD_PAGES 1
#define LIKELY(x) __builtin_expect(!!(x), 1)
#define UNLIKELY(x) __builtin_expect(!!(x), 0)
#define wasm_rt_memcpy __builtin_memcpy
#define wasm_rt_trap(reason) abort()
#define wasm_rt_is_initialized() true
#define wasm_rt_allocate_memory(memory, pages, most, wide, page) (*(memory) = (wasm_rt_memory_t){calloc(pages, page), (pages) * (page), pages})
#define wasm_rt_free_memory(memory) free((memory)->data)
#define wasm_rt_allocate_funcref_table(table, size, most)
#define wasm_rt_free_funcref_table(table)
#define wasm_rt_funcref_null_value ((wasm_rt_funcref_t){0})
#define wasm_rt_externref_null_value NULL

enum { WASM_RT_I32, WASM_RT_I64, WASM_RT_F32, WASM_RT_F64 };
typedef const char *wasm_rt_func_type_t;
typedef void (*wasm_rt_function_ptr_t)(void);
typedef void *wasm_rt_externref_t;
typedef struct { void *fn; } wasm_rt_tailcallee_t;
typedef struct { uint8_t *data; uint64_t size, pages; } wasm_rt_memory_t;
typedef struct { wasm_rt_func_type_t func_type; wasm_rt_function_ptr_t func; wasm_rt_tailcallee_t func_tailcallee; void *module_instance; } wasm_rt_funcref_t;
typedef struct { wasm_rt_funcref_t *data; uint32_t size; } wasm_rt_funcref_table_t;
typedef struct { wasm_rt_externref_t *data; uint32_t size; } wasm_rt_externref_table_t;
