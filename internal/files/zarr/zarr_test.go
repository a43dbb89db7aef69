package zarr

import (
	"image"
	"image/color"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
)

func sample(s picture.Sample) Image {
	return Image{
		Size: image.Pt(2101, 35), Sample: s, PixelSize: geom.Point{X: 0.5, Y: 0.25},
		Stack: picture.Stack{Slices: 2, Times: 1, SliceStep: 3, Channels: []picture.Channel{
			{Name: `"DAPI" <é>`, Colour: color.RGBA{B: 255}}, {Name: "GFP", Colour: color.RGBA{G: 255, B: 10}},
		}},
	}
}

// drawPart writes samples that testdata/read.py can work out too.
func drawPart(t *testing.T, folder string, img Image, part, parts int) {
	s, err := Begin(folder, img, "job")
	require.NoError(t, err)
	for p := range s.planes() {
		for _, chunk := range s.Share(part, parts) {
			drawn, row := img.description().New(chunk), make([]float32, chunk.Dx())
			for y := chunk.Min.Y; y < chunk.Max.Y; y++ {
				for x := range row {
					v := float32(((chunk.Min.X+x)*7 + y*13 + p.Channel*50 + p.Slice*20) % 251)
					row[x] = [...]float32{1: v, 2: v * 200, 4: v/8 - 3}[img.Sample.Bytes()]
				}
				picture.Write(drawn, y, row)
			}
			require.NoError(t, s.Put(p, drawn))
		}
	}
}

func finish(t *testing.T, folder string) error { return Finish(t.Context(), folder, func(int, int) {}) }

func TestTheZarrPackageReadsEveryLevel(t *testing.T) {
	const python = "/usr/bin/python3"
	if exec.Command(python, "-c", "import importlib.util as u; assert u.find_spec('zarr')").Run() != nil {
		t.Skip("needs python3-zarr")
	}
	args := []string{"testdata/read.py"}
	for _, s := range []picture.Sample{picture.Uint8, picture.Uint16, picture.Float32} {
		img, folder := sample(s), filepath.Join(t.TempDir(), "a.ome.zarr")
		if s == picture.Uint16 {
			img.Size = image.Pt(35, 2101)
		}
		for part := range 5 { // more than there are chunks
			drawPart(t, folder, img, 4-part, 5)
		}
		require.NoError(t, finish(t, folder))
		args = append(args, folder)
	}
	out, err := exec.CommandContext(t.Context(), python, args...).CombinedOutput()
	require.NoError(t, err, string(out))
	assert.Equal(t, "uint8 (1, 2, 2, 35, 2101) 5 255\nuint16 (1, 2, 2, 2101, 35) 5 50000\nfloat32 (1, 2, 2, 35, 2101) 5 28.25\n", string(out))
}

func TestAStoreIsNotFinishedUntilEveryChunkIsSound(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "a.ome.zarr")
	assert.ErrorContains(t, finish(t, folder), "no part has been drawn")
	drawPart(t, folder, sample(picture.Uint8), 0, 3)
	drawPart(t, folder, sample(picture.Uint8), 2, 3)
	assert.ErrorContains(t, finish(t, folder), "no pixels at (1024, 0)")

	drawPart(t, folder, sample(picture.Uint8), 1, 3)
	chunk, litter := filepath.Join(folder, "0/0/1/1/0/2"), filepath.Join(folder, "0/0/1/.mosaic-KILLED.part")
	packed, err := os.ReadFile(chunk)
	require.NoError(t, err)
	packed[len(packed)-1]++
	require.NoError(t, os.WriteFile(chunk, packed, 0o600))
	require.NoError(t, os.WriteFile(litter, nil, 0o600))
	assert.ErrorContains(t, finish(t, folder), chunk+" is damaged")
	assert.NoFileExists(t, filepath.Join(folder, ".zgroup"))

	drawPart(t, folder, sample(picture.Uint8), 2, 3)
	require.NoError(t, finish(t, folder))
	require.NoError(t, finish(t, folder), "a second time")
	assert.FileExists(t, filepath.Join(folder, ".zgroup"))
	assert.NoFileExists(t, litter)
}

func TestPartsOfTwoJobsAreNeverMixed(t *testing.T) {
	folder := t.TempDir()
	drawPart(t, folder, sample(picture.Uint8), 0, 1)
	_, err := Begin(folder, sample(picture.Uint8), "another")
	assert.ErrorIs(t, err, fail.ErrUsage)
	_, err = Begin(folder, sample(picture.Uint16), "job")
	assert.ErrorIs(t, err, fail.ErrUsage)
	require.NoError(t, finish(t, folder))
	_, err = Begin(folder, sample(picture.Uint8), "job")
	assert.ErrorContains(t, err, "not empty")
}

func TestAPartIsCompact(t *testing.T) {
	s := Store{Image: Image{Size: image.Pt(8*chunkSide, 8*chunkSide)}}
	var hull image.Rectangle
	for _, chunk := range s.Share(1, 4) {
		hull = hull.Union(chunk)
	}
	assert.Equal(t, image.Rect(4*chunkSide, 0, 8*chunkSide, 4*chunkSide), hull)
}
