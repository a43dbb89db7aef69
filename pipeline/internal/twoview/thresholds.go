package twoview

import (
	"github.com/mosaic/mosaic/internal/geometry/noise"
	"github.com/mosaic/mosaic/matcher"
)

// Proposing.
const (
	// maxJudged is the most matches that a geometry is selected on. More would change no decision.
	maxJudged = 1000
	// mapDraws, over a map's number of parameters, is the most samples drawn for it. A search for an epipolar geometry draws
	// lineDraws times as many as it takes to get a clean one if half the matches are wrong. The likeliest matches are drawn
	// first, so that is enough where far more are.
	mapDraws, lineDraws = 1200, 3
	// lineSearches is how many such searches there are. A plane and rows of like windows each give a false optimum.
	lineSearches = 3
	// patchDraws is the most samples drawn among patches, of which most are right.
	patchDraws = 16
	// nearScatter is the side, in the pixels compared, of the square in which a near miss lands.
	nearScatter = 8
	// wellExplained is the share of the matches beyond which a map leaves no room for a better one of its family.
	wellExplained = 0.8
	radiusScales  = noise.RadiusScales
)

// Selecting.
const (
	// leastScale is the share of the floor below which a closer fit is no better: such errors are the matching's own.
	leastScale = 0.5
	// tableFloor is the least tolerance for a table, in pixels. It keeps the rounding of floats from passing for error.
	tableFloor = 1e-3
	// rivalry is the difference of scores within which two motions explain the matches about as well.
	rivalry = 20
	// A match is supported if its parallax differs from that of half of its nearest supporters by at most
	// disparityGradient times their distance.
	supporters, disparityGradient = 7, 0.3
	// smoothShare is the share of the matches that must be supported. Among leaves few are, and support says nothing.
	smoothShare = 0.25
	// modestMatches is on how many matches a fit is first sought, such as the one with the least parallax.
	modestMatches = 120
	// misfitLens is how many times as far from their camera a stated lens must leave the matches as a free one does, to be
	// contradicted. A rolling shutter and an ageing calibration do less.
	misfitLens  = 2
	rightScales = noise.RightScales
)

// A zoom between two frames, as the logarithm of the ratio of their focal lengths.
const (
	// Under steadyZoom there is none, and up to leastZoom it may be focusing. Its fit takes at most zoomSteps.
	steadyZoom, leastZoom, zoomSteps = 0.01, 0.05, 10
)

// Verifying, on pictures.
const (
	// keypointFloor is the least tolerance for keypoints, and keypointNoise the least error to allow them in a verdict,
	// in the pixels compared. The bounds rest on more precise patches, and keypoints are not wrong for being less so.
	keypointFloor, keypointNoise = 0.1, 0.5
	// leastPatches is the fewest that measure a motion prior.
	leastPatches = 16
	// seedShare is the share of the textured patches that a planar motion must hold to lead the way in a scene with parallax.
	seedShare = 0.6
	// priorSlack is how far a motion prior from rough matches may be off, as a share of the half-diagonal.
	priorSlack = 0.024
)

// Bounding a moving subject.
const (
	// A turn at a slant has a shear of at most mostSlant of its size, as at 80° from square on, and a zoom of at most slantZoom of its radians.
	mostSlant, slantZoom = 0.94, 0.1
	// shortestFocal is that of the widest lens that a dial is taken to be shot with, as a share of the frame's longer side. It sees 71°.
	shortestFocal = 0.7
)

// Following a prediction.
const (
	// spatialMisfit is how many pixels the frames must depart from a similarity for an unknown camera to be worth its time.
	spatialMisfit = 0.5
	// trackedShare is that of the textured patches from which a wider search is not worth its time.
	trackedShare = 0.5
	// wrongShape is the error in a patch's Jacobian that moves the rim of a small one by half a pixel.
	wrongShape = 0.06
	// patchArea is the area, in pixels, for which a small frame gets one patch, though never under fewestPatches in all.
	patchArea, fewestPatches = 700, 100
)

// How far a planar prediction and a camera's may be off, first when trusted and then when not, as shares of the half-diagonal.
var planarSlacks, cameraSlacks = []float64{0.01, 0.05}, []float64{priorSlack, 0.19}

// quick is the patch budget spent on a flat frame of a sequence.
var quick = matcher.PatchBudget{Patches: 80, Radius: 15, AllCores: true}

// Verifying the links of a mosaic.
const (
	// Patches follow a geometry closely within closeFit of the pixels compared.
	closeFit = 1.2
	// LeastTurning is the fewest matches from which a turn is tried or taken.
	LeastTurning = 8
)

// Matching at every depth.
const (
	// leastRigid is the fewest matches that show a rigid scene. Seven fit any epipolar geometry.
	leastRigid = 14
	// bentLines is how far distortion may take a match from its line, as a share of the overlap's side.
	bentLines = 0.003
	// Patches are sought within seedSlack of the frame's radius from their keypoints.
	seedSlack = 0.02
)

// Patches are large where one map holds all over each, and small and many where depth varies within them.
var (
	broad  = matcher.PatchBudget{Patches: 220, Radius: 14, AllCores: true}
	narrow = matcher.PatchBudget{Patches: 480, Radius: 8, AllCores: true}
)

// wideScales find the keypoints of views that lie far apart, of which few match.
var wideScales = []matcher.DetectionScale{{Pixels: 400_000, Limit: 2500, Quick: true}, {Pixels: 500_000, Limit: 3000, Equalise: true}}
