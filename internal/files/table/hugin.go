package table

import (
	"fmt"
	"image"
	"regexp"
	"strconv"
	"strings"
)

var huginLine = regexp.MustCompile(`(?m)^[ \t]*(# hugin project file|p f\d|i w\d|c n\d+\s+N\d)`)

func isHugin(text string) bool { return huginLine.MatchString(text[:min(len(text), 1<<14)]) }

// controlPoint is a line such as "c n0 N1 x10 y20 X30 Y40 t0".
type controlPoint struct {
	images [2]int // the lower number first
	at     [4]float64
	line   bool // it marks a straight line, and not one point
}

// parseHugin reads the control points of a project. A is the image with the lower number.
func parseHugin(c *cursor, t *collector) error {
	var pair [2]int
	var photos []Photo
	for !c.done() {
		line := c.next()
		fields := strings.Fields(line)
		if len(fields) > 0 && fields[0] == "i" {
			photos = append(photos, parsePhoto(line))
		}
		if len(fields) == 0 || fields[0] != "c" {
			continue
		}
		p, err := parseControlPoint(fields[1:])
		switch {
		case err != nil:
		case p.line:
			t.skip(c.line, "control points that mark lines")
		case len(t.rows) > 0 && p.images != pair:
			err = fmt.Errorf("this point joins images %d and %d, and earlier ones join %d and %d; keep the points of one pair",
				p.images[0], p.images[1], pair[0], pair[1])
		default:
			pair, err = p.images, t.add(p.at)
		}
		if err != nil {
			return atLine(c.line, err)
		}
	}
	if len(t.rows) > 0 && pair[0] >= 0 && pair[1] < len(photos) {
		t.photos = []Photo{photos[pair[0]], photos[pair[1]]}
	}
	return nil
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
