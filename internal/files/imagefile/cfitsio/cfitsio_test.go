package cfitsio

import (
	"encoding/binary"
	"fmt"
	"image"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/picture"
)

const block = 2880

// unit returns a header with cards such as "BITPIX=8", and its data.
func unit[T picture.Number](cards string, values ...T) []byte {
	var data []byte
	for card := range strings.FieldsSeq(cards) {
		key, value, _ := strings.Cut(card, "=")
		form := "%-8s= %20s%50s"
		if value[0] == '\'' {
			form = "%-8s= %-20s%50s"
		}
		data = fmt.Appendf(data, form, key, value, "")
	}
	data, _ = binary.Append(fmt.Appendf(data, "%-*s", block-len(data), "END"), binary.BigEndian, values)
	return append(data, make([]byte, (block-len(data)%block)%block)...)
}

// save uses a name that CFITSIO would by default take for a choice of extension.
func save(t *testing.T, units ...[]byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "m31.fits[1]")
	require.NoError(t, os.WriteFile(path, slices.Concat(units...), 0o600))
	return path
}

func valuesOf[T picture.Number](t *testing.T, sample picture.Sample, cards string, stored ...T) []float64 {
	t.Helper()
	m, err := Open(save(t, unit(fmt.Sprintf("SIMPLE=T "+cards, "NAXIS=2 NAXIS1=2 NAXIS2=1"), stored...)))
	require.NoError(t, err, cards)
	defer m.Close()
	require.Equal(t, sample, m.Sample, cards)
	p := picture.New(image.Rect(0, 0, 2, 1), picture.Form{Sample: sample})
	require.NoError(t, m.Read(0, p), cards)
	return []float64{p.Pixel(0, 0)[0], p.Pixel(1, 0)[0]}
}

func TestValuesAreScaledIntoATypeThatHoldsThem(t *testing.T) {
	assert.Equal(t, []float64{0, 255}, valuesOf[uint8](t, picture.Uint8, "BITPIX=8 %s", 0, 255))
	assert.Equal(t, []float64{-128, 127}, valuesOf[uint8](t, picture.Int8, "BITPIX=8 %s BZERO=-128", 0, 255))
	assert.Equal(t, []float64{-5, 300}, valuesOf[int16](t, picture.Int16, "BITPIX=16 %s", -5, 300))
	assert.Equal(t, []float64{0, 65535}, valuesOf[int16](t, picture.Uint16, "BITPIX=16 %s BZERO=32768", -32768, 32767))
	assert.Equal(t, []float64{-7, 1 << 30}, valuesOf[int32](t, picture.Int32, "BITPIX=32 %s", -7, 1<<30))
	assert.Equal(t, []float64{0, 1<<32 - 1}, valuesOf[int32](t, picture.Uint32, "BITPIX=32 %s BZERO=2147483648", math.MinInt32, math.MaxInt32))
	assert.Equal(t, []float64{-0.25, 1e9}, valuesOf[float32](t, picture.Float32, "BITPIX=-32 %s", -0.25, 1e9))
	assert.Equal(t, []float64{math.Pi, 1e300}, valuesOf(t, picture.Float64, "BITPIX=-64 %s", math.Pi, 1e300))

	scaled := valuesOf[int16](t, picture.Float32, "BITPIX=16 %s BSCALE=0.5 BZERO=1 BLANK=-1", 3, -1)
	assert.Equal(t, 2.5, scaled[0])
	assert.True(t, math.IsNaN(scaled[1]))
}

func TestAnyRectangleOfAnyPlaneCanBeRead(t *testing.T) {
	m, err := Open(save(t, unit[uint8]("SIMPLE=T BITPIX=8 NAXIS=3 NAXIS1=3 NAXIS2=2 NAXIS3=2", 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12)))
	require.NoError(t, err)
	defer m.Close()
	assert.Equal(t, []int{3, 2, 2}, m.Size)
	assert.EqualValues(t, 2*block, m.End)
	for r, want := range map[image.Rectangle][]byte{
		image.Rect(0, 0, 3, 2): {7, 8, 9, 10, 11, 12}, image.Rect(1, 0, 3, 2): {8, 9, 11, 12}, image.Rect(0, 1, 3, 2): {10, 11, 12},
	} {
		p := picture.New(r, picture.Form{})
		require.NoError(t, m.Read(1, p))
		assert.Equal(t, want, p.Pix, r)
	}
}

func TestAnExtensionInheritsCardsButNotScaling(t *testing.T) {
	extension := func(cards string) []byte {
		return unit[uint8]("XTENSION='IMAGE' BITPIX=8 NAXIS=2 NAXIS1=1 NAXIS2=1 PCOUNT=0 GCOUNT=1 "+cards, 9)
	}
	primary := unit[uint8]("SIMPLE=T BITPIX=8 NAXIS=0 EXTEND=T OBJECT='M31' EXPTIME=10 BZERO=5")
	m, err := Open(save(t, primary, extension("EXPTIME=30"), extension("EXTNAME='ERR'"), extension("EXTNAME='DQ'")))
	require.NoError(t, err)
	defer m.Close()
	assert.Equal(t, "M31", m.Cards.Text("OBJECT"))
	assert.Equal(t, 30.0, m.Cards.Number("EXPTIME", 0))
	assert.False(t, m.Cards.Has("BZERO"))
	var others []string
	for cards := range m.Others {
		others = append(others, cards.Text("EXTNAME"))
	}
	assert.Equal(t, []string{"ERR", "DQ"}, others)
}

func TestMissingPixelsAreAnUnexpectedEnd(t *testing.T) {
	m, err := Open(save(t, unit[uint8]("SIMPLE=T BITPIX=8 NAXIS=2 NAXIS1=100 NAXIS2=100", 1)))
	require.NoError(t, err)
	defer m.Close()
	assert.ErrorIs(t, m.Read(0, picture.New(image.Rect(0, 0, 100, 100), picture.Form{})), io.ErrUnexpectedEOF)
}

func TestABadFileIsRefusedAndLeavesTheLibraryFree(t *testing.T) {
	for name, path := range map[string]string{
		"missing":    filepath.Join(t.TempDir(), "a.fits"),
		"empty":      save(t),
		"text":       save(t, []byte(strings.Repeat("text", block))),
		"cut header": save(t, unit[uint8]("SIMPLE=T BITPIX=8 NAXIS=2 NAXIS1=1 NAXIS2=1", 1)[:200]),
		"bad depth":  save(t, unit[uint8]("SIMPLE=T BITPIX=7 NAXIS=2 NAXIS1=1 NAXIS2=1", 1)),
		"spectrum":   save(t, unit[uint8]("SIMPLE=T BITPIX=8 NAXIS=1 NAXIS1=2", 1, 2)),
	} {
		_, err := Open(path)
		require.Error(t, err, name)
		require.True(t, library.TryLock(), name)
		library.Unlock()
	}
}
