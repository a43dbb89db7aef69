package imagefile

import (
	"image"
	"math"
	"strings"

	"github.com/mosaic/mosaic/internal/files/imagefile/cfitsio"
	"github.com/mosaic/mosaic/internal/picture"
)

// holdsColours reports whether the third axis of a cube is red, green and blue. Cameras and programs store colour as three planes, and
// most do not say so. Where the header is silent, the planes are frames of a series if they show the same light in different places.
func holdsColours(m *cfitsio.Image, planes int) (bool, error) {
	kind := strings.ToUpper(m.Cards.Text("CTYPE3"))
	switch {
	case planes%3 != 0:
		return false, nil
	case strings.HasPrefix(kind, fitsColour) || strings.EqualFold(m.Cards.Text("COLORSPC"), fitsColour):
		return planes == 3 || m.Size[2] == 3, nil
	case planes != 3 || kind != "" && kind != "LINEAR" && kind != "PIXEL":
		return false, nil
	case min(m.Size[0], m.Size[1]) < 4*cubeReach:
		return true, nil
	}
	var views [3]cubeView
	for k := range views {
		size := image.Pt(min(m.Size[0], cubeSample), min(m.Size[1], cubeSample))
		p := picture.New(image.Rectangle{Max: size}.Add(image.Pt(m.Size[0], m.Size[1]).Sub(size).Div(2)), picture.Form{Sample: picture.Float64})
		if err := m.Read(k, p); err != nil {
			return false, err
		}
		views[k] = viewOf(p)
	}
	alike := views[0].isAsBrightAs(views[1]) && views[1].isAsBrightAs(views[2])
	return !alike || views[0].liesOn(views[1]) && views[1].liesOn(views[2]), nil
}

const (
	cubeSample = 256 // pixels: the side of the middle part that is compared
	cubeReach  = 4   // pixels: how far other places are tried
	cubeFringe = 1   // pixels: how far a lens or the air may part the colours
	// cubeLight is the share by which frames of one series may differ in level and in contrast.
	cubeLight = 0.1
)

// cubeView is the middle of a plane.
type cubeView struct {
	size         image.Point
	mean, spread float64
	detail       []float64 // each value less the mean of its neighbours, two pixels away so as to be of one colour in a Bayer mosaic
}

func viewOf(p *picture.Picture) cubeView {
	values := picture.Samples[float64](p.Pix)
	v, count, squares := cubeView{size: p.Size(), detail: make([]float64, len(values))}, 0.0, 0.0
	for i, down := 2*v.size.X, 2*v.size.X; i < len(values)-down; i++ {
		if d := values[i] - (values[i-2]+values[i+2]+values[i-down]+values[i+down])/4; math.Abs(d) < math.MaxFloat32 {
			v.detail[i], v.mean, squares, count = d, v.mean+values[i], squares+values[i]*values[i], count+1
		}
	}
	v.mean /= count
	v.spread = math.Sqrt(max(squares/count-v.mean*v.mean, 0))
	return v
}

func (v cubeView) isAsBrightAs(other cubeView) bool {
	spread := max(v.spread, other.spread)
	return math.Abs(v.mean-other.mean) < cubeLight*max(math.Abs(v.mean), spread) && math.Abs(v.spread-other.spread) < 2*cubeLight*spread
}

// liesOn reports whether the details of two planes agree best where they are.
func (v cubeView) liesOn(other cubeView) bool {
	const margin = cubeReach + 2
	var here, elsewhere float64
	for dy := -cubeReach; dy <= cubeReach; dy++ {
		for dx := -cubeReach; dx <= cubeReach; dx++ {
			agreement := 0.0
			for y := margin; y < v.size.Y-margin; y++ {
				for i := y*v.size.X + margin; i < (y+1)*v.size.X-margin; i++ {
					agreement += v.detail[i] * other.detail[i+dy*v.size.X+dx]
				}
			}
			if max(dx, -dx, dy, -dy) <= cubeFringe {
				here = max(here, agreement)
			} else {
				elsewhere = max(elsewhere, agreement)
			}
		}
	}
	return here > elsewhere
}
