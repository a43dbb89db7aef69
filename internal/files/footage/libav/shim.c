#include "shim.h"

#include <errno.h>
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libavutil/avstring.h>
#include <libavutil/pixdesc.h>
#include <libswscale/swscale.h>
#include <math.h>
#include <poll.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "dynlib.h"

#if LIBAVFORMAT_VERSION_MAJOR < 61
#define SIDE_DATA(F) F(av_stream_get_side_data)
#define DURATION pkt_duration
#define IS_KEY(f) (f)->key_frame
#else
#define SIDE_DATA(F) F(av_packet_side_data_get)
#define DURATION duration
#define IS_KEY(f) ((f)->flags & AV_FRAME_FLAG_KEY)
#endif

#define FUNCTIONS(F)                                                                                                    \
	F(av_log_set_callback) F(av_strerror) F(av_malloc) F(av_freep) F(av_dict_set_int) F(av_dict_free) F(av_match_name)  \
	F(av_frame_alloc) F(av_frame_free) F(av_frame_get_side_data) F(av_pix_fmt_desc_get) F(av_packet_alloc)              \
	F(av_packet_free) F(av_packet_unref) F(avcodec_alloc_context3) F(avcodec_free_context) F(avcodec_open2)             \
	F(avcodec_parameters_to_context) F(avcodec_send_packet) F(avcodec_receive_frame) F(avio_alloc_context)              \
	F(avio_context_free) F(av_probe_input_buffer2) F(avformat_alloc_context) F(avformat_open_input)                     \
	F(avformat_close_input) F(avformat_find_stream_info) F(av_find_best_stream) F(av_read_frame)                        \
	F(av_guess_sample_aspect_ratio) F(avformat_index_get_entries_count) F(avformat_index_get_entry)                     \
	F(avformat_get_class) F(sws_getContext) F(sws_freeContext) F(sws_scale) F(sws_getCoefficients)                      \
	F(sws_setColorspaceDetails) F(av_frame_clone) SIDE_DATA(F)

static struct { FUNCTIONS(DYNLIB_POINTER) } lib;

void *mv_table(void) { return &lib; }
const char *mv_names(void) { return FUNCTIONS(DYNLIB_NAME); }

const char *mv_files(void) {
	return DYNLIB_FILE(avformat, LIBAVFORMAT_VERSION_MAJOR) DYNLIB_FILE(avcodec, LIBAVCODEC_VERSION_MAJOR)
	    DYNLIB_FILE(avutil, LIBAVUTIL_VERSION_MAJOR) DYNLIB_FILE(swscale, LIBSWSCALE_VERSION_MAJOR);
}

// conversion is all that a scaler depends on.
typedef struct {
	int format, width, height, full_range, to_width, to_height, highBit;
} conversion;

struct mv_video {
	int fd;
	int64_t size; // of a file, or -1 for a pipe
	atomic_int stopped;
	AVIOContext *io;
	AVFormatContext *format;
	AVStream *stream;
	AVCodecContext *decoder;
	AVPacket *packet;
	AVFrame *frame;
	struct SwsContext *scaler;
	conversion prepared;
	int ending;      // what to return once the decoder is empty, or MV_OK while there are packets
	int broke_off;   // the data ends within an element of the container
	int tainted;     // there was damage since the last key frame
	int read_failed; // the system's error
	int64_t packets_end;
	uint8_t last_byte;
};

// Nothing is printed. The Matroska reader tells of a file that breaks off only here, and then returns a plain end.
static void on_log(void *source, int level, const char *format, va_list args) {
	if (level > AV_LOG_ERROR || !source || *(const AVClass **)source != lib.avformat_get_class()) return;
	mv_video *v = ((AVFormatContext *)source)->opaque;
	if (v && strstr(format, "File ended prematurely")) v->broke_off = 1;
}

void mv_start(void) { lib.av_log_set_callback(on_log); }

void mv_explain(int error, char *text, int size) { lib.av_strerror(error, text, size); }

mv_video *mv_new(int fd) {
	mv_video *v = calloc(1, sizeof *v);
	struct stat s;
	if (!v) return NULL;
	v->fd = fd;
	v->size = !fstat(fd, &s) && S_ISREG(s.st_mode) ? s.st_size : -1;
	return v;
}

void mv_stop(mv_video *v) { v->stopped = 1; }

void mv_free(mv_video *v) {
	lib.sws_freeContext(v->scaler);
	lib.av_frame_free(&v->frame);
	lib.av_packet_free(&v->packet);
	lib.avcodec_free_context(&v->decoder);
	lib.avformat_close_input(&v->format);
	if (v->io) lib.av_freep(&v->io->buffer);
	lib.avio_context_free(&v->io);
	free(v);
}

// on_read waits for a pipe in short steps, so that mv_stop ends the wait.
static int on_read(void *opaque, uint8_t *buffer, int size) {
	mv_video *v = opaque;
	while (!v->stopped) {
		if (v->size < 0 && poll(&(struct pollfd){v->fd, POLLIN}, 1, 50) <= 0) continue;
		ssize_t n = read(v->fd, buffer, size);
		if (n > 0) v->last_byte = buffer[n - 1];
		if (n >= 0) return n ? n : AVERROR_EOF;
		if (errno != EINTR && errno != EAGAIN) return v->read_failed = AVERROR(errno);
	}
	return AVERROR_EXIT;
}

static int64_t on_seek(void *opaque, int64_t offset, int whence) {
	mv_video *v = opaque;
	if (whence & AVSEEK_SIZE) return v->size;
	off_t at = lseek(v->fd, offset, whence & ~AVSEEK_FORCE);
	return at < 0 ? AVERROR(errno) : at;
}

static int refuse_open(AVFormatContext *s, AVIOContext **io, const char *url, int flags, AVDictionary **options) {
	return AVERROR(EPERM);
}

// study decodes a little of each stream, within the limit on size.
static int study(mv_video *v) {
	unsigned count = v->format->nb_streams;
	AVDictionary **options = count ? calloc(count, sizeof *options) : NULL;
	for (unsigned i = 0; options && i < count; i++) lib.av_dict_set_int(&options[i], "max_pixels", MV_MAX_PIXELS, 0);
	int error = lib.avformat_find_stream_info(v->format, options);
	for (unsigned i = 0; options && i < count; i++) lib.av_dict_free(&options[i]);
	free(options);
	return error;
}

// open_container reads from the descriptor alone. A format that names other files or addresses is never opened, and
// should one slip through, it finds no protocol allowed.
static int open_container(mv_video *v, const char *hint) {
	enum { buffer_size = 1 << 16 };
	const char *playlists = "concat,dash,hls,imf,rtp,rtsp,sap,sdp,vobsub,webm_dash_manifest";
	const char *foreign = "adf,bin,idf,image2,tty,xbin"; // These take any text or data for a picture.
	const AVInputFormat *kind = NULL;
	AVDictionary *options = NULL;
	uint8_t *buffer = lib.av_malloc(buffer_size);
	if (buffer) v->io = lib.avio_alloc_context(buffer, buffer_size, 0, v, on_read, NULL, v->size < 0 ? NULL : on_seek);
	if (!v->io) return AVERROR(ENOMEM);
	int score = lib.av_probe_input_buffer2(v->io, &kind, hint, NULL, 0, 0);
	if (score < 0 || lib.av_match_name(kind->name, foreign)) return MV_FOREIGN;
	if (lib.av_match_name(kind->name, playlists)) return MV_PLAYLIST;
	if (!(v->format = lib.avformat_alloc_context())) return AVERROR(ENOMEM);
	v->format->pb = v->io;
	v->format->opaque = v;
	v->format->io_open = refuse_open;
	lib.av_dict_set_int(&options, "protocol_whitelist", 0, 0); // There is none of that name.
	if (v->size < 0) v->format->max_analyze_duration = AV_TIME_BASE / 2; // A live stream should not wait long.
	int error = lib.avformat_open_input(&v->format, "", kind, &options);
	lib.av_dict_free(&options);
	if (error >= 0) error = study(v);
	return error >= 0 ? MV_OK : score > AVPROBE_SCORE_EXTENSION ? MV_NO_HEADER : MV_FOREIGN;
}

static int open_decoder(mv_video *v) {
	const AVCodec *codec = NULL;
	int index = lib.av_find_best_stream(v->format, AVMEDIA_TYPE_VIDEO, -1, -1, &codec, 0);
	if (index == AVERROR_DECODER_NOT_FOUND) return MV_NO_DECODER;
	if (index < 0 || v->format->streams[index]->disposition & AV_DISPOSITION_ATTACHED_PIC) return MV_NO_PICTURE;
	v->stream = v->format->streams[index];
	if ((int64_t)v->stream->codecpar->width * v->stream->codecpar->height > MV_MAX_PIXELS) return MV_TOO_LARGE;
	v->decoder = lib.avcodec_alloc_context3(codec);
	v->packet = lib.av_packet_alloc();
	v->frame = lib.av_frame_alloc();
	if (!v->decoder || !v->packet || !v->frame) return AVERROR(ENOMEM);
	int error = lib.avcodec_parameters_to_context(v->decoder, v->stream->codecpar);
	v->decoder->pkt_timebase = v->stream->time_base;
	v->decoder->max_pixels = MV_MAX_PIXELS;
	// With threads, a decoder that patches up damage forgets to say so. These have no such patching, and are slow.
	int slow = codec->id == AV_CODEC_ID_HEVC || codec->id == AV_CODEC_ID_VP9 || codec->id == AV_CODEC_ID_AV1;
	v->decoder->thread_count = slow && v->size >= 0 ? 4 : 1;
	if (codec->id == AV_CODEC_ID_MJPEG) v->decoder->err_recognition |= AV_EF_EXPLODE; // or it keeps a part of the last frame
	return error < 0 ? error : lib.avcodec_open2(v->decoder, codec, NULL);
}

int mv_open(mv_video *v, const char *hint) {
	int result = open_container(v, hint);
	if (result == MV_OK) result = open_decoder(v);
	return v->read_failed ? v->read_failed : result;
}

int64_t mv_count(mv_video *v) {
	double frames = (double)v->format->duration / AV_TIME_BASE * av_q2d(v->stream->avg_frame_rate);
	return v->stream->nb_frames > 0 ? v->stream->nb_frames : frames > 0 && frames < 1e9 ? lround(frames) : 0;
}

// A plain run of pictures has no times, and FFmpeg makes up 25 a second. So it does for a raw stream whose headers state no
// rate, which the decoder knows once it has read them.
int mv_timed(mv_video *v) {
	const char *name = v->format->iformat->name;
	if (lib.av_match_name(name, "h264,hevc,vvc,obu,av1")) return v->decoder->framerate.num > 0;
	return !strstr(name, "_pipe") && !lib.av_match_name(name, "mjpeg,mjpeg_2000,mpjpeg");
}

// index_overruns reports whether the container lists a frame beyond the end of the file.
static int index_overruns(mv_video *v) {
	int count = lib.avformat_index_get_entries_count(v->stream);
	const AVIndexEntry *last = count ? lib.avformat_index_get_entry(v->stream, count - 1) : NULL;
	return last && v->size >= 0 && last->pos + last->size > v->size;
}

// ends_within_frame serves the formats whose readers take a part of a frame for the end. Two have an end mark, at which
// they stop, and in the third all frames have one length.
static int ends_within_frame(mv_video *v) {
	const char *name = v->format->iformat->name;
	if (!strcmp(name, "yuv4mpegpipe")) return v->io->pos > v->packets_end;
	return v->io->eof_reached && (!strcmp(name, "apng") || (!strcmp(name, "gif") && v->last_byte != ';'));
}

// ending says why there are no more packets. Counts and durations are no evidence: edits, other streams and late
// starts all make them differ from what is played.
static int ending(mv_video *v, int error, int last_was_partial) {
	if (v->read_failed) return v->read_failed;
	if (v->broke_off || last_was_partial || index_overruns(v) || ends_within_frame(v)) return MV_CUT_SHORT;
	if (error == AVERROR_EOF) return MV_END;
	return v->io->eof_reached ? MV_CUT_SHORT : error;
}

// feed gives the decoder its next packet, or tells it of the end. It returns whether a frame was lost.
static int feed(mv_video *v) {
	for (int partial = 0;;) {
		int error = lib.av_read_frame(v->format, v->packet);
		if (error == AVERROR(EAGAIN) && !v->stopped) continue;
		if (error < 0) {
			v->ending = ending(v, error, partial);
			lib.avcodec_send_packet(v->decoder, NULL);
			return 0;
		}
		int flags = v->packet->flags, ours = v->packet->stream_index == v->stream->index && v->packet->size > 0;
		v->packets_end = v->packet->pos + v->packet->size;
		partial = flags & AV_PKT_FLAG_CORRUPT && v->io->eof_reached && !(v->format->iformat->flags & AVFMT_TS_DISCONT);
		if (ours && !partial) error = lib.avcodec_send_packet(v->decoder, v->packet);
		lib.av_packet_unref(v->packet);
		if (ours && !partial) return error < 0 && !(flags & AV_PKT_FLAG_DISCARD);
	}
}

static const void *display_matrix(mv_video *v) {
	const size_t length = 9 * sizeof(int32_t);
	const AVFrameSideData *own = lib.av_frame_get_side_data(v->frame, AV_FRAME_DATA_DISPLAYMATRIX);
#if LIBAVFORMAT_VERSION_MAJOR < 61
	size_t size = 0;
	const void *matrix = lib.av_stream_get_side_data(v->stream, AV_PKT_DATA_DISPLAYMATRIX, &size);
	if (matrix && size >= length) return matrix;
#else
	const AVCodecParameters *p = v->stream->codecpar;
	const AVPacketSideData *side = lib.av_packet_side_data_get(p->coded_side_data, p->nb_coded_side_data, AV_PKT_DATA_DISPLAYMATRIX);
	if (side && side->size >= length) return side->data;
#endif
	return own && own->size >= length ? own->data : NULL;
}

static int describe(mv_video *v, mv_frame *out) {
	AVFrame *f = v->frame;
	const AVPixFmtDescriptor *pixel = lib.av_pix_fmt_desc_get(f->format);
	const void *matrix = display_matrix(v);
	AVRational aspect = lib.av_guess_sample_aspect_ratio(v->format, v->stream, f);
	double tick = av_q2d(v->stream->time_base);
	*out = (mv_frame){f->width, f->height, pixel && pixel->comp[0].depth > 8, {aspect.num, aspect.den}};
	if (matrix) memcpy(out->matrix, matrix, sizeof out->matrix);
	out->seconds = f->best_effort_timestamp == AV_NOPTS_VALUE ? NAN : f->best_effort_timestamp * tick;
	out->duration = f->DURATION * tick;
	// A decoder patches damage with an earlier picture, which shows an earlier angle, and later frames build on that.
	v->tainted = f->decode_error_flags || f->flags & AV_FRAME_FLAG_CORRUPT || (v->tainted && !IS_KEY(f));
	return v->tainted ? MV_DAMAGED : MV_OK;
}

int mv_next(mv_video *v, mv_frame *frame) {
	*frame = (mv_frame){.seconds = NAN};
	for (;;) {
		int error = lib.avcodec_receive_frame(v->decoder, v->frame);
		if (error >= 0) return describe(v, frame);
		if (error == AVERROR_EOF || (error == AVERROR(EAGAIN) && v->ending)) return v->ending ? v->ending : MV_END;
		if (error != AVERROR(EAGAIN) || feed(v)) {
			v->tainted = 1;
			return MV_DAMAGED;
		}
	}
}

static int prepare(mv_video *v, conversion c) {
	if (v->scaler && !memcmp(&c, &v->prepared, sizeof c)) return 1;
	lib.sws_freeContext(v->scaler);
	v->prepared = c;
	v->scaler = lib.sws_getContext(c.width, c.height, c.format, c.to_width, c.to_height,
	                               c.highBit ? AV_PIX_FMT_GRAY16 : AV_PIX_FMT_GRAY8, SWS_BICUBIC, NULL, NULL, NULL);
	const int *weights = lib.sws_getCoefficients(SWS_CS_DEFAULT);
	if (v->scaler && c.full_range) lib.sws_setColorspaceDetails(v->scaler, weights, 1, weights, 1, 0, 1 << 16, 1 << 16);
	return v->scaler != NULL;
}

// expand brings grey of limited range to black and white. The scaler takes all grey for full, whatever the frame says.
static int expand(const AVFrame *f, mv_picture to, int result) {
	const AVPixFmtDescriptor *pixel = lib.av_pix_fmt_desc_get(f->format);
	int depth = pixel->comp[0].depth;
	if (result < 0 || f->color_range != AVCOL_RANGE_MPEG || pixel->nb_components > 2 || pixel->flags & AV_PIX_FMT_FLAG_PAL || depth < 8 || depth > 16)
		return result;
	float white = to.highBit ? 0xffff : 0xff, step = white * (1 << (depth - 8)) / ((1 << depth) - 1); // of the 255 that 8 bits have
	for (size_t i = 0; i < (size_t)to.width * to.height; i++) {
		float v = ((to.highBit ? ((uint16_t *)to.pix)[i] : to.pix[i]) / step - 16) * white / 219 + 0.5f;
		v = v < 0 ? 0 : v > white ? white : v;
		if (to.highBit) ((uint16_t *)to.pix)[i] = v;
		else to.pix[i] = v;
	}
	return result;
}

int mv_grey(mv_video *v, mv_picture to) {
	AVFrame *f = v->frame;
	const AVPixFmtDescriptor *pixel = lib.av_pix_fmt_desc_get(f->format);
	int full_range = f->color_range == AVCOL_RANGE_JPEG && pixel && !(pixel->flags & (AV_PIX_FMT_FLAG_RGB | AV_PIX_FMT_FLAG_PAL));
	if (!prepare(v, (conversion){f->format, f->width, f->height, full_range, to.width, to.height, to.highBit})) return AVERROR(EINVAL);
	return expand(f, to, lib.sws_scale(v->scaler, (const uint8_t *const *)f->data, f->linesize, 0, f->height, (uint8_t *[4]){to.pix}, (int[4]){to.stride}));
}

mv_held *mv_hold(mv_video *v) { return (mv_held *)lib.av_frame_clone(v->frame); }

void mv_release(mv_held *h) { lib.av_frame_free((AVFrame **)&h); }

int mv_coloured(mv_held *h) {
	const AVPixFmtDescriptor *pixel = lib.av_pix_fmt_desc_get(((AVFrame *)h)->format);
	return pixel && (pixel->nb_components > 2 || pixel->flags & AV_PIX_FMT_FLAG_PAL);
}

int mv_convert(mv_held *h, mv_picture to) {
	static const int formats[2][2] = {{AV_PIX_FMT_GRAY8, AV_PIX_FMT_GRAY16}, {AV_PIX_FMT_RGB24, AV_PIX_FMT_RGB48}};
	AVFrame *f = (AVFrame *)h;
	struct SwsContext *scaler = lib.sws_getContext(f->width, f->height, f->format, to.width, to.height, formats[to.colour][to.highBit],
	                                               SWS_BICUBIC | SWS_ACCURATE_RND | SWS_FULL_CHR_H_INT, NULL, NULL, NULL);
	if (!scaler) return AVERROR(EINVAL);
	const int *weights = lib.sws_getCoefficients(f->colorspace); // which are BT.601's if the frame does not say
	const AVPixFmtDescriptor *pixel = lib.av_pix_fmt_desc_get(f->format);
	if (!(pixel->flags & (AV_PIX_FMT_FLAG_RGB | AV_PIX_FMT_FLAG_PAL)))
		lib.sws_setColorspaceDetails(scaler, weights, f->color_range == AVCOL_RANGE_JPEG || pixel->nb_components < 3, weights, 1, 0, 1 << 16, 1 << 16);
	int result = lib.sws_scale(scaler, (const uint8_t *const *)f->data, f->linesize, 0, f->height, (uint8_t *[4]){to.pix}, (int[4]){to.stride});
	lib.sws_freeContext(scaler);
	return expand(f, to, result);
}
