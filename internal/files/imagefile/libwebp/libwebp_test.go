package libwebp

import (
	"bytes"
	"image"
	"image/png"
	"io"
	"math/rand/v2"
	"os/exec"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/picture"
)

var bounds = image.Rect(0, 0, 21, 13)

// encode has ImageMagick write an image, or skips the test without it.
func encode(t *testing.T, pix []byte, options ...string) []byte {
	t.Helper()
	if _, err := exec.LookPath("convert"); err != nil {
		t.Skip("convert is not installed")
	}
	var source bytes.Buffer
	require.NoError(t, png.Encode(&source, &image.NRGBA{Pix: pix, Stride: 4 * bounds.Dx(), Rect: bounds}))
	command := exec.Command("convert", slices.Concat([]string{"png:-"}, options, []string{"webp:-"})...)
	command.Stdin = &source
	data, err := command.Output()
	require.NoError(t, err)
	return data
}

// noise has no wholly transparent pixel, whose colour an encoder may drop.
func noise() []byte {
	pix, random := make([]byte, 4*bounds.Dx()*bounds.Dy()), rand.New(rand.NewPCG(1, 1))
	for i := range pix {
		pix[i] = byte(1 + random.IntN(255))
	}
	return pix
}

func TestALosslessImageComesBackExactlyWithItsAlpha(t *testing.T) {
	data := encode(t, noise(), "-define", "webp:lossless=true")
	size, alpha, err := Features(data[:64])
	require.NoError(t, err)
	assert.Equal(t, bounds.Max, size)
	assert.True(t, alpha)
	p := picture.New(bounds, picture.Form{Colour: true, Alpha: true})
	require.NoError(t, Decode(p, data))
	assert.Equal(t, noise(), p.Pix)
}

func TestALossyImageKeepsItsRangeOfColour(t *testing.T) {
	const pixels = 21 * 13
	data := encode(t, slices.Repeat([]byte{250, 120, 5, 255}, pixels), "-quality", "95")
	require.Contains(t, string(data), "VP8 ")
	_, alpha, err := Features(data[:64])
	require.NoError(t, err)
	assert.False(t, alpha)
	p := picture.New(bounds, picture.Form{Colour: true})
	require.NoError(t, Decode(p, data))
	assert.InDeltaSlice(t, slices.Repeat([]byte{250, 120, 5}, pixels), p.Pix, 3)
}

func TestTruncatedPixelsAndTooSmallAPictureAreErrors(t *testing.T) {
	data, form := encode(t, noise(), "-define", "webp:lossless=true"), picture.Form{Colour: true, Alpha: true}
	for length := 0; length < len(data)-8; length += 37 {
		assert.Error(t, Decode(picture.New(bounds, form), data[:length]), length)
	}
	assert.Error(t, Decode(picture.New(image.Rect(0, 0, 21, 12), form), data))
}

func TestABadHeaderSaysWhatIsWrong(t *testing.T) {
	const animation = "RIFF\x40\x00\x00\x00WEBPVP8X\x0a\x00\x00\x00\x02\x00\x00\x00\x14\x00\x00\x0c\x00\x00"
	for head, says := range map[string]string{
		animation:      "animation",
		animation[:10]: io.ErrUnexpectedEOF.Error(),
		animation[:25]: io.ErrUnexpectedEOF.Error(),
		"":             io.ErrUnexpectedEOF.Error(),
		"RIFF\x40\x00\x00\x00WEBPVP8L\x0d\x00\x00\x00no signature": "damaged",
	} {
		_, _, err := Features([]byte(head))
		assert.ErrorContains(t, err, says, "%q", head)
	}
}
