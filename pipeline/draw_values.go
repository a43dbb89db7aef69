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
// that is estimated from the images corrects it, and its seams are cut. So do labels.
func (v View) settled(d picture.Description, use purpose) View {
	if v.Radiance {
		v.Compensator, v.Blender = cmp.Or(v.Compensator, "gain"), cmp.Or(v.Blender, "none")
		v.Interpolation = cmp.Or(v.Interpolation, stitch.Linear) // Beside a lamp, a cubic overshoots below zero.
	} else if v.measures(d, use) {
		v.KeepExposure, v.Blender = v.KeepExposure || v.Compensator == "", cmp.Or(v.Blender, "none")
	}
	return v
}

// measures reports whether the picture is one of values or labels, and not one to look at.
func (v View) measures(d picture.Description, use purpose) bool {
	return v.Interpolation == stitch.Nearest || use != viewing && (d.Measurement() || use == science && !d.Colour)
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
	return fmt.Sprintf("the values are as measured, and the overlaps disagree%s; --exposure full would even them out, %s", where, amountsOf(c).Amounts())
}

func amountsOf(c stitch.Change) stitch.Corrections {
	factor := func(log float64) float64 { return math.Round(1000*math.Exp(log)) / 1000 }
	return stitch.Corrections{Factors: [2]float64{factor(c.Least), factor(c.Most)}, Offset: c.Offset}
}

// corrections sums up what has been done to the planes that were drawn.
func (p *rendering) corrections() (done stitch.Corrections) {
	var change stitch.Change
	flat := ""
	for _, round := range append([]*rendering{p}, p.later...) {
		for _, channel := range round.Channels {
			if change = change.With(channel.Exposure); channel.Field != nil {
				flat = "estimated"
			}
		}
	}
	if change != (stitch.Change{}) {
		done = amountsOf(change)
		done.Exposure = p.options.Compensator.(compensator).Name
	}
	if done.Radiance = p.view.Radiance; done.Radiance || !p.options.KeepExposure && p.Joined.Sample.Tonal() {
		done.Fused = len(p.Layout.Brackets())
	}
	if done.FlatField = flat; p.view.Fields.given() {
		done.FlatField = "given"
	}
	if name := p.options.Blender.(blender).Name; name != "none" && len(p.Layout.Images) > 1 {
		done.Blend = name
	}
	return done
}
