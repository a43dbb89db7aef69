package imagefile

import (
	"bytes"
	"context"
	"encoding/gob"
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/files/outfile"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
)

func writeCopy(t *testing.T, name string, s picture.Series) (string, []string) {
	t.Helper()
	return written(t, name, func(out *outfile.File) ([]string, error) { return WriteCopy(t.Context(), out, s) })
}

// seriesOf returns all the planes of a file, as the jobs pass them on.
func seriesOf(t *testing.T, path string) picture.Series {
	t.Helper()
	info := mustProbe(t, path)
	return picture.Series{Description: info.Description, Size: image.Pt(info.Width, info.Height), Open: func(_ context.Context, at picture.Index) (picture.Sheet, error) {
		p, err := ReadPlane(path, at, false)
		if err != nil {
			return picture.Sheet{}, err
		}
		return p.Sheet(), nil
	}}
}

// copyInto writes all of a file under another name in its folder.
func copyInto(t *testing.T, from, name string, write func(context.Context, *outfile.File, picture.Series) ([]string, error)) (warnings []string) {
	t.Helper()
	path, warnings := written(t, name, func(out *outfile.File) ([]string, error) { return write(t.Context(), out, seriesOf(t, from)) })
	require.NoError(t, os.Rename(path, filepath.Join(filepath.Dir(from), name)))
	return warnings
}

func TestEveryTypeOfSampleComesOutAsItWentIn(t *testing.T) {
	const arrays = `
import zarr
from astropy.io import fits
def array(kind):
    limits, rng = (np.finfo('f4') if kind[0] == 'f' else np.iinfo(kind)), np.random.default_rng(1)
    a = (rng.normal(0, 1e5, (270, 300)) if kind[0] == 'f' else rng.integers(limits.min, limits.max, (270, 300))).astype(kind)
    a[0, :3] = limits.min, limits.max, np.nan if kind[0] == 'f' else 0
    return a
kinds = 'u1 i1 u2 i2 u4 i4 f4 f8'.split()
`
	folder := t.TempDir()
	withTifffile(t, folder, arrays+`
for k in kinds:
    tf.imwrite(k + '.tif', array(k), byteorder='>', tile=(64, 64))
    fits.writeto(k + '.fits', array(k)[::-1])`)
	for sample, kind := range strings.Fields("u1 i1 u2 i2 u4 i4 f4 f8") {
		from := filepath.Join(folder, kind+".tif")
		want := mustRead(t, from)
		require.Equal(t, picture.Sample(sample), want.Sample)
		assert.Empty(t, copyInto(t, from, kind+".plain.tif", WriteCopy))
		for _, ending := range []string{".tiled.tif", ".ome.tif", ".ome.zarr", ".out.fits"} {
			assert.Empty(t, copyInto(t, from, kind+ending, WriteMosaic))
		}
		for _, ending := range []string{".fits", ".plain.tif", ".tiled.tif", ".ome.tif", ".ome.zarr", ".out.fits"} {
			got := mustRead(t, filepath.Join(folder, kind+ending))
			assert.Equal(t, want.Description, got.Description, kind+ending)
			assert.Equal(t, fmt.Sprint(picture.Read[float64](want, 0, nil)), fmt.Sprint(picture.Read[float64](got, 0, nil)), kind+ending)
			assert.True(t, bytes.Equal(want.Pix[want.Stride:], got.Pix[got.Stride:]), kind+ending)
		}
	}
	withTifffile(t, folder, arrays+`
for k in kinds:
    for got in (*(tf.imread(k + e) for e in ('.plain.tif', '.tiled.tif', '.ome.tif')), zarr.open(k + '.ome.zarr')['0'][0, 0, 0], fits.getdata(k + '.out.fits')[::-1]):
        assert got.dtype.str[1:] == k, (k, got.dtype)
        np.testing.assert_array_equal(got, array(k))
    fits.open(k + '.out.fits').verify('exception')`)
}

func TestBandsAndAlphaComeOut(t *testing.T) {
	const arrays = "a = np.random.default_rng(1).integers(1, 60000, (270, 300, 6)).astype('u2')\n" +
		"cases = dict(infrared=('rgb', [0]), both=('rgb', [0, 0, 2]), grey=('minisblack', [0, 0]), faint=('minisblack', [2]))\n" +
		"count = lambda colours, extras: len(extras) + (3 if colours == 'rgb' else 1)\n"
	folder := t.TempDir()
	withTifffile(t, folder, arrays+`
for name, c in cases.items():
    tf.imwrite(name + '.tif', a[..., :count(*c)], photometric=c[0], extrasamples=c[1], planarconfig='contig')`)
	for name := range strings.FieldsSeq("infrared both grey faint") {
		from := filepath.Join(folder, name+".tif")
		assert.Empty(t, copyInto(t, from, name+"1.tif", WriteCopy))
		assert.Empty(t, copyInto(t, from, name+"2.tif", WriteMosaic))
		assert.Equal(t, mustProbe(t, from).Description, mustProbe(t, filepath.Join(folder, name+"2.tif")).Description, name)
		assert.Equal(t, "a.tif", Ending(mustProbe(t, from).Description, "a.tif"))
	}
	withTifffile(t, folder, arrays+`
for name, c in cases.items():
    for k in '12':
        page = tf.TiffFile(name + k + '.tif').pages[0]
        np.testing.assert_array_equal(np.moveaxis(page.asarray(), page.axes.index('S'), 2), a[..., :count(*c)])
        assert (page.photometric.name.lower(), list(page.extrasamples)) == c`)

	from := filepath.Join(folder, "both.tif")
	warnings := copyInto(t, from, "both.png", WriteMosaic)
	require.Len(t, warnings, 1)
	assert.Contains(t, warnings[0], "leaves out band 4, band 5")
	var want [4]float64
	for c := range 3 {
		p, err := ReadPlane(from, picture.Index{Channel: c}, false)
		require.NoError(t, err)
		want[c], want[3] = p.Pixel(7, 260)[0], p.Pixel(7, 260)[1]
	}
	assert.Equal(t, want, mustRead(t, filepath.Join(folder, "both.png")).Pixel(7, 260))
	assert.Contains(t, copyInto(t, from, "both.ome.tif", WriteMosaic)[0], "no transparency")
}

func TestTimesAndWavelengthsComeOut(t *testing.T) {
	folder := t.TempDir()
	withTifffile(t, folder, `
a = np.arange(6 * 48, dtype='u2').reshape(3, 2, 6, 8)
tf.imwrite('in.ome.tif', a, photometric='minisblack', metadata=dict(axes='TCYX', TimeIncrement=0.5, TimeIncrementUnit='min', AcquisitionDate='2026-03-04T05:06:07',
    Channel=dict(Name=['DAPI', 'GFP'], Color=[65535, 16711935], EmissionWavelength=[0.461, 0.509], EmissionWavelengthUnit=['µm'] * 2, ExcitationWavelength=[358, 488]),
    Plane=dict(DeltaT=[0, 250, 30000, 30250, 61000, 61250], DeltaTUnit=['ms'] * 6)))
tf.imwrite('imagej.tif', a, imagej=True, metadata=dict(axes='TCYX', finterval=2, tunit='min'))`)
	assert.InDelta(t, 120, mustProbe(t, filepath.Join(folder, "imagej.tif")).TimeStep, 0)
	from := filepath.Join(folder, "in.ome.tif")
	want := mustProbe(t, from).Stack
	for _, name := range []string{"out.ome.tif", "out.ome.zarr"} {
		assert.Empty(t, copyInto(t, from, name, WriteCopy))
		assert.Equal(t, want, mustProbe(t, filepath.Join(folder, name)).Stack, name)
		numbers, _ := numbersOf(t, filepath.Join(folder, name))
		assert.Equal(t, []int{47, 95, 143, 191, 239, 287}, numbers, name)
	}
	assert.Equal(t, []float64{30, 30.25}, want.Frame(1, -1).Stamps)
	assert.Equal(t, "2026-03-04T05:06:07 30 [(358, 461), (488, 509)] [0, 0.25, 30, 30.25, 61, 61.25]\n", withTifffile(t, folder, `
image = tf.xml2dict(tf.TiffFile('out.ome.tif').ome_metadata)['OME']['Image']; p = image['Pixels']
print(image['AcquisitionDate'], p['TimeIncrement'], [(c['ExcitationWavelength'], c['EmissionWavelength']) for c in p['Channel']], [q['DeltaT'] for q in p['Plane']])`))
}

func TestOurOMEZarrIsAnImage(t *testing.T) {
	src := pattern{size: image.Pt(1100, 40), deep: true}
	m := picture.Metadata{Profile: mustProbe(t, inP3(t, "a.tif")).Profile, Capture: picture.Capture{Make: "Acme"}}
	path, _ := writeMosaic(t, "m.ome.zarr", single(src, m))
	assert.Equal(t, m, mustProbe(t, path).Metadata)
	assert.Equal(t, src.whole().Pix, mustRead(t, path+"/").Pix)
	for _, input := range []string{path, filepath.Dir(path)} {
		paths, _, err := Gather([]string{input})
		require.NoError(t, err)
		assert.Equal(t, []string{path}, paths)
	}
	array := filepath.Join(path, "0/.zarray")
	text := string(load(t, array))
	for says, change := range map[string][2]string{"truncated": {"[\n    1,", "[\n    5000000,"}, "convert it to OME-TIFF": {"zlib", "blosc"}} {
		require.NoError(t, os.WriteFile(array, []byte(strings.Replace(text, change[0], change[1], 1)), 0o600))
		_, err := Probe(path)
		assert.ErrorContains(t, err, says)
	}
}

// seenByGDAL returns a file's place and what its bands mean.
func seenByGDAL(t *testing.T, path string) (seen struct {
	GeoTransform     []float64
	CoordinateSystem struct{ WKT string }
	Bands            []struct {
		NoDataValue json.RawMessage
		Scale       float64
	}
},
) {
	t.Helper()
	require.NoError(t, json.Unmarshal(tool(t, "gdalinfo", "-json", path), &seen))
	return seen
}

func TestAPlaceOnTheMapComesOut(t *testing.T) {
	turn := geom.Turn(30, 2, geom.Point{X: 5, Y: 7}, geom.Point{X: 11, Y: 3})
	for _, options := range []string{
		"-a_srs|EPSG:32632|-a_nodata|1|-a_scale|0.25|-a_ullr|500000|5200000|500750|5199500",
		"-a_srs|EPSG:4326|-mo|AREA_OR_POINT=Point|-ot|Float32|-a_nodata|-9999.9|-a_ullr|8|47|8.001|46.999",
		"-a_srs|+proj=laea +lat_0=51.5 +lon_0=9.25 +ellps=GRS80|-ot|Float64|-a_nodata|nan|-a_ullr|0|0|75|-50",
	} {
		from := filepath.Join(t.TempDir(), "in.tif")
		tool(t, "gdal_translate", append(strings.Split(options, "|"), saveScene(t, "a.png", toGrey), from)...)
		want, s := seenByGDAL(t, from), seriesOf(t, from)
		path, warnings := writeMosaic(t, "out.tif", s)
		assert.Empty(t, warnings)
		got := seenByGDAL(t, path)
		assert.InDeltaSlice(t, want.GeoTransform, got.GeoTransform, 1e-9)
		assert.Equal(t, want.CoordinateSystem, got.CoordinateSystem)
		assert.Equal(t, want.Bands, got.Bands)

		s.Metadata = s.Moved(turn)
		path, _ = writeCopy(t, "turned.tif", s)
		onMap := func(g []float64, p geom.Point) []float64 { // GDAL counts from the pixel's corner.
			return []float64{g[0] + g[1]*(p.X+0.5) + g[2]*(p.Y+0.5), g[3] + g[4]*(p.X+0.5) + g[5]*(p.Y+0.5)}
		}
		at := geom.Point{X: 60, Y: 20}
		assert.InDeltaSlice(t, onMap(want.GeoTransform, at), onMap(seenByGDAL(t, path).GeoTransform, turn.Apply(at)), 1e-8)
		assert.Less(t, s.Place.ToMap.Apply(at).Sub(mustProbe(t, path).Place.ToMap.Apply(at)).Norm(), 1e-8)

		_, warnings = writeMosaic(t, "out.fits", s)
		assert.Contains(t, warnings[0], "no room for the place")
	}
}

func TestWorldFiles(t *testing.T) {
	from := filepath.Join(t.TempDir(), "in.png")
	tool(t, "gdal_translate", append(strings.Fields("-a_srs EPSG:32632 -a_ullr 500000 5200000 500750 5199500 -co WORLDFILE=YES"), saveScene(t, "a.png", ""), from)...)
	m := mustProbe(t, from).Metadata
	assert.Equal(t, picture.UTMPlace(32632, geom.Point{X: 500_000, Y: 5_200_000}, 10), m.Place)
	assert.Equal(t, []string{stem(from) + ".wld", from + ".aux.xml"}, Companions(from))

	path, _ := writeMosaic(t, "out.jpg", seriesOf(t, from))
	for name, text := range Sidecars(path, m) {
		require.NoError(t, os.WriteFile(name, []byte(text), 0o600))
	}
	assert.Equal(t, seenByGDAL(t, from).GeoTransform, seenByGDAL(t, path).GeoTransform)
	assert.Equal(t, m.Place, mustProbe(t, path).Place)
}

func TestDateAndCameraAreKeptButNotPlaceOrSerialNumber(t *testing.T) {
	from := saveScene(t, "a.jpg", "")
	tool(t, "exiftool", "-overwrite_original", "-Make=DJI", "-Model=Mini 3 Pro", "-LensModel=24mm f/1.7", "-DateTimeOriginal=2026:05:06 07:08:09", "-OffsetTimeOriginal=+02:00",
		"-SerialNumber=S3CRET", "-LensSerialNumber=S3CRET", "-Artist=S3CRET", "-GPSLatitude*=47.1", "-GPSLongitude*=8.2", from)
	arguments := []string{"-q", "-T", "-Make", "-Model", "-LensModel", "-DateTimeOriginal", "-OffsetTimeOriginal", "-GPSLatitude"}
	for _, name := range outputNames[:4] {
		path, _ := writeMosaic(t, name, seriesOf(t, from))
		assert.NotContains(t, string(load(t, path)), "S3CRET")
		assert.Equal(t, "Mini 3 Pro 24mm f/1.7 2026-05-06T07:08:09", fmt.Sprint(mustProbe(t, path).Capture.Model, " ", mustProbe(t, path).Capture.Lens, " ", mustProbe(t, path).Capture.Time))
		requireSame(t, mustRead(t, path), seenByVips(t, path))
		arguments = append(arguments, path)
	}
	assert.Equal(t, strings.Repeat("DJI\tMini 3 Pro\t24mm f/1.7\t2026:05:06 07:08:09\t+02:00\t-\n", 4), string(tool(t, "exiftool", arguments...)))
}

func TestEXIFInUTF8(t *testing.T) {
	want := picture.Capture{Make: "Voigtländer", Model: "One"}
	assert.Equal(t, want, parseEXIF(bytes.Replace(exifBlock(want), []byte("\x01\x0f\x00\x02"), []byte("\x01\x0f\x00\x81"), 1)).capture())
}

func TestTheEndingHoldsEverything(t *testing.T) {
	sky := picture.Metadata{Header: picture.Header{Text: picture.Card("EXPTIME", "30")}}
	for _, c := range []struct {
		d         picture.Description
		own, want string
	}{
		{picture.Description{}, "a.JPG", "a.JPG"},
		{picture.Description{}, "a.heic", "a.png"},
		{picture.Description{Form: picture.Form{Sample: picture.Uint16}}, "a.jpg", "a.png"},
		{picture.Description{Form: picture.Form{Sample: picture.Int16}}, "a.png", "a.tif"},
		{picture.Description{Form: picture.Form{Alpha: true}}, "a.ome.tif", "a.png"},
		{picture.Description{Metadata: picture.Metadata{Place: picture.UTMPlace(32632, geom.Point{}, 1)}}, "a.png", "a.tif"},
		{picture.Description{Metadata: sky}, "a.fit", "a.fit"},
		{picture.Description{Metadata: sky}, "a.fz", "a.fits"},
		{picture.Description{Stack: picture.Stack{Channels: []picture.Channel{{Name: "GFP"}}}}, "a.tif", "a.ome.tif"},
		{picture.Description{Stack: picture.Stack{Slices: 3}}, "a.stk", "a.ome.tif"},
	} {
		assert.Equal(t, c.want, Ending(c.d, c.own))
	}
}

func TestAClaimOfMillionsOfPlanesCostsNothing(t *testing.T) {
	const times, slices = `SizeC="1" SizeZ="1" SizeT="16000000"`, `SizeC="1" SizeZ="16000000" SizeT="1"`
	for _, description := range []string{
		omeText("", times, `<TiffData PlaneCount="3"/>`), omeText("", times, `<TiffData/>`), omeText("", slices, `<TiffData PlaneCount="3"/>`),
		omeText("", times, `<TiffData IFD="0"/><TiffData IFD="1" FirstT="15999999"/>`),
		"ImageJ=1\nimages=16000000\nframes=16000000\n", `{"shape": [16000000, 6, 8], "axes": "TYX"}`,
	} {
		whole := described(description, 1, 2, 3)
		info := mustProbe(t, save(t, "a.tif", whole))
		assert.Equal(t, 3, info.Pages, description)
		for _, data := range [][]byte{whole, whole[:len(whole)-40], append(described(description, 1), make([]byte, 500)...)} {
			if info, err := Probe(save(t, "a.tif", data)); err != nil {
				assert.ErrorContains(t, err, "speaks of 16000000 planes")
			} else {
				assert.LessOrEqual(t, info.Count(), 3, description)
			}
		}
	}
	_, err := Probe(save(t, "a.fits", fitsUnit[uint8]("SIMPLE=T BITPIX=8 NAXIS=3 NAXIS1=8 NAXIS2=6 NAXIS3=16000000", 1)))
	assert.ErrorContains(t, err, "truncated")
}

func TestCameraRaw(t *testing.T) {
	folder := t.TempDir()
	// The sensor has sRGB's primaries. It sees 18%, 9% and 4.5% of white, but for a dark first corner.
	withTifffile(t, folder, `
y, x = np.mgrid[:64, :96]
a = np.choose(y % 2 + x % 2, [0.18, 0.09, 0.045]) * np.where((x < 16) & (y < 16), 0, 60000)
matrix = [v for m in (3.2406, -1.5372, -0.4986, -0.9689, 1.8758, 0.0415, 0.0557, -0.2040, 1.0570) for v in (round(m * 10000), 10000)]
tf.imwrite('a.dng', a.astype('u2'), photometric=32803, metadata=None, datetime='2026:05:06 07:08:09', extratags=[
    (271, 's', 0, 'Acme'), (272, 's', 0, 'One'), (274, 'H', 1, 6), (33421, 'H', 2, (2, 2)), (33422, 'B', 4, (0, 1, 1, 2)), (50706, 'B', 4, (1, 4, 0, 0)),
    (50717, 'H', 1, 60000), (50721, '2i', 9, matrix), (50728, '2I', 3, (1, 1) * 3), (50778, 'H', 1, 21)])`)
	data := load(t, filepath.Join(folder, "a.dng"))
	p := mustRead(t, save(t, "no ending", data))
	require.Equal(t, image.Pt(64, 96), p.Size())
	assert.Equal(t, picture.Capture{Time: "2026-05-06T07:08:09", Make: "Acme", Model: "One"}, p.Capture)
	for c, linear := range []float64{0.18, 0.09, 0.045} {
		assert.InDelta(t, 0xffff*encodeSRGB(linear), p.Pixel(30, 50)[c], 300)
	}
	assert.Equal(t, [4]float64{}, p.Pixel(58, 5), "the first corner is seen at the top right")

	_, err := Read(save(t, "cut.dng", data[:len(data)/2]))
	assert.ErrorContains(t, err, "camera raw file: it is truncated")
}

func TestMicroscopesOwnFormatsAreNamed(t *testing.T) {
	for name, file := range map[string][2]string{
		"CZI": {"a", "ZISRAWFILE\x00\x00"}, "ND2": {"a", "\xda\xce\xbe\x0a \x00"}, "Nikon ND2": {"old.nd2", "\x00\x00\x00\x0cjP  "},
		"LIF": {"a", "p\x00\x00\x00\x99\x01\x00\x00*\xca\x00\x00\x00<\x00L\x00M\x00S\x00D\x00"},
	} {
		path := save(t, file[0], []byte(file[1]))
		_, err := Read(path)
		assert.ErrorContains(t, err, name+" images are not supported; convert it to OME-TIFF")
		assert.True(t, IsStill(path), "it is not tried as a video")
	}
}

func TestAPaletteIsKeptOrResolved(t *testing.T) {
	from := saveScene(t, "a.png", "-depth 8 -colors 50 -type Palette")
	for name, kept := range map[string]bool{"b.png": true, "b.tif": true, "b.ome.tif": false, "b.fits": false} {
		assert.Empty(t, copyInto(t, from, name, WriteCopy))
		got := mustRead(t, filepath.Join(filepath.Dir(from), name))
		requireSame(t, mustRead(t, from), got)
		assert.Equal(t, kept, got.Palette != nil, name)
	}
}

func TestProfilesAreBroughtToOne(t *testing.T) {
	want, plain := mustRead(t, inP3(t, "a.tif")), picture.Of(scene(75, 50))
	plain.DPI = geom.Point{X: 72, Y: 72}
	joined, warnings := picture.Join([]picture.Description{plain.Description, want.Description, want.Description, {}, {}})
	assert.Equal(t, picture.Metadata{Profile: want.Profile}, joined.Metadata)
	assert.Contains(t, warnings[0], "differ in resolution")
	assert.Contains(t, warnings[1], "2 colour profiles, and are converted")

	_, before := distance(t, want, plain)
	require.Greater(t, before, 5.0*oneStep)
	for _, p := range []*picture.Picture{plain, mustRead(t, saveScene(t, "a.png", "-depth 8"))} {
		converted, err := p.As(joined)
		require.NoError(t, err)
		_, after := distance(t, want, converted)
		assert.Less(t, after, 1.0*oneStep)
	}
	plain.Profile = want.Profile[:140]
	_, err := plain.As(joined)
	assert.ErrorContains(t, err, "damaged")
}

func TestADescriptionSurvivesASavedPlan(t *testing.T) {
	want := floatStack(true).Description
	want.Stamps, want.Place, want.Capture.Make = []float64{0, 1}, picture.UTMPlace(32632, geom.Point{X: 1, Y: 2}, 3), "Acme"
	want.Header = picture.Header{Text: picture.Card("EXPTIME", "30"), ToArray: geom.Identity(), Cube: true}
	var saved bytes.Buffer
	var got picture.Description
	require.NoError(t, errors.Join(gob.NewEncoder(&saved).Encode(want), gob.NewDecoder(&saved).Decode(&got)))
	assert.Equal(t, want, got)
}

// FuzzBeside reads a picture's side files, and an OME-Zarr's documents.
func FuzzBeside(f *testing.F) {
	f.Add("1 0 0 -1 5 5", `PROJCS["a",AUTHORITY["EPSG","32632"]]`)
	store, _ := writeSource(f, "m.ome.zarr", pattern{size: image.Pt(3, 2)})
	f.Add(string(load(f, store+"/.zattrs")), string(load(f, store+"/0/.zarray")))
	path := save(f, "a.pgm", []byte("P5 1 1 255 A"))
	f.Fuzz(func(t *testing.T, first, second string) {
		for name, text := range map[string]string{worldFile(path): first, path + ".aux.xml": second, store + "/.zattrs": first, store + "/0/.zarray": second} {
			require.NoError(t, os.WriteFile(name, []byte(text), 0o600))
		}
		assert.True(t, geom.Finite(mustRead(t, path).Place.ToMap))
		picture.System{Keys: first}.EPSG()
		nameBands(make([]picture.Channel, 2), bandNotesOf(first))
		if _, err := Read(store); err != nil {
			require.ErrorContains(t, err, store)
		}
	})
}

// FuzzEXIF checks that what is read from any block is written so as to be read again.
func FuzzEXIF(f *testing.F) {
	f.Add([]byte(turnedRight))
	f.Add(exifBlock(picture.Capture{Time: "2026-05-06T07:08:09", Zone: "+01:00", Make: "DJI", Model: "Mini", Lens: "24 mm"}))
	f.Fuzz(func(t *testing.T, block []byte) {
		h := header{Info: Info{Width: 4, Height: 3}}
		h.addEXIF(parseEXIF(block))
		require.Equal(t, h.Capture, parseEXIF(exifBlock(h.Capture)).capture())
	})
}
