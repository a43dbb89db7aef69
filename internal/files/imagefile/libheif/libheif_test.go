package libheif

import (
	"bytes"
	"encoding/binary"
	"image"
	"image/color"
	"image/png"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var size = image.Pt(80, 64)

func colourAt(x, y int) color.NRGBA {
	return color.NRGBA{uint8(40 + 2*x), uint8(30 + 3*y), uint8(220 - x - y), uint8(255 - 2*x)}
}

func save(t *testing.T, name string, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	require.NoError(t, os.WriteFile(path, data, 0o600))
	return path
}

// encode has libvips write the colours to a name with options, or skips the test without it.
func encode(t *testing.T, name, options string, alpha bool) []byte {
	t.Helper()
	if _, err := exec.LookPath("vips"); err != nil {
		t.Skip("vips is not installed")
	}
	img := image.NewNRGBA(image.Rectangle{Max: size})
	for i := range size.X * size.Y {
		c := colourAt(i%size.X, i/size.X)
		if !alpha {
			c.A = 255
		}
		img.SetNRGBA(i%size.X, i/size.X, c)
	}
	var source bytes.Buffer
	require.NoError(t, png.Encode(&source, img))
	path := filepath.Join(t.TempDir(), name)
	out, err := exec.Command("vips", "copy", save(t, "a.png", source.Bytes()), path+"[Q=95,effort=0,"+options+"]").CombinedOutput()
	require.NoError(t, err, "%s", out)
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	return data
}

func TestAnAVIFGivesItsColoursAndAlphaInBytes(t *testing.T) {
	f, err := Open(save(t, "a", encode(t, "a.avif", "bitdepth=8,strip", true)))
	require.NoError(t, err)
	defer f.Close()
	assert.Equal(t, &File{Size: size, Bits: 8, Alpha: true, Images: 1, c: f.c}, f)
	assert.Empty(t, f.Profile())
	assert.Empty(t, f.EXIF())
	rows := 0
	require.NoError(t, f.Decode(func(y int, row []byte, bits int) {
		require.Equal(t, []int{rows, 8}, []int{y, bits})
		for x := range size.X {
			c := colourAt(x, y)
			require.InDeltaSlice(t, []byte{c.R, c.G, c.B, c.A}, row[4*x:][:4], 6, "%d, %d", x, y)
		}
		rows++
	}))
	assert.Equal(t, size.Y, rows)
}

func TestADeepHEICGivesLittleEndianWordsAndItsTags(t *testing.T) {
	f, err := Open(save(t, "a", encode(t, "a.heic", "bitdepth=10", false)))
	require.NoError(t, err)
	defer f.Close()
	assert.Equal(t, &File{Size: size, Bits: 10, Images: 1, c: f.c}, f)
	assert.Regexp(t, `^(Exif\x00\x00)?(II\*\x00|MM\x00\*)`, string(f.EXIF()))
	var got []float64
	require.NoError(t, f.Decode(func(y int, row []byte, bits int) {
		for c := 0; c < 3 && y == 20; c++ {
			got = append(got, float64(binary.LittleEndian.Uint16(row[6*70+2*c:]))/float64(int(1)<<(bits-8)))
		}
	}))
	c := colourAt(70, 20)
	assert.InDeltaSlice(t, []byte{c.R, c.G, c.B}, got, 4)
}

func TestATruncatedFileGivesAnErrorAndNoRows(t *testing.T) {
	data := encode(t, "a.avif", "bitdepth=8,strip", false)
	for length := 0; length < len(data); length += 23 {
		f, err := Open(save(t, "a", data[:length]))
		if err == nil {
			err = f.Decode(func(int, []byte, int) { t.Fatalf("%d of %d bytes gave a row", length, len(data)) })
			f.Close()
		}
		assert.Error(t, err, length)
	}
}

func TestWhatIsNoHEIFIsRefused(t *testing.T) {
	for _, path := range []string{filepath.Join(t.TempDir(), "missing"), save(t, "a.heic", []byte("These are only some notes."))} {
		_, err := Open(path)
		assert.Error(t, err, path)
	}
}
