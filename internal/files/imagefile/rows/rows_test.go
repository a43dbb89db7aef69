package rows

import (
	"image"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/picture"
)

func TestPredictorsGiveWhatTheFormatsDefine(t *testing.T) {
	src := picture.Of(&image.Gray{Pix: []byte{10, 30, 20, 50, 40, 255}, Stride: 3, Rect: image.Rect(0, 0, 3, 2)})
	differences := picture.New(src.Rect, src.Form)
	Difference(differences, src)
	assert.Equal(t, []byte{10, 20, 246, 50, 246, 215}, differences.Pix)
	assert.Equal(t, []byte{3, 8, 25, 5, 3, 45, 0, 225}, Filter(src, []byte{4, 0, 0}))
}

func TestUnfilterKnowsPNGsFiveFilters(t *testing.T) {
	p := picture.New(image.Rect(0, 0, 2, 5), picture.Form{})
	p.Pix = []byte{0, 10, 20, 1, 5, 5, 2, 1, 250, 3, 7, 1, 4, 1, 1}
	require.True(t, Unfilter(p))
	assert.Equal(t, []byte{10, 20, 5, 10, 6, 4, 10, 8, 11, 9}, p.Pix[:10])
	p.Pix[0] = 5
	assert.False(t, Unfilter(p))
}
