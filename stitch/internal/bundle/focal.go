package bundle

import (
	"context"
	"fmt"
	"math"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

const (
	// A stated focal length is refuted if one that differs by over focalSlack fits refuting times as closely.
	focalSlack, refuting = 0.04, 1.5
	// closeFit is the error, in pixels, below which a closer fit is no better.
	closeFit = 0.1
)

// cost is the one score by which layouts compete: the mean logarithm of the links' errors, in which one that was dropped
// counts as off by a whole image.
func (n *network) cost(r Result) float64 {
	dropped := float64(r.dropped()) / float64(max(len(r.Verdicts), 1))
	return (1-dropped)*math.Log(r.Used.Error+closeFit) + dropped*math.Log(2*lists.Median(collect(n.images, Image.radius)))
}

func (r Result) dropped() int {
	return lists.Count(r.Verdicts, func(v Verdict) bool { return v.Fault != Sound })
}

// refuteFocal returns an error if the views are those of a turning camera with another focal length than the stated one.
// links are the unjudged ones from which a layout was made. That is the zero value if there is none.
func (n *network) refuteFocal(ctx context.Context, links []*edge, stated Result) error {
	if len(links) == 0 || n.images[links[0].From].Lens.Fx == 0 || n.staged() {
		return nil
	}
	i, failed := links[0].From, stated.Poses == nil
	if floor := lists.Median(collect(links, func(e *edge) float64 { return e.grain })); !failed && stated.dropped() == 0 && stated.Used.Error < refuting*floor {
		return nil
	}
	free := &network{edges: links, images: collect(n.images, func(im Image) Image {
		im.Lens, im.Calibrated = camera.Lens{Kind: im.Lens.Kind}, false
		return im
	})}
	r, err := free.solve(ctx, Options{Model: geom.Auto})
	if err != nil || r.Surface == nil || !r.Poses[i].Placed {
		return ctx.Err()
	}
	given, fits := n.images[i].Lens.Fx, r.Poses[i].Lens.Focal()
	if math.Abs(math.Log(fits/given)) < focalSlack || !failed && n.cost(stated)-n.cost(r) < math.Log(refuting) {
		return nil
	}
	return fail.NoAnswer(fmt.Errorf("the matches contradict a focal length of %.0f px; %.0f px leaves them only %.1f px apart; correct it, or leave it out", given, fits, r.Used.Error))
}
