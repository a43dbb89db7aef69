package reading

import "image"

// The tuned numbers of the choice of a lens.
const (
	// A reading is ruled out if the logarithm of the odds against it passes both leastOdds, and oddsPerMatch for each right
	// match. The second stands for errors that are a tenth larger, since matches share the faults of any real calibration.
	leastOdds, oddsPerMatch = 12, 0.2
	// maxWeighed is how many matches are weighed.
	maxWeighed = 400
)

// Those of the check of a table against its images.
const (
	// probes is how many matches have their patches compared, which reach patchRadius steps from their middles. The table's
	// extent is stepsAcross steps, and the images are reduced to twice as many pixels.
	probes, patchRadius, stepsAcross = 48, 3, 100
	// A rival wins if its patches correlate by leastCorrelation on average, which the best of a thousand wrong readings does not,
	// and if it leaves under the share lead of what the table's own reading leaves unexplained. Resampling leaves leastUnexplained.
	leastCorrelation, lead, leastUnexplained = 0.55, 0.65, 0.02
	// sizeStep is the ratio of two sizes that are tried. It keeps the patches of a wide turn within a step of their places.
	sizeStep = 1.008
	// leastResizing is the least change of a side that is looked for. Parallax can make a smaller one fit better than the truth.
	leastResizing = 0.05
	// Points huddle if leastHuddled of them, more than a person clicks, all lie within huddledShare of each side from the top left.
	leastHuddled, huddledShare = 50, 0.75
	// A matcher's points reach filledShare of a side at least.
	filledShare = 0.85
)

// superGlue is the size to which SuperGlue and LoFTR's examples resize images of any shape.
var superGlue = image.Pt(640, 480)
