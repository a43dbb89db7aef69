package table

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Position is where the corner of a tile lies, in pixels.
type Position struct {
	Path string
	At   geom.Point
	// Series counts the images within the file from 0, and Z is the third coordinate, if there is one.
	Series int
	Z      float64
}

// ReadPositions reads Fiji's TileConfiguration.txt. Names are resolved against the file's folder.
func ReadPositions(path string) ([]Position, error) {
	text, err := readText(path)
	if err != nil {
		return nil, fail.InFile(path, err)
	}
	positions, err := parsePositions(text, filepath.Dir(path))
	if err != nil {
		return nil, fail.InFile(path, err)
	}
	return positions, nil
}

const maxTiles = 1_000_000

var (
	setting  = regexp.MustCompile(`(?i)^(dim|multiseries)\s*=\s*(\w*)[\s;,]*(#.*)?$`)
	tileLine = regexp.MustCompile(`^(.*?)\s*;\s*(\d*)\s*;\s*\(([^()]*)\)[\s;]*(#.*)?$`)
)

func parsePositions(text, dir string) ([]Position, error) {
	var positions []Position
	lines := map[Position]int{}
	for c := (cursor{rest: text}); !c.done(); {
		line := strings.TrimSpace(c.next())
		if line == "" || line[0] == '#' || setting.MatchString(line) {
			continue
		}
		p, err := parseTile(line)
		if len(positions) == maxTiles {
			err = fmt.Errorf("the list is over the limit of %d tiles", maxTiles)
		}
		if err != nil {
			return nil, atLine(c.line, err)
		}
		name := p.Path
		p.Path = resolve(dir, name)
		tile := Position{Path: p.Path, Series: p.Series}
		if earlier, ok := lines[tile]; ok {
			return nil, atLine(c.line, fmt.Errorf("%s already has a position, on line %d", excerpt(name), earlier))
		}
		lines[tile] = c.line
		positions = append(positions, p)
	}
	if len(positions) == 0 {
		return nil, errors.New(`it names no tiles; expected lines such as "tile.tif; ; (0, 0)"`)
	}
	return positions, nil
}

func parseTile(line string) (Position, error) {
	parts := tileLine.FindStringSubmatch(line)
	if parts == nil || parts[1] == "" {
		return Position{}, fmt.Errorf(`%s does not have the form "name; ; (x, y)"`, excerpt(line))
	}
	series, err := strconv.Atoi("0" + parts[2])
	if err != nil {
		return Position{}, fmt.Errorf("there can be no series %s", excerpt(parts[2]))
	}
	cells := strings.Split(parts[3], ",")
	if spaced := strings.Split(parts[3], ", "); len(spaced) > 1 { // which leaves room for decimal commas
		cells = spaced
	}
	var v [3]float64
	for i, cell := range cells[:min(len(cells), 3)] {
		if v[i], _, err = coordinate("xyz"[i:i+1], strings.TrimSpace(cell)); err != nil {
			return Position{}, err
		}
	}
	if len(cells) < 2 || len(cells) > 3 {
		return Position{}, fmt.Errorf("the position %s is not two numbers, x and y, or three with z", excerpt(parts[3]))
	}
	return Position{parts[1], geom.Point{X: v[0], Y: v[1]}, series, v[2]}, nil
}

// resolve takes backslashes as Windows does, unless a file has that very name.
func resolve(dir, name string) string {
	path := filepath.Clean(name)
	if !filepath.IsAbs(name) {
		path = filepath.Join(dir, name)
	}
	if strings.Contains(name, `\`) {
		if _, err := os.Lstat(path); err != nil {
			return resolve(dir, strings.ReplaceAll(name, `\`, "/"))
		}
	}
	return path
}

// WritePositions writes Fiji's TileConfiguration.txt, for a file in the folder dir. It leaves z out.
func WritePositions(w io.Writer, dir string, positions []Position) error {
	var text strings.Builder
	text.WriteString("# The position of each tile, in pixels\ndim = 2\n\n")
	multiseries := slices.ContainsFunc(positions, func(p Position) bool { return p.Series > 0 })
	if multiseries {
		text.WriteString("multiseries = true\n\n")
	}
	for _, p := range positions {
		name, err := relative(dir, p.Path)
		if err != nil {
			return fail.InFile(p.Path, err)
		}
		series := ""
		if multiseries {
			series = strconv.Itoa(p.Series)
		}
		fmt.Fprintf(&text, "%s; %s; (%s, %s)\n", name, series, decimal(p.At.X), decimal(p.At.Y))
	}
	_, err := io.WriteString(w, text.String())
	return err
}

func relative(dir, path string) (string, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return "", err
	}
	if path, err = filepath.Abs(path); err != nil {
		return "", err
	}
	name, err := filepath.Rel(dir, path)
	switch {
	case err != nil:
		return "", err
	case strings.ContainsAny(name, ";\r\n") || strings.TrimSpace(name) != name:
		return "", errors.New("a list of positions cannot hold a name with a semicolon, a line break or a space at an end")
	case strings.HasPrefix(name, "#") || strings.HasPrefix(name, "dim") || strings.HasPrefix(name, "multiseries"): // a comment or a setting to Fiji
		name = "./" + name
	}
	return filepath.ToSlash(name), nil
}

func decimal(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }
