package render

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mosaic/mosaic/stitch/internal/blend"
	"github.com/mosaic/mosaic/stitch/internal/exposure"
	"github.com/mosaic/mosaic/stitch/internal/pixel"
	"github.com/mosaic/mosaic/stitch/internal/seam"
	"github.com/mosaic/mosaic/stitch/internal/seamscale"
	"github.com/mosaic/mosaic/stitch/internal/warp"
)

// The stages may be anyone's. This file calls them, and turns their panics and their nonsense into errors.

// culprit names a stage in an error. One that comes from a registry describes itself.
func culprit[T any](stage T, kind string) string {
	if s, ok := any(stage).(interface{ Culprit() string }); ok {
		return s.Culprit()
	}
	return "the " + kind
}

// blame turns a panic into an error. It must be deferred.
func blame(who string, err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("%s panicked: %v", who, cause)
	}
}

// mostCorrection bounds the logarithms of a correction: a factor of 20,000 is no exposure.
const mostCorrection = 10

func compensate(ctx context.Context, c exposure.Compensator, copies []seamscale.Copy) (_ []warp.Correction, err error) {
	who := culprit(c, "compensator")
	defer blame(who, &err)
	corrections, err := c.Compensate(ctx, seamscale.Lend(copies))
	if err != nil {
		return nil, err
	}
	if len(corrections) != len(copies) {
		return nil, fmt.Errorf("%s gave %d corrections for %d images", who, len(corrections), len(copies))
	}
	for i, c := range corrections {
		if most := max(floats.Norm(c.Gain[:], math.Inf(1)), floats.Norm(c.Shading[:], 1), math.Abs(c.Black)/math.MaxFloat32); !(most <= mostCorrection) {
			return nil, fmt.Errorf("%s gave image %d the correction %+v, which is no number or beyond ±%d", who, copies[i].Image, c, mostCorrection)
		}
	}
	return corrections, nil
}

func findSeams(ctx context.Context, f seam.Finder, copies []seamscale.Copy) (_ [][]bool, err error) {
	who := culprit(f, "seam finder")
	defer blame(who, &err)
	owns, err := f.FindSeams(ctx, seamscale.Lend(copies))
	if err != nil {
		return nil, err
	}
	if len(owns) != len(copies) {
		return nil, fmt.Errorf("%s gave %d masks for %d images", who, len(owns), len(copies))
	}
	for i, s := range copies {
		if len(owns[i]) != len(s.Depth) {
			return nil, fmt.Errorf("%s gave image %d a mask of %d cells, for a seam-scale image of %d", who, s.Image, len(owns[i]), len(s.Depth))
		}
	}
	return owns, nil
}

// maxMargin is the most that a blender may ask for.
const maxMargin = 1024

func marginOf(b blend.Blender, overlap int) (margin int, err error) {
	who := culprit(b, "blender")
	defer blame(who, &err)
	if margin = b.Margin(overlap); margin < 0 || margin > maxMargin {
		return 0, fmt.Errorf("%s asks for a margin of %d pixels, outside 0 to %d", who, margin, maxMargin)
	}
	return margin, nil
}

func blendInto(dst pixel.Planes, b blend.Blender, p *blend.Patch) (err error) {
	who := culprit(b, "blender")
	defer blame(who, &err)
	r, owners := p.Cut.Rect, len(p.Owner)
	if err := b.Blend(dst, p); err != nil {
		return err
	}
	if slices.ContainsFunc(dst.Pix, func(channel []float32) bool { return len(channel) != pixel.Area(dst.Rect) }) {
		return fmt.Errorf("%s changed the length of a channel", who)
	}
	if p.Cut.Rect != r || len(p.Owner) != owners {
		return fmt.Errorf("%s changed its patch", who)
	}
	return nil
}
