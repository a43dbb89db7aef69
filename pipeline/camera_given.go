package pipeline

import (
	"errors"
	"image"
	"io"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/files/calibration"
	"github.com/mosaic/mosaic/internal/geometry/camera"
)

// Lens is a calibration in OpenCV's terms.
type Lens struct {
	// Width and Height are those of the frames that it is for.
	Width  int `json:"width"`
	Height int `json:"height"`
	// The focal length and the principal point, in pixels.
	FX float64 `json:"fx"`
	FY float64 `json:"fy"`
	CX float64 `json:"cx"`
	CY float64 `json:"cy"`
	// Distortion holds k1, k2, p1, p2, k3, k4, k5 and k6, or a fisheye's k1 to k4. Those left out at the end are zero.
	Distortion []float64 `json:"distortion"`
	Fisheye    bool      `json:"fisheye,omitempty"`
}

func lensOf(l camera.Lens, size image.Point) Lens {
	return Lens{size.X, size.Y, l.Fx, l.Fy, l.Cx, l.Cy, slices.Clone(calibration.Coefficients(l)), l.Kind == camera.Fisheye}
}

func (l Lens) optics() (camera.Lens, image.Point) {
	lens := camera.Lens{Kind: camera.Pinhole, Fx: l.FX, Fy: l.FY, Cx: l.CX, Cy: l.CY}
	if copy(lens.K[:], l.Distortion); l.Fisheye {
		lens.Kind = camera.Fisheye
	}
	return lens, image.Pt(l.Width, l.Height)
}

func (l Lens) calibration() (calibration.Calibration, error) {
	lens, size := l.optics()
	if !lens.Valid() || min(size.X, size.Y) < 1 || len(l.Distortion) > len(lens.K) || l.Fisheye && len(l.Distortion) > 4 {
		return calibration.Calibration{}, fail.Usage(errors.New("a lens needs its frames' size, a positive focal length, finite numbers, and at most 8 coefficients, or 4 for a fisheye"))
	}
	return calibration.Of("the lens", lens, size), nil
}

// WriteYAML writes the lens as OpenCV does, for [Camera.Calibration] and for other programs.
func (l Lens) WriteYAML(w io.Writer) error {
	lens, size := l.optics()
	return calibration.Write(w, lens, size)
}
