package imagefile

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
)

func TestAFileThatCannotBeReadWholeIsOnlyMeasured(t *testing.T) {
	folder := t.TempDir()
	withTifffile(t, folder, astropy+`
a = rng.integers(0, 255, (120, 160), 'u1')
def pages(name, *others):
    with tf.TiffWriter(name) as w:
        for page, text in ((a, None), *others):
            w.write(page, description=text, metadata=None)
pages('sizes.tif', (a[:100], None))
pages('samples.tif', (a.astype('u2'), None))
pages('slide.tif', (a[::2, ::2], None), (np.dstack([a[:20, :40]] * 3), None), (a[:70], 'Aperio\nmacro 160x70'))
tf.imwrite('inks.tif', np.dstack([a] * 5), photometric='separated', planarconfig='contig', extrasamples=[0])
tf.imwrite('points.tif', a, extratags=[(33922, 'd', 18, [0, 0, 0, 5, 5, 0, 9, 0, 0, 6, 5, 0, 0, 9, 0, 5, 4, 0])])
tf.imwrite('sensor.tif', a, extratags=[(50844, 'd', 92, [1] * 92)])
for name, units in dict(errors=['Thumbnail', 'ERR'], thumbnail=['Thumbnail']).items():
    table = fits.BinTableHDU.from_columns([fits.Column('x', 'E', array=[1])])
    fits.HDUList([fits.PrimaryHDU(a), table] + [fits.ImageHDU(a[::4, ::4], name=unit) for unit in units]).writeto(name + '.fits')`)
	for name, remedy := range map[string]string{
		"sizes.tif": "tiffsplit", "samples.tif": "tiffsplit", "inks.tif": "gdal_translate", "points.tif": "gdalwarp", "sensor.tif": "gdalwarp -rpc",
		"errors.fits": "imcopy", "slide.tif": "", "thumbnail.fits": "",
	} {
		path := filepath.Join(folder, name)
		err := mustProbe(t, path).CheckWhole(path)
		if remedy == "" {
			require.NoError(t, err)
			whole, err := OpenWhole(path)
			require.NoError(t, err)
			assert.Equal(t, 1, whole.Count(), name)
			continue
		}
		require.ErrorContains(t, err, remedy, name)
		assert.Equal(t, []string{err.Error()}, mustRead(t, path).Warnings)
	}
	_, err := OpenWhole(filepath.Join(folder, "errors.fits"))
	assert.ErrorContains(t, err, "several images")
}

func TestLongIntegersAreExactOrRefused(t *testing.T) {
	folder := t.TempDir()
	withTifffile(t, folder, astropy+`
for name, v in dict(exact=2**53 - 1, over=2**53 + 1).items():
    tf.imwrite(name + '.tif', np.int64([[v, 1]]))
    fits.writeto(name + '.fits', np.int64([[v, 1]]))
tf.imwrite('void.tif', np.uint64([[2**64 - 1, 1]]), extratags=[(42113, 's', 0, str(2**64 - 1))])`)
	for _, ending := range []string{".tif", ".fits"} {
		assert.Equal(t, int64(1<<53-1), int64(mustRead(t, filepath.Join(folder, "exact"+ending)).Pixel(0, 0)[0]))
		_, err := Read(filepath.Join(folder, "over"+ending))
		require.ErrorContains(t, err, "would be rounded")
	}
	assert.Equal(t, []bool{true, false}, mustRead(t, filepath.Join(folder, "void.tif")).Missing())
}

func TestLabelsOfAFewBitsKeepTheirValues(t *testing.T) {
	pgm := save(t, "a.pgm", []byte("P5 4 1 3 \x00\x01\x02\x03"))
	sources := []string{pgm}
	for i, options := range []string{"-co NBITS=2", "-co NBITS=4", "-co NBITS=2 -a_nodata 3"} {
		sources = append(sources, filepath.Join(filepath.Dir(pgm), string(rune('a'+i))+".tif"))
		tool(t, "gdal_translate", append(strings.Fields(options), pgm, sources[i+1])...)
	}
	for _, source := range sources {
		path, _ := writeCopy(t, "copy.tif", mustRead(t, source).Series())
		assert.Equal(t, "[[0 1 2 3]]\n", withTifffile(t, filepath.Dir(path), "print(tf.imread('copy.tif'))"), source)
	}
}

func TestInksAreConvertedByTheirProfile(t *testing.T) {
	source := saveScene(t, "a.png", "-depth 8")
	for _, name := range []string{"inks.tif", "inks.jpg"} {
		path, want := filepath.Join(t.TempDir(), name), filepath.Join(t.TempDir(), "want.png")
		tool(t, "vips", "icc_transform", source, path, "cmyk", "--input-profile", "srgb")
		tool(t, "vips", "icc_transform", path, want, "srgb", "--embedded", "--intent", "relative", "--black-point-compensation")
		p := mustRead(t, path)
		_, mean := distance(t, mustRead(t, want), p)
		assert.Less(t, mean, 1.0*oneStep, name)
		assert.Empty(t, p.Profile)
	}
}

func TestRedGreenAndBlueKeepTheirRolesInOME(t *testing.T) {
	folder := t.TempDir()
	withTifffile(t, folder, `
notes = '<GDALMetadata>' + ''.join(f'<Item name="DESCRIPTION" sample="{k}" role="description">{v}</Item>' for k, v in ((0, 'B4'), (3, 'NIR'))) + '</GDALMetadata>'
tf.imwrite('a.tif', np.arange(192, dtype='u1').reshape(6, 8, 4), photometric='rgb', extrasamples=[0], metadata=None, extratags=[(42112, 's', 0, notes)])`)
	for _, name := range []string{"b.ome.tif", "b.ome.zarr"} {
		assert.Empty(t, copyInto(t, filepath.Join(folder, "a.tif"), name, WriteMosaic))
		assert.Equal(t, []int{0, 1, 2}, mustProbe(t, filepath.Join(folder, name)).Primaries())
		assert.Empty(t, copyInto(t, filepath.Join(folder, name), "back.tif", WriteCopy))
		withTifffile(t, folder, `
page = tf.TiffFile('back.tif').pages[0]
assert page.photometric == 2 and np.array_equal(np.moveaxis(page.asarray(), 0, 2), tf.imread('a.tif'))
assert '>B4<' in page.tags[42112].value and '>NIR<' in page.tags[42112].value
assert 'Name="B4 (red)"' in tf.TiffFile('b.ome.tif').ome_metadata`)
	}
}

func TestFITSHoldsThePixelSizeAndSaysThatTheNameIsLeftOut(t *testing.T) {
	s := mustRead(t, save(t, "a.pgm", []byte("P5 2 1 255 AB"))).Series()
	s.PixelSize, s.Channels = geom.Point{X: 0.65, Y: 0.325}, []picture.Channel{{Name: "DAPI"}}
	for _, name := range []string{"a.png", "a.tif", "a.fits"} {
		_, warnings := writeCopy(t, name, s)
		require.Len(t, warnings, 1)
		assert.Contains(t, warnings[0], `"DAPI"`)
	}
	path, _ := writeCopy(t, "a.fits", s)
	assert.Equal(t, picture.Metadata{PixelSize: s.PixelSize}, mustProbe(t, path).Metadata)
	withTifffile(t, filepath.Dir(path), astropy+`
np.testing.assert_allclose([side.to_value('um') for side in WCS(fits.getheader('a.fits')).proj_plane_pixel_scales()], [0.65, 0.325])`)
}

func TestAFrameOfACubeHasItsOwnDateOrNone(t *testing.T) {
	folder := t.TempDir()
	withTifffile(t, folder, astropy+`
for name, cards in dict(timed={'CTYPE3': 'TIME', 'CDELT3': 0.0125, 'CUNIT3': 'min'}, bare={}).items():
    fits.writeto(name + '.fits', np.zeros((4, 5, 6), 'u1'), fits.Header(cards | {'DATE-OBS': '2026-12-31T23:59:59', 'MJD-OBS': 61405.99999}))`)
	for name, dates := range map[string][]string{"timed": {"2026-12-31T23:59:59", "2027-01-01T00:00:00.5"}, "bare": {"2026-12-31T23:59:59", ""}} {
		for i, date := range dates {
			cards := picture.CardsOf(mustProbe(t, filepath.Join(folder, name+".fits")).Header.Frame(2 * i).Text)
			assert.Equal(t, date, cards.Text("DATE-OBS"))
			assert.False(t, cards.Has("MJD-OBS"))
			assert.Contains(t, cards.String(), "The cube had DATE-OBS = "+dates[0])
		}
	}
}
