// Package stitch goes from bounded links between images to a layout, and from a layout to pixels.
package stitch

import (
	"image"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

type (
	// Point is a position {X, Y} in pixels.
	Point = geom.Point
	// Match is a pair of points {A, B} that show the same thing in two images.
	Match = geom.Match
	// Transform is a 3 × 3 projective matrix, as rows.
	Transform = geom.Transform
	// Arc is an estimated angle with its bounds {Angle, Lo, Hi}, in degrees.
	Arc = geom.Arc
	// Model names a family of transforms: auto, translation, rigid, similarity, affine or homography.
	Model = geom.Model
	// Circle {X, Y, Radius} is an image circle, beyond which a lens shows nothing. The zero value is none.
	Circle = geom.Circle
)

// Graph is what is known about a set of images before they are placed.
type Graph struct {
	Frames []Frame
	Links  []Link
	// Projection is empty for a plane while that serves, and otherwise the one that suits the span.
	Projection Projection
	// Pan, Tilt and Roll turn the middle of a panorama, in degrees. A pan to the right moves the content left.
	Pan, Tilt, Roll float64
	// Maps asks for the best maps of a plane, even where a lens or a turning camera would fit better.
	Maps bool
}

// Frame is an image that waits to be placed.
type Frame struct {
	Path          string
	Width, Height int
	// Position is roughly where a stage put the top-left pixel, if that is known.
	Position *Point
	// Marks and Circle are copied to the layout.
	Marks  []Box
	Circle Circle
	// Problem, if not empty, is the reason to give should the frame be left out, such as that it is blank.
	Problem string
	Optics  Optics
}

// Optics is what is known of the lens that took a frame. What is not known is estimated.
type Optics struct {
	// Camera tells lenses apart. Frames of one size and one Camera share theirs, unless the matches show a zoom.
	Camera  string
	Fisheye bool
	// Focal is the focal length in pixels, or 0.
	Focal float64
	// Lens is a calibration, or nil. It overrides Fisheye and Focal.
	Lens *Lens
	// Circle, unless 0, is the radius of an image circle about the middle. The frame's own Circle overrides it.
	Circle float64
}

// Box is a rectangle of pixels.
type Box struct {
	X      int `json:"x"`
	Y      int `json:"y"`
	Width  int `json:"width"`
	Height int `json:"height"`
	// Stamp is set on a mark that hides the scene, as a date or a header does and dust does not.
	Stamp bool `json:"stamp,omitempty"`
}

// BoxOf returns a rectangle as a box.
func BoxOf(r image.Rectangle) Box { return Box{X: r.Min.X, Y: r.Min.Y, Width: r.Dx(), Height: r.Dy()} }

// Rect returns the box as a rectangle.
func (b Box) Rect() image.Rectangle {
	return image.Rectangle{Min: image.Pt(b.X, b.Y), Max: image.Pt(b.X+b.Width, b.Y+b.Height)}
}

// Link is the bounded rotation between two overlapping images.
type Link struct {
	// From and To index the Frames of a Graph, or the Images of a Layout.
	From int `json:"from"`
	To   int `json:"to"`
	Arc
	// Tolerance is the distance in pixels, between the matches and one similarity, that the bounds assume.
	Tolerance float64 `json:"tolerance_px"`
	// Used tells whether the link shaped the layout, and Reason why not.
	Used   bool   `json:"used"`
	Reason string `json:"reason"`
	// Unreliable counts the matches that their ARA widths flagged, which did not shape the layout. Flagged gives their
	// indexes, and is not saved.
	Unreliable int   `json:"unreliable"`
	Flagged    []int `json:"-"`
	// Problem, if not empty, says why the stated assumption or the chosen method left the arc the whole circle.
	Problem string `json:"problem,omitempty"`
	// Misfit is how far apart the layout leaves the two images, in pixels. It is nil if that has not been measured.
	Misfit *float64 `json:"misfit_px,omitempty"`
	// Levels gives the level of the pyramid at which each baseline settled.
	Levels []int `json:"levels,omitempty"`
	// Matches go from image From to image To. They are not saved.
	Matches []Match `json:"-"`
	// Sigmas, unless nil, estimates the error of each match, in pixels. They are not saved.
	Sigmas []float64 `json:"-"`
}

// Layout says where each image lies in a mosaic.
type Layout struct {
	Version int   `json:"version"`
	Width   int   `json:"width"`
	Height  int   `json:"height"`
	Model   Model `json:"model"`
	// Approximate is set under shear or perspective, where an angle is local and orientations are not bounds.
	Approximate bool       `json:"approximate"`
	Images      []Image    `json:"images"`
	Unplaced    []Unplaced `json:"unplaced"`
	Links       []Link     `json:"links"`
	Warnings    []string   `json:"warnings"`
	// Doubts are the places where the images speak against the layout, the worst first, and then those of its picture.
	Doubts []Doubt `json:"doubts,omitempty"`
	// Projection is empty for a planar mosaic. Any other has a Surface, and its images have a Rotation
	// and a Lens in place of a Transform.
	Projection Projection `json:"projection,omitempty"`
	Surface    *Surface   `json:"surface,omitempty"`
	// Wraps is set if the left and right edges meet: x and x + Width are then one place.
	Wraps bool `json:"wraps,omitempty"`
	// Method names the plug-in that bounded the links.
	Method string `json:"method,omitempty"`
	// Rounds holds the rounds of imaging after the first.
	Rounds []Round `json:"rounds,omitempty"`
	// Film is set if the images are key frames of one video. The Series of each is then its frame's number.
	Film bool `json:"film,omitempty"`
	// Geo is nil unless the mosaic is a map.
	Geo *Geo `json:"geo,omitempty"`
	// Control holds the ground control points that placed the map, if any did.
	Control []ControlPoint `json:"control,omitempty"`
	// Channel and Slice choose the plane of a stack that was matched, from 0.
	Channel int `json:"channel,omitempty"`
	Slice   int `json:"slice,omitempty"`
	// Channels are listed if each has files of its own. The paths of the images are then those of the first, and
	// the others follow from ChannelPattern.
	ChannelPattern string   `json:"channel_pattern,omitempty"`
	Channels       []string `json:"channels,omitempty"`
	// Drawing is how the mosaic is drawn, unless something else is asked for.
	Drawing Drawing `json:"drawing,omitzero"`
}

// Drawing holds the choices that were made for a mosaic's picture. One that is empty was left to the default.
type Drawing struct {
	// Exposure, Seams and Blend name plug-ins.
	Exposure string `json:"exposure,omitempty"`
	Seams    string `json:"seams,omitempty"`
	Blend    string `json:"blend,omitempty"`
	// Interpolation is how the images are resampled.
	Interpolation Interpolation `json:"interpolation,omitempty"`
	// KeepStamps is set if a stamp is drawn wherever no other image covers it.
	KeepStamps bool `json:"keep_stamps,omitempty"`
	// FlatField and DarkField are the paths of a microscope's reference images.
	FlatField string `json:"flat_field,omitempty"`
	DarkField string `json:"dark_field,omitempty"`
	// Corrected is what the last picture that was saved did to the values. It is a record, and no choice.
	Corrected Corrections `json:"corrected,omitzero"`
}

// Projection names a way to lay the directions around a camera out on a picture.
type Projection string

// The projections.
const (
	Planar          Projection = "planar"
	Cylindrical     Projection = "cylindrical"
	Equirectangular Projection = "equirectangular"
	Stereographic   Projection = "stereographic"
)

// Surface scales and places a projection on the mosaic.
type Surface struct {
	// Radius is the number of pixels to a radian at (X, Y), where the direction straight ahead lies.
	Radius float64 `json:"radius_px"`
	X      float64 `json:"x"`
	Y      float64 `json:"y"`
}

// Lens says in which direction each pixel of an image looks, in OpenCV's terms.
type Lens struct {
	// Kind is "pinhole" or "fisheye", which are OpenCV's two models, or "scanner". Empty means pinhole.
	Kind string `json:"kind"`
	// FX and FY are the focal lengths, and (CX, CY) is the principal point, in pixels.
	FX float64 `json:"fx"`
	FY float64 `json:"fy"`
	CX float64 `json:"cx"`
	CY float64 `json:"cy"`
	// Distortion is k1, k2, p1, p2, k3 and so on, k1 to k4 for a fisheye, or k1 and k2 for a scanner. Those left
	// out are zero.
	Distortion []float64 `json:"distortion,omitempty"`
	// Circle, unless 0, is the radius in pixels about the middle of the image within which the lens shows all. It is the image circle, unless the
	// Image has one of its own.
	Circle float64 `json:"circle_px,omitempty"`
	// Zoom is for planar layouts. The image is undistorted, and enlarged by Zoom about the principal point, before
	// its Transform applies. That keeps its size, so that the Transform alone comes nearest. Zero means 1.
	Zoom float64 `json:"zoom,omitempty"`
}

// Image is a placed image.
type Image struct {
	Path string `json:"path"`
	// Input is the image's index among all that were given, placed or not.
	Input  int `json:"input"`
	Width  int `json:"width"`
	Height int `json:"height"`
	// Series counts, from 0, the images of a file that holds several.
	Series int `json:"series,omitempty"`
	// Part, unless zero, is the half that the image is of a frame with two image circles. Its pixels count from that corner.
	Part Box `json:"part,omitzero"`
	// ChannelOrder, if not nil, gives where the file holds each channel of the mosaic, from 0.
	ChannelOrder []int `json:"channel_order,omitempty"`
	// Transform maps the image's pixels to a planar mosaic's: exactly, or as nearly as it can if there is a Lens.
	Transform Transform `json:"transform,omitzero"`
	// Orientation bounds the rotation from the image to the mosaic, whose direction is fixed by one reference
	// image. That one has an arc of zero width, and an image that no links join to it has the whole circle.
	Orientation Arc `json:"orientation"`
	// ByPosition is set if no match ties the image to another, and its stage position placed it.
	ByPosition bool `json:"by_position"`
	// ByFit is set on a tile of a later round that matches nothing in the first, and that the fit of its round placed.
	ByFit bool `json:"by_fit,omitempty"`
	// Drift holds, for each time after the first, how many of the mosaic's pixels the tile then lies to the right and down.
	Drift [][2]float64 `json:"drift,omitempty"`
	// Marks stay in place in every frame, as a scale bar does. They are drawn only where nothing else covers.
	Marks []Box `json:"marks,omitempty"`
	// Circle is the image circle, if there is one.
	Circle Circle `json:"circle,omitzero"`
	// Mask, if not empty, is the path of a picture that is black where the image is neither drawn nor checked.
	Mask string `json:"mask,omitempty"`
	// Bracket numbers, from 1, the views that were taken in several exposures. Stops is then about how much brighter the image is
	// than the best exposed one, into which the others are fused.
	Bracket int     `json:"bracket,omitempty"`
	Stops   float64 `json:"stops,omitempty"`
	// Warp, if not nil, displaces the pixels first, against parallax. The bounds are those of the image without it.
	Warp *Warp `json:"warp,omitempty"`
	// Edges holds the ends of its long straight edges, for a [Warper]. They are not saved.
	Edges [][2]Point `json:"-"`
	// Lens is nil if the Transform alone places the image.
	Lens *Lens `json:"lens,omitempty"`
	// Rotation takes directions in the panorama to directions in the camera. It is nil unless the camera turned.
	Rotation *[3][3]float64 `json:"rotation,omitempty"`
	// RotationError bounds, in degrees, how far the Rotation is from the truth, that of the reference image aside.
	RotationError float64 `json:"error_deg,omitempty"`
}

// Unplaced is an image that was left out.
type Unplaced struct {
	Path   string `json:"path"`
	Input  int    `json:"input"`
	Reason string `json:"reason"`
	Series int    `json:"series,omitempty"`
	// Group numbers, from 2 and by falling size, the sets of images that overlap one another but not the mosaic.
	// It is 0 for an image that overlaps none.
	Group int `json:"group,omitempty"`
}
