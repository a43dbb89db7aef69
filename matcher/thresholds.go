package matcher

// The tuned numbers of the search. Shares run from 0 to 1, and pixels are those that were compared.

// A moving subject.
const (
	// tremor is the movement, in pixels, that a camera on a stand shows.
	tremor = 1.5
	// layerPixels is the most pixels on which a subject is parted from its background.
	layerPixels = 600_000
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

// backdrop is the effort spent on a subject's background.
var backdrop = Effort{Patches: 100, Radius: 15, AllCores: true}
