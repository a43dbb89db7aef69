package libav

import (
	"bytes"
	"context"
	"image"
	"image/png"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/picture"
)

var size = image.Pt(16, 8)

// y4m returns an uncompressed video of ten frames a second.
func y4m(options string, frames ...string) string {
	return "YUV4MPEG2 W16 H8 F10:1 Ip " + options + "\nFRAME\n" + strings.Join(frames, "FRAME\n")
}

// plane repeats a sample for every pixel.
func plane(sample ...byte) string { return strings.Repeat(string(sample), size.X*size.Y) }

func open(t *testing.T, data, extension string) (*Video, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "video")
	require.NoError(t, os.WriteFile(path, []byte(data), 0o600))
	file, err := os.Open(path)
	require.NoError(t, err)
	t.Cleanup(func() { file.Close() })
	return Open(t.Context(), file, extension)
}

// atFirstFrame returns a video that the caller must Close.
func atFirstFrame(t *testing.T, data string) (*Video, Frame) {
	t.Helper()
	v, err := open(t, data, "")
	require.NoError(t, err)
	f, err := v.Next()
	require.NoError(t, err)
	return v, f
}

func TestFramesComeInOrderWithTheirTimes(t *testing.T) {
	v, err := open(t, y4m("A4:3 Cmono", plane(40), plane(80), plane(120)), ".y4m")
	require.NoError(t, err)
	defer v.Close()
	assert.Equal(t, 3, v.Count())
	assert.True(t, v.Timed())
	for i := range 3 {
		f, err := v.Next()
		require.NoError(t, err)
		assert.Equal(t, Frame{Size: size, Aspect: image.Pt(4, 3), Seconds: float64(i) / 10, Duration: 0.1}, f)
		grey, err := v.Grey(size, false)
		require.NoError(t, err)
		assert.Equal(t, plane(byte(40+40*i)), string(grey.Pix))
	}
	_, err = v.Next()
	assert.ErrorIs(t, err, io.EOF)
}

func TestALimitedRangeIsStretchedToBlackAndWhite(t *testing.T) {
	for stored, want := range map[byte]byte{16: 0, 89: 85, 235: 255} {
		for _, data := range []string{y4m("Cmono XCOLORRANGE=LIMITED", plane(stored)), y4m("C444", plane(stored)+plane(128)+plane(128))} {
			v, _ := atFirstFrame(t, data)
			grey, err := v.Grey(image.Pt(8, 4), false)
			v.Close()
			require.NoError(t, err)
			assert.InDeltaSlice(t, slices.Repeat([]byte{want}, 32), grey.Pix, 1, data[:35])
		}
	}
}

func TestSixteenBitsAreKept(t *testing.T) {
	v, f := atFirstFrame(t, y4m("Cmono16", plane(0x34, 0x12)))
	defer v.Close()
	assert.True(t, f.HighBit)
	grey, err := v.Grey(size, true)
	require.NoError(t, err)
	assert.Equal(t, slices.Repeat([]uint16{0x1234}, 128), picture.Samples[uint16](grey.Pix))
}

func TestAHeldFrameOutlivesItsVideoUntilItIsReleased(t *testing.T) {
	v, _ := atFirstFrame(t, y4m("C444", plane(81)+plane(90)+plane(240), plane(16)+plane(128)+plane(128))) // BT.601's red, then black
	held, err := v.Hold()
	require.NoError(t, err)
	_, err = v.Next()
	require.NoError(t, err)
	v.Close()
	assert.True(t, held.Coloured())
	p, err := held.Image(size, false)
	require.NoError(t, err)
	assert.InDeltaSlice(t, []byte(plane(255, 0, 0)), p.Pix, 1)
	held.Release()
	_, err = held.Image(size, false)
	assert.Error(t, err)
}

func TestARunOfPicturesIsExactAndHasNoTimes(t *testing.T) {
	img := image.NewGray(image.Rectangle{Max: size})
	for i := range img.Pix {
		img.Pix[i] = byte(2 * i)
	}
	var file bytes.Buffer
	require.NoError(t, png.Encode(&file, img))
	v, _ := atFirstFrame(t, strings.Repeat(file.String(), 2))
	defer v.Close()
	assert.False(t, v.Timed())
	grey, err := v.Grey(size, false)
	require.NoError(t, err)
	assert.Equal(t, img.Pix, grey.Pix)
}

func TestAVideoThatEndsWithinAFrameIsCutShort(t *testing.T) {
	data := y4m("Cmono", plane(40), plane(80))
	for _, missing := range []int{1, 64, 130} {
		v, _ := atFirstFrame(t, data[:len(data)-missing])
		_, err := v.Next()
		assert.ErrorIs(t, err, ErrCutShort, missing)
		v.Close()
	}
}

func TestWhatIsNoVideoIsRefused(t *testing.T) {
	const sound = "RIFF\x28\x00\x00\x00WAVEfmt \x10\x00\x00\x00\x01\x00\x01\x00\x40\x1f\x00\x00\x40\x1f\x00\x00\x01\x00\x08\x00data\x04\x00\x00\x00abcd"
	for data, says := range map[string]string{
		"":                                      "neither an image nor a video",
		strings.Repeat("Some notes.\n", 20):     "neither an image nor a video",
		"YUV4MPEG2 W16":                         "its header",
		"ffconcat version 1.0\nfile part.y4m\n": "playlist",
		sound:                                   "no moving picture",
	} {
		_, err := open(t, data, ".txt")
		assert.ErrorContains(t, err, says, "%.20q", data)
	}
}

func TestCancellingEndsTheWaitForAPipe(t *testing.T) {
	r, w, err := os.Pipe()
	require.NoError(t, err)
	defer r.Close()
	defer w.Close()
	ctx, cancel := context.WithCancel(t.Context())
	go cancel()
	_, err = Open(ctx, r, "")
	assert.ErrorIs(t, err, context.Canceled)
}
