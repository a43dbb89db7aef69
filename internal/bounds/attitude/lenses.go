package attitude

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/bounds/pose"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

// boundOverLenses bounds a travelling camera with no calibration, by the hull over the lenses that fit. The bound under each is
// proved, and is then padded by what its distortion and its principal point leave open. Which lenses stand for all is an estimate.
func (m *Measurement) boundOverLenses(ctx context.Context, estimate motion.Travelling, o Optics) error {
	p := newProfile(*m.free, m.Assumption)
	lenses, turn := []trial{p.trials[0]}, p.nearestTurn(o)
	if o.Focal == 0 {
		focal := p.focal(o)
		if p.room(turn) >= 0 {
			focal.Lo, focal.Hi = min(focal.Lo, turn.B.Fx), max(focal.Hi, turn.B.Fx)
		}
		if likely := o.Likely; likely != nil && (likely.Hi < focal.Lo || likely.Lo > focal.Hi) {
			m.leaveAside(*likely)
		} else if likely != nil {
			focal = Focal{likely.Value, max(likely.Lo, focal.Lo), min(likely.Hi, focal.Hi), likely.Source}
		}
		focal.Value = min(max(focal.Value, focal.Lo), focal.Hi)
		if lenses, turn = p.across(focal), p.zoomed(turn, min(max(turn.B.Fx, focal.Lo), focal.Hi)); focal.Value != estimate.B.Fx {
			m.Model = lenses[0].Travelling
		}
		if m.Assumed = &focal; m.lone {
			m.Focal = &focal
		}
	}
	lenses = slices.Insert(lenses, 1, p.rivals(lenses[0], turn)...)
	return m.hull(ctx, lenses, p, max(motion.UsualFocal*motion.UsualZoom*o.radius(), focalStep*lenses[0].B.Fx))
}

// hull bounds the rotation under some lenses. A lens beyond the longest focal length leaves it so free that nothing can be proved, and one at
// an end of the range may be refuted. The last bounds are then laid about that lens's fit, as they are for those between, and for all if the result is provisional.
func (m *Measurement) hull(ctx context.Context, lenses []trial, p *profile, longest float64) error {
	a, last, proved := m.Assumption, pose.Set{}, false
	for i, lens := range lenses {
		room, sway := math.Sqrt(min(max(p.room(lens), 0), 1)), lens.Sway(p.matches)
		if last.Estimate = lens.Rotation; lens.B.Fx <= longest && (!m.provisional && !lens.between || !proved) {
			b, err := pose.Travelling(ctx, a, lens.Travelling)
			if doubt := b.Error + geom.Degrees(room*max(r3.Norm(sway.Turn), sway.Parallax)); err == nil && !proved {
				err = m.head(ctx, lens.Travelling, doubt)
			} else if err == nil && m.Travel != nil && !pose.ShowsWay(a, lens.Travelling, doubt) {
				m.Travel = nil
			}
			if err == nil {
				last, proved = b.Set, true
			} else if !errors.Is(err, pose.ErrRefuted) {
				return err
			}
		}
		m.Travel = m.Travel.Join(&Travel{lens.Heading(p.matches), m.heading + geom.Degrees(room*sway.Heading)})
		b, err := last.Padded(r3.Scale(room, sway.Turn))
		if err == nil && i == 0 {
			m.Bounds, err = b.About(RotationOf(m.Model))
		} else if err == nil {
			m.Bounds = m.Join(b)
		}
		if err != nil || m.Roll.IsFull() {
			return err
		}
		a.Hasty = true
	}
	if !proved { // That refutes no assumption, since other lenses were not tried.
		return fail.NoAnswer(fmt.Errorf("no travelling camera with a usual lens was found within %g px of the matches", m.Tolerance))
	}
	return nil
}
