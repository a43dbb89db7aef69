package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/projection"
	"github.com/mosaic/mosaic/stitch"
)

// Panorama says how to lay out the views of a turning camera. The zero value chooses from the pictures.
type Panorama struct {
	// Projection is empty for the first of planar, cylindrical and equirectangular that magnifies no part twice as much as another.
	Projection stitch.Projection
	// Fisheye says that the lens is one. A calibration says so itself.
	Fisheye bool
	// Pan, Tilt and Roll turn the middle of the panorama, in degrees. A pan to the right moves the content left.
	Pan, Tilt, Roll float64
}

// PlacementError is the error of [Stitch] when the images were matched, but support no layout.
type PlacementError struct {
	// Graph holds the images and the links that were found.
	Graph stitch.Graph
	Err   error
}

func (e PlacementError) Error() string { return fmt.Sprint(e.Err) }

// Unwrap returns the cause.
func (e PlacementError) Unwrap() error { return e.Err }

// placing notes in the frames what is known of their lenses, and returns the function that places them.
func (j *job) placing(ctx context.Context, frames []stitch.Frame) (func(stitch.Graph) (stitch.Layout, error), error) {
	var p placer
	if err := Placers.choose(j.Placer, &p.chosen); err != nil {
		return nil, err
	}
	if err := projection.Check(string(j.Panorama.Projection)); err != nil {
		return nil, fail.Usage(err)
	}
	if err := j.noteOptics(frames); err != nil {
		return nil, err
	}
	return func(g stitch.Graph) (stitch.Layout, error) {
		g.Projection, g.Pan, g.Tilt, g.Roll = j.Panorama.Projection, j.Panorama.Pan, j.Panorama.Tilt, j.Panorama.Roll
		layout, err := p.Place(ctx, g, j.Model)
		if j.Geo && err == nil && layout.Surface != nil { // The tags say that the camera travelled.
			layout, err = p.Place(ctx, g, Homography)
		}
		if errors.Is(err, fail.ErrNoAnswer) {
			return layout, PlacementError{g, err}
		}
		layout.Method = cmp.Or(layout.Method, j.Method)
		return layout, err
	}, nil
}

func (j *job) noteOptics(frames []stitch.Frame) error {
	if j.calibration == nil {
		for i := range frames {
			frames[i].Optics = stitch.Optics{Fisheye: j.Panorama.Fisheye, Focal: j.Camera.Focal}
		}
		return nil
	}
	for i, f := range frames {
		frame := sized{f.Path, image.Pt(f.Width, f.Height)}
		lenses, err := j.calibration.lenses(frame, frame)
		if err != nil {
			return err
		}
		l := lenses[0]
		terms := l.K[:]
		if l.Kind == camera.Fisheye {
			terms = terms[:4]
		} else if j.Panorama.Fisheye {
			return fail.Usage(fmt.Errorf("%s is not the calibration of a fisheye; if it is, add \"fisheye_model: 1\" to it", j.calibration.files[0].Path))
		}
		frames[i].Optics.Lens = &stitch.Lens{Kind: string(l.Kind), FX: l.Fx, FY: l.Fy, CX: l.Cx, CY: l.Cy, Distortion: terms}
	}
	return nil
}
