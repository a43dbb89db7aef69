package picture

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// The keys of a FITS header that depend on where the pixels lie: the world coordinates (Greisen and Calabretta 2002) of the first two
// axes with their SIP distortions (Shupe et al. 2005), the sizes of a pixel, and those that cannot follow a motion.
const (
	skyKeys = `WCS(AXES|NAME)[A-Z]?|C(TYPE|UNIT|RVAL|RPIX|DELT|ROTA|RDER|SYER)[12][A-Z]?|(CD|PC)[12]_[12][A-Z]?|P[VS][12]_\d+[A-Z]?|` +
		`L(ON|AT)POLE[A-Z]?|RADE(SYS[A-Z]?|CSYS)|EQUINOX[A-Z]?|[AB]P?_(ORDER|DMAX|\d_\d)|PLTSOLVD`
	pixelKeys = `[XY]PIXSZ|PIXSIZE[12]|PIXSCALE|SECPIX[12]?`
	fixedKeys = `(DATA|BIAS|TRIM|CCD|DET)SEC|LTV[12]|LTM[12]_[12]|PC00[12]00[12]|AMD[XY]\d+|CNPIX[12]|PPO\d|IMAGE[WH]|(C[PQ]DIS|D[PQ]|D2IM(DIS)?)[12]`
)

var onGrid, isPixelSize, isFixed = Keys(skyKeys + "|" + pixelKeys + "|" + fixedKeys), Keys(pixelKeys), Keys(fixedKeys)

// For returns the cards for an array in which the picture's pixel p lies at toArray(p), counted from 1.
func (h Header) For(toArray geom.Transform) Cards {
	c := CardsOf(h.Text)
	fromArray, _ := affineInverse(toArray)
	back := h.ToArray.Mul(fromArray) // from the new array to the old
	forth, ok := affineInverse(back)
	if !ok || back == geom.Identity() {
		return c
	}
	c = c.Without(isFixed)
	turned := back[0][0] != 1 || back[0][1] != 0 || back[1][0] != 0 || back[1][1] != 1
	for alternative := range strings.SplitSeq(" A B C D E F G H I J K L M N O P Q R S T U V W X Y Z", " ") {
		x, y := "CRPIX1"+alternative, "CRPIX2"+alternative
		if !c.Has(x) && !c.Has(y) && !c.Has("CRVAL1"+alternative) {
			continue
		}
		origin := forth.Apply(geom.Point{X: c.Number(x, 0), Y: c.Number(y, 0)})
		c.set(x, origin.X)
		if c.set(y, origin.Y); turned {
			c.turnMatrix(alternative, back)
		}
	}
	if turned {
		c.turnDistortion("A", "B", back, forth)
		c.turnDistortion("AP", "BP", back, forth)
	}
	zoom := math.Sqrt(math.Abs(back[0][0]*back[1][1] - back[0][1]*back[1][0]))
	for _, card := range c {
		if key := keyOf(card); isPixelSize(key) && c.Number(key, 0) != 0 {
			c.set(key, tidy(geom.Point{X: zoom * c.Number(key, 0)}).X)
		}
	}
	return c
}

// turnMatrix multiplies the matrix from pixels to the sky by the linear part of back. An angle in CROTA2 becomes a matrix.
func (c *Cards) turnMatrix(alternative string, back geom.Transform) {
	key := func(kind string, i, j int) string { return fmt.Sprintf("%s%d_%d%s", kind, i+1, j+1, alternative) }
	has := func(kind string) bool {
		return c.Has(key(kind, 0, 0)) || c.Has(key(kind, 0, 1)) || c.Has(key(kind, 1, 0)) || c.Has(key(kind, 1, 1))
	}
	defaults := map[string][2][2]float64{}
	if has("CD") {
		defaults["CD"] = [2][2]float64{}
	}
	if has("PC") {
		defaults["PC"] = [2][2]float64{{1, 0}, {0, 1}}
	}
	if len(defaults) == 0 {
		sin, cos := math.Sincos(geom.Radians(c.Number("CROTA2"+alternative, 0)))
		aspect := cmp.Or(c.Number("CDELT2"+alternative, 1), 1) / cmp.Or(c.Number("CDELT1"+alternative, 1), 1)
		defaults["PC"] = [2][2]float64{{cos, -sin * aspect}, {sin / aspect, cos}}
	}
	*c = c.Without(func(key string) bool { return key == "CROTA1"+alternative || key == "CROTA2"+alternative })
	for kind, m := range defaults {
		for i := range 2 {
			x, y := c.Number(key(kind, i, 0), m[i][0]), c.Number(key(kind, i, 1), m[i][1])
			c.set(key(kind, i, 0), x*back[0][0]+y*back[1][0])
			c.set(key(kind, i, 1), x*back[0][1]+y*back[1][1])
		}
	}
}

// polynomial holds the coefficient of u^p · v^q at [p][q]. SIP's keys have one digit for each power.
type polynomial [10][10]float64

// times returns the product with a·u + b·v, which must not raise the degree over 9.
func (f polynomial) times(a, b float64) (product polynomial) {
	for p := range len(f) - 1 {
		for q := range len(f) - 1 {
			product[p+1][q] += a * f[p][q]
			product[p][q+1] += b * f[p][q]
		}
	}
	return product
}

// add adds a multiple of another.
func (f *polynomial) add(weight float64, g polynomial) {
	for p := range f {
		for q := range f {
			f[p][q] += weight * g[p][q]
		}
	}
}

// turnDistortion replaces a pair of SIP polynomials f(u) by forth · f(back · u), of whose matrices the linear parts count.
func (c *Cards) turnDistortion(across, down string, back, forth geom.Transform) {
	order := int(min(max(c.Number(across+"_ORDER", -1), c.Number(down+"_ORDER", -1)), 9))
	key := func(name string, p, q int) string { return fmt.Sprintf("%s_%d_%d", name, p, q) }
	var turned [2]polynomial
	for p, power := 0, (polynomial{{1}}); p <= order; p, power = p+1, power.times(back[0][0], back[0][1]) {
		for q, term := 0, power; p+q <= order; q, term = q+1, term.times(back[1][0], back[1][1]) {
			for i := range turned {
				turned[i].add(forth[i][0]*c.Number(key(across, p, q), 0)+forth[i][1]*c.Number(key(down, p, q), 0), term)
			}
		}
	}
	for i, name := range []string{across, down} {
		if order >= 0 {
			*c = append(c.Without(func(key string) bool { return key == name+"_ORDER" || key == name+"_DMAX" }), Card(name+"_ORDER", strconv.Itoa(order)))
		}
		for p := range order + 1 {
			for q := range order + 1 - p {
				if turned[i][p][q] != 0 || c.Has(key(name, p, q)) {
					c.set(key(name, p, q), turned[i][p][q])
				}
			}
		}
	}
}
