package table

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/mosaic/mosaic/internal/geom"
)

// Position is where the corner of a tile lies, in pixels.
type Position struct {
	Path string
	At   geom.Point
}

// ReadPositions reads Fiji's TileConfiguration.txt. Names are resolved against the file's folder.
func ReadPositions(path string) ([]Position, error) {
	text, err := readText(path)
	if err != nil {
		return nil, named(path, err)
	}
	positions, err := parsePositions(text, filepath.Dir(path))
	if err != nil {
		return nil, named(path, err)
	}
	return positions, nil
}

var (
	setting  = regexp.MustCompile(`(?i)^(dim|multiseries)\s*=\s*(\w*)[\s;,]*(#.*)?$`)
	tileLine = regexp.MustCompile(`^(.*?)\s*;\s*(\d*)\s*;\s*\(([^()]*)\)[\s;]*(#.*)?$`)
)

func parsePositions(text, dir string) ([]Position, error) {
	var positions []Position
	lines := map[string]int{}
	for c := (cursor{rest: text}); !c.done(); {
		line := strings.TrimSpace(c.next())
		if line == "" || line[0] == '#' || setting.MatchString(line) {
			continue
		}
		p, err := parseTile(line)
		if err != nil {
			return nil, atLine(c.line, err)
		}
		name := p.Path
		p.Path = resolve(dir, name)
		if earlier, ok := lines[p.Path]; ok {
			return nil, atLine(c.line, fmt.Errorf("%s already has a position, on line %d", excerpt(name), earlier))
		}
		lines[p.Path] = c.line
		positions = append(positions, p)
	}
	if len(positions) == 0 {
		return nil, errors.New(`it names no tiles; expected lines such as "tile.tif; ; (0, 0)"`)
	}
	return positions, nil
}

func parseTile(line string) (Position, error) {
	parts := tileLine.FindStringSubmatch(line)
	switch {
	case parts == nil || parts[1] == "":
		return Position{}, fmt.Errorf(`%s does not have the form "name; ; (x, y)"`, excerpt(line))
	case strings.Trim(parts[2], "0") != "":
		return Position{}, errors.New("the tile is one of a series within a file; save each tile to a file of its own")
	}
	cells := strings.Split(parts[3], ",")
	if spaced := strings.Split(parts[3], ", "); len(spaced) > 1 { // which leaves room for decimal commas
		cells = spaced
	}
	var v [3]float64
	for i, cell := range cells[:min(len(cells), 3)] {
		var err error
		if v[i], _, err = coordinate("xyz"[i:i+1], strings.TrimSpace(cell)); err != nil {
			return Position{}, err
		}
	}
	if len(cells) < 2 || len(cells) > 3 || v[2] != 0 {
		return Position{}, fmt.Errorf("the position %s is not two numbers, x and y", excerpt(parts[3]))
	}
	return Position{parts[1], geom.Point{X: v[0], Y: v[1]}}, nil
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

// WritePositions writes Fiji's TileConfiguration.txt, for a file in the folder dir.
func WritePositions(w io.Writer, dir string, positions []Position) error {
	var text strings.Builder
	text.WriteString("# The position of each tile, in pixels\ndim = 2\n\n")
	for _, p := range positions {
		name, err := relative(dir, p.Path)
		if err != nil {
			return named(p.Path, err)
		}
		fmt.Fprintf(&text, "%s; ; (%s, %s)\n", name, decimal(p.At.X), decimal(p.At.Y))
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
