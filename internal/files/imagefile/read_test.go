package imagefile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	"image/color"
	"image/jpeg"
	"image/png"
	"io/fs"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/picture"
)

const (
	toGrey  = "-colorspace Gray "
	fade    = "-alpha set -channel A -fx i/w +channel "
	floats  = "-define quantum:format=floating-point -compress Zip -define tiff:predictor=1 "
	tiled   = "-define tiff:tile-geometry=32x16 "
	oneStep = 257 // of 8 bits
)

// encodings are ImageMagick's options, the kind of picture that Read gives, and how far it may be from ImageMagick's reading.
var encodings = []struct {
	name, options, kind string
	slack               float64
}{
	{"colour.jpg", "", "8", 0},
	{"grey.jpg", toGrey, "8", 0},
	{"progressive.jpg", "-interlace JPEG -sampling-factor 2x2", "8", 0},
	{"cmyk.jpg", "-colorspace CMYK", "8", oneStep},
	{"grey.png", toGrey + "-depth 8", "8", 0},
	{"grey16.png", toGrey + "-depth 16", "16", 0},
	{"greyalpha.png", toGrey + fade + "-depth 8", "8", 0},
	{"deep.png", "-interlace PNG", "16", 0},
	{"alpha16.png", fade, "16", 0},
	{"palette.png", "-depth 8 -colors 50 -type Palette", "Paletted", 0},
	{"rgb.tif", "-depth 8 -compress None -define tiff:rows-per-strip=7", "8", 0},
	{"msb.tif", toGrey + "-define tiff:endian=msb", "16", 0},
	{"tiled.tif", tiled + "-compress LZW", "16", 0},
	{"planar.tif", "-interlace Plane -define tiff:rows-per-strip=7", "16", 0},
	{"planartiled.tif", tiled + fade + "-depth 8 -interlace Plane", "8", 0},
	{"jpeg.tif", "-depth 8 -compress JPEG", "8", 0},
	{"packbits.tif", toGrey + "-depth 8 -compress RLE", "8", 0},
	{"fax.tif", "-monochrome -compress Group4", "8", 0},
	{"nibbles.tif", toGrey + "-depth 4", "Paletted", 0},
	{"palette.tif", "-posterize 2 -type Palette", "Paletted", 0},
	{"palettealpha.tif", "-posterize 2 " + fade + "-type PaletteAlpha -depth 8", "8", oneStep},
	{"cmyk.tif", "-colorspace CMYK -depth 8", "8", oneStep},
	{"cmykalpha.tif", fade + "-colorspace CMYK", "16", 2},
	{"greyalpha.tif", toGrey + fade, "16", 0},
	{"float.tif", toGrey + floats + "-depth 32", "Float", 1},
	{"half.tif", floats + "-depth 16", "Float", 1},
	{"double.tif", fade + floats + "-depth 64 -define tiff:endian=msb", "Double", 2},
	{"lossy.webp", "-quality 90", "8", 0},
	{"alpha.webp", fade + "-define webp:lossless=true", "8", 0},
	{"colour.bmp", "", "8", 0},
	{"alpha.bmp", fade, "8", 0},
	{"runs.bmp", "-colors 200 -type Palette -compress RLE", "Paletted", 0},
	{"colour.ppm", "-depth 8", "8", 0},
	{"deep.ppm", "", "16", 0},
	{"plain.pgm", "-compress None", "16", 0},
	{"nibbles.pgm", "-depth 4", "Paletted", 0},
	{"packed.pbm", "", "8", 0},
	{"plain.pbm", "-compress None", "8", 0},
}

func TestReadAgreesWithImageMagick(t *testing.T) {
	for _, e := range encodings {
		t.Run(e.name, func(t *testing.T) {
			t.Parallel()
			saved := saveScene(t, e.name, e.options)
			path := save(t, "Übersicht 北 [1].dat", load(t, saved))
			p, err := Read(path)
			require.NoError(t, err)
			assert.Empty(t, p.Warnings)
			assert.Equal(t, e.kind == "Paletted", p.Palette != nil)
			worst, _ := distance(t, seenByMagick(t, saved), p)
			assert.LessOrEqual(t, worst, e.slack)

			info, err := Probe(path)
			require.NoError(t, err)
			form := picture.Form{
				Sample: map[string]picture.Sample{"16": picture.Uint16, "Float": picture.Float32, "Double": picture.Float64}[e.kind],
				Colour: !regexp.MustCompile(`Gray|monochrome|\.p[gb]m`).MatchString(e.name + e.options), Alpha: strings.Contains(e.options, fade),
			}
			assert.Equal(t, form, picture.FormOf(p))
			assert.Equal(t, Info{
				Width: 75, Height: 50, Pages: 1, Series: 1, Orientation: info.Orientation,
				Description: picture.Description{Form: form, Stack: picture.Stack{}.Filled(), Metadata: p.Metadata},
			}, info)
			assert.True(t, IsImage(path))
		})
	}
}

func TestTruncatedFilesAreRefused(t *testing.T) {
	for _, e := range encodings {
		t.Run(e.name, func(t *testing.T) {
			t.Parallel()
			data := load(t, saveScene(t, e.name, e.options))
			for _, length := range []int{3, 20, len(data) / 8, len(data) / 3} {
				path := save(t, e.name, data[:length])
				_, err := Read(path)
				require.ErrorContains(t, err, path)
				assert.Regexp(t, "truncated|not an image", err.Error(), "%d of %d bytes", length, len(data))
			}
		})
	}
}

func TestPublicSamples(t *testing.T) {
	paths, _ := filepath.Glob("../../../../shared/data/formats/*")
	if len(paths) == 0 {
		t.Skip("the sample files are not here")
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			want := seenByMagick(t, path)
			if filepath.Ext(path) == ".png" { // ImageMagick would apply their gamma
				var err error
				want, err = png.Decode(bytes.NewReader(load(t, path)))
				require.NoError(t, err)
			}
			requireSame(t, want, mustRead(t, path))
		})
	}
}

func TestColourSpacesThatLibtiffConverts(t *testing.T) {
	path := filepath.Join(t.TempDir(), "ycbcr.tif")
	tool(t, "vips", "tiffsave", saveScene(t, "a.png", "-depth 8"), path, "--compression", "jpeg", "--Q", "85", "--tile")
	_, mean := distance(t, scene(75, 50), mustRead(t, path))
	assert.Less(t, mean, 3.0*oneStep)

	turned := mustRead(t, saveScene(t, "plain.tif", "-depth 8 -colorspace YCbCr -rotate 180 -orient BottomRight"))
	_, mean = distance(t, scene(75, 50), turned)
	assert.Less(t, mean, 3.0*oneStep)
}

func TestEveryOrientation(t *testing.T) {
	for _, name := range []string{"a.jpg", "a.tif", "a.png"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path := saveScene(t, name, "")
			stored := seenByMagick(t, path)
			var jobs []string
			for tag := 1; tag <= 8; tag++ {
				order := []string{"II", "MM"}[tag%2]
				jobs = append(jobs, "-execute", fmt.Sprint("-Orientation#=", tag), "-ExifByteOrder="+order, "-o", fmt.Sprint(path, tag, name), path)
			}
			tool(t, "exiftool", jobs[1:]...)
			for tag := 1; tag <= 8; tag++ {
				tagged := fmt.Sprint(path, tag, name)
				want := upright(stored, tag)
				requireSame(t, want, mustRead(t, tagged))
				info, err := Probe(tagged)
				require.NoError(t, err)
				assert.Equal(t, want.Bounds().Size(), image.Pt(info.Width, info.Height))
			}
		})
	}
}

func TestOrientationOfEveryType(t *testing.T) {
	for _, e := range encodings {
		img := mustRead(t, saveScene(t, e.name, e.options))
		turned := Orientation(7).Apply(img)
		require.Equal(t, img.Form, turned.Form)
		worst, _ := distance(t, upright(img, 7), turned)
		assert.LessOrEqual(t, worst, 1.0, e.name) // the oracle divides by alpha and multiplies again
	}
}

func TestWebPOrientation(t *testing.T) {
	path := saveScene(t, "a.webp", "")
	const extended = "WEBPVP8X\x0a\x00\x00\x00\x08\x00\x00\x00\x4a\x00\x00\x31\x00\x00" // has EXIF, 75 × 50
	body := slices.Concat([]byte(extended), load(t, path)[12:], []byte("EXIF"), littleEndian(uint32(len(turnedRight))), []byte(turnedRight))
	tagged := save(t, "a.webp", slices.Concat([]byte("RIFF"), littleEndian(uint32(len(body))), body))
	requireSame(t, upright(mustRead(t, path), 6), mustRead(t, tagged))
}

// upright follows the TIFF specification's table: where the stored first row and first column are seen.
func upright(stored image.Image, tag int) image.Image {
	w, h := stored.Bounds().Dx(), stored.Bounds().Dy()
	out := image.NewNRGBA64(image.Rect(0, 0, w, h))
	if tag >= 5 {
		out = image.NewNRGBA64(image.Rect(0, 0, h, w))
	}
	for y := range h {
		for x := range w {
			r, b := w-1-x, h-1-y
			at := []image.Point{{x, y}, {r, y}, {r, b}, {x, b}, {y, x}, {b, x}, {b, r}, {y, r}}[tag-1]
			out.Set(at.X, at.Y, stored.At(x, y))
		}
	}
	return out
}

func sceneJPEG(t testing.TB, width, height int) []byte {
	var file bytes.Buffer
	require.NoError(t, jpeg.Encode(&file, scene(width, height), &jpeg.Options{Quality: 92}))
	return file.Bytes()
}

func app1(body string) []byte {
	return append(binary.BigEndian.AppendUint16([]byte{0xff, 0xe1}, uint16(len(body)+2)), body...)
}

const turnedRight = exifPrefix + "MM\x00*\x00\x00\x00\x08\x00\x01\x01\x12\x00\x03\x00\x00\x00\x01\x00\x06\x00\x00"

func TestJPEGOddities(t *testing.T) {
	data := sceneJPEG(t, 75, 50)
	want, end := mustRead(t, save(t, "a.jpg", data)), len(data)-2

	xmpFirst := slices.Concat(data[:2], app1("http://ns.adobe.com/xap/1.0/\x00<x/>"), app1(turnedRight), data[2:])
	requireSame(t, upright(want, 6), mustRead(t, save(t, "a.jpg", xmpFirst)))

	for name, c := range map[string]struct {
		data     []byte
		warnings int
	}{
		"stray bytes in the header": {slices.Concat(data[:2], app1("x"), []byte{1, 2, 3}, data[2:]), 0},
		"stray bytes after a scan":  {slices.Concat(data[:end], make([]byte, 40), data[end:]), 1},
		"a video after the end":     {slices.Concat(data, []byte("ftypmp42")), 0},
		"damaged EXIF":              {slices.Concat(data[:2], app1(turnedRight[:18]), data[2:]), 0},
	} {
		p, err := Read(save(t, "a.jpg", c.data))
		require.NoError(t, err, name)
		assert.Len(t, p.Warnings, c.warnings, name)
		requireSame(t, want, p)
	}

	_, err := Read(save(t, "a.jpg", slices.Concat(data[:end-200], data[end:])))
	assert.ErrorContains(t, err, "Corrupt JPEG data")
}

func TestReadGreyGivesLuminance(t *testing.T) {
	data := sceneJPEG(t, 75, 50)
	decoded, err := jpeg.Decode(bytes.NewReader(data))
	require.NoError(t, err)
	want := decoded.(*image.YCbCr)
	p, err := ReadGrey(save(t, "a.jpg", data))
	require.NoError(t, err)
	require.Equal(t, picture.Form{}, p.Form)
	worst, _ := distance(t, &image.Gray{Pix: want.Y, Stride: want.YStride, Rect: want.Rect}, p)
	assert.LessOrEqual(t, worst, 2.0*oneStep)
}

func TestRefusals(t *testing.T) {
	hugeJPEG := sceneJPEG(t, 8, 8)
	copy(hugeJPEG[bytes.Index(hugeJPEG, []byte{0xff, 0xc0})+5:], "\xff\x00\xff\x00")
	hugePNG := func(side int) []byte {
		return newPNGWriter(nil, canvas{size: image.Pt(side, side), Form: picture.Form{Colour: true}}).pending
	}
	for _, c := range []struct {
		data []byte
		says string
	}{
		{nil, "the file is empty"},
		{[]byte("not a picture"), "not an image"},
		{[]byte("BMW parts, by number and price"), "not an image"},
		{[]byte("\x00\x00\x00\x18ftypheic"), "HEIC or AVIF file"},
		{[]byte("8BPS"), "Photoshop images are not supported"},
		{handmadeTIFF(page{tags{tagSubfile: 1, tagSubIFDs: 8}, []byte{1}}), "camera raw"},
		{hugeJPEG, "65280 × 65280 pixels is over the limit"},
		{hugePNG(200_000), "200000 × 200000 pixels is over the limit"},
		{hugePNG(20_000), "truncated"},
		{[]byte("P5 99999999999999999999 1 255\n"), "over the limit"},
		{[]byte("P5 0 1 255\n"), "0 × 1"},
		{[]byte("P2 1 1 9 10"), "at most 9"},
		{[]byte("P5 1 1 70000\n.."), "largest value"},
		{handmadeTIFF(page{tags{tagWidth: 1 << 20, tagHeight: 1 << 20}, []byte{1}}), "over the limit"},
		{handmadeTIFF(page{tags{tagWidth: 30_000, tagHeight: 30_000, tagSamples: 3, tagPhotometric: 6, tagCompression: 8}, []byte{1}}), "too large"},
		{handmadeTIFF(page{tags{tagCompression: 33003}, []byte{1}}), "compression scheme 33003"},
	} {
		path := save(t, "bad.png", c.data)
		_, err := Read(path)
		assert.ErrorContains(t, err, path+": ")
		assert.ErrorContains(t, err, c.says)
	}
	_, err := Read("missing.jpg")
	assert.ErrorIs(t, err, fs.ErrNotExist)
	assert.EqualError(t, err, "missing.jpg: no such file or directory")
	_, err = Probe(t.TempDir())
	assert.ErrorContains(t, err, "folder")
	assert.False(t, IsImage(save(t, "clip.jpg", []byte("\x00\x00\x00\x18ftypmp42"))))
}

func TestDamagedJPEGWithinTIFFIsRefused(t *testing.T) {
	data := load(t, saveScene(t, "a.tif", "-depth 8 -compress JPEG"))
	copy(data[bytes.Index(data, []byte{0xff, 0xda})+100:], "\xff\xd9")
	_, err := Read(save(t, "a.tif", data))
	assert.ErrorContains(t, err, "Corrupt JPEG data")
}

func TestMeasurementsKeepTheirValues(t *testing.T) {
	for name, c := range map[string]struct {
		data []byte
		want [2]float64
	}{
		"12 bits packed": {handmadeTIFF(page{tags{tagWidth: 2, tagBits: 12}, []byte{0xab, 0xc1, 0x23}}), [2]float64{0xabc, 0x123}},
		"signed":         {handmadeTIFF(page{tags{tagWidth: 2, tagBits: 16, tagFormat: 2}, littleEndian[int16](-5, 7)}), [2]float64{-5, 7}},
		"32-bit labels":  {handmadeTIFF(page{tags{tagWidth: 2, tagBits: 32}, littleEndian[uint32](3, 1<<32-1)}), [2]float64{3, 1<<32 - 1}},
		"white is zero":  {handmadeTIFF(page{tags{tagWidth: 2, tagBits: 16, tagPhotometric: 0}, littleEndian[uint16](0, 5)}), [2]float64{65535, 65530}},
		"10-bit PGM":     {[]byte("P5\n# camera 2\n2 1\n1023\n\x03\xff\x00\x07"), [2]float64{1023, 7}},
	} {
		img := mustRead(t, save(t, "a", c.data))
		assert.Equal(t, c.want, [2]float64{img.Pixel(0, 0)[0], img.Pixel(1, 0)[0]}, name)
	}
}

func TestExtraSamples(t *testing.T) {
	read := func(tags tags, pix ...byte) *picture.Picture {
		tags[tagWidth], tags[tagSamples] = 1, uint32(len(pix))
		p, err := Read(save(t, "a.tif", handmadeTIFF(page{tags, pix})))
		require.NoError(t, err)
		return p
	}
	p := read(tags{tagPhotometric: 2, tagExtra: 1}, 10, 20, 51, 51)
	assert.Equal(t, color.NRGBA{50, 100, 255, 51}, p.At(0, 0))
	assert.Empty(t, p.Warnings)

	p = read(tags{tagPhotometric: 2}, 10, 20, 30, 40)
	assert.Equal(t, color.NRGBA{10, 20, 30, 40}, p.At(0, 0))
	assert.Contains(t, p.Warnings[0], "taken as alpha")

	p = read(tags{}, 10, 20, 30)
	assert.Equal(t, color.Gray{10}, p.At(0, 0))
	assert.Contains(t, p.Warnings[0], "channel 1 of 3")
}

func floatTIFF(values ...float32) []byte {
	return handmadeTIFF(page{tags{tagWidth: uint32(len(values)), tagBits: 32, tagFormat: 3}, littleEndian(values...)})
}

func TestFloatsMarkWhatTheyLack(t *testing.T) {
	p := mustRead(t, save(t, "a.tif", floatTIFF(0.25, -2, 4000, float32(math.NaN()))))
	assert.Equal(t, []float32{0.25, -2, 4000}, picture.Samples[float32](p.Pix)[:3])
	assert.Equal(t, []bool{false, false, false, true}, p.Missing())
	assert.Equal(t, picture.NoData{Stated: true, Value: -9999}, mustRead(t, save(t, "a.tif", floatTIFF(3, -9999, 80))).NoData)
}

func TestPages(t *testing.T) {
	data := handmadeTIFF(
		page{nil, []byte{1, 2}},
		page{tags{tagSubfile: 1}, []byte{9}},
		page{tags{tagCompression: 8}, []byte{3, 4}}, // not deflate
		page{tags{tagSamples: 0}, []byte{5, 6}},     // no valid directory
		page{tags{tagOrientation: 2}, []byte{7, 8}},
	)
	path := save(t, "stack.tif", data)
	outcomes := func(path string) (got []string) {
		for p, err := range Pages(path) {
			if err != nil {
				got = append(got, strings.Split(strings.TrimPrefix(err.Error(), path), ":")[0])
			} else {
				got = append(got, fmt.Sprintf("%d %d", p.Pix, len(p.Warnings)))
			}
		}
		return got
	}
	assert.Equal(t, []string{"[1 2] 0", ", page 2", ", page 3", "[8 7] 0"}, outcomes(path))
	assert.Equal(t, []string{"[1 2] 0", ", page 2", ", page 3", ", page 4"}, outcomes(save(t, "cut.tif", data[:len(data)-60])))
	assert.Equal(t, []string{"[65] 0"}, outcomes(save(t, "one.pgm", []byte("P5 1 1 255 A"))))
	assert.Equal(t, []string{""}, outcomes("missing.tif"))

	loop := handmadeTIFF(page{nil, []byte{1}}, page{nil, []byte{2}})
	copy(loop[len(loop)-4:], loop[4:8])
	assert.Equal(t, []string{"[1] 0", "[2] 0", ", page 3"}, outcomes(save(t, "loop.tif", loop)))

	info, err := Probe(path)
	require.NoError(t, err)
	assert.Equal(t, 4, info.Pages)
	p, err := Read(path)
	require.NoError(t, err)
	require.Len(t, p.Warnings, 1)
	assert.Contains(t, p.Warnings[0], "only the first page")
}

func TestGather(t *testing.T) {
	dir := t.TempDir()
	want := []string{"a.jpg", "a-2.jpg", "broken.JPG", "frame2.png", "Frame03.png", "frame10.png", "frame99999999999999999999.png", "lone.heic", "scan"}
	for _, name := range append([]string{".hidden.jpg", "notes.txt", "a.NEF"}, want...) {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte("text"), 0o600))
	}
	require.NoError(t, os.WriteFile(filepath.Join(dir, "scan"), []byte("P5 1 1 255 A"), 0o600))
	require.NoError(t, os.Mkdir(filepath.Join(dir, "sub.jpg"), 0o700))
	for i := range want {
		want[i] = filepath.Join(dir, want[i])
	}
	got, _, err := Gather([]string{"z.txt", dir, "missing.jpg"})
	require.NoError(t, err)
	assert.Equal(t, slices.Concat([]string{"z.txt"}, want, []string{"missing.jpg"}), got)

	_, _, err = Gather([]string{filepath.Join(dir, "sub.jpg")})
	assert.ErrorContains(t, err, "holds no images")
}

// FuzzRead checks that whatever is read matches its header and can be looked at.
func FuzzRead(f *testing.F) {
	small := sceneJPEG(f, 9, 7)
	encoded, _ := canvas{}.encodePNG(picture.Of(scene(3, 2)))
	for _, seed := range [][]byte{
		small, slices.Concat(small[:2], app1(turnedRight), small[2:]), encoded, floatTIFF(0.5, 2),
		handmadeTIFF(page{tags{tagWidth: 1, tagSamples: 4, tagPhotometric: 2, tagExtra: 1, tagBits: 12}, []byte("abcdef")}, page{nil, []byte{1}}),
		handmadeTIFF(page{tags{tagWidth: 1, tagSamples: 5, tagPhotometric: 5, tagExtra: 2, tagOrientation: 6, tagFormat: 1}, []byte("abcde")}),
		fitsUnit[int16]("SIMPLE=T BITPIX=16 NAXIS=3 NAXIS1=2 NAXIS2=1 NAXIS3=3 BZERO=32768", 1, 2, 3, 4, 5, 6),
		handmadeTIFF(page{tags{tagWidth: 1, tagSamples: 4, tagPhotometric: 8, tagExtra: 2}, []byte("abcd")}),
		[]byte("P1 2 2 0110"), []byte("P3 1 1 #\n300 1 2 3"), []byte("P4 9 1 ab"),
		[]byte("BM\x1e\x00\x00\x00\x00\x00\x00\x00\x1a\x00\x00\x00\x0c\x00\x00\x00\x01\x00\x01\x00\x01\x00\x18\x00abc\x00"),
		[]byte("RIFF\x1a\x00\x00\x00WEBPVP8L\x0d\x00\x00\x00\x2f\x00\x00\x00\x10\x07\x10\x11\x11\x88\x88\xfe\x07\x00"),
	} {
		f.Add(seed)
	}
	if _, err := exec.LookPath("convert"); err == nil {
		for _, e := range encodings {
			f.Add(load(f, saveScene(f, e.name, e.options)))
		}
	}
	path := filepath.Join(f.TempDir(), "image")
	f.Fuzz(func(t *testing.T, data []byte) {
		require.NoError(t, os.WriteFile(path, data, 0o600))
		info, probeErr := Probe(path)
		if info.Width*info.Height > 1<<16 {
			return // within the limits, but slow
		}
		p, err := Read(path)
		if err != nil {
			require.ErrorContains(t, err, path)
			return
		}
		require.NoError(t, probeErr)
		require.Equal(t, image.Rect(0, 0, info.Width, info.Height), p.Bounds())
		require.Equal(t, info.Sample, p.Sample)
		picture.Of(p).Range()
	})
}

func BenchmarkReadJPEG(b *testing.B) {
	data := sceneJPEG(b, 640, 480)
	path := save(b, "frame.jpg", data)
	for name, read := range map[string]func() error{
		"Read":       func() error { _, err := Read(path); return err },
		"ReadGrey":   func() error { _, err := ReadGrey(path); return err },
		"image-jpeg": func() error { _, err := jpeg.Decode(bytes.NewReader(data)); return err },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				require.NoError(b, read())
			}
		})
	}
}

func BenchmarkPages(b *testing.B) {
	for _, n := range []int{1000, 10_000, 100_000} {
		path := save(b, "stack.tif", handmadeTIFF(slices.Repeat([]page{{nil, []byte{1}}}, n)...))
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			for b.Loop() {
				for _, err := range Pages(path) {
					require.NoError(b, err)
				}
			}
		})
	}
}
