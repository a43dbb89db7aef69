package attitude

// The tuned numbers of a camera's assumption.
const (
	// leastMatches is the fewest that a camera is fitted to.
	leastMatches = 8
	// few is the number of matches below which their residuals say little about their errors.
	few = 40
	// coreDeviations, for each equation of a match, is how far it may be from the fit for the bounds to rest on it.
	// About half are that near.
	coreDeviations = 0.65
	// vague is how many times the usual error a patch may be estimated to have, and still count.
	vague = 3
	// matchesPerWrong is among how many of those matches one more may be wrong. Screening has left few.
	matchesPerWrong = 200
	// fitDeviations is how many times its expected error the fitted motion may be from the true one.
	fitDeviations = 3
	// lever is how many times the mean leverage a match may have, by Belsley, Kuh and Welsch's rule. Such matches hide each
	// other, so they are sought in leverRounds.
	lever, leverRounds = 3, 2
	// depthFloor is the least tolerance for the patches of a travelling camera, in the pixels that were compared. They
	// straddle depths, and are not cut to the shape that their own depth gives them.
	depthFloor = 0.12
	// farthestCentre is how far the axis of a turning camera may be from the middle, in units of half the diagonal.
	farthestCentre = 0.1
	// widestFocal is the greatest ratio of a focal length's bounds at which it counts as measured.
	widestFocal = 1.5
	// exifSlack is how far a focal length from EXIF is taken to be off, as a ratio. It is rounded, it is nominal, and it
	// changes with the focus.
	exifSlack = 1.12
	// A travelling camera's focal length is tried in steps of focalStep, and the last step that fits is halved endHalvings times.
	focalStep, endHalvings = 1.5, 3
	// sharedErrors is by how many tolerances the most usual lens may move the matches, and still fit. A rolling shutter does as much.
	sharedErrors = 2
	// longestFocal is where that ends, in units of half the diagonal: 350 mm on a full frame.
	longestFocal = 16
	// Two fits are one if their directions of travel are within a cosine of sameHeading, or 18°, and their radial terms within sameRadial.
	sameHeading, sameRadial = 0.95, 0.1
	// The rotation is bounded under at least fewestLenses of those that fit, which are at most lensStep apart.
	fewestLenses, lensStep = 5, 2
)
