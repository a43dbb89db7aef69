package seam

import (
	"image"

	"github.com/mosaic/mosaic/stitch/internal/pixel"
	"github.com/mosaic/mosaic/stitch/internal/seamscale"
)

// Claims are the cells that the seams give to an image, and those next to them.
type Claims struct{ Own, Beside []pixel.Run }

// ClaimsOf returns the claims of a copy that shows the flagged cells of its rectangle.
func ClaimsOf(owns []bool, r image.Rectangle) Claims {
	own, around := pixel.RunsOf(owns, r), r.Inset(-1)
	near := make([]bool, pixel.Area(around))
	for _, run := range own {
		for y := run.Y - 1; y <= run.Y+1; y++ {
			pixel.Fill(pixel.Along(near, around, pixel.Run{Y: y, X0: run.X0 - 1, X1: run.X1 + 1}), true)
		}
	}
	for _, run := range own {
		clear(pixel.Along(near, around, run))
	}
	return Claims{own, pixel.RunsOf(near, around)}
}

// Overlap returns the typical width of an overlap in cells: twice the median depth of the seams.
func Overlap(copies []seamscale.Copy, owns [][]bool) int {
	var counts [256]int
	total := 0
	for k, s := range copies {
		own, width := owns[k], s.Rect.Dx()
		for i := width; i < len(own)-width; i++ {
			if s.Depth[i] > 1 && own[i] && (!own[i-1] || !own[i+1] || !own[i-width] || !own[i+width]) {
				counts[s.Depth[i]]++
				total++
			}
		}
	}
	depth := 1
	for seen := 0; 2*seen < total; seen += counts[depth] {
		depth++
	}
	return 2 * depth
}
