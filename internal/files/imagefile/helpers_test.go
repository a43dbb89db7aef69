package imagefile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/picture"
)

// tool runs an outside program and returns its output, or skips the test without it.
func tool(t testing.TB, name string, args ...string) []byte {
	t.Helper()
	if _, err := exec.LookPath(name); err != nil {
		t.Skipf("%s is not installed", name)
	}
	var complaints strings.Builder
	cmd := exec.Command(name, args...)
	cmd.Env = append(os.Environ(), "OMP_NUM_THREADS=1")
	cmd.Stderr = &complaints
	out, err := cmd.Output()
	require.NoError(t, err, "%s %v: %s", name, args, &complaints)
	return out
}

func save(t testing.TB, name string, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	require.NoError(t, os.WriteFile(path, data, 0o600))
	return path
}

func load(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	return data
}

// scene is smooth enough for JPEG, has no symmetry, and uses all 16 bits.
func scene(width, height int) *image.NRGBA64 {
	img, rng := image.NewNRGBA64(image.Rect(0, 0, width, height)), rand.New(rand.NewPCG(1, 2))
	for y := range height {
		for x := range width {
			wave := func(a, b float64) uint16 {
				return uint16(32000 + 30000*math.Sin(a*float64(x)+b*float64(y)) + float64(rng.IntN(256)))
			}
			img.SetNRGBA64(x, y, color.NRGBA64{R: wave(0.05, 0.01), G: wave(-0.02, 0.07), B: wave(0.03, -0.04), A: 0xffff})
		}
	}
	return img
}

var converted sync.Map // file contents by name and options

// saveScene has ImageMagick write the scene with the given options.
func saveScene(t testing.TB, name, options string) string {
	t.Helper()
	if data, ok := converted.Load(name + options); ok {
		return save(t, name, data.([]byte))
	}
	var source bytes.Buffer
	require.NoError(t, png.Encode(&source, scene(75, 50)))
	path := filepath.Join(t.TempDir(), name)
	tool(t, "convert", slices.Concat([]string{save(t, "scene.png", source.Bytes())}, strings.Fields(options), []string{path})...)
	converted.Store(name+options, load(t, path))
	return path
}

// seenByMagick is an independent decoder.
func seenByMagick(t testing.TB, path string) image.Image {
	t.Helper()
	raw := filepath.Join(t.TempDir(), "pixels")
	printed := tool(t, "convert", path+"[0]", "-auto-orient", "-colorspace", "sRGB", "-print", "%w %h", "-depth", "16", "-endian", "MSB", "rgba:"+raw)
	var size image.Point
	_, err := fmt.Sscan(string(printed), &size.X, &size.Y)
	require.NoError(t, err)
	return &image.NRGBA64{Pix: load(t, raw), Stride: 8 * size.X, Rect: image.Rectangle{Max: size}}
}

// distance returns the largest and the mean difference of premultiplied 16-bit samples.
func distance(t testing.TB, want, got image.Image) (worst, mean float64) {
	t.Helper()
	size := want.Bounds().Size()
	require.Equal(t, image.Rectangle{Max: size}, got.Bounds())
	for y := range size.Y {
		for x := range size.X {
			var a, b [4]uint32
			a[0], a[1], a[2], a[3] = want.At(want.Bounds().Min.X+x, want.Bounds().Min.Y+y).RGBA()
			b[0], b[1], b[2], b[3] = got.At(x, y).RGBA()
			for c := range a {
				d := math.Abs(float64(a[c]) - float64(b[c]))
				worst, mean = max(worst, d), mean+d
			}
		}
	}
	return worst, mean / float64(4*size.X*size.Y)
}

func requireSame(t testing.TB, want, got image.Image) {
	t.Helper()
	worst, _ := distance(t, want, got)
	require.Zero(t, worst)
}

func mustRead(t testing.TB, path string) *picture.Picture {
	t.Helper()
	p, err := Read(path)
	require.NoError(t, err)
	return p
}

// tags are those of a TIFF directory, each with one value.
type tags map[uint16]uint32

const (
	tagSubfile, tagWidth, tagHeight, tagBits, tagCompression = 254, 256, 257, 258, 259
	tagPhotometric, tagOffsets, tagSamples, tagCounts        = 262, 273, 277, 279
	tagOrientation, tagSubIFDs, tagExtra, tagFormat          = 274, 330, 338, 339
)

type page struct {
	tags tags
	pix  []byte
}

// handmadeTIFF writes uncompressed pages. By default each is one row of 8-bit grey.
func handmadeTIFF(pages ...page) []byte { return describedTIFF("", pages...) }

func describedTIFF(description string, pages ...page) []byte {
	const tagDescription = 270
	le := binary.LittleEndian
	file, link := []byte("II*\x00\x00\x00\x00\x00"), 4
	if description != "" {
		file = append(file, description+"\x00\x00\x00\x00"...)
	}
	for _, p := range pages {
		all := tags{tagWidth: uint32(len(p.pix)), tagHeight: 1, tagBits: 8, tagPhotometric: 1, tagOffsets: uint32(len(file)), tagCounts: uint32(len(p.pix))}
		for tag, v := range p.tags {
			all[tag] = v
		}
		if description != "" && link == 4 {
			all[tagDescription] = 8
		}
		file = append(file, p.pix...)
		le.PutUint32(file[link:], uint32(len(file)))
		file = le.AppendUint16(file, uint16(len(all)))
		for tag := uint16(tagSubfile); tag <= tagFormat; tag++ {
			if v, ok := all[tag]; ok && tag == tagDescription {
				file = le.AppendUint32(le.AppendUint32(append(le.AppendUint16(file, tag), 2, 0), uint32(len(description)+4)), v)
			} else if ok {
				file = le.AppendUint32(append(le.AppendUint16(file, tag), 4, 0, 1, 0, 0, 0), v)
			}
		}
		link, file = len(file), append(file, 0, 0, 0, 0)
	}
	return file
}

func littleEndian[T int16 | uint16 | uint32 | float32](values ...T) []byte {
	data, _ := binary.Append(nil, binary.LittleEndian, values)
	return data
}
