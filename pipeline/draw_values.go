package pipeline

import (
	"cmp"
	"fmt"
	"math"

	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/stitch"
)

// purpose is what the format of a picture says that it is for.
type purpose int

const (
	anyPurpose purpose = iota
	viewing
	science
)

func purposeOf(path string) purpose {
	switch {
	case imagefile.ForViewing(path):
		return viewing
	case imagefile.ForScience(path):
		return science
	}
	return anyPurpose
}

// settled returns the view with the defaults for some images. A measurement keeps its values, unless it is drawn for viewing: nothing
// that is estimated from the images corrects it, and its seams are cut.
func (v View) settled(d picture.Description, use purpose) View {
	if use != viewing && (d.Measurement() || use == science && !d.Colour) {
		v.KeepExposure, v.Blender = v.KeepExposure || v.Compensator == "", cmp.Or(v.Blender, "none")
	}
	return v
}

// visibleStep is the part of a brightness by which a seam must jump to be seen at a glance.
const visibleStep = 0.05

func notable(c stitch.Change) bool { return max(c.Most-c.Least, c.Share) > visibleStep }

// advice tells of a correction that was not made.
func advice(c stitch.Change, s picture.Stack, channel int) string {
	where := ""
	if s.Slices, s.Times = 1, 1; len(s.Channels) > 1 {
		where = " in " + s.Describe(picture.Index{Channel: channel})
	}
	return fmt.Sprintf("the values are as measured, and the overlaps disagree%s; --exposure full would even them out, %s", where, describeChange(c))
}

func describeChange(c stitch.Change) string {
	factors := fmt.Sprintf("by factors of %.2f to %.2f", math.Exp(c.Least), math.Exp(c.Most))
	switch {
	case c.Offset == 0:
		return factors
	case c.Least == c.Most:
		return fmt.Sprintf("by offsets of up to %.3g", c.Offset)
	}
	return fmt.Sprintf("%s and offsets of up to %.3g", factors, c.Offset)
}
