// The inner loops of matching. They work on buffers that Go owns, and allocate nothing.
#include <stdint.h>

// Hot loops get a second copy for processors with AVX2, chosen when the program loads.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define CHOSEN_AT_LOAD
#define HOT __attribute__((flatten, target_clones("arch=x86-64-v3", "default")))
#else
#define HOT
#endif

enum { MAX_RADIUS = 23, BLOCK = 4, CELL_SIDE = 8, STEP_LANES = 8 };

typedef struct {
  double x, y;
  float jacobian[2][2], curve[2][3];
  int32_t ax, ay, radius;
  float correlation, sigma, edge[2], anchors[2][2];
} kernel_patch;

typedef struct {
  int32_t index;
  uint32_t distance;
} kernel_neighbour;

typedef struct {
  float centre[2], across[2], down[2];
} kernel_square;

// The directions of each polarity have a mean of zero and a norm under one. All x come before all y.
typedef struct {
  float directions[2][2 * CELL_SIDE * CELL_SIDE];
  float contrast, straight;
} kernel_cell;

typedef struct {
  float x[STEP_LANES], y[STEP_LANES], dx[STEP_LANES], dy[STEP_LANES];
} kernel_steps;

void kernel_read_cell(const uint8_t* pix, int w, int h, const kernel_square* at, float rounding, kernel_cell* out);
void kernel_correlate_cells(const kernel_cell* a, const kernel_cell* b, int reversed, float* out);
void kernel_mean_step(const kernel_steps* steps, int n, float x, float y, float* out);
void kernel_align(const uint8_t* a, int aw, int ah, const uint8_t* b, int bw, int bh, kernel_patch* patches, int n, float precision);
void kernel_tensors(const uint8_t* pix, int w, int h, float* out);
void kernel_edges(const uint8_t* pix, int w, int h, float soft, float* sums);
void kernel_nearest(const uint8_t* a, int na, const uint8_t* b, int nb, int size, int binary, kernel_neighbour* of_a, kernel_neighbour* of_b);
void kernel_lean(const uint8_t* all, int size, int binary, const int32_t* members, int n, int p, int q, int32_t* out);
void kernel_meet(const uint8_t* all, int size, int binary, const int32_t* members, int n, const int32_t* owner, int keep, kernel_neighbour* best);
