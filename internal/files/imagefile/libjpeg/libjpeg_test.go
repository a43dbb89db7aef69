package libjpeg

import (
	"bytes"
	"image"
	"image/jpeg"
	"io"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestItAgreesWithTheStandardLibrary(t *testing.T) {
	ramp := image.NewGray(image.Rect(0, 0, 37, 21))
	for i := range ramp.Pix {
		ramp.Pix[i] = uint8(4*(i%37) + 5*(i/37))
	}
	file := bytes.NewBufferString("\xff\xd8")
	encoder, err := NewEncoder(file, ramp.Rect.Max, 1, 95)
	require.NoError(t, err)
	defer encoder.Close()
	require.NoError(t, encoder.WriteRows(ramp.Pix))

	theirs, err := jpeg.Decode(bytes.NewReader(file.Bytes()))
	require.NoError(t, err)
	ours := make([]byte, len(ramp.Pix))
	_, err = Decode(ours, file.Bytes(), ramp.Rect.Max, Grey)
	require.NoError(t, err)
	for i, v := range ours {
		require.InDelta(t, ramp.Pix[i], v, 2)
		require.InDelta(t, theirs.(*image.Gray).GrayAt(i%37, i/37).Y, v, 1)
	}
	_, err = Decode(ours, file.Bytes()[:file.Len()-40], ramp.Rect.Max, Grey)
	assert.ErrorIs(t, err, io.ErrUnexpectedEOF)
}
