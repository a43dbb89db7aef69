package libraw

import (
	"encoding/binary"
	"image"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/picture"
)

const white = 4000

var (
	le   = binary.LittleEndian
	size = image.Pt(48, 32)
	// light is what the sensor sees, in linear sRGB, on the left and on the right.
	light = [2][3]float64{{0.4, 0.2, 0.1}, {0.1, 0.3, 0.5}}
)

// tags are those of a TIFF directory. A []int32 holds fractions, as numerators and denominators in turn.
type tags map[uint16]any

// appendTo writes the directory and then its longer values.
func (d tags) appendTo(file []byte) []byte {
	var values []byte
	start := len(file) + 6 + 12*len(d)
	file = le.AppendUint16(file, uint16(len(d)))
	for _, tag := range slices.Sorted(maps.Keys(d)) {
		value, kind, width := d[tag], 1, 1
		switch v := value.(type) {
		case string:
			value, kind = []byte(v+"\x00"), 2
		case []uint16:
			kind, width = 3, 2
		case int:
			value, kind, width = uint32(v), 4, 4
		case []int32:
			kind, width = 10, 8
		}
		data, _ := binary.Append(nil, le, value)
		file = le.AppendUint32(le.AppendUint16(le.AppendUint16(file, tag), uint16(kind)), uint32(len(data)/width))
		if len(data) > 4 {
			data, values = le.AppendUint32(nil, uint32(start+len(values))), append(values, data...)
		}
		file = append(file, append(data, 0, 0, 0)[:4]...)
	}
	return append(le.AppendUint32(file, 0), values...)
}

// dng returns a file of an RGGB sensor with sRGB's primaries, whose red is half as sensitive as the rest.
func dng(orientation uint16, gps tags) []byte {
	const gpsAt, pixelsAt = 600, 800
	file := tags{
		254: 0, 256: size.X, 257: size.Y, 258: []uint16{16}, 259: []uint16{1}, 262: []uint16{32803}, 271: "Acme", 272: "One",
		273: pixelsAt, 274: []uint16{orientation}, 277: []uint16{1}, 278: size.Y, 279: 2 * size.X * size.Y, 306: "2026:05:06 07:08:09",
		33421: []uint16{2, 2}, 33422: []byte{0, 1, 1, 2}, 34853: gpsAt, 50706: []byte{1, 4, 0, 0}, 50717: white,
		50721: []int32{3240, 2000, -1537, 2000, -499, 2000, -969, 1000, 1876, 1000, 42, 1000, 56, 1000, -204, 1000, 1057, 1000},
		50728: []int32{1, 2, 1, 1, 1, 1},
	}.appendTo([]byte("II*\x00\x08\x00\x00\x00"))
	file = gps.appendTo(append(file, make([]byte, gpsAt-len(file))...))
	file = append(file, make([]byte, pixelsAt-len(file))...)
	for i := range size.X * size.Y {
		x, y := i%size.X, i/size.X
		c := x%2 + y%2
		file = le.AppendUint16(file, uint16(white*light[2*x/size.X][c]*[]float64{0.5, 1, 1}[c]))
	}
	return file
}

func save(t *testing.T, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "a.dng")
	require.NoError(t, os.WriteFile(path, data, 0o600))
	return path
}

func blank(size image.Point) *picture.Picture {
	return picture.New(image.Rectangle{Max: size}, picture.Form{Sample: picture.Uint16, Colour: true})
}

func TestAHeaderGivesTheStoredSizeInEveryOrientation(t *testing.T) {
	for orientation := 1; orientation <= 8; orientation++ {
		h, err := Describe(save(t, dng(uint16(orientation), nil)))
		require.NoError(t, err)
		capture := picture.Capture{Time: "2026-05-06T07:08:09", Make: "Acme", Model: "One"}
		assert.Equal(t, Header{Size: size, Colour: true, Orientation: orientation, Capture: capture}, h)
	}
}

func TestAPlaceHasItsSignsAndAVoidOneIsDropped(t *testing.T) {
	gps := tags{1: "S", 2: []int32{33, 1, 30, 1, 36, 1}, 3: "W", 4: []int32{70, 1, 15, 1, 0, 1}}
	h, err := Describe(save(t, dng(1, gps)))
	require.NoError(t, err)
	require.NotNil(t, h.GPS)
	assert.InDeltaSlice(t, []float64{-33.51, -70.25}, []float64{h.GPS.Latitude, h.GPS.Longitude}, 1e-6)
	gps[9] = "V"
	h, err = Describe(save(t, dng(1, gps)))
	require.NoError(t, err)
	assert.Nil(t, h.GPS)
}

func TestDevelopingGivesBalancedSRGBThatIsNeitherBrightenedNorTurned(t *testing.T) {
	p := blank(size)
	require.NoError(t, Develop(save(t, dng(6, nil)), p))
	for side, x := range []int{10, 38} {
		for c, linear := range light[side] {
			assert.InDelta(t, 1.055*math.Pow(linear, 1/2.4)-0.055, p.Pixel(x, 16)[c]/65535, 0.005, "side %d, channel %d", side, c)
		}
	}
}

func TestBadFilesAndPicturesAreRefused(t *testing.T) {
	data := dng(1, nil)
	assert.ErrorContains(t, Develop(save(t, data), blank(image.Pt(32, 48))), "do not match")
	for _, length := range []int{0, 6, 100, 800, len(data) / 2, len(data) - 2} {
		assert.ErrorContains(t, Develop(save(t, data[:length]), blank(size)), "damaged", length)
	}
	_, err := Describe(save(t, make([]byte, 5000)))
	assert.ErrorContains(t, err, "does not know")
	_, err = Describe(filepath.Join(t.TempDir(), "missing"))
	assert.Error(t, err)
}
