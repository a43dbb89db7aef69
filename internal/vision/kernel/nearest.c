#include <string.h>

#include "kernel.h"

#ifdef CHOSEN_AT_LOAD
#include <immintrin.h>
#endif

enum { SIFT = 128, TILE = 64, AT_ONCE = 4 };

static inline uint32_t squares(const uint8_t* p, const uint8_t* q, int size) {
  int32_t sum = 0;
  for (int i = 0; i < size; i++) {
    const int16_t d = p[i] - q[i];
    sum += d * d;
  }
  return sum;
}

// distance is squared, whether Euclidean or Hamming.
static inline uint32_t distance(const uint8_t* p, const uint8_t* q, int size, int binary) {
  if (!binary) return size == SIFT ? squares(p, q, SIFT) : squares(p, q, size);
  uint32_t bits = 0;
  int i = 0;
  for (uint64_t a, b; i + 8 <= size; i += 8) memcpy(&a, p + i, 8), memcpy(&b, q + i, 8), bits += __builtin_popcountll(a ^ b);
  for (; i < size; i++) bits += __builtin_popcount(p[i] ^ q[i]);
  return bits * bits;
}

// offer puts a neighbour into a sorted list, unless the list has it or only nearer ones.
static inline void offer(kernel_neighbour* best, int keep, int32_t index, uint32_t d) {
  if (d >= best[keep - 1].distance) return;
  for (int k = 0; k < keep; k++)
    if (best[k].index == index) return;
  int k = keep - 1;
  for (; k > 0 && best[k - 1].distance > d; k--) best[k] = best[k - 1];
  best[k] = (kernel_neighbour){index, d};
}

// widen copies a descriptor, and returns its squared length.
static inline int32_t widen(int16_t* restrict out, const uint8_t* restrict p) {
  int32_t sum = 0;
  for (int k = 0; k < SIFT; k++) out[k] = p[k], sum += out[k] * out[k];
  return sum;
}

// nearest_sift gets the distances from scalar products, which take fewer instructions than differences.
static inline void nearest_sift(const uint8_t* a, int na, const uint8_t* b, int nb, kernel_neighbour* of_a, kernel_neighbour* of_b) {
  int16_t tile[TILE][SIFT] = {0}, row[SIFT];
  int32_t lengths[TILE], products[TILE];
  for (int from = 0; from < nb; from += TILE) {
    const int n = nb - from < TILE ? nb - from : TILE;
    for (int j = 0; j < n; j++) lengths[j] = widen(tile[j], b + (long)(from + j) * SIFT);
    for (int i = 0; i < na; i++) {
      const int32_t length = widen(row, a + (long)i * SIFT);
      for (int j = 0; j < n; j += AT_ONCE) {
        int32_t sums[AT_ONCE] = {0};
        for (int k = 0; k < SIFT; k++)
          for (int m = 0; m < AT_ONCE; m++) sums[m] += row[k] * tile[j + m][k];
        memcpy(products + j, sums, sizeof sums);
      }
      for (int j = 0; j < n; j++) {
        const uint32_t d = length + lengths[j] - 2 * products[j];
        offer(of_a + 2 * i, 2, from + j, d), offer(of_b + 2 * (from + j), 2, i, d);
      }
    }
  }
}

#ifdef CHOSEN_AT_LOAD
// nearest_vnni is nearest_sift for processors that multiply 64 bytes at once. One factor must be signed, so b has 128 taken off.
// Each lane holds one descriptor of the tile, and only the lanes that beat a second nearest are offered.
__attribute__((target("avx512f,avx512bw,avx512vnni"))) static void nearest_vnni(const uint8_t* a, int na, const uint8_t* b, int nb,
                                                                                kernel_neighbour* of_a, kernel_neighbour* of_b) {
  enum { LANES = 16, VECTORS = 8, WIDE = LANES * VECTORS, QUADS = SIFT / 4 };
  _Alignas(64) uint32_t tile[QUADS][WIDE] = {0}, lengths[WIDE] = {0}, limits[WIDE], found[LANES], quad;
  for (int from = 0; from < nb; from += WIDE) {
    const int n = nb - from < WIDE ? nb - from : WIDE;
    for (int j = 0; j < WIDE; j++) {
      const uint8_t* q = b + (long)(from + (j < n ? j : 0)) * SIFT;
      for (int k = 0; k < QUADS; k++) memcpy(&quad, q + 4 * k, 4), tile[k][j] = quad ^ 0x80808080;
      lengths[j] = squares(q, (uint8_t[SIFT]){0}, SIFT), limits[j] = UINT32_MAX;
    }
    for (int i = 0; i < na; i++) {
      const uint8_t* p = a + (long)i * SIFT;
      int32_t own = 0;
      for (int k = 0; k < SIFT; k++) own += (int16_t)p[k] * (int16_t)(p[k] - 256);
      __m512i sums[VECTORS] = {0};
      for (int k = 0; k < QUADS; k++) {
        memcpy(&quad, p + 4 * k, 4);
        for (int v = 0; v < VECTORS; v++) sums[v] = _mm512_dpbusd_epi32(sums[v], _mm512_set1_epi32(quad), _mm512_load_si512(tile[k] + v * LANES));
      }
      for (int v = 0, first = 0; first < n; v++, first += LANES) {
        const __m512i d = _mm512_sub_epi32(_mm512_add_epi32(_mm512_load_si512(lengths + first), _mm512_set1_epi32(own)), _mm512_slli_epi32(sums[v], 1));
        unsigned near = _mm512_cmplt_epu32_mask(d, _mm512_max_epu32(_mm512_load_si512(limits + first), _mm512_set1_epi32(of_a[2 * i + 1].distance)));
        for (_mm512_store_si512(found, d); near; near &= near - 1) {
          const int lane = __builtin_ctz(near), j = from + first + lane;
          if (j >= nb) break;
          offer(of_a + 2 * i, 2, j, found[lane]), offer(of_b + 2 * j, 2, i, found[lane]);
          limits[first + lane] = of_b[2 * j + 1].distance;
        }
      }
    }
  }
}
#endif

HOT void kernel_nearest(const uint8_t* a, int na, const uint8_t* b, int nb, int size, int binary, kernel_neighbour* of_a, kernel_neighbour* of_b) {
  if (size == SIFT && !binary) {
#ifdef CHOSEN_AT_LOAD
    if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vnni")) {
      nearest_vnni(a, na, b, nb, of_a, of_b);
      return;
    }
#endif
    nearest_sift(a, na, b, nb, of_a, of_b);
    return;
  }
  for (int i = 0; i < na; i++)
    for (int j = 0; j < nb; j++) {
      const uint32_t d = distance(a + (long)i * size, b + (long)j * size, size, binary);
      offer(of_a + 2 * i, 2, j, d), offer(of_b + 2 * j, 2, i, d);
    }
}

HOT void kernel_lean(const uint8_t* all, int size, int binary, const int32_t* members, int n, int p, int q, int32_t* out) {
  for (int i = 0; i < n; i++) {
    const uint8_t* x = all + (long)members[i] * size;
    out[i] = (int32_t)distance(x, all + (long)p * size, size, binary) - (int32_t)distance(x, all + (long)q * size, size, binary);
  }
}

HOT void kernel_meet(const uint8_t* all, int size, int binary, const int32_t* members, int n, const int32_t* owner, int keep, kernel_neighbour* best) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < i; j++) {
      const long p = members[i], q = members[j];
      if (owner[p] == owner[q]) continue;
      const uint32_t d = distance(all + p * size, all + q * size, size, binary);
      offer(best + p * keep, keep, q, d), offer(best + q * keep, keep, p, d);
    }
}
