package imagefile

import (
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/files/imagefile/libtiff"
	"github.com/mosaic/mosaic/internal/files/outfile"
	"github.com/mosaic/mosaic/internal/picture"
)

var outputNames = []string{"m.png", "m.jpg", "m.tif", "m.ome.tif", "m.dzi"}

// pattern is a picture of slow ramps and slight noise, with an uncovered corner if it has alpha.
type pattern struct {
	size              image.Point
	grey, deep, alpha bool
	before            func(image.Rectangle) error
}

func (p pattern) form() picture.Form { return tonalForm(p.deep, !p.grey, p.alpha) }

func (p pattern) Draw(_ context.Context, r image.Rectangle) (*picture.Picture, error) {
	if p.before != nil {
		if err := p.before(r); err != nil {
			return nil, err
		}
	}
	out := picture.New(r, p.form())
	for y := r.Min.Y; y < r.Max.Y; y++ {
		row := make([]float32, r.Dx()*out.Bands())
		for x := r.Min.X; x < r.Max.X; x++ {
			if p.alpha && x+y < 101 {
				continue
			}
			noise := uint32(x*7919+y*104729) * 2654435761
			noise = (noise ^ noise>>15) * 2246822519 >> 22
			ramp := func(v int) float32 {
				return float32((uint32(max(v%120000-60000, 60000-v%120000)) + noise) >> (16 - 8*out.Sample.Bytes()))
			}
			v := [4]float32{ramp(41*x + 13*y), ramp(7*x + 59*y), ramp(23*x + 29*y)}
			v[out.Colours()] = float32(out.Sample.Opaque())
			copy(row[out.Bands()*(x-r.Min.X):], v[:out.Bands()])
		}
		picture.Write(out, y, row)
	}
	return out, nil
}

func (p pattern) whole() *picture.Picture {
	img, _ := p.Draw(context.Background(), image.Rectangle{Max: p.size})
	return img
}

// written commits what do writes, and returns the path and the warnings.
func written(t testing.TB, name string, do func(*outfile.File) ([]string, error)) (string, []string) {
	t.Helper()
	out, err := outfile.Create(filepath.Join(t.TempDir(), name), false, nil)
	require.NoError(t, err)
	defer out.Discard()
	warnings, err := do(out)
	require.NoError(t, err)
	require.NoError(t, out.Commit())
	return out.Path(), warnings
}

func writeSource(t testing.TB, name string, src pattern) (string, []string) {
	t.Helper()
	return written(t, name, func(out *outfile.File) ([]string, error) {
		return WriteMosaic(t.Context(), out, single(src, picture.Metadata{}))
	})
}

// seenByVips is an independent decoder. The path may end in options, such as [page=1].
func seenByVips(t testing.TB, path string) image.Image {
	t.Helper()
	copied := filepath.Join(t.TempDir(), "copy.png")
	tool(t, "vips", "pngsave", path, copied, "--compression", "0")
	file, err := os.Open(copied)
	require.NoError(t, err)
	defer file.Close()
	img, err := png.Decode(file)
	require.NoError(t, err)
	return img
}

// overBlack is an image without its alpha.
type overBlack struct{ image.Image }

func (o overBlack) At(x, y int) color.Color {
	r, g, b, _ := o.Image.At(x, y).RGBA()
	return color.RGBA64{uint16(r), uint16(g), uint16(b), 0xffff}
}

func TestVipsReadsEveryLayout(t *testing.T) {
	for kind := range 8 {
		src := pattern{size: image.Pt(1030, 70), grey: kind&1 != 0, deep: kind&2 != 0, alpha: kind&4 != 0}
		if kind%3 == 0 {
			src.size = image.Pt(70, 2050)
		}
		for _, name := range outputNames[:4] {
			t.Run(fmt.Sprintf("%s grey=%t deep=%t alpha=%t", name, src.grey, src.deep, src.alpha), func(t *testing.T) {
				t.Parallel()
				path, warnings := writeSource(t, name, src)
				lossy, want := name == "m.jpg", src.whole().Image()
				alpha := src.alpha && (name == "m.png" || name == "m.tif" && !src.grey)
				if !alpha {
					want = overBlack{want}
				}
				if worst, mean := distance(t, want, seenByVips(t, path)); lossy {
					assert.Less(t, mean, 1.5*oneStep)
				} else {
					assert.Zero(t, worst)
				}
				assert.Equal(t, lossy && src.deep, len(warnings) == 1, warnings)
				info, err := Probe(path)
				require.NoError(t, err)
				assert.Equal(t, Info{
					Width: src.size.X, Height: src.size.Y, Pages: 1, Description: picture.Description{Form: tonalForm(src.deep && !lossy, !src.grey, alpha), Stack: picture.Stack{}.Filled()},
					Own: true, Series: 1, Orientation: info.Orientation,
				}, info)
			})
		}
	}
}

// halve is the plain form of Picture.Halved: a mean of premultiplied colours.
func halve(img image.Image) image.Image {
	size := img.Bounds().Size()
	out := image.NewRGBA64(image.Rect(0, 0, (size.X+1)/2, (size.Y+1)/2))
	for y := range out.Rect.Dy() {
		for x := range out.Rect.Dx() {
			sum := [4]uint32{2, 2, 2, 2}
			for i := range 4 {
				r, g, b, a := img.At(min(2*x+i%2, size.X-1), min(2*y+i/2, size.Y-1)).RGBA()
				sum = [4]uint32{sum[0] + r, sum[1] + g, sum[2] + b, sum[3] + a}
			}
			out.SetRGBA64(x, y, color.RGBA64{uint16(sum[0] / 4), uint16(sum[1] / 4), uint16(sum[2] / 4), uint16(sum[3] / 4)})
		}
	}
	return out
}

func TestTIFFPyramids(t *testing.T) {
	src := pattern{size: image.Pt(2101, 1027), grey: true, deep: true}
	plain, _ := writeSource(t, "m.tif", src)
	ome, _ := writeSource(t, "m.ome.tif", src)
	big, _ := written(t, "big.tif", func(out *outfile.File) ([]string, error) {
		return nil, writeTIFF(out, true, func(w *libtiff.Writer) error {
			return writePyramid(t.Context(), out, w, canvas{size: src.size, Form: src.form(), draw: src.Draw}.image(), libtiff.Options{})
		})
	})
	assert.Equal(t, "II*", string(load(t, plain)[:3]))
	assert.Equal(t, "II+", string(load(t, big)[:3]))
	assert.Equal(t, "5\n", string(tool(t, "vipsheader", "-f", "n-pages", plain)))
	assert.Equal(t, "4\n", string(tool(t, "vipsheader", "-f", "n-subifds", ome)))

	want := src.whole().Image()
	requireSame(t, want, mustRead(t, big))
	for level := 1; level <= 4; level++ {
		want = halve(want)
		requireSame(t, want, seenByVips(t, fmt.Sprintf("%s[page=%d]", plain, level)))
		requireSame(t, want, seenByVips(t, fmt.Sprintf("%s[page=%d]", big, level)))
		requireSame(t, want, seenByVips(t, fmt.Sprintf("%s[subifd=%d]", ome, level-1)))
	}

	var description struct {
		Pixels struct {
			Type                string `xml:",attr"`
			SizeX, SizeY, SizeC int    `xml:",attr"`
		} `xml:"Image>Pixels"`
	}
	require.NoError(t, xml.Unmarshal(tool(t, "vipsheader", "-f", "image-description", ome), &description))
	assert.Equal(t, "{uint16 2101 1027 1}", fmt.Sprint(description.Pixels))
}

func TestBigTIFFOnlyWhenNeeded(t *testing.T) {
	// With its pyramid, a grey square of 54,000 pixels takes 3.9 GB and one of 57,000 takes 4.3.
	assert.False(t, needsBigTIFF(image.Pt(54_000, 54_000), 1))
	assert.True(t, needsBigTIFF(image.Pt(57_000, 57_000), 1))
	assert.True(t, needsBigTIFF(image.Pt(21_000, 21_000), 8))
}

// contents maps each file under a folder to its bytes.
func contents(t testing.TB, dir string) map[string]string {
	files := map[string]string{}
	require.NoError(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, d fs.DirEntry, err error) error {
		if err == nil && name != "." {
			if files[name] = ""; !d.IsDir() {
				files[name] = string(load(t, filepath.Join(dir, name)))
			}
		}
		return err
	}))
	return files
}

func TestDeepZoomHasTheTilesThatVipsMakes(t *testing.T) {
	for ext, src := range map[string]pattern{
		"png": {size: image.Pt(1100, 301), deep: true, alpha: true},
		"jpg": {size: image.Pt(257, 1025)},
	} {
		path, _ := writeSource(t, "m.dzi", src)
		whole, _ := writeSource(t, "m.png", src)
		ours, theirs := filepath.Dir(path), t.TempDir()
		tool(t, "vips", "dzsave", whole, filepath.Join(theirs, "m"), "--tile-size", "256", "--overlap", "0", "--suffix", "."+ext)
		require.NoError(t, os.RemoveAll(filepath.Join(theirs, "m_files/vips-properties.xml")))
		require.Len(t, contents(t, ours), len(contents(t, theirs)))
		assert.Equal(t, parseDeepZoom(t, filepath.Join(theirs, "m.dzi")), parseDeepZoom(t, path))

		want := src.whole().Image()
		for level := 11; level >= 0; level, want = level-1, halve(want) {
			tiles, _ := filepath.Glob(fmt.Sprintf("%s/m_files/%d/*", theirs, level))
			require.NotEmpty(t, tiles)
			for _, name := range tiles {
				var at image.Point
				_, err := fmt.Sscanf(filepath.Base(name), "%d_%d.", &at.X, &at.Y)
				require.NoError(t, err)
				part := want.(interface {
					SubImage(image.Rectangle) image.Image
				}).SubImage(cell(at, 256))
				got := mustRead(t, ours+strings.TrimPrefix(name, theirs))
				require.Equal(t, mustRead(t, name).Bounds(), got.Bounds())
				_, mean := distance(t, part, got)
				assert.Less(t, mean, map[string]float64{"png": 2, "jpg": 4 * oneStep}[ext], name)
			}
		}
	}
}

func parseDeepZoom(t *testing.T, path string) string {
	var d struct {
		XMLName                   xml.Name
		Format, Overlap, TileSize string `xml:",attr"`
		Size                      struct {
			Width, Height int `xml:",attr"`
		}
	}
	require.NoError(t, xml.Unmarshal(load(t, path), &d))
	return fmt.Sprint(d)
}

func TestExtremeShapes(t *testing.T) {
	for _, size := range []image.Point{{1, 1}, {40_000, 3}, {1, 5000}} {
		src := pattern{size: size, grey: true}
		for _, name := range outputNames[:3] {
			path, _ := writeSource(t, name, src)
			_, mean := distance(t, src.whole(), seenByVips(t, path))
			assert.LessOrEqual(t, mean, map[string]float64{"m.jpg": 2 * oneStep}[name], "%s %v", name, size)
		}
	}
}

func TestBlocksAreDrawnOnceAndBytesIgnoreTheCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, name := range outputNames {
		var results []map[string]string
		for _, cores := range []int{1, 5} {
			runtime.GOMAXPROCS(cores)
			var (
				lock  sync.Mutex
				asked []image.Rectangle
			)
			src := pattern{size: image.Pt(1100, 1030), grey: true, before: func(r image.Rectangle) error {
				lock.Lock()
				defer lock.Unlock()
				asked = append(asked, r)
				return nil
			}}
			path, _ := written(t, name, func(out *outfile.File) ([]string, error) {
				return WriteMosaic(t.Context(), out, single(src, picture.Metadata{}))
			})
			want := []image.Rectangle{
				image.Rect(0, 0, 1024, 1024), image.Rect(1024, 0, 1100, 1024), image.Rect(0, 1024, 1024, 1030), image.Rect(1024, 1024, 1100, 1030),
			}
			if ext := strings.ToLower(filepath.Ext(name)); ext == ".png" || ext == ".jpg" { // in bands, which are low for a small picture
				want = []image.Rectangle{
					image.Rect(0, 0, 512, 512), image.Rect(512, 0, 1024, 512), image.Rect(1024, 0, 1100, 512),
					image.Rect(0, 512, 512, 1024), image.Rect(512, 512, 1024, 1024), image.Rect(1024, 512, 1100, 1024),
					image.Rect(0, 1024, 512, 1030), image.Rect(512, 1024, 1024, 1030), image.Rect(1024, 1024, 1100, 1030),
				}
			}
			assert.ElementsMatch(t, want, asked, name)
			results = append(results, contents(t, filepath.Dir(path)))
		}
		assert.True(t, assert.ObjectsAreEqual(results[0], results[1]), name)
	}
}

func TestALargePictureIsDrawnInTallBands(t *testing.T) {
	var heights []int
	c := canvas{size: image.Pt(6000, 3000)}
	c.draw = func(_ context.Context, r image.Rectangle) (*picture.Picture, error) {
		return picture.New(r, c.Form), nil
	}
	require.NoError(t, c.bands(t.Context(), func(band *picture.Picture) error {
		heights = append(heights, band.Rect.Dy())
		return nil
	}))
	assert.Equal(t, []int{1024, 1024, 952}, heights)
}

// failWriting replaces an earlier output in vain, and checks that all is as it was.
func failWriting(ctx context.Context, t *testing.T, name string, src pattern, prepare func()) error {
	path, _ := writeSource(t, name, pattern{size: image.Pt(3, 3)})
	before := contents(t, filepath.Dir(path))
	out, err := outfile.Create(path, true, nil)
	require.NoError(t, err)
	prepare()
	_, err = WriteMosaic(ctx, out, single(src, picture.Metadata{}))
	require.Error(t, out.Commit())
	assert.Equal(t, before, contents(t, filepath.Dir(path)))
	return err
}

func TestFailuresLeaveTheEarlierOutput(t *testing.T) {
	for _, name := range outputNames {
		broken := fail.NoAnswer(errors.New("tile.tif: gone"))
		src := pattern{size: image.Pt(10, 50_000), before: func(r image.Rectangle) error {
			if r.Min.Y > 0 {
				return broken
			}
			return nil
		}}
		assert.Equal(t, broken, failWriting(t.Context(), t, name, src, func() {}))

		ctx, cancel := context.WithCancel(t.Context())
		src.before = func(r image.Rectangle) error {
			if r.Min.Y > 0 {
				cancel()
			}
			return nil
		}
		assert.ErrorIs(t, failWriting(ctx, t, name, src, func() {}), context.Canceled)
		cancel()
	}
}

// TestFullDisk limits the size of files, in a process of its own since the limit holds for all of them.
func TestFullDisk(t *testing.T) {
	const flag = "IMAGEFILE_TEST_LIMITED"
	if os.Getenv(flag) == "" {
		cmd := exec.Command(os.Args[0], "-test.run=^TestFullDisk$")
		cmd.Env = append(os.Environ(), flag+"=1")
		var complaints strings.Builder
		cmd.Stderr = &complaints
		out, err := cmd.Output()
		require.NoError(t, err, string(out))
		assert.Empty(t, complaints.String())
		return
	}
	var usual syscall.Rlimit
	require.NoError(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &usual))
	for _, name := range outputNames {
		for _, room := range []uint64{0, 5000} {
			err := failWriting(t.Context(), t, name, pattern{size: image.Pt(600, 600)}, func() {
				require.NoError(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: room, Max: usual.Max}))
			})
			require.NoError(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &usual))
			assert.ErrorIs(t, err, syscall.EFBIG)
			assert.ErrorContains(t, err, name+": file too large")
		}
	}
}

func TestChecks(t *testing.T) {
	assert.NoError(t, CheckName("a.b/M.OME.TIFF"))
	assert.ErrorIs(t, CheckName("m.gif"), fail.ErrUsage)
	assert.ErrorContains(t, CheckName("png"), ".ome.tif")
	assert.NoError(t, CheckFits("m.jpg", image.Pt(65500, 10)))
	assert.ErrorContains(t, CheckFits("m.jpg", image.Pt(10, 65501)), "write .tif")
	assert.ErrorContains(t, CheckFits("m.png", image.Pt(300_000, 10)), "write .tif")
	assert.NoError(t, CheckFits("m.tif", image.Pt(1_000_000, 1_000_000)))
	assert.ErrorContains(t, CheckFits("m.dzi", image.Pt(1<<32, 1<<32)), "every format")
	assert.ErrorContains(t, CheckFits("m.tif", image.Pt(0, 4)), "empty")
}

func writePicture(t *testing.T, name string, img image.Image) (string, []string) {
	t.Helper()
	return written(t, name, func(out *outfile.File) ([]string, error) { return WriteImage(t.Context(), out, img) })
}

func TestWriteImageKeepsWhatWasRead(t *testing.T) {
	seen := map[string]bool{}
	for _, e := range encodings {
		kind := fmt.Sprint(e.kind, strings.Contains(e.options, toGrey), strings.Contains(e.options, fade))
		if seen[kind] {
			continue
		}
		seen[kind] = true
		t.Run(e.name, func(t *testing.T) {
			t.Parallel()
			img := mustRead(t, saveScene(t, e.name, e.options))
			for _, name := range []string{"m.png", "m.tif"} {
				path, warnings := written(t, name, func(out *outfile.File) ([]string, error) { return WriteCopy(t.Context(), out, img.Series()) })
				requireSame(t, img, mustRead(t, path))
				worst, _ := distance(t, img, seenByMagick(t, path))
				float := img.Sample.Float()
				if float {
					assert.LessOrEqual(t, worst, 2.0)
				} else {
					assert.Zero(t, worst)
				}
				if float && name == "m.png" {
					assert.Len(t, warnings, 1)
				} else {
					assert.Empty(t, warnings)
					assert.True(t, bytes.Equal(img.Pix, mustRead(t, path).Pix), name)
				}
			}
		})
	}
}

func TestWriteImageOddities(t *testing.T) {
	faint := image.NewRGBA(image.Rect(-3, 5, 0, 6))
	faint.Pix = []byte{51, 17, 0, 51, 0, 0, 0, 0, 1, 2, 3, 255}
	seeThrough := &image.Paletted{Pix: []byte{0, 1}, Stride: 2, Rect: image.Rect(0, 0, 2, 1), Palette: color.Palette{color.NRGBA{}, color.White}}
	for _, img := range []image.Image{faint, seeThrough, scene(40, 30).SubImage(image.Rect(3, 4, 20, 30))} {
		for _, name := range []string{"m.png", "m.tif"} {
			path, _ := writePicture(t, name, img)
			requireSame(t, img, mustRead(t, path))
		}
	}

	path, warnings := writePicture(t, "m.ome.tif", &image.NRGBA{Pix: []byte{255, 100, 0, 51}, Stride: 4, Rect: image.Rect(0, 0, 1, 1)})
	assert.Equal(t, [4]float64{255, 100, 0}, mustRead(t, path).Pixel(0, 0))
	assert.Contains(t, warnings[0], "no transparency")

	path, _ = writePicture(t, "m.tif", mustRead(t, save(t, "a.tif", floatTIFF(-1e9, 4000.5))))
	assert.Equal(t, 4000.5, mustRead(t, path).Pixel(1, 0)[0])
}

func BenchmarkWrite(b *testing.B) {
	for kind, p := range map[string]pattern{
		"grey-180MP":  {size: image.Pt(15_000, 12_000), grey: true, alpha: true},
		"colour-30MP": {size: image.Pt(6000, 5000), alpha: true},
	} {
		block, _ := p.Draw(b.Context(), cell(image.Pt(1, 1), blockSide))
		repeated := single(p, picture.Metadata{}) // the same block everywhere, so that the writer alone is timed
		repeated.Open = func(context.Context, picture.Index) (picture.Sheet, error) {
			return picture.Sheet{Form: p.form(), Draw: func(_ context.Context, r image.Rectangle) (*picture.Picture, error) {
				return block.From(r.Min).Part(r), nil
			}}, nil
		}
		for _, name := range []string{"m.png", "m.jpg", "m.tif", "m.dzi"} {
			b.Run(kind+"/"+name, func(b *testing.B) {
				for b.Loop() {
					writeMosaic(b, name, repeated)
				}
			})
		}
	}
}
