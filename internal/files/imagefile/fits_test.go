package imagefile

import (
	"image"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
)

const astropy = `
from astropy.io import fits
from astropy.wcs import WCS
rng = np.random.default_rng(1)
def sky(height, width):
    y, x = np.mgrid[:height, :width]
    return 100 + sum(rng.uniform(200, 3000) * np.exp(-((x - u) ** 2 + (y - v) ** 2) / 4) for u, v in rng.uniform(0, (width, height), (60, 2)))
`

func TestAFITSHeaderComesOutWithItsSky(t *testing.T) {
	const cases = `
common = {'CTYPE1': 'RA---TAN', 'CTYPE2': 'DEC--TAN', 'CRVAL1': 83.8, 'CRVAL2': -5.4, 'CRPIX1': 31.5, 'CRPIX2': 12.25, 'OBJECT': "Barnard's " + 'loop ' * 20, 'XPIXSZ': 3.76}
cases = dict(
    cd={'CD1_1': -2e-4, 'CD1_2': 3e-5, 'CD2_1': 4e-5, 'CD2_2': 2e-4, 'ROWORDER': 'TOP-DOWN'},
    crota={'CDELT1': -2e-4, 'CDELT2': 3e-4, 'CROTA2': 25.0},
    sip={'CTYPE1': 'RA---TAN-SIP', 'CTYPE2': 'DEC--TAN-SIP', 'CDELT1': -2e-4, 'CDELT2': 3e-4, 'PC1_2': 0.1, 'A_ORDER': 3, 'B_ORDER': 2, 'A_2_1': 1e-5, 'A_0_2': 2e-4, 'B_1_1': -3e-4})
`
	folder := t.TempDir()
	withTifffile(t, folder, astropy+cases+`
for name, cards in cases.items():
    fits.writeto(name + '.fits', sky(50, 70).astype('u2'), fits.Header(common | cards))`)
	turn := geom.Transform{{1.6, -1.2, 9}, {1.2, 1.6, -4}, {0, 0, 1}}
	for name := range strings.FieldsSeq("cd crota sip") {
		from := filepath.Join(folder, name+".fits")
		assert.Empty(t, copyInto(t, from, name+"-copy.fits", WriteCopy))
		s := seriesOf(t, from)
		assert.Contains(t, copyInto(t, from, name+".tif", WriteCopy)[0], "no room for the FITS header")
		assert.NotContains(t, s.Moved(geom.Transform{{1, 0, 0}, {0, 1, 0}, {1e-4, 0, 1}}).Header.Text, "CRPIX")
		s.Metadata, s.Size.Y = s.Moved(turn), 40
		path, _ := writeMosaic(t, "turned.fits", s)
		assert.True(t, mustProbe(t, path).Own)
		require.NoError(t, os.Rename(path, filepath.Join(folder, name+"-turned.fits")))
	}
	withTifffile(t, folder, astropy+cases+`
for name in cases:
    (a,), (b,), (c,) = (fits.open(name + end + '.fits') for end in ('', '-copy', '-turned'))
    assert np.array_equal(a.data, b.data) and dict(a.header) == dict(b.header), (a.header, b.header)
    row = lambda y, height: y if name == 'cd' else height - 1 - y
    x, y = rng.uniform(0, 50, (2, 20))
    before = WCS(a.header).all_pix2world(x, row(y, 50), 0)
    after = WCS(c.header).all_pix2world(1.6 * x - 1.2 * y + 9, row(1.2 * x + 1.6 * y - 4, 40), 0)
    np.testing.assert_allclose(after, before, rtol=0, atol=1e-10)
    assert c.header['XPIXSZ'] == 1.88 and c.header['OBJECT'] == a.header['OBJECT']`)
}

func TestACubeIsColourOrFrames(t *testing.T) {
	folder := t.TempDir()
	withTifffile(t, folder, astropy+`
s = sky(140, 160)
view = lambda x, y, gain=1: rng.poisson(gain * s[y:y + 120, x:x + 130]).astype('u2')
for name, planes, cards in (
        ('colour', [view(0, 0, 1), view(0, 0, 0.6), view(0, 0, 0.4)], {}), ('balanced', [view(0, 0), view(1, 0), view(1, 1)], {}),
        ('fringed', [view(0, 0, 1), view(3, 0, 0.6), view(6, 0, 0.4)], {}), ('stated', [view(0, 0), view(5, 3), view(9, 9)], {'CTYPE3': 'RGB'}),
        ('drifting', [view(0, 0), view(3, 1), view(5, 3)], {}), ('jumping', [view(0, 0), view(14, 9), view(29, 20)], {}),
        ('times', [view(0, 0)] * 3, {'CTYPE3': 'TIME'}), ('four', [view(0, 0)] * 4, {})):
    fits.writeto(name + '.fits', np.array(planes), fits.Header(cards))
fits.HDUList([fits.PrimaryHDU(header=fits.Header({'OBSERVER': 'Ann'})), fits.CompImageHDU(np.array([view(0, 0)] * 2))]).writeto('packed.fits')`)
	for name, times := range map[string]int{"colour": 1, "balanced": 1, "fringed": 1, "stated": 1, "drifting": 3, "jumping": 3, "times": 3, "four": 4, "packed": 2} {
		from := filepath.Join(folder, name+".fits")
		assert.Empty(t, copyInto(t, from, name+"-copy.fits", WriteCopy))
		for _, path := range []string{from, filepath.Join(folder, name+"-copy.fits")} {
			info := mustProbe(t, path)
			assert.Equal(t, times, info.Times, path)
			assert.Equal(t, picture.Form{Sample: picture.Uint16, Colour: times == 1}, info.Form, path)
		}
	}
	withTifffile(t, folder, astropy+`
for name in ('colour', 'drifting', 'packed'):
    assert np.array_equal(fits.getdata(name + '.fits'), fits.getdata(name + '-copy.fits'))
assert fits.getheader('packed-copy.fits')['OBSERVER'] == 'Ann'`)
}

func TestABayerMosaicIsReadInColour(t *testing.T) {
	folder := t.TempDir()
	withTifffile(t, folder, astropy+`
y, x = np.mgrid[:20, :30]
def save(name, stored, **cards):
    fits.writeto(name + '.fits', np.choose(np.array(['RGB'.index(c) for c in stored])[y % 2 * 2 + x % 2], [9000, 6000, 3000]).astype('u2') + 10 * x.astype('u2'), fits.Header(cards))
for p in ('RGGB', 'GRBG', 'GBRG', 'BGGR'):
    save(p + ' top down', p, BAYERPAT=p, ROWORDER='TOP-DOWN')
    save(p + ' unstated', p, BAYERPAT=p)
    save(p + ' from the top', p[2:] + p[:2], BAYERPAT=p, ROWORDER='BOTTOM-UP')
    save(p + ' from the first row', p, BAYERPAT=p, ROWORDER='BOTTOM-UP')
save('offset', 'BGGR', BAYERPAT='RGGB', XBAYROFF=1, YBAYROFF=1, ROWORDER='TOP-DOWN')`)
	paths, _, err := Gather([]string{folder})
	require.NoError(t, err)
	require.Len(t, paths, 17)
	for _, path := range paths {
		p := mustRead(t, path)
		for i := range 4 * 28 { // A ramp is interpolated exactly, but at its ends.
			x, y := 1+i%28, []int{0, 7, 8, 19}[i/28]
			require.Equal(t, [4]float64{9000 + 10*float64(x), 6000 + 10*float64(x), 3000 + 10*float64(x)}, p.Pixel(x, y), path)
		}
		assert.NotContains(t, p.Header.Text, "BAY")
	}
}

func TestBlankIsNoData(t *testing.T) {
	p := mustRead(t, save(t, "a.fits", fitsUnit[int16]("SIMPLE=T BITPIX=16 NAXIS=2 NAXIS1=2 NAXIS2=1 BZERO=32768 BLANK=32767", 32767, 5)))
	assert.Equal(t, []bool{true, false}, p.Missing())
	path, _ := writeCopy(t, "b.fits", p.Series())
	assert.Equal(t, p, mustRead(t, path))
}

// FuzzHeader moves any cards, which must stay cards.
func FuzzHeader(f *testing.F) {
	f.Add("CRPIX1=3 CRVAL1=1 CROTA2=5 CDELT1=2 A_ORDER=2 A_1_1=1D-5 XPIXSZ=4 BAYERPAT='RGGB' YBAYROFF=1")
	f.Add("CRPIX2A=3 CD1_2A=1 PC1_1=2 BP_ORDER=9 CTYPE3='RGB' BLANK=3 CONTINUE='a'")
	f.Fuzz(func(t *testing.T, text string) {
		var cards picture.Cards
		for card := range strings.FieldsSeq(text) {
			key, value, _ := strings.Cut(card, "=")
			cards = append(cards, (picture.Card(key, value) + strings.Repeat(" ", 80))[:80])
		}
		h := header{Info: Info{Width: 5, Height: 4}}
		if h.addCards(cards); h.Colour {
			p := picture.New(image.Rect(0, 0, 5, 4), picture.Form{})
			require.Equal(t, p.Rect, h.array.filter.settled(p, h.array.order).demosaic(p).Rect)
		}
		for _, card := range h.Moved(geom.Turn(10, 2, geom.Point{}, geom.Point{X: 1})).Header.For(h.array.toArray(9)) {
			require.Len(t, card, picture.CardLength)
		}
	})
}
