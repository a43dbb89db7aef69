package calibration

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"regexp"
	"slices"
	"strings"
)

var colmapLine = regexp.MustCompile(`(?m)^[ \t]*(\d+)[ \t]+([A-Z][A-Z_]+)[ \t]+(\d+)[ \t]+(\d+)[ \t]+(.*)$`)

// colmapModels gives for each of COLMAP's models how many focal lengths it has, and how many coefficients.
var colmapModels = map[string][2]int{
	"SIMPLE_PINHOLE": {1, 0}, "PINHOLE": {2, 0}, "SIMPLE_RADIAL": {1, 1}, "RADIAL": {1, 2}, "OPENCV": {2, 4}, "FULL_OPENCV": {2, 8},
	"SIMPLE_FISHEYE": {1, 0}, "FISHEYE": {2, 0}, "SIMPLE_RADIAL_FISHEYE": {1, 1}, "RADIAL_FISHEYE": {1, 2}, "OPENCV_FISHEYE": {2, 4},
}

const colmapRemedy = "keep the line of the one camera, or put COLMAP's images.txt beside it"

// parseColmap reads a cameras.txt. Its lines come in any order, and the images.txt beside it says which camera took what.
func parseColmap(text string, role Role, folder fs.FS) (c Calibration, err error) {
	lines := colmapLine.FindAllStringSubmatch(text, -1)
	slices.SortStableFunc(lines, func(p, q []string) int { return cmp.Or(cmp.Compare(len(p[1]), len(q[1])), cmp.Compare(p[1], q[1])) })
	byNumber := map[string]*Reading{}
	for i, line := range lines {
		r, err := colmapCamera(line)
		if err != nil {
			return c, err
		}
		if byNumber[line[1]] = &r; role != Only {
			r.Rank = role.rank(i, len(lines))
		}
		if len(lines) > 1 {
			r.Meaning, r.Remedy = "camera "+line[1], colmapRemedy
		}
		c.readings = append(c.readings, r)
	}
	if len(lines) == 1 {
		return c, nil
	}
	switch byImage, err := colmapImages(folder, byNumber); {
	case err != nil:
		return c, fmt.Errorf("the images.txt beside it: %w", err)
	case len(byImage) > 0:
		c.readings = []Reading{{made: &Tag{}, byImage: byImage}}
	case role == Only && len(lines) > maxCameras:
		return c, fmt.Errorf("it lists %d cameras; %s", len(lines), colmapRemedy)
	default:
		c.readings, c.PerImage = c.readings[:min(len(lines), maxCameras)], true
	}
	return c, nil
}

// colmapCamera reads a line, which counts stored pixels from the corner of the first.
func colmapCamera(line []string) (Reading, error) {
	f, model := newFields(), line[2]
	counts, known := colmapModels[model]
	if !known {
		return Reading{}, fmt.Errorf("COLMAP's %.30s model is not supported; use OPENCV or OPENCV_FISHEYE", model)
	}
	f.add("image_size", line[3:5])
	f.add("intrinsics", strings.Fields(line[5]))
	v, focals := f.get("intrinsics"), counts[0]
	if len(v) != focals+2+counts[1] {
		return Reading{}, fmt.Errorf("COLMAP's %s model has %d parameters, not %d", model, focals+2+counts[1], len(v))
	}
	f.setMatrix(v[0], v[focals-1], v[focals]-0.5, v[focals+1]-0.5)
	f.set("D", append(v[focals+2:], make([]float64, max(4-counts[1], 0))...)...)
	if f.model = pinholeModel; strings.HasSuffix(model, "FISHEYE") {
		f.model = fisheyeModel
	}
	readings, err := f.readings()
	if err != nil {
		return Reading{}, err
	}
	readings[0].made = &Tag{}
	return readings[0], nil
}

// colmapImage matches an image's line: its number, its pose, its camera and its name. The line of its points has numbers alone.
var colmapImage = regexp.MustCompile(`^\d+(?: \S+){7} (\d+) (\S*[^\s\d.eE+-].*?)\s*$`)

// colmapImages returns the camera of each image, or none if the folder has no such list.
func colmapImages(folder fs.FS, cameras map[string]*Reading) (map[string]*Reading, error) {
	file, err := folder.Open("images.txt")
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	defer file.Close()
	byImage := map[string]*Reading{}
	// A line of points is mostly longer than the buffer, and is then passed over in pieces.
	for lines, continued := bufio.NewReaderSize(file, 1024), false; ; {
		line, more, err := lines.ReadLine()
		if errors.Is(err, io.EOF) {
			return byImage, nil
		} else if err != nil {
			return nil, err
		}
		if !more && !continued {
			if parts := colmapImage.FindStringSubmatch(string(line)); parts != nil && cameras[parts[1]] != nil {
				byImage[parts[2]] = cameras[parts[1]]
			}
		}
		continued = more
	}
}
