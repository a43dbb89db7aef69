package twoview

import "github.com/mosaic/mosaic/matcher"

// The tuned numbers of the search. Shares run from 0 to 1, and pixels are those that were compared.

// Quantiles of a motion's residuals. Each leaves out the patches that straddle something else.
const precise, most, ninth, nearlyAll = 0.3, 0.8, 0.9, 0.95

// Detecting.
const (
	// rich is the number of keypoints at the first scale from which a frame has nothing to hide from the second. If two
	// such frames share no motion by then, not even for hintShare of its patches, they are taken to be unrelated. So
	// they are if manyAgree on one that patches refute. Correlation then gets hopelessCut times fewer pixels.
	rich, hintShare, manyAgree, hopelessCut = 100, 0.3, 30, 12
	// A motion is large if it covers largeShare of the frame. One scale is enough if it then leaves under noRoom of the
	// texture unexplained. If it leaves muchLeft, stars and outlines get their turn.
	largeShare, noRoom, muchLeft = 0.35, 0.07, 0.4
	// correlatedPixels is the most pixels of a frame on which every shift is tried.
	correlatedPixels = 310_000
	// Among like shapes it is repeatPixels, and mostRepeats shifts are followed up. A turn within upright degrees is none.
	repeatPixels, mostRepeats, upright = 90_000, 8, 0.5
	// mostTurns is how many peaks of the search over every angle are followed up, and mostHints how many motions the edges start from.
	mostTurns, mostHints = 4, 5
	// Tiles are matched in up to tileRounds, and leastTiles must be found. They may all be off by tileFloor pixels, since an edge
	// does not lie quite alike in two contrasts.
	tileRounds, leastTiles, tileFloor = 5, 8, 0.3
)

// Scales returns the detection scales of a pair, in the order in which they are best tried.
func Scales() []matcher.DetectionScale {
	return []matcher.DetectionScale{
		{Pixels: 30_000, Limit: 400, Quick: true}, // enough for most
		{Pixels: 120_000, Limit: 900, Quick: true},
		{Pixels: 500_000, Limit: 2500, Equalise: true, Quick: true}, // fine or faint texture, a small overlap
		{Pixels: 25_000, Limit: 500, Equalise: true},                // noise, blur
		{Pixels: 1_500_000, Limit: 4000, Quick: true},
		{Pixels: 400_000, Limit: 2500, Equalise: true, Spare: true},
	}
}

// Verifying.
const (
	// leastLogOdds verifies a motion. The best of a whole search reaches about chanceLogOdds between unrelated frames.
	leastLogOdds, chanceLogOdds = 25, 12
	// likeLogOdds verifies one between frames that repeat, since two drawings of like symbols reach about 33.
	likeLogOdds = 40
	// strayCells is the share of the cells that disagree by chance under a true motion.
	strayCells = 0.03
	// expectedShare is how much of the detail a motion must explain that was expected.
	expectedShare = 0.4
	// staticShare is how much of the detail a motion must explain if it stays in place.
	staticShare = 0.3
)

// The priors of a pair that the user gave, of one among the many of a set, and of a motion that was predicted. Without a search for
// a better motion, patches must measure more. A perfect lattice has no evidence either way against like shapes: it gives a pair
// its angle, but a set no link unless one was predicted.
var (
	alone     = prior{cells: []int{600}, measured: 0.15, overLikeShapes: 4}
	amongMany = prior{cells: []int{120, 600}, measured: 0.3, overLikeShapes: -3}
	predicted = prior{cells: []int{120, 600}, measured: 0.3, overLikeShapes: 12, expected: true}
)

// The patch budget spent on a likely motion, and on a doubtful one.
var (
	thorough = matcher.PatchBudget{Patches: 220, Radius: 15, AllCores: true}
	glance   = matcher.PatchBudget{Patches: 30, Radius: 10}
)

// Comparing motions.
const (
	// Two fits are of one motion within sameTurn degrees and samePlace pixels, and of two repeats beyond farPlace.
	// Under a stated symmetry they must also be within the share samePeriod of its period.
	sameTurn, samePlace, farPlace, samePeriod = 1, 6, 10, 0.125
	// Two fits rest on the same correspondences if one carries most matches of the other to within sameMatch pixels. No pattern
	// repeats so finely.
	sameMatch = 1
	// parallax is the most degrees by which two fits of one scene with parallax differ.
	parallax = 15
	// Patches that correlate by alike show the same thing, and by veryAlike the same but for noise.
	alike, veryAlike = 0.8, 0.9
	// A rival is tied from tiedRatio of a motion's own agreement, which is three times as far from a perfect correlation.
	// Under absentRatio, it does not explain the same places.
	tiedRatio, absentRatio = 0.8, 0.35
	// A feature settles a tie from decisiveLogOdds, a hundred to one. Eight stars or edge points give that.
	decisiveLogOdds = 4.6
	// mirrorPenalty is how many times more weight a mirror image needs, as symmetric things match their own.
	mirrorPenalty = 1.25
	// A frame is symmetric if a turn lays symmetricShare of its patches on their like, over symmetricCover of its area.
	symmetricShare, symmetricCover = 0.8, 0.3
	// A frame repeats if a turn lays repeatShare of it on its like. A dial's figures spoil more, so it needs dialRepeat.
	repeatShare, dialRepeat = 0.6, 0.5
	// A feature is sought among featureCells, and must put a motion ahead in leastAhead of them.
	featureCells, leastAhead = 2500, 3
	// leastGrip is the share of a turn's movement, squared, that must cross the patches' edges. Even texture has a half.
	// A patch that holds some motion by under cleanEdge of its gradient holds it by noise alone.
	leastGrip, cleanEdge = 0.03, 0.08
)

// A second motion.
const (
	// It needs leastSecond patches. From leastHull on, they outline it better than the changed pixels do.
	leastSecond, leastHull = 4, 12
	// manyPatches is how many can be parted into two motions, or preferred to an outline.
	manyPatches = 30
	// A part is leastPart patches within coreRadius pixels, or coreSigmas of their errors, of one motion. The parts must
	// hold partsShare of all.
	leastPart, coreRadius, coreSigmas, partsShare = 8, 0.25, 3, 0.4
	// A motion of under smallShare of the overlap gets a warning. A dial of over dialShare may be the largest subject, and
	// a still scene of over sceneShare is a motion in its own right.
	smallShare, dialShare, sceneShare = 0.25, 0.4, 0.2
	// spotReach is how far, in cells, an edge may be from the changed pixels that it belongs to.
	spotReach = 1.3
)

// Outlines.
const (
	// Frames are judged to be plain on at most plainPixels, and traced on at most tracedPixels.
	plainPixels, tracedPixels = 100_000, 1_600_000
	// In a plain frame, chains of edges take up under plainEdges of the pixels, and plainSmooth of them are smooth. Edges
	// that take up denseEdges mostly join into chains, so they need not be chained to tell.
	plainEdges, plainSmooth, denseEdges = 0.05, 0.7, 0.12
	// softEdge is the share of its slope at half the size under which an edge is only blur. Blur gives a half.
	softEdge = 0.58
	// A rim that fits at over roughOrder angles, and has few edges that cannot slide, is round but for its roughness.
	roughOrder = 12
	// edgeFloor allows for the errors that the points of an edge share, in those pixels.
	edgeFloor = 0.1
	// texturedShare is the share of a part that patches must cover to be preferred to its outline.
	texturedShare = 0.6
)

// What stays in place.
const (
	// slightMove is how many pixels a turn may move a frame, and still hide in whole pixels or in a coder's blocks.
	slightMove = 2.5
	// Spots that stay in place are the sensor's own if a bright star is left over for every spotsPerStray of them, and leastStrays in all.
	spotsPerStray, leastStrays = 30, 2
	// strayStars is how much a star field that stays in place may differ, as a share of what agrees.
	strayStars = 0.1
	// Blocks show if an image changes showingBlocks times as much across their borders. Resampling shows if leastBeside
	// places are copies from a pixel further on.
	showingBlocks, leastBeside = 1.8, 3
	// Noise fades to noiseFade of itself at the level staticLevel, and rounding leaves leastStatic grey levels. What is left
	// beyond that is a scene under a pattern: for sure at sureStatic times as much, if the pattern has staticCorrelation.
	staticLevel, noiseFade, leastStatic, sureStatic, staticCorrelation = 2, 0.33, 0.6, 1.5, 0.97
)

// A moving subject.
const (
	// tremor is the movement, in pixels, that a camera on a stand shows.
	tremor = 1.5
	// layerPixels is the most pixels on which a subject is parted from its background.
	layerPixels = 600_000
	// layerTurn is the degrees within which the bounds of a layer cover a rival. Beyond that it fits several angles.
	layerTurn = 3
	// A lone motion that holds over fillShare of the overlap is a camera's, unless it turns by clearTurn degrees.
	fillShare, clearTurn = 0.75, 2
	// markerShare is the share of the frame below which a layer may be only a marker on a plain disc.
	markerShare = 0.01
	// subjectMargin is the room around a subject, in full-size pixels, in which its background is not measured.
	subjectMargin = 4
	// solid is the error, in pixels, within which nine in ten of a subject's patches must lie to be preferred to its edges.
	solid = 0.3
	// shake is how far a hand may move the background from where it is expected, as a share of the half-diagonal.
	shake = 0.04
)

// backdrop is the patch budget spent on a subject's background.
var backdrop = matcher.PatchBudget{Patches: 100, Radius: 15, AllCores: true}
