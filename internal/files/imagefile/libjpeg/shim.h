// libjpeg reports errors by longjmp, which must not cross Go frames, so each job is one call into C.
#include <stddef.h>
#include <stdio.h>

#include <jpeglib.h>

typedef struct {
	char message[JMSG_LENGTH_MAX]; // why the call failed
	int truncated;                 // the data ended early
	int stray;                     // bytes were left over in a scan
	size_t rest;                   // bytes after the end mark
} mj_report;

typedef struct mj_encoder mj_encoder;

// These return 0 on failure.
int mj_decode(const unsigned char *data, size_t size, int space, unsigned char *pix, int width, int height,
              mj_report *report);
mj_encoder *mj_start(int width, int height, int channels, int quality, mj_report *report);
int mj_rows(mj_encoder *e, unsigned char *pix, size_t stride, int rows, mj_report *report);

// mj_take returns the bytes made since the last call. They last until the next call of mj_rows.
unsigned char *mj_take(mj_encoder *e, size_t *size);
void mj_free(mj_encoder *e);
