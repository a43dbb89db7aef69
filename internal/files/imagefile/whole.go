package imagefile

import (
	"cmp"
	"errors"
	"fmt"
	"image"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/picture"
)

// Whole is all the planes of a file.
type Whole struct {
	// Series has no Open.
	picture.Series
	Read func(picture.Index) (*picture.Picture, error)
}

// OpenWhole describes a file as one series. Pages of which nothing says what they mean are its times.
func OpenWhole(path string) (Whole, error) {
	info, err := ProbeSeries(path, picture.Index{Paged: true})
	switch {
	case err != nil:
		return Whole{}, err
	case info.Animated:
		return Whole{}, fail.Usage(fail.InFile(path, errors.New("it is an animation; save its frames as images, or as a TIFF")))
	case info.leftOut != "":
		return Whole{}, info.CheckWhole(path)
	case info.Series > 1 && info.Count() > 1:
		return Whole{}, fail.Usage(fmt.Errorf("%s holds %d stacks; save each to a file of its own", path, info.Series))
	}
	w := Whole{Series: picture.Series{Description: info.Description, Size: image.Pt(info.Width, info.Height)}}
	w.Times = max(w.Times, info.Series)
	w.Read = func(at picture.Index) (*picture.Picture, error) {
		if at.Paged = true; info.Series > 1 {
			at.Series, at.Time = at.Time, 0
		}
		if at.Series > 0 {
			page, err := ProbeSeries(path, at)
			if err = cmp.Or(err, page.CheckWhole(path)); err != nil {
				return nil, err
			}
		}
		p, err := ReadPlane(path, at, false)
		if err == nil && at.Series > 0 && (p.Size() != w.Size || picture.FormOf(p) != w.Form) {
			return nil, fail.Usage(fmt.Errorf("%s: page %d differs from the first in its size or its samples; save each to a file of its own", path, at.Series+1))
		}
		return p, err
	}
	return w, nil
}

// BothJPEG reports whether a file is a JPEG, and the name of an output asks for one.
func BothJPEG(path, output string) bool {
	in, err := open(path)
	if err != nil {
		return false
	}
	defer in.Close()
	o, _ := outputFor(output)
	return in.format == &jpegFormat && o == &jpegOutput
}
