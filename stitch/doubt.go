package stitch

// DoubtKind names what may be wrong with a layout.
type DoubtKind string

// The kinds of doubt. Later releases may add more.
const (
	// Misfit is an overlap whose images lie visibly apart.
	Misfit DoubtKind = "misfit"
	// Mismatch is one whose images show different things.
	Mismatch DoubtKind = "mismatch"
	// OpenRing is a panorama whose ends overlap, but are not joined.
	OpenRing DoubtKind = "open-ring"
	// Stretch is an image that is magnified many times at one end.
	Stretch DoubtKind = "stretch"
)

// Doubt is a place where the images speak against their layout.
type Doubt struct {
	Kind DoubtKind `json:"kind"`
	// Images are the paths of those concerned.
	Images []string `json:"images"`
	// X and Y say where in the mosaic.
	X float64 `json:"x"`
	Y float64 `json:"y"`
	// Misfit says by how many pixels, or is 0 if that could not be measured.
	Misfit float64 `json:"misfit_px"`
	// Message says what to try.
	Message string `json:"message"`
}

// withPaths returns a copy of some doubts, with each path changed.
func withPaths(doubts []Doubt, change func(path string) string) (out []Doubt) {
	for _, d := range doubts {
		paths := make([]string, len(d.Images))
		for i, path := range d.Images {
			paths[i] = change(path)
		}
		d.Images = paths
		out = append(out, d)
	}
	return out
}
