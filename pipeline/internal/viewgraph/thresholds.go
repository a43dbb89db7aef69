package viewgraph

import "math"

// Key frames. A frame's gain is the share of it that the nearest key frame lacks.
const (
	// A frame is worth keeping from leastGain on, and most so from bestGain. The choice is made by mostGain, which leaves each
	// place in three frames or so: for a track to return to, and for a mosaic's seams to pass a walker by.
	leastGain, bestGain, mostGain = 0.04, 0.22, 0.36
	// turnedBack is by how much the gain must fall for the view to have turned back.
	turnedBack = 0.1
)

// The forecast of a link's cost.
const (
	// It rests on the last mostTrials, each of which counts fading times as much with every frame, as the view changes.
	mostTrials, fading = 30, 0.7
	// One counts a quarter if the logarithms of their spans differ by likeSpan. A usual link counts usualWeight, so that a span
	// which has failed is tried again in time.
	likeSpan, usualWeight = 0.4, 0.1
)

// Totals.
const (
	// mostError is the bound, in degrees, from which a rotation could be nearly any.
	mostError = 175
	// Whole turns are counted about an axis that wanders by at most steadyAxis degrees from one view to the next. Within
	// nearWhole degrees of a whole turn the rotation is too small to tell.
	steadyAxis, nearWhole = 45, 30
)

// Finding the lens. Lengths are in units of half the frame's diagonal.
const (
	// At most mostPairs pairs are kept, each with mostMatches. More change the fit by far less than its range.
	mostPairs, mostMatches = 64, 150
	// leastMatches is how many of a pair must be right, to leave some over once its own motion is fitted.
	leastMatches = 30
	// Each starting lens is tried on startPairs, and a motion is started from startMatches.
	startPairs, startMatches = 16, 60
	// A fit of a motion takes at most motionSteps, one of its noise noiseSteps, and one of the lens lensSteps.
	motionSteps, noiseSteps, lensSteps = 6, 5, 12
	// leastNoise is the error, in the pixels compared, below which a closer fit is no better.
	leastNoise = 0.03
	// tails is the degrees of freedom of the distances' distribution. So few let a third of the matches be wrong.
	tails = 2.0
	// sharedError is the share of the matches' squared error that may pull all one way, as a rolling shutter does. On real
	// footage the true lens has cost up to 5% more than the best.
	sharedError = 0.07
	// The footage is cut into so many blocks, and the range holds so many deviations of what they tell.
	blocks, deviations = 8, 3.0
	// A lens is contradicted only by a focal length beyond focalSlack times its own. Focusing changes it by some per cent.
	focalSlack = 1.05
	// widestFocal is the greatest ratio of a focal length's bounds at which the lens counts as found.
	widestFocal = 3.0
	// The ends of its range are sought on profilePairs, in steps of its logarithm from leastReach that grow by reachGrowth.
	profilePairs, leastReach, reachGrowth = 24, 0.02, 1.6
	// A lens's first radial term is at least −anyBarrel − fisheyeBarrel/f². An equisolid fisheye's is −0.375/f².
	anyBarrel, fisheyeBarrel = 0.1, 0.4
	// pinholeMisfit is how far a pinhole with two radial terms may be from the lens found. Beyond that it is a fisheye.
	pinholeMisfit = 0.001
)

// usualShape is how far from zero each parameter of a lens is taken to lie, where the footage does not tell.
var usualShape = shape{5, 1, 0.1, 0.03, 0.03}

// startingShapes are an action camera's lens, an ordinary one and a long one.
var startingShapes = []shape{{math.Log(0.8), -0.3}, {math.Log(1.5)}, {math.Log(4)}}
