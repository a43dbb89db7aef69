package render

import (
	"image"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch/internal/pixel"
)

// Seams returns points along the seam of each two images that meet, the lower index first, in pixels of the full-size mosaic.
func (c *Canvas) Seams() map[[2]int][]geom.Point {
	s := c.plan.Seams
	grid := image.Rectangle{Max: cellsOf(c.scene, s.Step)}
	owners, width := make([]int32, pixel.Area(grid)), grid.Dx()
	for i, claims := range s.Claims {
		for _, run := range claims.Own {
			for x := int(run.X0); x < int(run.X1); x++ {
				if at := image.Pt((x%width+width)%width, int(run.Y)); at.In(grid) {
					owners[pixel.Offset(grid, at.X, at.Y)] = int32(i + 1)
				}
			}
		}
	}
	seams := map[[2]int][]geom.Point{}
	for i, own := range owners {
		for _, side := range [2]image.Point{{X: 1}, {Y: 1}} {
			at := image.Pt(i%width, i/width)
			if next := at.Add(side); own > 0 && next.In(grid) {
				if other := owners[pixel.Offset(grid, next.X, next.Y)]; other > 0 && other != own {
					pair, middle := [2]int{int(min(own, other)) - 1, int(max(own, other)) - 1}, geom.Point{X: float64(at.X+next.X+1) / 2, Y: float64(at.Y+next.Y+1) / 2}
					seams[pair] = append(seams[pair], middle.Mul(float64(s.Step)).Sub(geom.Point{X: 0.5, Y: 0.5}))
				}
			}
		}
	}
	return seams
}
