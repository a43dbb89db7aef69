package reading

import (
	"image"
	"image/draw"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/testing/scene"
)

func TestThePixelsTellHowATableCounts(t *testing.T) {
	land, size := scene.Land(1, 600, 600), image.Pt(320, 240)
	cameras := [2]scene.Camera{{Size: size, Centre: geom.Point{X: 290, Y: 300}}, {Size: size, Centre: geom.Point{X: 315, Y: 290}, Angle: 12}}
	halfTurn := geom.Turn(180, 1, geom.Centre(size.X, size.Y), geom.Centre(size.X, size.Y))
	var pictures [2]Picture
	for i, c := range cameras {
		pictures[i] = Picture{image.NewGray(image.Rectangle{Max: size}), halfTurn}
		draw.Draw(pictures[i].Grey, pictures[i].Grey.Rect, c.Shoot(land), image.Point{}, draw.Src)
	}
	var truth []geom.Match
	for k := range 80 {
		p := geom.Point{X: float64(40 + k%10*28), Y: float64(30 + k/10*25)}
		truth = append(truth, geom.Match{A: p, B: cameras[1].Pose().Inverse().Mul(cameras[0].Pose()).Apply(p)})
	}
	for _, c := range []struct {
		written geom.Transform
		refusal string
	}{
		{geom.Identity(), ""},
		{halfTurn, ""}, // in stored pixels
		{geom.Transform{{0, 1, 0}, {1, 0, 0}, {0, 0, 1}}, "rows before columns"},
		{geom.Transform{{1, 0, 0}, {0, -1, 239}, {0, 0, 1}}, "y runs upward"},
		{geom.Turn(0, 0.5, geom.Point{}, geom.Point{}), "resized"},
	} {
		got, err := Table(t.Context(), Carried(truth, [2]geom.Transform{c.written, c.written}), pictures[0], pictures[1])
		if c.refusal != "" {
			assert.ErrorIs(t, err, fail.ErrNoAnswer)
			assert.ErrorContains(t, err, c.refusal)
			continue
		}
		require.NoError(t, err)
		assert.Less(t, got[7].A.Sub(truth[7].A).Norm()+got[7].B.Sub(truth[7].B).Norm(), 1e-9)
	}
}
