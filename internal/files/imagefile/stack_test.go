package imagefile

import (
	"bytes"
	"context"
	"fmt"
	"image"
	"image/color"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/files/outfile"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
)

// withTifffile runs a script in a folder. That package is an independent reader and writer of stacks.
func withTifffile(t *testing.T, folder, script string) string {
	t.Helper()
	for _, python := range []string{"python3", "/usr/bin/python3"} {
		if exec.Command(python, "-c", "import importlib.util as u; assert u.find_spec('tifffile')").Run() == nil {
			return string(tool(t, python, "-c", "import os, sys, numpy as np, tifffile as tf\nos.chdir(sys.argv[1])\n"+script, folder))
		}
	}
	t.Skip("Python's tifffile is not installed")
	return ""
}

// In these stacks of 2 times, 4 slices and 3 channels, a plane holds the number 1000·series + 100·time + 10·slice + channel.
const stackScript = `
t, z, c, y, x = np.mgrid[:2, :4, :3, :6, :8]
a = (100 * t + 10 * z + c).astype('u2')
def ome(**more):
    return dict(PhysicalSizeX=500, PhysicalSizeXUnit='nm', PhysicalSizeY=0.25, PhysicalSizeZ=2, Channel=dict(Name=['DAPI', 'a<b', 'µ'], Color=[65535, 16711935, -16776961]), **more)
for axes in ('TZC', 'ZCT', 'CTZ'):
    tf.imwrite(axes + '.ome.tif', a.transpose(['TZC'.index(k) for k in axes] + [3, 4]), photometric='minisblack', metadata=ome(axes=axes + 'YX'), bigtiff=axes == 'ZCT')
tf.imwrite('samples.ome.tif', a, photometric='minisblack', planarconfig='separate', metadata=dict(axes='TZSYX'))
with tf.TiffWriter('series.ome.tif') as w:
    for s in range(3):
        w.write(a + 1000 * s, photometric='minisblack', compression='zlib', metadata=ome(axes='TZCYX', Name=f'tile {s}',
            Plane=dict(PositionX=[s] * 24, PositionXUnit=['mm'] * 24, PositionY=[-5] * 24)))
lut = np.zeros((3, 256), 'u1'); lut[1] = range(256)
ij = dict(axes='TZCYX', unit='um', spacing=2, Labels=['DAPI', 'a<b', 'µ'] * 8, LUTs=[lut] * 3)
for name, more in dict(imagej={}, little=dict(truncate=True), big=dict(truncate=True, byteorder='>', rowsperstrip=4)).items():
    tf.imwrite(name + '.tif', a, imagej=True, resolution=(2, 4), metadata=ij, **more)
tf.imwrite('shaped.tif', a.transpose(2, 0, 1, 3, 4), photometric='minisblack', metadata=dict(axes='CTZYX'))
tf.imwrite('short.tif', a, photometric='minisblack', truncate=True, metadata=dict(axes='TZCYX'))
tf.imwrite('metamorph.stk', a[0, :, 0], photometric='minisblack', truncate=True, extratags=[(33629, 5, 4, [1] * 8, True)])
with open('metamorph.stk', 'r+b') as f:
    text = f.read().replace(b'{"shape', b'Exposur'); f.seek(0); f.write(text)
tf.imwrite('float.tif', a.astype('>f4'), imagej=True, truncate=True, byteorder='>', metadata=dict(axes='TZCYX'))`

func numberOf(p *picture.Picture) int { return int(p.Pixel(7, 5)[0]) }

func framesOf(path string) (numbers []int, warnings []string) {
	for p, err := range Pages(path) {
		if err != nil {
			numbers = append(numbers, -1)
		} else {
			numbers, warnings = append(numbers, numberOf(p)), append(warnings, p.Warnings...)
		}
	}
	return numbers, warnings
}

func TestStacksThatTifffileWrites(t *testing.T) {
	folder := t.TempDir()
	withTifffile(t, folder, stackScript)
	for name := range strings.FieldsSeq("TZC.ome ZCT.ome CTZ.ome samples.ome series.ome imagej little big float shaped short") {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join(folder, name+".tif")
			info, err := Probe(path)
			require.NoError(t, err)
			require.Equal(t, [3]int{3, 4, 2}, [3]int{len(info.Channels), info.Slices, info.Times})
			for _, plane := range info.Planes() {
				plane.Series = info.Series - 1
				p, err := ReadPlane(path, plane, false)
				require.NoError(t, err)
				require.Equal(t, 1000*plane.Series+100*plane.Time+10*plane.Slice+plane.Channel, numberOf(p))
				require.Empty(t, p.Warnings)
			}
			_, err = ReadPlane(path, picture.Index{Channel: 3}, false)
			assert.ErrorContains(t, err, "lacks series 1, channel 4")
			first, err := Read(path)
			require.NoError(t, err)
			assert.Len(t, first.Warnings, 1)

			numbers, warnings := framesOf(path)
			assert.Equal(t, []int{20, 120}, numbers[:2])
			assert.Len(t, numbers, info.Pages)
			assert.Contains(t, warnings[0], "focal plane 3 of 4")
			if !slices.Contains([]string{"float", "samples.ome", "shaped", "short"}, name) {
				assert.Equal(t, []string{"DAPI", "a<b", "µ"}, []string{info.Channels[0].Name, info.Channels[1].Name, info.Channels[2].Name})
				assert.Equal(t, color.RGBA{0, 255, 0, 255}, info.Channels[1].Colour)
				assert.Equal(t, geom.Point{X: 0.5, Y: 0.25}, info.PixelSize)
				assert.InDelta(t, 2, info.SliceStep, 1e-9)
			}
		})
	}
	info, err := ProbeSeries(filepath.Join(folder, "series.ome.tif"), picture.Index{Series: 2})
	require.NoError(t, err)
	assert.Equal(t, "tile 2", info.Name)
	assert.Equal(t, &geom.Point{X: 4000, Y: -20}, info.Position())

	numbers, _ := framesOf(filepath.Join(folder, "metamorph.stk"))
	assert.Equal(t, []int{0, 10, 20, 30}, numbers)

	data := load(t, filepath.Join(folder, "big.tif"))
	numbers, _ = framesOf(save(t, "cut.tif", data[:len(data)-8*6*2*8]))
	assert.Equal(t, []int{20, -1}, numbers)
}

// described returns a TIFF with a description, whose pages of 8 × 6 pixels hold the given values.
func described(description string, values ...uint16) []byte {
	var pages []page
	for _, v := range values {
		pages = append(pages, page{tags: tags{tagWidth: 8, tagHeight: 6, tagBits: 16}, pix: bytes.Repeat(littleEndian(v), 48)})
	}
	return describedTIFF(description, pages...)
}

func omeText(uuid, size, within string) string {
	return fmt.Sprintf(`<?xml version="1.0" encoding="ISO-8859-1"?><!-- note --><OME UUID="%s"><Image><StageLabel X="3" Y="4" XUnit="pixel" YUnit="%sm"/>`+
		`<Pixels DimensionOrder="XYCZT" PhysicalSizeX="2" SizeX="8" SizeY="6" %s>%s</Pixels></Image></OME>`, uuid, "\xb5", size, within)
}

func TestOMESpreadOverFiles(t *testing.T) {
	const size, data = `SizeC="1" SizeZ="1" SizeT="2"`, `<TiffData><UUID FileName="a.tif">a</UUID></TiffData><TiffData FirstT="1"><UUID FileName="b.tif">b</UUID></TiffData>`
	companion := func(uuid string) string { return `<OME UUID="` + uuid + `"><BinaryOnly MetadataFile="set.ome"/></OME>` }
	for _, text := range []func(string) string{func(uuid string) string { return omeText(uuid, size, data) }, companion} {
		a := save(t, "a.tif", described(text("a"), 7))
		b := filepath.Join(filepath.Dir(a), "b.tif")
		require.NoError(t, os.WriteFile(filepath.Join(filepath.Dir(a), "set.ome"), []byte(omeText("", size, data)), 0o600))

		p, err := ReadPlane(a, picture.Index{}, false)
		require.NoError(t, err)
		assert.Contains(t, p.Warnings[0], "lacks b.tif")

		require.NoError(t, os.WriteFile(b, described(text("b"), 9), 0o600))
		p, err = ReadPlane(a, picture.Index{Time: 1}, false)
		require.NoError(t, err)
		assert.Equal(t, 9, numberOf(p))
		info, err := Probe(b)
		require.NoError(t, err)
		assert.Equal(t, a, info.PartOf)
		assert.Equal(t, &geom.Point{X: 3, Y: 2}, info.Position())
		assert.Equal(t, 9, numberOf(mustRead(t, b)), "alone, a file means its own picture")
		numbers, _ := framesOf(b)
		assert.Equal(t, []int{9}, numbers)
	}
}

func TestPlainPagesThatAreAlikeAreFocalPlanes(t *testing.T) {
	path := save(t, "a.tif", described("", 1, 2, 3))
	numbers, info := numbersOf(t, path)
	assert.Equal(t, []int{1, 2, 3}, numbers)
	assert.Equal(t, 3, info.Slices)
	p, err := ReadPlane(path, picture.Index{Series: 2, Paged: true}, false)
	require.NoError(t, err)
	assert.Equal(t, []int{3, 1, 0}, []int{numberOf(p), p.Count(), len(p.Warnings)})

	p, err = ReadPlane(save(t, "a.tif", handmadeTIFF(page{nil, []byte{1, 2}}, page{nil, []byte{3}})), picture.Index{}, false)
	require.NoError(t, err)
	assert.Contains(t, p.Warnings[0], "only the first page")
}

func TestDescriptionsThatAreOddOrWrong(t *testing.T) {
	const three = `SizeC="1" SizeZ="3" SizeT="1"`
	for name, c := range map[string]struct {
		description string
		frames      []int
		says        string
	}{
		"renamed":     {omeText("", three, `<TiffData PlaneCount="3"><UUID FileName="old.tif">x</UUID></TiffData>`), []int{1, 2, 3}, ""},
		"reordered":   {omeText("", three, `<TiffData IFD="2"/><TiffData IFD="0" FirstZ="1" PlaneCount="2"/>`), []int{3, 1, 2}, ""},
		"with a gap":  {omeText("", three, `<TiffData IFD="0"/><TiffData IFD="1" FirstZ="2"/>`), []int{1, -1, 2}, ""},
		"stale":       {omeText("", `SizeC="2" SizeZ="3" SizeT="1"`, `<TiffData/>`), []int{1, 2, 3}, "speaks of 6 planes"},
		"not XML":     {`<OME><Image>`, []int{1, 2, 3}, "cannot be read"},
		"far away":    {`<OME><BinaryOnly MetadataFile="../set.ome"/></OME>`, []int{1, 2, 3}, "not in its folder"},
		"too many":    {omeText("", `SizeC="9" SizeZ="99999" SizeT="99999"`, ``), []int{-1}, ""},
		"stale stack": {"ImageJ=1.5\nimages=8\nchannels=2\nframes=4\n", []int{1, 2, 3}, "speaks of 8 planes"},
		"channels":    {"ImageJ=1.5\nimages=3\nchannels=3\n", []int{1}, "channel 1 of 3"},
	} {
		numbers, warnings := framesOf(save(t, "a.tif", described(c.description, 1, 2, 3)))
		assert.Equal(t, c.frames, numbers, name)
		assert.Contains(t, strings.Join(warnings, ""), c.says, name)
		assert.Equal(t, c.says == "", warnings == nil, name)
	}
}

// floatStack has one value in each plane, but for an uncovered first pixel.
func floatStack(grey bool) picture.Series {
	d := picture.Description{
		Form: picture.Form{Sample: picture.Float32, Colour: !grey}, Metadata: picture.Metadata{PixelSize: geom.Point{X: 0.65, Y: 0.65}},
		Stack: picture.Stack{Channels: []picture.Channel{{Name: `<"µ&`, Colour: color.RGBA{255, 0, 0, 255}}, {Name: "GFP"}}, Slices: 3, Times: 2, SliceStep: 1.5},
	}
	size := image.Pt(300, 20)
	return picture.Series{Description: d, Size: size, Main: picture.Index{Channel: 1, Slice: 2}, Open: func(_ context.Context, at picture.Index) (picture.Sheet, error) {
		p := picture.New(image.Rectangle{Max: size}, picture.Form{Sample: d.Sample, Colour: d.Colour, Alpha: true})
		pixel, covered := append(slices.Repeat([]float64{float64(100*at.Time+10*at.Slice+at.Channel) - 0.5}, d.Colours()), 1), slices.Repeat([]bool{true}, size.X)
		for y := range size.Y {
			covered[0] = y > 0
			picture.WriteCovered(p, y, slices.Repeat(pixel, size.X), covered)
		}
		sheet := p.Sheet()
		sheet.Range = picture.Range{Lo: -0.5, Hi: 41.5}
		return sheet, nil
	}}
}

func writeMosaic(t testing.TB, name string, m picture.Series) (string, []string) {
	t.Helper()
	return written(t, name, func(out *outfile.File) ([]string, error) { return WriteMosaic(t.Context(), out, m) })
}

func TestTifffileReadsEveryPlaneAndLevel(t *testing.T) {
	m := floatStack(true)
	path, warnings := writeMosaic(t, "m.ome.tif", m)
	assert.Empty(t, warnings)
	assert.Equal(t, "TCZYX float32 (2, 2, 3, 10, 150) 120.5 110.5 99.5 nan <\"µ& 0.65\n", withTifffile(t, filepath.Dir(path), `
f = tf.TiffFile('m.ome.tif'); s = f.series[0]; a, half = s.asarray(), s.levels[1].asarray()
pixels = tf.xml2dict(f.ome_metadata)['OME']['Image']['Pixels']
print(s.axes, a.dtype, half.shape, a[1, 1, 2, 5, 5], half[1, 1, 1, 5, 5], a[1, 0, 0, 0, 1], a[1, 0, 0, 0, 0], pixels['Channel'][0]['Name'], pixels['PhysicalSizeX'])`))

	info, err := Probe(path)
	require.NoError(t, err)
	assert.Equal(t, m.Stack, info.Stack)
	assert.Equal(t, m.PixelSize, info.PixelSize)
}

func TestAFormatForOnePlaneSaysWhich(t *testing.T) {
	for _, grey := range []bool{true, false} {
		path, warnings := writeMosaic(t, "m.tif", floatStack(grey))
		assert.Equal(t, []string{path + " holds one plane of 12: channel 2 of 2 (GFP), focal plane 3 of 3, time 1 of 2; write .ome.tif to keep them all"}, warnings)
		assert.InDelta(t, 20.5, mustRead(t, path).Pixel(5, 5)[0], 1e-5)

		path, warnings = writeMosaic(t, "m.png", floatStack(grey))
		assert.Contains(t, warnings[1], "black at -0.5 and white at 41.5")
		assert.Equal(t, color.NRGBA64{0x8000, 0x8000, 0x8000, 0xffff}, seenByVips(t, path).At(5, 5))
	}
}

func FuzzDescriptions(f *testing.F) {
	f.Add(omeText("a", `SizeC="2" SizeZ="1" SizeT="2"`, `<Channel Name="x" SamplesPerPixel="1" Color="-1"/><TiffData IFD="1" FirstC="1" PlaneCount="2"><UUID FileName="b">a</UUID></TiffData><Plane PositionX="1" PositionY="2"/>`))
	f.Add("ImageJ=1\nimages=4\nchannels=2\nslices=2\nframes=1\nunit=um\nspacing=2\n")
	f.Add(`{"shape": [2, 2, 6, 8], "axes": "CTYX", "truncated": true}`)
	path := filepath.Join(f.TempDir(), "stack")
	f.Fuzz(func(t *testing.T, text string) {
		imageJItems(text, text)
		parseEXIF([]byte(text))
		require.NoError(t, os.WriteFile(path, described(text, 1, 2, 3, 4), 0o600))
		info, err := Probe(path)
		if err != nil || info.Count() > 64 {
			return
		}
		numbers, _ := framesOf(path)
		require.Len(t, numbers, info.Pages)
		for _, plane := range info.Planes() {
			if _, err := ReadPlane(path, plane, false); err != nil {
				require.ErrorContains(t, err, path)
			}
		}
	})
}
