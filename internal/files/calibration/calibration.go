// Package calibration reads a camera's lens as OpenCV, ROS, Kalibr, EuRoC, ORB-SLAM, COLMAP or nerfstudio save it.
//
// A file often allows several readings: it has two cameras, a raw and a rectified lens, or coefficients with no model.
// This package lists them all and chooses none.
package calibration

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/mosaic/mosaic/internal/files/numpy"
)

// Calibration is what a file says of a lens.
type Calibration struct {
	Path string
	// PerImage is set if nothing suggests that one of its cameras took both frames of a pair.
	PerImage bool
	readings []Reading // at least one
}

// Role tells which camera is meant, of a file that has several.
type Role int

// The roles.
const (
	// Only is the camera of all the frames.
	Only Role = iota
	// First and Second are those of A and B, where each is given a file.
	First
	Second
)

// rank is that of a file's camera, whose index counts from 0.
func (r Role) rank(index, cameras int) int {
	if meant := min(max(int(r)-1, 0), cameras-1); index == meant {
		return 0
	}
	return 1
}

const (
	// maxBytes leaves room for the corners of a thousand views, which OpenCV's sample program saves too.
	maxBytes = 4 << 20
	// maxValues is more than any array that is read has.
	maxValues = 64
	// maxCameras is how many cameras of one file the matches choose among.
	maxCameras = 4
)

var errForeign = errors.New("not a calibration in the form of OpenCV, ROS, Kalibr, EuRoC, ORB-SLAM, COLMAP or nerfstudio")

// Read reads and checks a file, whose format is told from its content.
func Read(path string, role Role) (Calibration, error) {
	file, err := os.Open(path)
	if err != nil {
		return Calibration{}, err
	}
	defer file.Close()
	c, err := decode(file, role, os.DirFS(filepath.Dir(path)))
	if c.Path = path; err != nil {
		return c, fmt.Errorf("%s: %w", path, err)
	}
	return c, nil
}

// decode takes the folder of the file, for what belongs with it.
func decode(r io.Reader, role Role, folder fs.FS) (c Calibration, err error) {
	text, err := io.ReadAll(transform.NewReader(io.LimitReader(r, maxBytes+1), unicode.BOMOverride(transform.Nop)))
	if err != nil {
		return c, err
	}
	if len(text) > maxBytes {
		return c, fmt.Errorf("a calibration may be %d MB at most", maxBytes>>20)
	}
	var cameras []fields
	switch {
	case numpy.Is(text):
		cameras, err = parseArrays(text)
	case colmapLine.Match(text):
		return parseColmap(string(text), role, folder)
	case bytes.HasPrefix(bytes.TrimSpace(text), []byte("<")):
		cameras, err = parseXML(text)
	default:
		cameras, err = parseTree(text, role)
	}
	if err == nil {
		c.readings, err = readingsOf(cameras)
	}
	return c, err
}

// readingsOf returns those of all the cameras. One that is not meant may be of a kind that cannot be read.
func readingsOf(cameras []fields) (all []Reading, _ error) {
	for _, f := range cameras {
		readings, err := f.readings()
		if err != nil && f.rank == 0 {
			return nil, err
		}
		all = append(all, readings...)
	}
	return all, nil
}
