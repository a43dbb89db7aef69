// The calls into FFmpeg's libraries go through a table of pointers, which cgo cannot call.
#include <stdint.h>

typedef struct mv_video mv_video;

// What mv_open and mv_next return, besides FFmpeg's negative errors.
enum { MV_OK, MV_END, MV_DAMAGED, MV_CUT_SHORT, MV_FOREIGN, MV_NO_HEADER, MV_PLAYLIST, MV_NO_PICTURE, MV_NO_DECODER, MV_TOO_LARGE };

enum { MV_MAX_PIXELS = 1 << 28 };

typedef struct {
	int width, height, highBit;
	int aspect[2];            // the width and the height of a pixel; 0 if not stated
	int32_t matrix[9];        // the display matrix; zeros if not stated
	double seconds, duration; // NaN and 0 if not stated
} mv_frame;

void *mv_table(void);
const char *mv_files(void);
const char *mv_names(void);
void mv_start(void);

// mv_new borrows the descriptor. mv_stop may be called from any thread, until mv_free.
mv_video *mv_new(int fd);
void mv_stop(mv_video *v);
void mv_free(mv_video *v);

int mv_open(mv_video *v, const char *hint);
int64_t mv_count(mv_video *v);
int mv_timed(mv_video *v);
int mv_next(mv_video *v, mv_frame *frame);
// A conversion may write 64 bytes past the end of the pixels. Colour is RGB, and the rows have no padding.
typedef struct {
	uint8_t *pix;
	int width, height, stride, highBit, colour;
} mv_picture;

// mv_grey converts the last frame.
int mv_grey(mv_video *v, mv_picture to);

typedef struct mv_held mv_held;

// mv_hold returns a reference to the last frame, or NULL.
mv_held *mv_hold(mv_video *v);
void mv_release(mv_held *h);
int mv_coloured(mv_held *h);
int mv_convert(mv_held *h, mv_picture to);
void mv_explain(int error, char *text, int size);
