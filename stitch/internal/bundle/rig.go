package bundle

import (
	"context"
	"slices"

	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

// family is a kind of pose. It ties the poses of single images to the motions between two.
type family interface {
	// dof returns the degrees of freedom of a pose.
	dof() int
	between(from, to view) motion.Model
	// carried returns, for each parameter of either pose, the step of the motion between them that it causes.
	carried(from, to view) (source, target [motion.MaxDOF]motion.Step)
	moved(v view, step motion.Step) geom.Transform
	// prior returns the cost of a pose by itself and, unless into is nil, adds its normal equations there.
	prior(v view, into *normals) float64
}

// view is an image in its pose. Its lens is nil if it has none.
type view struct {
	*Image
	pose geom.Transform
	lens *camera.Lens
}

// rig is the poses and lenses of all the images. It is a value, which no method changes.
type rig struct {
	family
	images []Image
	poses  []geom.Transform
	lenses []camera.Lens // nil if there are none
	optics
}

func (r rig) view(i int) view {
	v := view{Image: &r.images[i], pose: r.poses[i]}
	if r.lenses != nil {
		v.lens = &r.lenses[i]
	}
	return v
}

func (r rig) motion(from, to int) motion.Model { return r.between(r.view(from), r.view(to)) }

// errorOf returns the RMS distance that the rig leaves between a link's matches.
func (r rig) errorOf(e *edge) float64 { return e.errorOf(r.motion(e.From, e.To)) }

func (r rig) errors(links []*edge) []float64 {
	errs := make([]float64, len(links))
	_ = work.Each(context.Background(), len(links), func(k int) error { // nothing in it fails
		errs[k] = r.errorOf(links[k])
		return nil
	})
	return errs
}

// stepped returns the rig moved by length times a direction, which lists the poses' parameters and then the lenses'.
func (r rig) stepped(direction []float64, length float64) rig {
	k, next := r.dof(), r
	next.poses, next.lenses = slices.Clone(r.poses), slices.Clone(r.lenses)
	for i := range r.images {
		var step motion.Step
		for c := range k {
			step[c] = length * direction[i*k+c]
		}
		next.poses[i] = r.moved(r.view(i), step)
	}
	for i, unknowns := range r.unknownsOf {
		var step [camera.LensDOF]float64
		for c, u := range unknowns {
			if u != fixed {
				step[c] = length * direction[k*len(r.images)+u]
			}
		}
		next.lenses[i] = r.lenses[i].Moved(step[:])
	}
	return next
}
