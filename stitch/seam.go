package stitch

import (
	"context"

	"github.com/mosaic/mosaic/stitch/internal/seam"
)

// SeamFinder decides which image shows each part of a mosaic.
type SeamFinder interface {
	// FindSeams returns for each sketch, whose exposure is corrected, a flag for each of its cells that it is to
	// show. It must not change the sketches. A cell that several or none take goes to the first that has it.
	FindSeams(ctx context.Context, sketches []Sketch) ([][]bool, error)
}

// MinCut leads the seams where the images agree, and so around what moved.
func MinCut() SeamFinder { return seam.MinCut{} }

// NearestSeams puts the seams in the middle of the overlaps, whatever the images show.
func NearestSeams() SeamFinder { return seam.Nearest{} }
