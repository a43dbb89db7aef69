package libtiff

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"image"
	"image/color"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/image/tiff"
)

var (
	bounds = image.Rect(0, 0, 32, 16)
	grey   = Directory{Size: bounds.Max, Chunk: image.Pt(32, 8), Bits: 8, Samples: 1, Number: Unsigned, Colour: Grey, Orientation: 1, Unit: 2}
)

func noise(n int) []byte {
	data := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data) // it never fails
	return data
}

func noisy() *image.Gray { return &image.Gray{Pix: noise(512), Stride: 32, Rect: bounds} }

func fileOf(t *testing.T, data []byte) *os.File {
	t.Helper()
	file, err := os.Create(filepath.Join(t.TempDir(), "a.tif"))
	require.NoError(t, err)
	t.Cleanup(func() { file.Close() })
	_, err = file.WriteAt(data, 0)
	require.NoError(t, err)
	return file
}

func reader(t *testing.T, data []byte, offset int64) *Reader {
	t.Helper()
	r, err := NewReader(fileOf(t, data), offset)
	require.NoError(t, err)
	t.Cleanup(r.Close)
	return r
}

func encodedByGo(t *testing.T, img image.Image, compression tiff.CompressionType) []byte {
	t.Helper()
	var file bytes.Buffer
	require.NoError(t, tiff.Encode(&file, img, &tiff.Options{Compression: compression}))
	return file.Bytes()
}

// chunk compresses a rectangle as a Writer wants it.
func chunk(t *testing.T, img *image.Gray, r image.Rectangle) []byte {
	t.Helper()
	var differences []byte
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for x, last := r.Min.X, byte(0); x < r.Max.X; x++ {
			v := img.GrayAt(x, y).Y
			differences, last = append(differences, v-last), v
		}
	}
	var out bytes.Buffer
	z := zlib.NewWriter(&out)
	_, err := z.Write(differences)
	require.NoError(t, err)
	require.NoError(t, z.Close())
	return out.Bytes()
}

// written returns a file with the noise in each directory. That has two chunks, and the second is written first.
func written(t *testing.T, big bool, o Options, directories ...Directory) []byte {
	t.Helper()
	file := fileOf(t, nil)
	w, err := NewWriter(file, big)
	require.NoError(t, err)
	for _, d := range directories {
		require.NoError(t, w.Begin(d, o))
		require.NoError(t, w.WriteChunk(1, chunk(t, noisy(), image.Rectangle{Min: d.Size.Sub(d.Chunk), Max: d.Size})))
		require.NoError(t, w.WriteChunk(0, chunk(t, noisy(), image.Rectangle{Max: d.Chunk})))
		require.NoError(t, w.End())
	}
	w.Close()
	data, err := os.ReadFile(file.Name())
	require.NoError(t, err)
	return data
}

func TestWhatGoWritesIsRead(t *testing.T) {
	img := &image.NRGBA{Pix: noise(2048), Stride: 128, Rect: bounds}
	for _, compression := range []tiff.CompressionType{tiff.Uncompressed, tiff.Deflate} {
		r := reader(t, encodedByGo(t, img, compression), 0)
		assert.Equal(t, Directory{
			Size: bounds.Max, Chunk: bounds.Max, Bits: 8, Samples: 4, Number: Unsigned, Colour: RGB, Extras: []Extra{Alpha},
			Orientation: 1, Resolution: [2]float64{72, 72}, Unit: 2,
		}, r.Directory())
		require.NoError(t, r.Check())
		pix := make([]byte, len(img.Pix))
		require.NoError(t, r.ReadChunk(0, pix))
		assert.Equal(t, img.Pix, pix)
		assert.Error(t, r.ReadChunk(1, pix))
		assert.ErrorIs(t, r.Next(), io.EOF)
	}
}

func TestOnlyUncompressedPixelsAreContiguous(t *testing.T) {
	data := encodedByGo(t, noisy(), tiff.Uncompressed)
	r := reader(t, data, 0)
	offset, length := r.Contiguous()
	assert.Equal(t, noisy().Pix, data[offset:][:length])
	row := make([]byte, 32)
	require.NoError(t, r.ReadShifted(0, 64, row))
	assert.Equal(t, noisy().Pix[64:96], row)
	assert.Error(t, r.ReadShifted(0, int64(len(data)), row))
	_, length = reader(t, encodedByGo(t, noisy(), tiff.Deflate), 0).Contiguous()
	assert.Zero(t, length)
}

func TestAPaletteIsGivenAndApplied(t *testing.T) {
	img := image.NewPaletted(image.Rect(0, 0, 1, 2), color.Palette{color.RGBA{10, 20, 30, 255}, color.RGBA{200, 100, 50, 255}})
	img.Pix[1] = 1
	r := reader(t, encodedByGo(t, img, tiff.Uncompressed), 0)
	assert.Equal(t, []uint16{20 * 257, 100 * 257}, r.Directory().Palette[1][:2])
	got, err := r.RGBA()
	require.NoError(t, err)
	assert.Equal(t, []byte{10, 20, 30, 255, 200, 100, 50, 255}, got.Pix)
}

func TestGoReadsTheStripsAndTilesThatAreWritten(t *testing.T) {
	tiled := grey
	tiled.Chunk = image.Pt(16, 16)
	for _, data := range [][]byte{written(t, false, Options{}, grey), written(t, false, Options{Tiled: true}, tiled)} {
		got, err := tiff.Decode(bytes.NewReader(data))
		require.NoError(t, err)
		assert.Equal(t, noisy(), got)
	}
}

func TestEachDirectoryOfABigTIFFKeepsItsTags(t *testing.T) {
	scale, err := binary.Append(nil, binary.NativeEndian, []float64{0.5, 0.25, 0})
	require.NoError(t, err)
	second := grey
	second.Reduced, second.Resolution, second.Unit = true, [2]float64{40, 50}, 3
	data := written(t, true, Options{Texts: map[Tag]string{Description: "a slide", NoData: "-9", GeoScale: string(scale)}}, grey, second)
	assert.Equal(t, "II+\x00", string(data[:4]))
	r := reader(t, data, 0)
	assert.Equal(t, grey, r.Directory())
	require.NoError(t, r.Next())
	for _, r := range []*Reader{r, reader(t, data, r.Offset())} {
		assert.Equal(t, second, r.Directory())
		assert.Equal(t, "a slide", r.Text(Description))
		assert.Contains(t, r.Text(NoData), "-9")
		assert.Equal(t, []float64{0.5, 0.25, 0}, r.Doubles(GeoScale))
		assert.Equal(t, 3, r.Count(GeoScale))
		assert.Nil(t, r.Doubles(Description))
		assert.True(t, r.Has(GeoScale))
		assert.False(t, r.Has(GeoTies))
	}
}

func TestAChainThatLoopsEnds(t *testing.T) {
	data, le := encodedByGo(t, noisy(), tiff.Uncompressed), binary.LittleEndian
	first := le.Uint32(data[4:])
	le.PutUint32(data[first+2+12*uint32(le.Uint16(data[first:])):], first)
	r := reader(t, data, 0)
	require.Error(t, r.Next())
	assert.ErrorIs(t, r.Next(), io.EOF)
}

func TestDamageIsAnError(t *testing.T) {
	data := encodedByGo(t, noisy(), tiff.Deflate)
	for _, bad := range [][]byte{nil, data[:6], data[:300], noise(300)} {
		_, err := NewReader(fileOf(t, bad), 0)
		assert.Error(t, err, len(bad))
	}
	_, err := NewReader(fileOf(t, data), int64(len(data)))
	assert.Error(t, err)

	spoilt := slices.Clone(data)
	clear(spoilt[8:40])
	assert.Error(t, reader(t, spoilt, 0).ReadChunk(0, make([]byte, 512)))
	_, err = reader(t, spoilt, 0).RGBA()
	assert.Error(t, err)

	const compression = "\x03\x01\x03\x00\x01\x00\x00\x00"
	unknown := bytes.Replace(data, []byte(compression+"\x08\x00"), []byte(compression+"\x39\x30"), 1)
	assert.ErrorContains(t, reader(t, unknown, 0).Check(), "scheme 12345")

	shrunk := reader(t, data, 0)
	require.NoError(t, shrunk.Check())
	require.NoError(t, shrunk.file.Truncate(300))
	assert.ErrorIs(t, shrunk.Check(), io.ErrUnexpectedEOF)
	assert.Error(t, shrunk.ReadChunk(0, make([]byte, 512)))
}

func TestAFailedWriteGivesTheSystemsReason(t *testing.T) {
	readOnly, err := os.Open(fileOf(t, nil).Name())
	require.NoError(t, err)
	defer readOnly.Close()
	_, err = NewWriter(readOnly, false)
	assert.ErrorIs(t, err, syscall.EBADF)
}
