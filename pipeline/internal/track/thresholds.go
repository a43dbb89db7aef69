package track

// Key frames.
const (
	// mostKeys is how many are kept for the view to return to, and searchedKeys how many of the latest are searched
	// after a gap.
	mostKeys, searchedKeys = 16, 3
	// mostSeeds is how many matches predict where the next frame's patches lie.
	mostSeeds = 120
	// A key has done its time when under leastCover of it is in view, the view has zoomed by mostZoom, or under leastShare
	// of its patches are still found. The view has returned to one of which returnCover is.
	leastCover, mostZoom, leastShare, returnCover = 0.5, 1.4, 0.7, 0.6
	// leastSubject is the share of a subject's edges or stars that must still be found, and mostShear the ratio of shear to
	// zoom up to which its patches are followed.
	leastSubject, mostShear = 0.6, 0.25
	// A measurement is poor at poorWidth times the mean width of the last usualFrames, which also say what a usual link costs.
	poorWidth, usualFrames = 2, 8
	// leastRest is how many frames pass before a key that could not be returned to is tried again.
	leastRest = 4
)

// A camera's links.
const (
	// mostRecent is how many frames are kept to link the next one to. The latest freshRecent stay whatever their bounds, for
	// when the view changes fast.
	mostRecent, freshRecent = 12, 4
	// mostLinks is how many of them a frame may be linked to, beside the one that it was followed from. Most need one or two.
	mostLinks = 6
	// One is tried if it is expected to shorten the path by worthwhile of a usual link.
	worthwhile = 0.1
	// A link counts against the next ones as at most worstLink usual ones, since blur and the two motions of a plane spoil
	// single links. A frame whose best link is worse than poorLink is searched as a lone pair.
	worstLink, poorLink = 12, 6
	// mostFailures is after how many links in a row that give no camera a frame is out of reach.
	mostFailures = 2
)

// Gaps.
const (
	// patience is how many frames a spell of blur may last.
	patience = 30
	// A frame is blurred if its fine detail, against its coarse, is under softer of the key's. So it is if it has fallen
	// under suddenlySofter of the last frame's, and its patches correlate below sharpCorrelation.
	softer, suddenlySofter, sharpCorrelation = 0.7, 0.6, 0.95
	// safeTurn is the most that the camera may have turned in a gap at its recent pace, and surprise how far the turn
	// across a gap may be from what its speed foretold, in degrees.
	safeTurn, surprise = 150, 60
)

// The subject.
const (
	// mostHidden is how many other movers a region keeps out.
	mostHidden = 3
	// regionMargin is the room around a hull, in the pixels that were compared: for its edges to be traced, and for
	// the other's rim to be hidden too.
	regionMargin = 10
	// distinctTurn is the difference in degrees above which two motions are not just two depths of one scene.
	distinctTurn = 5
	// strayCover is the share of what matched before under which an unexpected motion is another subject's.
	strayCover = 0.4
	// longestWait is the most frames between two checks for a second mover. It is a prime, so that a steady turn is
	// seldom caught at the same angle twice.
	longestWait = 23
	// idleBytes is the most memory that frames may take while they wait for their subject to start.
	idleBytes = 256 << 20
)

// The lens.
const (
	// Before the last try a lens is taken only if the ratio of its focal length's bounds is under narrowFocal, since more footage
	// would narrow them.
	narrowFocal = 1.2
	// mostHeld is how many rows may wait for the lens.
	mostHeld = 1024
	// lensBlock is how many frames are tested together against a lens. Of their links loneTests are also tried alone, and
	// witnesses must then speak against it, since one may have travelled just so.
	lensBlock, loneTests, witnesses = 32, 4, 2
	// A turn bears a lens out if it swings by tellingSwing times its bound, so that a focal length a twentieth off would show.
	tellingSwing = 20
)

// lensTries holds after how many frames, from the first that shows depth, the lens is sought.
var lensTries = []int{64, 256, mostHeld}

// A film for a mosaic.
const (
	// previewPixels is the most pixels on which frames are followed. Their sharpness is judged on four times as many.
	previewPixels = 160_000
	// strayWait is after how many lost frames one is kept, in case keypoints can join it. The wait then doubles.
	strayWait = 4
)
