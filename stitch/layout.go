// Package stitch goes from bounded links between images to a layout, and from a layout to pixels.
package stitch

import "github.com/mosaic/mosaic/internal/geom"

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
)

// Graph is what is known about a set of images before they are placed.
type Graph struct {
	Frames []Frame
	Links  []Link
}

// Frame is an image that waits to be placed.
type Frame struct {
	Path          string
	Width, Height int
	// Position is roughly where a stage put the top-left pixel, if that is known.
	Position *Point
	// Marks are copied to the layout.
	Marks []Box
	// Problem, if not empty, is the reason to give should the frame be left out, such as that it is blank.
	Problem string
}

// Box is a rectangle of pixels.
type Box struct {
	X      int `json:"x"`
	Y      int `json:"y"`
	Width  int `json:"width"`
	Height int `json:"height"`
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
	// Matches go from image From to image To. They are not saved.
	Matches []Match `json:"-"`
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
}

// Image is a placed image.
type Image struct {
	Path string `json:"path"`
	// Input is the image's index among all that were given, placed or not.
	Input  int `json:"input"`
	Width  int `json:"width"`
	Height int `json:"height"`
	// Transform maps the image's pixels to the mosaic's.
	Transform Transform `json:"transform"`
	// Orientation bounds the rotation from the image to the mosaic, whose direction is fixed by one reference
	// image. That one has an arc of zero width, and an image that no links join to it has the whole circle.
	Orientation Arc `json:"orientation"`
	// ByPosition is set if no match ties the image to another, and its stage position placed it.
	ByPosition bool `json:"by_position"`
	// Marks stay in place in every frame, as a scale bar does. They are drawn only where nothing else covers.
	Marks []Box `json:"marks,omitempty"`
}

// Unplaced is an image that was left out.
type Unplaced struct {
	Path   string `json:"path"`
	Input  int    `json:"input"`
	Reason string `json:"reason"`
}
