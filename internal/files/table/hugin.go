package table

import (
	"fmt"
	"image"
	"regexp"
	"strconv"
	"strings"

	"github.com/mosaic/mosaic/internal/base/paths"
)

var huginLine = regexp.MustCompile(`(?m)^[ \t]*(# hugin project file|p f\d|i w\d|c n\d+\s+N\d)`)

func isHugin(text string) bool { return huginLine.MatchString(text[:min(len(text), 1<<14)]) }

// controlPoint is a line such as "c n0 N1 x10 y20 X30 Y40 t0".
type controlPoint struct {
	images [2]int // the lower number first, as it is read
	at     [4]float64
	number int  // of its line in the file
	line   bool // it marks a straight line, and not one point
}

// The limits on a project. A thousand images with a thousand points each keep within them.
const maxProjectBytes, maxPhotos = 128 << 20, 100_000

// readHugin returns the images and the control points of a project in a folder.
func readHugin(text, folder string) (photos []Photo, points []controlPoint, _ error) {
	if len(text) > maxProjectBytes {
		return nil, nil, fmt.Errorf("a Hugin project may be %d MB at most", maxProjectBytes>>20)
	}
	folder = Absolute(folder)
	for c := (cursor{rest: text}); !c.done(); {
		line := strings.TrimSpace(c.next())
		if len(line) < 2 || line[1] != ' ' && line[1] != '\t' {
			continue
		}
		switch line[0] {
		case 'i':
			if photos = append(photos, parsePhoto(line, folder)); len(photos) > maxPhotos {
				return nil, nil, fmt.Errorf("a Hugin project may have %d images at most", maxPhotos)
			}
		case 'c':
			p, err := parseControlPoint(line[1:])
			if err != nil {
				return nil, nil, atLine(c.line, err)
			}
			p.number = c.line
			points = append(points, p)
		}
	}
	return photos, points, nil
}

// pairOf returns the numbers that a project has for A and B, each −1 if it has none.
func pairOf(photos []Photo, images []string) (pair [2]int, err error) {
	pair, names := [2]int{-1, -1}, make([]string, len(photos))
	for i, p := range photos {
		names[i] = p.Name
	}
	for k := 0; k < min(2, len(images)) && images[k] != "" && err == nil; k++ {
		pair[k], err = Find(names, Absolute(images[k]))
	}
	if err == nil && pair[0] >= 0 && pair[0] == pair[1] {
		err = fmt.Errorf("it has one image, %s, for both A and B", names[pair[0]])
	}
	return pair, err
}

// parseHugin reads the control points of the images that have the names of A and B. Where a name is missing, the points must
// leave no choice, but that the lower number is A.
func parseHugin(text, folder string, images []string, t *collector) error {
	photos, points, err := readHugin(text, folder)
	if err != nil {
		return err
	}
	wanted, err := pairOf(photos, images)
	suits := func(a, b int) bool { return (wanted[0] < 0 || wanted[0] == a) && (wanted[1] < 0 || wanted[1] == b) }
	var pair [2]int
	for k := 0; k < len(points) && err == nil; k++ {
		p := points[k]
		if !suits(p.images[0], p.images[1]) {
			p = p.reversed()
		}
		switch {
		case p.line:
			t.skip(p.number, "control points that mark lines")
		case !suits(p.images[0], p.images[1]):
		case len(t.rows) > 0 && p.images != pair:
			err = atLine(p.number, fmt.Errorf("this point joins images %d and %d, and earlier ones join %d and %d; give A and B, by the project's names, or keep the points of one pair",
				p.images[0], p.images[1], pair[0], pair[1]))
		default:
			pair, err = p.images, t.add(p.at)
		}
	}
	if len(t.rows) > 0 && min(pair[0], pair[1]) >= 0 && max(pair[0], pair[1]) < len(photos) {
		t.photos = []Photo{photos[pair[0]], photos[pair[1]]}
	}
	return err
}

// Photo is an image of a Hugin project, whose coordinates count its pixels as they are stored.
type Photo struct {
	Name string // its whole path, if it is a project's
	Size image.Point
}

var photoField = regexp.MustCompile(`\s(?:n"([^"]*)"|([wh])(\d+))`)

func parsePhoto(line, folder string) (p Photo) {
	for _, field := range photoField.FindAllStringSubmatch(line, 8) {
		switch n, _ := strconv.Atoi(field[3]); field[2] {
		case "w":
			p.Size.X = n
		case "h":
			p.Size.Y = n
		default:
			p.Name = paths.Resolve(strings.ReplaceAll(field[1], `\`, "/"), folder)
		}
	}
	return p
}

func parseControlPoint(text string) (p controlPoint, err error) {
	const keys = "nNxyXYt"
	values := [len(keys)]string{6: "0"}
	for field := range strings.FieldsSeq(text) {
		if i := strings.IndexByte(keys, field[0]); i >= 0 {
			values[i] = field[1:]
		}
	}
	for i := range p.images {
		if p.images[i], err = strconv.Atoi(values[i]); err != nil {
			return p, fmt.Errorf("%c is %s, which is not the number of an image", keys[i], excerpt(values[i]))
		}
	}
	for i := range p.at {
		if p.at[i], _, err = coordinate(keys[2+i:3+i], values[2+i]); err != nil {
			return p, err
		}
	}
	if p.line = values[6] != "0" || p.images[0] == p.images[1]; p.images[0] > p.images[1] {
		p = p.reversed()
	}
	return p, nil
}

func (p controlPoint) reversed() controlPoint {
	p.images, p.at = [2]int{p.images[1], p.images[0]}, [4]float64{p.at[2], p.at[3], p.at[0], p.at[1]}
	return p
}
