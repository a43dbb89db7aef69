// Sampling 8-bit colour as it was decoded, which is what most mosaics spend their time on. Along a row the weights are
// integers of 14 bits, so that AVX2 can take two pixels' products in one instruction. Both ways give the same values.
#include "warp.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

enum { ONE = 1 << 14 };
static const float unit = 1.0f / (255.0f * ONE);

// A window's rows start at pix and are stride apart. Each is read as 16 bytes, of which 12 count. One that
// would pass the edge is a copy, with the edge repeated.
typedef struct { const uint8_t *pix; ptrdiff_t stride; } window;

INLINE window window_at(const windows *at, int i, raster src, uint8_t copy[64]) {
	int x = at->x[i], y = at->y[i];
	if (at->inside || (x >= 0 && y >= 0 && x + 4 + SPARE <= src.width && y + 4 <= src.height))
		return (window){src.pix + y * src.stride + 3 * x, src.stride};
	for (int k = 0; k < 16; k++)
		memcpy(copy + k / 4 * 16 + k % 4 * 3, src.pix + within(y + k / 4, 0, src.height - 1) * src.stride + 3 * within(x + k % 4, 0, src.width - 1), 3);
	return (window){copy, 16};
}

// round_weights gives weights that add up to ONE exactly.
INLINE void round_weights(int32_t w[restrict 4][CHUNK], const windows *restrict at, int n) {
	for (int i = 0; i < n; i++) {
		w[0][i] = (int32_t)(at->across[0][i] * ONE - 0.5f);
		w[2][i] = (int32_t)(at->across[2][i] * ONE + 0.5f);
		w[3][i] = (int32_t)(at->across[3][i] * ONE - 0.5f);
		w[1][i] = ONE - w[0][i] - w[2][i] - w[3][i];
	}
}

static void sample_plainly(float rgb[3][CHUNK], const windows *at, raster src, int n) {
	int32_t w[4][CHUNK];
	uint8_t copy[64];
	round_weights(w, at, n);
	for (int i = 0; i < n; i++) {
		window from = window_at(at, i, src, copy);
		for (int c = 0; c < 3; c++) {
			float rows[4];
			for (int r = 0; r < 4; r++) {
				const uint8_t *p = from.pix + r * from.stride + c;
				rows[r] = at->down[r][i] * (float)(w[0][i] * p[0] + w[1][i] * p[3] + w[2][i] * p[6] + w[3][i] * p[9]);
			}
			rgb[c][i] = ((rows[0] + rows[1]) + (rows[2] + rows[3])) * unit;
		}
	}
}

#ifdef __x86_64__
#define AVX2 __attribute__((target("avx2")))

// pair returns the three channels of samples i + j and i + j + 4, one in each half.
AVX2 INLINE __m256 pair(const windows *at, raster src, int i, int j, __m256i left, __m256i right) {
	uint8_t copies[2][64];
	window a = window_at(at, i + j, src, copies[0]), b = window_at(at, i + j + 4, src, copies[1]);
	const __m256i pick = _mm256_set1_epi32(j);
	const __m256i first = _mm256_broadcastsi128_si256(_mm_setr_epi8(0, -1, 3, -1, 1, -1, 4, -1, 2, -1, 5, -1, 2, -1, 5, -1));
	const __m256i second = _mm256_add_epi16(first, _mm256_set1_epi16(6));
	left = (__m256i)_mm256_permutevar_ps((__m256)left, pick), right = (__m256i)_mm256_permutevar_ps((__m256)right, pick);
	__m256 rows[4];
	for (int r = 0; r < 4; r++) {
		__m256i p = _mm256_loadu2_m128i((const __m128i *)(b.pix + r * b.stride), (const __m128i *)(a.pix + r * a.stride));
		__m256i sum = _mm256_add_epi32(_mm256_madd_epi16(_mm256_shuffle_epi8(p, first), left), _mm256_madd_epi16(_mm256_shuffle_epi8(p, second), right));
		rows[r] = _mm256_permutevar_ps(_mm256_loadu_ps(at->down[r] + i), pick) * _mm256_cvtepi32_ps(sum);
	}
	return ((rows[0] + rows[1]) + (rows[2] + rows[3])) * unit;
}

// halves returns eight of a and of b, as the low and the high 16 bits of each word.
AVX2 INLINE __m256i halves(const int32_t *a, const int32_t *b) {
	return _mm256_blend_epi16(_mm256_loadu_si256((const __m256i *)a), _mm256_slli_epi32(_mm256_loadu_si256((const __m256i *)b), 16), 0xaa);
}

AVX2 static void sample_by_eights(float rgb[3][CHUNK], const windows *restrict at, raster src, int n) {
	int32_t w[4][CHUNK];
	round_weights(w, at, n);
	for (int i = 0; i < n; i += 8) {
		__m256i left = halves(w[0] + i, w[1] + i), right = halves(w[2] + i, w[3] + i);
		__m256 p0 = pair(at, src, i, 0, left, right), p1 = pair(at, src, i, 1, left, right);
		__m256 p2 = pair(at, src, i, 2, left, right), p3 = pair(at, src, i, 3, left, right);
		__m256 rg01 = _mm256_unpacklo_ps(p0, p1), rg23 = _mm256_unpacklo_ps(p2, p3);
		_mm256_storeu_ps(rgb[0] + i, _mm256_shuffle_ps(rg01, rg23, 0x44));
		_mm256_storeu_ps(rgb[1] + i, _mm256_shuffle_ps(rg01, rg23, 0xee));
		_mm256_storeu_ps(rgb[2] + i, _mm256_shuffle_ps(_mm256_unpackhi_ps(p0, p1), _mm256_unpackhi_ps(p2, p3), 0x44));
	}
}
#endif

void warp_sample_packed(float rgb[3][CHUNK], const windows *at, raster src, int n) {
#ifdef __x86_64__
	if (src.packed != PLAINLY && __builtin_cpu_supports("avx2")) {
		sample_by_eights(rgb, at, src, n);
		return;
	}
#endif
	sample_plainly(rgb, at, src, n);
}
