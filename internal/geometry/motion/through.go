package motion

import (
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Through returns a model that was fitted to the pixels of some plain lenses, as the real lenses show it. A planar
// model is then only for mapping and for residuals.
func Through(model Model, plain, lenses [2]camera.Lens) Model {
	switch m := model.(type) {
	case Travelling:
		m.A, m.B = lenses[0], lenses[1]
		return m
	case Turning:
		m.A, m.B = lenses[0], lenses[1]
		return m
	}
	return distorted{model, plain, lenses}
}

type distorted struct {
	Model
	plain, lenses [2]camera.Lens
}

func (d distorted) Apply(p geom.Point) geom.Point {
	return relensed(d.Model.Apply(relensed(p, &d.lenses[0], &d.plain[0])), &d.plain[1], &d.lenses[1])
}

func (d distorted) Residual(m geom.Match) geom.Point { return m.B.Sub(d.Apply(m.A)) }

func relensed(p geom.Point, from, to *camera.Lens) geom.Point {
	ray, seen := from.Unproject(p)
	if q, ok := to.Project(ray); ok && seen {
		return q
	}
	return nowhere
}

// MatrixOf returns a model's matrix for pixels: a homography, or the F of an [Epipolar] one. It reports false if a lens
// leaves it none.
func MatrixOf(model Model) (geom.Transform, bool) {
	if m, ok := model.(interface {
		Matrix() (geom.Transform, bool)
	}); ok {
		return m.Matrix()
	}
	return geom.Transform{}, false
}
