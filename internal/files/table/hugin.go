package table

import (
	"fmt"
	"image"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/mosaic/mosaic/internal/base/lists"
)

var huginLine = regexp.MustCompile(`(?m)^[ \t]*(# hugin project file|p f\d|i w\d|c n\d+\s+N\d)`)

func isHugin(text string) bool { return huginLine.MatchString(text[:min(len(text), 1<<14)]) }

// controlPoint is a line such as "c n0 N1 x10 y20 X30 Y40 t0".
type controlPoint struct {
	images [2]int // the lower number first
	at     [4]float64
	number int  // of its line in the file
	line   bool // it marks a straight line, and not one point
}

// readHugin returns the images and the control points of a project.
func readHugin(text string) (photos []Photo, points []controlPoint, _ error) {
	for c := (cursor{rest: text}); !c.done(); {
		line := c.next()
		switch fields := append(strings.Fields(line), ""); fields[0] {
		case "i":
			photos = append(photos, parsePhoto(line))
		case "c":
			p, err := parseControlPoint(fields[1 : len(fields)-1])
			if err != nil {
				return nil, nil, atLine(c.line, err)
			}
			p.number = c.line
			points = append(points, p)
		}
	}
	return photos, points, nil
}

// pairOf returns the numbers of two images, if the project has one of each name and they differ.
func pairOf(photos []Photo, paths []string) (pair [2]int, found bool) {
	base := func(path string) string { return path[strings.LastIndexAny(path, `/\`)+1:] }
	for k := 0; k < 2 && len(paths) == 2; k++ {
		named := func(p Photo) bool { return p.Name != "" && base(p.Name) == base(paths[k]) }
		if pair[k] = slices.IndexFunc(photos, named); lists.Count(photos, named) != 1 {
			return pair, false
		}
	}
	return pair, pair[0] != pair[1]
}

// parseHugin reads the control points of two named images, or else of the only pair, whose lower number is then A.
func parseHugin(text string, images []string, t *collector) error {
	photos, points, err := readHugin(text)
	pair, named := pairOf(photos, images)
	for k := 0; k < len(points) && err == nil; k++ {
		switch p := points[k]; {
		case p.line:
			t.skip(p.number, "control points that mark lines")
		case named && p.images == [2]int{pair[1], pair[0]}:
			err = t.add([4]float64{p.at[2], p.at[3], p.at[0], p.at[1]})
		case named && p.images != pair:
		case len(t.rows) > 0 && p.images != pair:
			err = atLine(p.number, fmt.Errorf("this point joins images %d and %d, and earlier ones join %d and %d; give A and B, by the project's names, or keep the points of one pair",
				p.images[0], p.images[1], pair[0], pair[1]))
		default:
			pair, err = p.images, t.add(p.at)
		}
	}
	if len(t.rows) > 0 && pair[0] >= 0 && pair[1] < len(photos) {
		t.photos = []Photo{photos[pair[0]], photos[pair[1]]}
	}
	return err
}

// Photo is an image of a Hugin project, whose coordinates count its pixels as they are stored.
type Photo struct {
	Name string // as in the project, so perhaps relative to it
	Size image.Point
}

var photoField = regexp.MustCompile(`\s(?:n"([^"]*)"|([wh])(\d+))`)

func parsePhoto(line string) (p Photo) {
	for _, field := range photoField.FindAllStringSubmatch(line, -1) {
		switch n, _ := strconv.Atoi(field[3]); field[2] {
		case "w":
			p.Size.X = n
		case "h":
			p.Size.Y = n
		default:
			p.Name = field[1]
		}
	}
	return p
}

func parseControlPoint(fields []string) (p controlPoint, err error) {
	values := map[string]string{"t": "0"}
	for _, field := range fields {
		values[field[:1]] = field[1:]
	}
	for i, key := range []string{"n", "N"} {
		if p.images[i], err = strconv.Atoi(values[key]); err != nil {
			return p, fmt.Errorf("%s is %s, which is not the number of an image", key, excerpt(values[key]))
		}
	}
	for i, key := range []string{"x", "y", "X", "Y"} {
		if p.at[i], _, err = coordinate(key, values[key]); err != nil {
			return p, err
		}
	}
	p.line = values["t"] != "0" || p.images[0] == p.images[1]
	if p.images[0] > p.images[1] {
		p.images, p.at = [2]int{p.images[1], p.images[0]}, [4]float64{p.at[2], p.at[3], p.at[0], p.at[1]}
	}
	return p, nil
}
