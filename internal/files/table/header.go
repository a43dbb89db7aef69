package table

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/mosaic/mosaic/internal/base/lists"
)

var coordinateNames = [4]string{"xa", "ya", "xb", "yb"}

// imageNames are the ways in which headers tell the first image from the second.
var imageNames = [][2]string{
	{"a", "b"}, {"1", "2"}, {"0", "1"}, {"src", "dst"}, {"source", "target"}, {"left", "right"}, {"from", "to"},
	{"moving", "fixed"}, {"source", "map"}, {"pixel", "map"},
}

// columns says where a table keeps its numbers.
type columns struct {
	sep     separator
	at      [4]int // of xa, ya, xb and yb
	width   int    // the cells in a full row
	header  []string
	index   int  // an unnamed column that must prove to be an index, or -1
	bigWarp bool // the second column says whether the row is in use
	scored  bool // an unnamed last column must prove to hold scores
	upward  bool // y counts upward, as in QGIS
}

// findColumns moves the cursor past any title and header, to the first row of numbers.
func findColumns(c *cursor) (columns, error) {
	var (
		found     *columns
		commented bool     // the header is in a comment, as NumPy writes it
		above     []cursor // the lines that are neither comments nor empty
	)
	for whole := len(c.rest); !c.done() && whole-len(c.rest) < maxLine; {
		start := *c
		line := strings.TrimRight(c.next(), " ")
		header, err := parseHeader(line)
		switch {
		case err != nil:
			return columns{}, atLine(c.line, err)
		case header != nil:
			found, commented = header, isComment(line)
		case isComment(line) || strings.Trim(line, " \t,;|\"") == "":
		case found != nil:
			*c = start
			return found.fit(line, commented), nil
		case bestSeparator(line).numbers(line) >= 4 || bigWarpRow.MatchString(line):
			*c = start
			return withoutHeader(c, line, above)
		default:
			above = append(above[max(0, len(above)-100):], start)
		}
	}
	return columns{}, noRows(found != nil, above)
}

func noRows(header bool, lines []cursor) error {
	if header {
		return errors.New("there are no rows under the header")
	}
	for _, c := range lines {
		if line := c.next(); looksLikeRow(line) {
			return atLine(c.line, fmt.Errorf("%s does not hold the four numbers xa, ya, xb, yb", excerpt(line)))
		}
	}
	return errors.New("found no correspondences; expected rows of xa, ya, xb, yb, a Hugin project or BigWarp landmarks")
}

// numbers counts those of a line. Between commas it takes none with a space, lest "1,5 200,5" hold 5 200.
func (sep separator) numbers(line string) int {
	return lists.Count(uncommented(sep.split(line), 3), func(cell string) bool {
		return isNumber(cell) && (sep != ',' || !strings.Contains(cell, " "))
	})
}

// bestSeparator returns the first that parts a line into four numbers or more, or else into the most.
func bestSeparator(line string) separator {
	best := separators[0]
	for _, sep := range separators {
		if min(sep.numbers(line), 4) > min(best.numbers(line), 4) {
			best = sep
		}
	}
	return best
}

// looksLikeRow tells a faulty row, which is mostly numbers, from a title.
func looksLikeRow(line string) bool {
	cells := bestSeparator(line).split(line)
	numbers := lists.Count(cells, isNumber)
	return numbers >= 2 && 2*numbers >= lists.Count(cells, notEmpty)
}

var unit = regexp.MustCompile(`(px|pixels?)$`)

// plainName drops case, punctuation and a unit of pixels.
func plainName(cell string) string {
	name := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, cell)
	if name == "mapx" {
		return name
	}
	return unit.ReplaceAllString(name, "")
}

// parseHeader returns nil unless the line names all four coordinates.
func parseHeader(line string) (*columns, error) {
	if !strings.ContainsAny(line, "xX") {
		return nil, nil
	}
	for _, sep := range separators {
		cells := sep.split(line)
		if sep == ' ' { // a comment mark or a unit is no column
			cells = slices.DeleteFunc(cells, func(cell string) bool { return plainName(cell) == "" })
		}
		at, err := locate(cells)
		if err != nil && !isComment(line) {
			return nil, err
		}
		if at != nil {
			return &columns{sep: sep, at: *at, width: filled(cells), header: cells[:filled(cells)], index: -1, upward: plainName(cells[at[3]]) == "mapy"}, nil
		}
	}
	return nil, nil
}

func locate(cells []string) (found *[4]int, err error) {
	places := map[string][]int{}
	for i, cell := range cells {
		name := plainName(cell)
		places[name] = append(places[name], i)
	}
	for _, images := range imageNames {
		var at [4]int
		present, total := 0, 0
		for k := range at {
			axis, image := "xy"[k%2:][:1], images[k/2]
			if list := slices.Concat(places[axis+image], places[image+axis]); len(list) > 0 {
				at[k], present, total = list[0], present+1, total+len(list)
			}
		}
		if present == 4 && (total > 4 || found != nil) {
			return nil, errors.New("the header names a coordinate more than once; keep one each of xa, ya, xb, yb")
		}
		if present == 4 {
			found = &at
		}
	}
	return found, nil
}

// fit adapts a header to the first row under it.
func (cols columns) fit(row string, commented bool) columns {
	if commented {
		cols.sep = bestSeparator(row)
		cells := cols.sep.split(row)
		if words := slices.Min(cols.at[:]); filled(cells) == cols.width-words { // as in "# columns: xa ya xb yb"
			return cols.shifted(-words)
		}
	}
	// R and pandas leave the column of row names out of the header.
	if cells := cols.sep.split(row); filled(cells) == cols.width+1 && !isComment(cells[cols.width]) && (cells[0] == "0" || cells[0] == "1") {
		cols = cols.shifted(1)
		cols.index = 0
	}
	return cols
}

func (cols columns) shifted(by int) columns {
	for k := range cols.at {
		cols.at[k] += by
	}
	cols.width += by
	return cols
}

var (
	bigWarpRow = regexp.MustCompile(`(?i)^("[^"]*"|[^",;\t]*)([,;\t])"?(true|false)"?[,;\t]`)
	axisName   = regexp.MustCompile(`^([xy].?|.[xy])$`)
)

// withoutHeader takes the columns in their usual order, unless the lines above suggest that this would be a guess.
func withoutHeader(c *cursor, row string, above []cursor) (columns, error) {
	cols := columns{sep: bestSeparator(row), at: [4]int{0, 1, 2, 3}, width: 4, index: -1}
	if parts := bigWarpRow.FindStringSubmatch(row); parts != nil {
		cols.sep, cols.bigWarp = separator(parts[2][0]), true
		if filled(cols.sep.split(row)) == 8 {
			return cols, atLine(c.line+1, errors.New("these BigWarp landmarks have three dimensions, and only two are supported"))
		}
		return cols.shifted(2), nil
	}
	cells := cols.sep.split(row)
	cells = uncommented(cells[:filled(cells)], 3)
	margin := max(0, slices.IndexFunc(cells, notEmpty))
	for i := range above {
		if line := above[i].next(); looksLikeRow(line) {
			return cols, atLine(above[i].line, fmt.Errorf("%s is neither a title nor a row of four numbers", excerpt(line)))
		} else if cols.looksLikeHeader(line, len(cells)-margin, i == len(above)-1) {
			return cols, atLine(above[i].line, fmt.Errorf("the header %s does not name all of the columns xa, ya, xb, yb (or x1, y1, x2, y2)", excerpt(line)))
		}
	}
	switch cells = cells[margin:]; {
	case slices.Equal(cells, []string{"0", "1", "2", "3"}):
		return cols, atLine(c.line+1, errors.New("0, 1, 2, 3 may be a row or the numbers of the columns; start the table with the header xa, ya, xb, yb"))
	case len(cells) == 5 && isScore(cells[4]) && isNumber(cells[0]) && cells[0] != "0" && cells[0] != "1" && lists.Count(cells, isScore) < 5:
		cols.scored, cols.width = true, 5
	case len(cells) == 5:
		cols.index = margin
		return cols.shifted(margin + 1), nil
	case len(cells) > 5:
		return cols, atLine(c.line+1, errUnnamed(len(cells)))
	}
	return cols.shifted(margin), nil
}

// isScore reports whether a cell holds a confidence, from 0 to 1.
func isScore(cell string) bool {
	v, _, err := coordinate("", cell)
	return err == nil && v >= 0 && v <= 1
}

func (cols columns) looksLikeHeader(line string, width int, last bool) bool {
	cells := cols.sep.split(line)
	axes := lists.Count(cells, func(cell string) bool { return axisName.MatchString(plainName(cell)) })
	words := lists.Count(cells, notEmpty)
	return axes >= 2 || last && words >= 4 && words >= width-1 && (cols.sep != ' ' || words == width && strings.Count(strings.ToLower(line), "y") >= 2)
}

func errUnnamed(width int) error {
	return fmt.Errorf("the table has %d columns and no header to say which are xa, ya, xb, yb; add one", width)
}

// uncommented drops a comment that starts within or after the last cell that is needed.
func uncommented(cells []string, last int) []string {
	for i := last; i < len(cells); i++ {
		if before, _, found := strings.Cut(cells[i], "#"); found && (i > last || before != "") {
			cells[i] = strings.TrimSpace(before)
			return cells[:filled(cells[:i+1])]
		}
	}
	return cells
}
