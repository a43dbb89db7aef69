package pipeline

import (
	"fmt"
	"image"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/geometry/hull"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
)

// Subject says which part of the picture to measure. With the zero value, it is the motion that covers most.
type Subject struct {
	// Moving chooses what turns against its background, however small it is.
	Moving bool
	// Region, unless it is the zero rectangle, is the only part of each frame that is matched.
	Region image.Rectangle
	// Symmetry states that the subject looks the same every 360/Symmetry degrees. The angle nearest to zero is then
	// given, and a track takes each step to be under half of that.
	Symmetry int
	// Outliner names the plug-in that traces edges. One that is named is tried before keypoints are.
	Outliner string
}

// maxSymmetry leaves a tenth of a degree between two teeth.
const maxSymmetry = 3600

func (s Subject) check() error {
	switch {
	case s.Symmetry < 0 || s.Symmetry > maxSymmetry:
		return fmt.Errorf("the symmetry must be from 1 to %d, not %d", maxSymmetry, s.Symmetry)
	case s.Region != image.Rectangle{} && s.Region.Empty():
		return fmt.Errorf("the region must have a width and a height, not %d × %d", s.Region.Dx(), s.Region.Dy())
	}
	return nil
}

// focus hides what is outside the region.
func (j *job) focus(f *frame.Frame) (*frame.Frame, error) {
	r := j.Subject.Region
	if r.Empty() {
		return f, nil
	}
	if !r.Overlaps(image.Rectangle{Max: f.Size}) {
		return nil, fail.Usage(fmt.Errorf("%s: the region %d,%d,%d,%d lies outside its %d × %d pixels", f.Name, r.Min.X, r.Min.Y, r.Dx(), r.Dy(), f.Size.X, f.Size.Y))
	}
	return f.Without(frame.BoxMask(f.Size, r)), nil
}

func (j *job) query() twoview.Query {
	q := twoview.Query{Moving: j.Subject.Moving, Symmetry: j.Subject.Symmetry}
	if j.Subject.Outliner != "" {
		q.Like = &twoview.Found{Evidence: matcher.Outline}
	}
	return q
}

// Observation tells what was measured, and where it is: in the first frame of a pair, or in a track's own frame.
type Observation struct {
	// Region is the box around it, as x, y, width and height.
	Region   [4]int           `json:"region"`
	Evidence matcher.Evidence `json:"evidence"`
	// Symmetry is as stated. The angle is then one of that many.
	Symmetry int `json:"symmetry,omitempty"`
	// Other is the box around a part that does not move with the subject, and OtherAngle roughly its turn, if it
	// has one.
	Other      *[4]int  `json:"other_region,omitempty"`
	OtherAngle *float64 `json:"other_angle_deg,omitempty"`
}

// observation returns nil if nothing was found in pictures.
func (j *job) observation(found twoview.Found) *Observation {
	if len(found.Hull) == 0 {
		return nil
	}
	s := &Observation{Region: boxOf(hull.Box(found.Hull)), Evidence: found.Evidence, Symmetry: j.Subject.Symmetry}
	if other := found.Other; other != nil {
		if s.Other = new(boxOf(other.Region)); other.Hull != nil {
			s.OtherAngle = &other.Angle
		}
	}
	return s
}

func boxOf(r image.Rectangle) [4]int { return [4]int{r.Min.X, r.Min.Y, r.Dx(), r.Dy()} }
