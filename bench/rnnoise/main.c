// Times our builds of RNNoise beside the plain translation, and fails unless all give the same bits.

#include <cpuid.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "plain.h"

enum { hop = 480, hops = 1000, runs = 5 };

typedef struct {
  void (*reset)(void *);
  float (*process)(void *, float *);
} Build;

extern const Build vfx_rnnoise_baseline, vfx_rnnoise_avx2;

static w2c_rnn module;
static u32 state, buffer;

// The module's imports: growing its memory, and copying in it.
u32 w2c_a_a(struct w2c_a *imports, u32 bytes) { return 0; }
void w2c_a_b(struct w2c_a *imports, u32 to, u32 from, u32 bytes) { memmove(module.w2c_c.data + to, module.w2c_c.data + from, bytes); }

static void reset_plain(void *unused) { w2c_rnn_g(&module, state, 0); }

static float process_plain(void *unused, float *samples) {
  memcpy(module.w2c_c.data + buffer, samples, hop * sizeof(float));
  const float speech = w2c_rnn_j(&module, state, buffer, buffer);
  memcpy(samples, module.w2c_c.data + buffer, hop * sizeof(float));
  return speech;
}

// Each hop's samples, and then its probability of speech.
typedef float Sound[hops][hop + 1];

static double microseconds_a_hop(const Build *build, Sound sound) {
  static _Alignas(64) char instance[1 << 18];
  struct timespec start, end;
  build->reset(instance);
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &start);
  for (int n = 0; n < hops; n++) sound[n][hop] = build->process(instance, sound[n]);
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &end);
  return ((end.tv_sec - start.tv_sec) * 1e6 + (end.tv_nsec - start.tv_nsec) / 1e3) / hops;
}

int main(void) {
  wasm2c_rnn_instantiate(&module, NULL);
  w2c_rnn_d(&module);
  state = w2c_rnn_h(&module, 0);
  buffer = w2c_rnn_e(&module, hop * sizeof(float));

  // Syllables of a gliding sawtooth, in noise.
  static Sound input, wanted, got;
  double phase = 0;
  for (int n = 0; n < hops * hop; n++) {
    phase = fmod(phase + (150 + 50 * sin(n / 9000.0)) / 48000, 1);
    input[n / hop][n % hop] = 8000 * (phase - 0.5) * fmax(0, sin(n / 3000.0)) + 2000 * (drand48() - 0.5);
  }

  const Build plain = {reset_plain, process_plain};
  const Build *builds[] = {&plain, &vfx_rnnoise_baseline, &vfx_rnnoise_avx2};
  const char *names[] = {"Plain translation", "Ours, baseline", "Ours, AVX2"};
  unsigned unused, features;
  const int count = __get_cpuid_count(7, 0, &unused, &features, &unused, &unused) && features & bit_AVX2 ? 3 : 2;
  double least[] = {INFINITY, INFINITY, INFINITY};
  for (int run = 0; run < runs; run++) {
    for (int index = 0; index < count; index++) {
      memcpy(index ? got : wanted, input, sizeof input);
      least[index] = fmin(least[index], microseconds_a_hop(builds[index], index ? got : wanted));
      if (index && memcmp(got, wanted, sizeof got)) return fprintf(stderr, "%s differs from the plain translation\n", names[index]), 1;
    }
  }
  puts("\n## RNNoise\n\n| Build | µs for 10 ms | % of a core | Times cheaper |\n| --- | --- | --- | --- |");
  for (int index = 0; index < count; index++) {
    printf("| %s | %.0f | %.2f | %.1f |\n", names[index], least[index], least[index] / 100, least[0] / least[index]);
  }
}
