package imagefile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
)

func TestHEICAndAVIF(t *testing.T) {
	for name, source := range map[string]string{
		"a.heic[bitdepth=8]": "-depth 8", "b.heic[bitdepth=10]": "", "c.heic[bitdepth=12]": fade, "d.avif[bitdepth=8,effort=0]": fade + "-depth 8",
		"e.avif[bitdepth=12,effort=0]": toGrey,
	} {
		from, path := saveScene(t, "a.png", source), filepath.Join(t.TempDir(), name)
		tool(t, "vips", "copy", from, strings.Replace(path, "]", ",Q=95]", 1))
		path, _, _ = strings.Cut(path, "[")
		_, mean := distance(t, mustRead(t, from), mustRead(t, path))
		assert.Less(t, mean, 2.0*oneStep, name)
		assert.Equal(t, strings.Contains(source, fade), mustProbe(t, path).Alpha, name)

		data := load(t, path)
		_, err := Read(save(t, "cut", data[:len(data)-40]))
		assert.ErrorContains(t, err, "truncated", name)
	}
}

func TestAHEICGridKeepsToItsHeader(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.heic")
	tool(t, "vips", "heifsave", saveScene(t, "a.png", "-depth 8"), path)
	const grid = "idat\x00\x00\x00\x00\x00\x4b\x00\x32" // 75 × 50
	if !bytes.Contains(load(t, path), []byte(grid)) {
		t.Skip("this libheif does not write an odd size as a grid")
	}
	_, err := Read(save(t, "a.heic", bytes.Replace(load(t, path), []byte(grid), []byte(grid[:8]+"\x70\x00\x70\x00"), 1)))
	assert.ErrorContains(t, err, "exceeds the maximum")
}

func TestAJPEGThatLacksOnlyItsEndMarkIsWhole(t *testing.T) {
	for _, options := range []string{"", "-interlace JPEG", toGrey + "-interlace JPEG"} {
		path := saveScene(t, "a.jpg", options)
		data := load(t, path)
		for _, missing := range []int{1, 2} {
			requireSame(t, mustRead(t, path), mustRead(t, save(t, "a.jpg", data[:len(data)-missing])))
		}
		cut := save(t, "cut.jpg", nil)
		for length := bytes.Index(data, []byte{0xff, jpegScan}); length < len(data)-3; length++ {
			if length%16 == 0 || data[length] == 0xff { // That includes the end of every scan.
				require.NoError(t, os.WriteFile(cut, data[:length], 0o600))
				_, err := Read(cut)
				require.ErrorContains(t, err, "truncated", "%s: %d of %d bytes", options, length, len(data))
			}
		}
	}
}

func TestFurtherFramesAreNotDroppedInSilence(t *testing.T) {
	one := sceneJPEG(t, 16, 8)
	mpf := slices.Concat(appendSegment(slices.Clone(one[:2]), jpegApp2, "MPF\x00"), one[2:], one)
	png := load(t, saveScene(t, "a.png", ""))
	for i, data := range [][]byte{one, mpf, png, slices.Concat(one, []byte{0, 0, 0xff}, one), slices.Concat(png, png)} {
		path, film := save(t, "a", data), i > 2
		p, err := Read(path)
		require.NoError(t, err)
		assert.Equal(t, film, len(p.Warnings) == 1, i)
		assert.Equal(t, !film, IsStill(path), i)
	}
}

func TestPNGOrientationAfterThePixels(t *testing.T) {
	path := saveScene(t, "a.png", "-strip")
	data, w := load(t, path), pngWriter{}
	w.chunk("eXIf", []byte(strings.TrimPrefix(turnedRight, exifPrefix)))
	end := len(data) - 12
	requireSame(t, upright(mustRead(t, path), 6), mustRead(t, save(t, "a.png", slices.Concat(data[:end], w.pending, data[end:]))))
}

func TestUprightFollowsThePixels(t *testing.T) {
	stored := scene(7, 5)
	for tag := range 9 {
		at := Orientation(tag).Upright(geom.Point{X: 2, Y: 1}, stored.Rect.Size())
		assert.Equal(t, stored.At(2, 1), upright(stored, max(tag, 1)).At(int(at.X), int(at.Y)), tag)
	}
}

func TestLab(t *testing.T) {
	for _, source := range []string{"-depth 8", fade + "-depth 8"} {
		from := saveScene(t, "a.png", source)
		for space, slack := range map[string]float64{"lab": 0.1, "labs": 0.1, "labq": 1.5} {
			if space == "labq" && source != "-depth 8" {
				continue
			}
			path := filepath.Join(t.TempDir(), "a.tif")
			tool(t, "vips", "colourspace", from, path, space)
			_, mean := distance(t, mustRead(t, from), mustRead(t, path))
			assert.Less(t, mean, slack*oneStep, "%s %s", space, source)
		}
	}
	// sRGB's red is (54.29, 80.81, 69.89) under D50, which the ICC's encoding implies.
	red := mustRead(t, save(t, "a.tif", handmadeTIFF(page{tags{tagWidth: 1, tagSamples: 3, tagPhotometric: 9, tagBits: 16}, littleEndian[uint16](35579, 53455, 50660)})))
	worst, _ := distance(t, &image.RGBA{Pix: []byte{255, 0, 0, 255}, Stride: 4, Rect: red.Bounds()}, red)
	assert.Less(t, worst, 1.0*oneStep)
}

func TestBandsAndPalettesThatTifffileWrites(t *testing.T) {
	folder := t.TempDir()
	withTifffile(t, folder, `
a = np.tile(np.uint8([10, 20, 30, 40, 50]), (2, 2, 1))
tf.imwrite('infrared.tif', a[..., :4], photometric='rgb', extrasamples=[0])
tf.imwrite('late-alpha.tif', a.transpose(2, 0, 1), photometric='rgb', planarconfig='separate', extrasamples=[0, 2])
tf.imwrite('palette.tif', a[..., 0], photometric='palette', colormap=np.tile(np.arange(256, dtype='u2'), (3, 1)))`)
	for name, want := range map[string]color.Color{
		"infrared.tif": color.Gray{10}, "late-alpha.tif": color.NRGBA{10, 10, 10, 50}, "palette.tif": color.RGBA{10, 10, 10, 255},
	} {
		p, err := Read(filepath.Join(folder, name))
		require.NoError(t, err)
		assert.Equal(t, want, p.At(1, 1), name)
		assert.Equal(t, name != "palette.tif", len(p.Warnings) == 1, name)
	}
}

// fitsUnit returns a header with cards such as "BITPIX=8", and its data.
func fitsUnit[T uint8 | int16 | int32 | float64](cards string, values ...T) []byte {
	var unit []byte
	for card := range strings.FieldsSeq(cards) {
		key, value, _ := strings.Cut(card, "=")
		form := "%-8s= %20s%50s"
		if value[0] == '\'' {
			form = "%-8s= %-20s%50s"
		}
		unit = fmt.Appendf(unit, form, key, value, "")
	}
	unit, _ = binary.Append(fmt.Appendf(unit, "%-*s", 2880-len(unit), "END"), binary.BigEndian, values)
	return append(unit, make([]byte, -len(unit)%2880+2880)...)[:(len(unit)+2879)/2880*2880]
}

func TestFITS(t *testing.T) {
	const tall = " NAXIS=2 NAXIS1=1 NAXIS2=2 "
	empty := fitsUnit[uint8]("SIMPLE=T BITPIX=8 NAXIS=0 EXTEND=T")
	extension := fitsUnit[uint8]("XTENSION='IMAGE' BITPIX=8"+tall+"PCOUNT=0 GCOUNT=1", 1, 2)
	for name, c := range map[string]struct {
		data     []byte
		top      float64
		warnings int
	}{
		"bottom up": {fitsUnit[int16]("SIMPLE=T BITPIX=16"+tall+"BZERO=32768", -32768, 32767), 65535, 0},
		"top down":  {fitsUnit[int16]("SIMPLE=T BITPIX=16"+tall+"BZERO=32768 ROWORDER='TOP-DOWN'", -32761, 0), 7, 0},
		"signed":    {fitsUnit[int16]("SIMPLE=T BITPIX=16"+tall, 3, -5), -5, 0},
		"scaled":    {fitsUnit[int32]("SIMPLE=T BITPIX=32"+tall+"BSCALE=0.5 BZERO=1 BLANK=-1", -1, 200_000), 100_001, 0},
		"double":    {fitsUnit("SIMPLE=T BITPIX=-64"+tall, math.NaN(), 1e9), 1e9, 0},
		"extension": {slices.Concat(empty, extension), 2, 0},
		"two":       {slices.Concat(empty, extension, extension), 2, 1},
	} {
		p, err := Read(save(t, "m31[1].fits", c.data))
		require.NoError(t, err, name)
		assert.Equal(t, c.top, p.Pixel(0, 0)[0], name)
		assert.Len(t, p.Warnings, c.warnings, name)
	}

	const cube = "SIMPLE=T BITPIX=8 NAXIS=3 NAXIS1=1 NAXIS2=1 NAXIS3="
	assert.Equal(t, color.NRGBA{1, 2, 3, 255}, mustRead(t, save(t, "rgb", fitsUnit[uint8](cube+"3", 1, 2, 3))).At(0, 0))
	var frames []color.Color
	for p, err := range Pages(save(t, "frames", fitsUnit[uint8](cube+"2", 4, 5))) {
		require.NoError(t, err)
		frames = append(frames, p.At(0, 0))
	}
	assert.Equal(t, []color.Color{color.Gray{4}, color.Gray{5}}, frames)

	for says, data := range map[string][]byte{
		"no image":       empty,
		"truncated":      fitsUnit[uint8]("SIMPLE=T BITPIX=8 NAXIS=2 NAXIS1=9000 NAXIS2=9000", 1),
		"over the limit": fitsUnit[uint8]("SIMPLE=T BITPIX=8 NAXIS=2 NAXIS1=90000 NAXIS2=90000", 1),
	} {
		_, err := Read(save(t, "bad.fits", data))
		assert.ErrorContains(t, err, says)
	}
}

// FuzzPlainPNG builds a file around rows that are already filtered, and compares the quick reader with package png.
func FuzzPlainPNG(f *testing.F) {
	rng := rand.New(rand.NewPCG(3, 4))
	for form := range 8 {
		data := make([]byte, 900)
		for i := range data {
			data[i] = byte(rng.Uint32())
		}
		f.Add(uint8(form), uint8(7), data)
		f.Add(uint8(form), uint8(19), data)
	}
	path := filepath.Join(f.TempDir(), "a.png")
	f.Fuzz(func(t *testing.T, form, width uint8, data []byte) {
		l := tonalForm(form&4 != 0, form&2 != 0, form&1 != 0)
		stride := 1 + (int(width)+1)*l.PixelBytes()
		size := image.Pt(int(width)+1, len(data)/stride)
		if size.Y == 0 {
			return
		}
		data = slices.Clone(data[:size.Y*stride])
		for y := range size.Y {
			data[y*stride] %= 5
		}
		var file bytes.Buffer
		w := newPNGWriter(&file, canvas{size: size, Form: l})
		require.NoError(t, errors.Join(w.add(deflate(data)), w.end(), os.WriteFile(path, file.Bytes(), 0o600)))
		want, err := png.Decode(&file)
		require.NoError(t, err)
		in, err := open(path)
		require.NoError(t, err)
		defer in.Close()
		h, err := in.header()
		require.NoError(t, err)
		require.Equal(t, picture.Of(want).In(l).Pix, decodePlainPNG(in, h).Pix)
	})
}

func TestAPNGIsWholeIfItsPixelsAre(t *testing.T) {
	for _, options := range []string{"-depth 8", "-depth 8 -colors 50 -type Palette"} {
		path := saveScene(t, "a.png", options)
		data, want := load(t, path), mustRead(t, path)
		const headerEnd = 33
		for _, changed := range [][]byte{data[:len(data)-12], data[:len(data)-3], slices.Concat(data[:headerEnd], []byte("\x00\x00\x00\x01tEXta?!?!"), data[headerEnd:])} {
			requireSame(t, want, mustRead(t, save(t, "a.png", changed)))
		}
		data[bytes.Index(data, []byte("IDAT"))+50]++
		_, err := Read(save(t, "a.png", data))
		assert.Error(t, err)
	}
}

func TestAHEICIsTurnedByItsOwnTag(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.heic")
	tool(t, "vips", "heifsave", saveScene(t, "a.png", "-depth 8 -resize 80x64!"), path, "--bitdepth", "8")
	turned := save(t, "a.heic", bytes.Replace(load(t, path), []byte("pixi\x00"), []byte("irot\x03"), 1)) // three quarters to the left
	_, mean := distance(t, upright(mustRead(t, path), 6), mustRead(t, turned))
	assert.Less(t, mean, 2.0*oneStep)
	assert.Equal(t, 64, mustProbe(t, turned).Width)
}
