package pairing

import (
	"math"

	"github.com/mosaic/mosaic/matcher"
)

// Rounds of keypoints.

// quickScales are those of the quick detector. The first is enough for most sets.
var quickScales = []matcher.DetectionScale{{Pixels: 25_000, Limit: 400, Quick: true}, {Pixels: 75_000, Limit: 600, Quick: true}}

// fullScale is for the full detector, which copes better with noise and blur.
var fullScale = matcher.DetectionScale{Pixels: 75_000, Limit: 600}

// closeScale and closestScale are for fine or faint texture. The quick detector sees as many pixels as the full one would, in a
// third of the time.
var (
	closeScale   = matcher.DetectionScale{Pixels: 320_000, Limit: 1800, Equalise: true, Quick: true}
	closestScale = matcher.DetectionScale{Pixels: 1_500_000, Limit: 5000, Equalise: true, Quick: true}
)

// keypointBudget bounds the memory of one round of detection, at about 350 bytes for a keypoint.
const keypointBudget = 350_000

// While there is under one link for fewLinks frames, the set may well be one of strangers. A costly scale is then first tried on a run
// of frames that hold about trialPixels under it. Those are at least trialFrames, and beyond fairTrial at most a third of all.
const fewLinks, trialPixels, trialFrames, fairTrial = 6, 1_500_000, 3, 8

// Order.

// A link is firm if it moves the middle of a frame by under firmStep of its sides, and turns it by under firmTurn degrees. A
// chain of such links could come round to its start only after chainReach sides.
const firmStep, firmTurn, chainReach = 0.5, 10, 2.5

// A page takes the step of the others if they agree on it within sameStep pixels.
const sameStep = 2

// Tiles and scans.

// cornerShare is how far apart two tiles are along both axes, if they share only a small corner.
const cornerShare = 0.7

const (
	// maxCorrelated is the most pairs that are correlated with nothing to say where to look, and roundSize the most at a time.
	maxCorrelated, roundSize = 300, 64
	// The search ends if no link has come of barrenProbes, the frames with the most to show, unless they are a microscope's,
	// or some have links and others lack them.
	barrenProbes = 3
	// nearInOrder is with how many frames of any size a probe is compared. Their transforms serve no other pair.
	nearInOrder = 6
	// maxGap is how far apart in order two tiles may be and still be compared at a step.
	maxGap = 256
)

// The review of a link.

// leastPlaces is in how many separate places a link must match.
const leastPlaces = 4

// verifiedCells is on how many cells a shift is verified.
const verifiedCells = 400

// Prediction.

// mostLayouts is how often the frames are placed, while each layout predicts new links.
const mostLayouts = 4

// leastOverlap is how deep an overlap must be for a patch to fit, in pixels.
const leastOverlap = 10

// maxNeighbours keeps the links of a dense set, such as the frames of a video, in step with its size.
const maxNeighbours = 10

// gridSide is how many points along a side measure an overlap.
const gridSide = 14

const (
	// leastShare is the least overlap that is worth a link.
	leastShare = 0.04
	// wideReach is the angle to a corner, in radians, from which a homography follows only a part of an overlap.
	wideReach = 0.9
)

const (
	// The way between a ring's ends is leastDetour radians or more longer than the angle between them. They may be nearer than they
	// seem by the share detourSlack of that, and are then at most nearEnds times as far apart as when their corners touch.
	leastDetour, detourSlack, nearEnds = math.Pi / 2, 0.35, 1.3
	// mostEnds is how many such pairs are tried.
	mostEnds = 4
)

// Memory, and the slack of a position.

const (
	storeBytes  = 128 << 20
	leastStored = 6 // frames, however large
	// stageSlack is how far a stage position may be off, as a share of the frame's longer side.
	stageSlack = 0.06
)
